"""What the exploring third of a coherence analysis shows: a time-frequency map of one pair, and a search over pairs."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.coherence.figures import difference_figure, search_figure
from lingstim.analysis.adapters.coherence.sets import SubjectCoherence
from lingstim.analysis.base import Group, Results
from lingstim.analysis.numerics.coherence import all_pairs, cross_spectra
from lingstim.analysis.numerics.filters import Band, Wavelets
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.trials import Trials
from lingstim.analysis.wording import listed

_MAP_TIMES = np.arange(-20, 41) / 20
"""From 1 s before a word to 2 s after it."""
_PAIRS_LISTED = 1000
_CHANNELS_AT_ONCE = 32
# Wavelets are smooth, so a few frequencies and times say what all would.
_SEARCHED_FREQUENCIES = 3
_SEARCHED_TIMES = 5


def explore(
    subject: Subject,
    trials: Trials,
    sets: Sequence[np.ndarray],
    pair: list[int],
    search: list[int],
    band: Band,
    n_cycles: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ``explored_sets``, ``explored_map`` and ``explored_pairs`` of a subject's result, from each level's sets."""
    freqs = _map_frequencies(subject.sfreq, band)
    n_sets = np.array([len(of_level) for of_level in sets])
    map_sums = np.zeros((2, 2, len(_MAP_TIMES) * len(freqs)))
    pair_sums = np.zeros((2, 2, len(search), len(search)))
    used = np.sort(np.concatenate(sets).ravel())
    if not len(used):
        return n_sets, map_sums, pair_sums
    trials = trials.only(used)
    sets = [np.searchsorted(used, of_level) for of_level in sets]

    def coefficients(picks: list[int], wavelets: Wavelets, samples: np.ndarray) -> np.ndarray:
        of_runs = [
            subject.wavelet_coefficients(run, picks, wavelets, samples[members].clip(0, len(run.good) - 1))
            for run, members in trials.by_run(subject)
        ]
        return np.concatenate(of_runs, axis=1).reshape(len(picks), len(used), -1)

    if pair:
        samples = trials.samples[:, :1] + np.round((_MAP_TIMES - trials.times[0]) * subject.sfreq).astype(int)
        spectra = cross_spectra(*coefficients(pair, Wavelets(subject.sfreq, freqs, n_cycles), samples))
        for level, of_level in enumerate(sets):
            sxx, syy, sxy_real, sxy_imaginary = spectra[of_level].sum(axis=1).swapaxes(0, 1).astype(float)
            coherence = np.hypot(sxy_real, sxy_imaginary) / np.sqrt(sxx * syy + 1e-30)
            map_sums[level] = coherence.sum(axis=0), (coherence**2).sum(axis=0)
    if search:
        samples = trials.samples[:, np.linspace(0, len(trials.times) - 1, _SEARCHED_TIMES).astype(int)]
        wavelets = Wavelets(subject.sfreq, np.linspace(*band, _SEARCHED_FREQUENCIES), n_cycles)
        blocks = [search[first : first + _CHANNELS_AT_ONCE] for first in range(0, len(search), _CHANNELS_AT_ONCE)]
        of_channels = np.concatenate([coefficients(picks, wavelets, samples) for picks in blocks])
        for level, of_level in enumerate(sets):
            for epochs in of_level:
                coherence = all_pairs(of_channels[:, epochs])
                pair_sums[level] += coherence, coherence**2
    return n_sets, map_sums, pair_sums


def exploration_results(
    group: Group, pair: Sequence[str], search: Sequence[str], levels: Sequence[str], band: Band, window: Band
) -> Results:
    """The map and the search, pooled over subjects. Their t values are for choosing, and are not tests."""
    results = Results([])
    label = f"Coherence, {levels[1]} − {levels[0]}"
    difference_in_words = f"coherence at level {levels[1]} less that at level {levels[0]}"
    subjects = group.results_as(SubjectCoherence).values()
    n_sets = np.sum([subject.explored_sets for subject in subjects], axis=0)
    if n_sets.min() < 2:
        return results
    if pair:
        freqs = _map_frequencies(group.plan.sfreq, band)
        sums = np.sum([subject.explored_map for subject in subjects], axis=0)
        grid = pd.DataFrame({"frequency": np.tile(freqs, len(_MAP_TIMES)), "time": np.repeat(_MAP_TIMES, len(freqs))})
        points = grid.assign(**_welch_test(sums, n_sets)).sort_values(["frequency", "time"], ignore_index=True)
        results.tables["difference_map"] = points
        caption = (
            f"The exploring third: {difference_in_words}, between {listed(pair)}. Colours fade as the variance of "
            "that difference over sets rises. The box is the band and the window of the test."
        )
        results.figures["difference_map"] = caption, partial(difference_figure, points, band, window, label)
    if len(search) > 1:
        first, second = np.triu_indices(len(search), 1)
        names = np.array(search)
        sums = np.sum([subject.explored_pairs[:, :, first, second] for subject in subjects], axis=0)
        pairs = pd.DataFrame({"first": names[first], "second": names[second]} | _welch_test(sums, n_sets))
        pairs = pairs.sort_values("t", key=np.abs, ascending=False)
        results.tables["search"] = pairs.head(_PAIRS_LISTED)
        caption = (
            f"The exploring third: {difference_in_words}. Left, the pairs with the largest t, with one standard error "
            "over sets. Right, the t of each searched channel's best pair. These are for choosing, and are not tests."
        )
        if "grad" in group.plan.space.info.get_channel_types():
            caption += " A map of gradiometers has the mean of the two at each place."
        results.figures["search"] = caption, partial(search_figure, pairs, group.plan.space, label)
    return results


def _map_frequencies(sfreq: float, band: Band) -> np.ndarray:
    """From 4 to 40 Hz, widened to hold the band."""
    return np.arange(min(4, band[0]), min(max(40, band[1]), 0.45 * sfreq), 1.0)


def _welch_test(sums: np.ndarray, n_sets: np.ndarray) -> dict[str, np.ndarray]:
    """The second level's mean less the first's, its t and its error, from sums of shape (levels, 2, points)."""
    n = n_sets[:, None]
    means = sums[:, 0] / n
    variances_of_means = (sums[:, 1] / n - means**2) / (n - 1)
    difference = means[1] - means[0]
    standard_error = np.sqrt(np.maximum(variances_of_means.sum(axis=0), 1e-12))
    return {"difference": difference, "t": difference / standard_error, "standard_error": standard_error}
