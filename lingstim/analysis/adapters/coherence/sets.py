"""One subject's coherence over sets of words, as they are labelled and under each shift of the labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lingstim.analysis.adapters.coherence.words import LEVEL, NO_LEVEL
from lingstim.analysis.numerics.coherence import cross_spectra, in_sets, regression_sums, set_coherence
from lingstim.analysis.numerics.filters import Band, Wavelets
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.trials import Trials
from lingstim.core.errors import InputError


@dataclass(frozen=True)
class LabelledSets:
    """One subject's sets in one part of the story. A labelling is the true one, which comes first, or a shift of it."""

    coherence: np.ndarray
    """Each set's coherence, labelling by labelling, and within one level by level."""
    n_sets: np.ndarray
    """Shape (labellings, levels)."""
    control_sums: np.ndarray
    """Shape (labellings, controls, 6): the ``regression_sums`` of coherence on each control."""

    def by_labelling(self) -> list[np.ndarray]:
        """The sets' coherence under each labelling."""
        return np.split(self.coherence, np.cumsum(self.n_sets.sum(axis=1))[:-1])

    def level_sums(self) -> np.ndarray:
        """The summed coherence of each level's sets, of shape (labellings, levels)."""
        ends = np.cumsum(np.append(0, self.n_sets))
        running = np.append(0, np.cumsum(self.coherence, dtype=float))
        return np.diff(running[ends]).reshape(self.n_sets.shape)


@dataclass(frozen=True)
class SubjectCoherence:
    """One subject's result. The last six arrays are empty if no pair was named."""

    explored_sets: np.ndarray
    """Shape (levels,): the number of sets in the exploring third."""
    explored_map: np.ndarray
    """Shape (levels, 2, times x frequencies): the sums over those sets of the pair's coherence and of its square."""
    explored_pairs: np.ndarray
    """Shape (levels, 2, channels, channels): the same sums for the searched pairs."""
    exploring_coherence: np.ndarray
    exploring_n_sets: np.ndarray
    exploring_control_sums: np.ndarray
    tested_coherence: np.ndarray
    tested_n_sets: np.ndarray
    tested_control_sums: np.ndarray

    @property
    def exploring(self) -> LabelledSets:
        """The pair's sets in every third sentence."""
        return LabelledSets(self.exploring_coherence, self.exploring_n_sets, self.exploring_control_sums)

    @property
    def tested(self) -> LabelledSets:
        """Its sets in the other sentences."""
        return LabelledSets(self.tested_coherence, self.tested_n_sets, self.tested_control_sums)


def pair_spectra(subject: Subject, trials: Trials, pair: list[int], band: Band, n_cycles: float) -> np.ndarray:
    """The ``cross_spectra`` of two channels in each epoch, at frequencies about 1 Hz apart."""
    if not len(trials):
        return np.zeros((0, 4, 1), np.float32)
    low, high = band
    wavelets = Wavelets(subject.sfreq, np.linspace(low, high, 1 + max(1, round(high - low))), n_cycles)
    coefficients = []
    for run, members in trials.by_run(subject):
        signal = subject.signal(run, pair)
        if not np.ptp(signal, axis=1).all():
            raise InputError("a channel of the pair is flat", "Mark it as bad, or choose another pair", run.recording)
        coefficients.append(subject.wavelet_coefficients(run, pair, wavelets, trials.samples[members]))
    first, second = np.concatenate(coefficients, axis=1).reshape(2, len(trials), -1)
    return cross_spectra(first, second)


def under_each_labelling(
    subject: Subject, trials: Trials, spectra: np.ndarray, codes: np.ndarray, controls: Sequence[str], set_size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ``coherence``, ``n_sets`` and ``control_sums`` of ``LabelledSets``. ``codes`` are the true levels."""
    surrogates = subject.surrogates["words"]
    story_codes = surrogates.stimuli[LEVEL].to_numpy()
    story_controls = surrogates.stimuli[list(controls)].to_numpy(float)
    true_controls = trials.rows[list(controls)].to_numpy(float, na_value=np.nan)
    positions = surrogates.stimulus_of(trials.rows)

    coherence = []
    n_sets = np.zeros((1 + len(surrogates), 2), dtype=int)
    control_sums = np.zeros((1 + len(surrogates), len(controls), 6))
    for labelling in range(1 + len(surrogates)):
        if labelling == 0:
            levels, control_values = codes, true_controls
        else:
            sources = surrogates.sources[labelling - 1, positions]
            levels, control_values = story_codes[sources], story_controls[sources]
        for level in (0, 1):
            sets = in_sets(np.flatnonzero(levels == level), set_size)
            coherence.append(set_coherence(spectra, sets))
            n_sets[labelling, level] = len(sets)
        for index, control in enumerate(control_values.T):
            known = np.flatnonzero((levels != NO_LEVEL) & np.isfinite(control))
            sets = in_sets(known[np.argsort(control[known], kind="stable")], set_size)
            of_sets = set_coherence(spectra, sets).astype(float)
            control_sums[labelling, index] = regression_sums(control[sets].mean(axis=1), of_sets)
    return np.concatenate(coherence), n_sets, control_sums
