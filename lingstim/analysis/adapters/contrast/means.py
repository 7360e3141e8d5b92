"""A subject's mean for each level, the difference that is tested, and that difference under moved labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lingstim.analysis.numerics.readouts import difference_weights, weighted_sums
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.averages import trials_per_row, weighted_mean
from lingstim.analysis.toolkit.design_surrogates import VALUE
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.regions import pair_sizes
from lingstim.analysis.toolkit.relabelling import surrogate_weights
from lingstim.analysis.toolkit.trials import Trials, by_level
from lingstim.core.errors import InputError


@dataclass
class LevelMeans:
    """One subject's result."""

    means: np.ndarray
    """Shape (levels + 1, channels, frequencies, times): each level's mean, and then the difference."""
    counts: list[int]
    """The number of trials in each level's mean. An average counts as its ``nave``."""


def needs_equal_counts(measure: Measure) -> bool:
    """Whether two levels would differ on noise alone if one had fewer trials.

    ITPC rises as trials get fewer. Power over a trial's own baseline has so long a tail that the mean of a few trials
    usually falls short of the mean of many.
    """
    return measure.kind == "itpc" or (measure.is_power and measure.baseline_mode == "trial")


def against_baseline(subject: Subject, trials: Trials, measure: Measure) -> LevelMeans:
    """The mean of some trials, and that less its mean in the baseline."""
    _require_enough(len(trials), measure)
    # A trial's own baseline would bias the ratio of power, by 17% on noise.
    blocks = measure.blocks(subject, trials, own_baselines=False)
    counts = trials_per_row(subject, trials.rows)
    mean = _magnitude(np.concatenate([weighted_mean(values, counts) for _, values in blocks]), measure)
    baseline = mean[..., measure.in_baseline(trials.times)].mean(axis=-1, keepdims=True)
    return LevelMeans(np.stack([mean, mean - baseline]), [round(counts.sum())])


def decibels_over_baseline(power: np.ndarray, in_baseline: np.ndarray) -> np.ndarray:
    """Mean power of shape (..., times) in decibels, less the mean of those in the baseline.

    The plain ratio is above 1 on noise, since it divides by a noisy baseline, and many subjects make that significant.
    These decibels have a mean of 0 whatever the number of trials. A flat channel gets 0.
    """
    decibels = 10 * np.log10(np.where(power > 0, power, 1))
    return decibels - decibels[..., in_baseline].mean(axis=-1, keepdims=True)


def between_levels(
    subject: Subject,
    trials: Trials,
    measure: Measure,
    by: str,
    levels: Sequence[str],
    surrogates: Surrogates,
    hand_in: Callable[[np.ndarray], None],
    seed: int,
    partners: np.ndarray | None = None,
) -> LevelMeans:
    """The means of two levels, and the second less the first.

    ``hand_in`` gets the differences under the surrogates' labels, for some channels at a time. With the
    ``partners`` of gradiometers, those are differences between the sizes of pairs, and the levels get equal counts.
    """
    trials = trials.only(np.sort(np.concatenate(by_level(trials, by, levels))))
    equalise = subject.random(seed) if needs_equal_counts(measure) or partners is not None else None
    groups = by_level(trials, by, levels, equalise)
    _require_enough(len(groups[0]), measure)
    counts = trials_per_row(subject, trials.rows)
    weights = None
    if surrogates:
        is_second = surrogates.moved(trials.rows, surrogates.stimuli[VALUE]) > 0
        weights = _weights_under(is_second, counts, equalise, apart=measure.kind == "itpc" or partners is not None)

    blocks = []
    moved_means: list[np.ndarray] = []
    for _, values in measure.blocks(subject, trials):
        blocks.append([weighted_mean(values[members], counts[members]) for members in groups])
        if weights is None:
            continue
        if measure.kind == "itpc":
            for first, second in weighted_sums(weights, values):
                hand_in(np.abs(second) - np.abs(first))
        elif partners is not None:
            moved_means += weighted_sums(weights, values)  # A pair may be split between two blocks.
        else:
            for differences in weighted_sums(weights, values):
                hand_in(differences)
    if moved_means and partners is not None:
        first, second = (pair_sizes(level, partners) for level in np.concatenate(moved_means, axis=2))
        hand_in(second - first)
    first, second = _magnitude(np.concatenate(blocks, axis=1), measure)
    return LevelMeans(np.stack([first, second, second - first]), [round(counts[members].sum()) for members in groups])


def _weights_under(
    is_second: np.ndarray, counts: np.ndarray, equalise: np.random.Generator | None, apart: bool
) -> np.ndarray:
    """Weights for the difference, of shape (surrogates, trials), or for the levels ``apart``, along a first axis."""
    if equalise is None:
        return _by_counts(difference_weights(is_second), counts)
    first, second = surrogate_weights(is_second.astype(int), 2, equalise)[:, 0].swapaxes(0, 1)
    if apart:
        return np.stack([_by_counts(first, counts), _by_counts(second, counts)])
    return _by_counts(second - first, counts)


def _by_counts(weights: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Share out each level's weight, which is +1 or -1 in all, by the number of trials behind each of its rows."""
    if (counts == counts[0]).all():
        return weights
    shared = np.zeros_like(weights)
    for sign in (1, -1):
        in_level = (np.sign(weights) == sign) * counts
        totals = in_level.sum(axis=1, keepdims=True)
        shared += sign * in_level / np.where(totals > 0, totals, 1)
    return shared


def _magnitude(means: np.ndarray, measure: Measure) -> np.ndarray:
    """ITPC is the length of the mean unit phasor. Other means stay as they are."""
    return np.abs(means) if measure.kind == "itpc" else means


def _require_enough(n_trials: int, measure: Measure) -> None:
    if measure.kind == "itpc" and n_trials < 2:
        raise InputError("ITPC needs two or more trials", "Check the levels")
