"""Scores at every band and time, and the p values of their runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lingstim.analysis.numerics.classifiers import lasso_decoding, ridge_decoding, subject_folds
from lingstim.analysis.numerics.clusters import Neighbours, find_clusters, largest_clusters
from lingstim.analysis.numerics.map_tests import ALPHA, rank_p
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums

ABOVE_BASELINE = 1.5
"""Jensen et al. permute the lasso only at times that score so many standard deviations over the baseline."""
CHANCE = 0.5
"""The ROC-AUC of a guess, whatever the sizes of the classes."""
# Scores that differ by less than this are equal but for rounding.
TIE = 1e-6
# Successive times touch, and bands do not.
_ALONG_TIME = Neighbours(sparse.csr_array((1, 1)), frequencies=False)


@dataclass(frozen=True)
class Scores:
    """A classifier's results, of shape (bands, times)."""

    auc: np.ndarray
    """The mean over the folds."""
    by_fold: np.ndarray
    """Each fold's AUC, of shape (bands, times, folds)."""
    p: np.ndarray
    """Uncorrected, and NaN at times that were not permuted."""
    haufe: np.ndarray
    """Shape (bands, times, channels)."""

    @property
    def auc_sd(self) -> np.ndarray:
        """The sample standard deviation over the folds."""
        return self.by_fold.std(axis=2, ddof=1)


@dataclass(frozen=True)
class Runs:
    """Stretches of high values, in arrays of shape (bands, times)."""

    labels: np.ndarray
    """The number of each point's run from 1, or 0 outside them."""
    p: np.ndarray
    """The p of each point's run, corrected over times and bands, or 1 outside them."""


def ridge_scores(patterns: Sequence[np.ndarray], labels: np.ndarray, subjects: np.ndarray) -> tuple[Scores, Runs]:
    """Decode each subject's patterns (bands, times, levels, channels) under every row of ``labels``."""
    n_bands, n_times, _, n_channels = patterns[0].shape
    auc = np.empty((len(labels), n_bands, n_times))
    by_fold = np.empty((n_bands, n_times, len(subject_folds(subjects))))
    haufe = np.empty((n_bands, n_times, n_channels))
    for band, time in np.ndindex(n_bands, n_times):
        of_folds, haufe[band, time] = ridge_decoding(_at(patterns, band, time), labels, subjects)
        auc[:, band, time] = of_folds.mean(axis=0)
        by_fold[band, time] = of_folds[:, 0]
    p = (auc >= auc[0] - TIE).mean(axis=0)
    return Scores(auc[0].copy(), by_fold, p, haufe), corrected_runs(auc - CHANCE)


def lasso_scores(patterns: Sequence[np.ndarray], labels: np.ndarray, subjects: np.ndarray, times: np.ndarray) -> Scores:
    """The paper's pipeline, which is permuted only at times from 0 that score well over the baseline."""
    n_bands, n_times, _, n_channels = patterns[0].shape
    by_fold = np.empty((n_bands, n_times, len(subject_folds(subjects))))
    haufe = np.empty((n_bands, n_times, n_channels))
    for band, time in np.ndindex(n_bands, n_times):
        by_fold[band, time], haufe[band, time] = lasso_decoding(_at(patterns, band, time), labels[0], subjects)
    auc = by_fold.mean(axis=2)

    baseline = auc[:, times < 0]
    limit = baseline.mean(axis=1, keepdims=True) + ABOVE_BASELINE * baseline.std(axis=1, keepdims=True)
    # After a noisy baseline the limit can be over 1, and a perfect score should still be tested.
    is_tested = ((auc > limit) | (auc == 1)) & (times >= 0)
    p = np.full(auc.shape, np.nan)
    for band, time in np.argwhere(is_tested):
        examples = _at(patterns, band, time)
        null = np.array([lasso_decoding(examples, permuted, subjects)[0].mean() for permuted in labels[1:]])
        p[band, time] = (1 + (null >= auc[band, time] - TIE).sum()) / len(labels)
    return Scores(auc, by_fold, p, haufe)


def runs_over_stimuli(difference: np.ndarray, sums: SurrogateSums) -> Runs:
    """Where the group's mean difference between the classes (channels, bands, times) is larger than in surrogates.

    The AUC cannot serve: once subjects share their responses to items, any division of the items is decoded perfectly.
    So the value is the channels' mean z², less its chance value of 1, where z = group mean / root mean square of all
    m + 1 group means at that point.
    """
    squares = np.concatenate([difference[None], sums.means()]) ** 2
    mean_square = squares.mean(axis=0)
    squares /= np.where(mean_square > 0, mean_square, np.inf)
    return corrected_runs(squares.mean(axis=1) - 1)


def corrected_runs(excess: np.ndarray) -> Runs:
    """The runs of the first of some courses (1 + m, bands, times), against each other course's heaviest in any band.

    A run is a stretch in the top 5% of all the values, and its mass is their sum (Maris & Oostenveld 2007).
    """
    limit = max(float(np.quantile(excess, 1 - ALPHA)) - TIE, 0)
    passed = np.where(excess > limit, excess, 0)[:, None]
    labels, masses = find_clusters(passed[0], 0.0, _ALONG_TIME)
    heaviest = largest_clusters(passed[1:], passed[1:], _ALONG_TIME)
    return Runs(labels[0], np.append(1.0, rank_p(masses, heaviest))[labels[0]])


def _at(patterns: Sequence[np.ndarray], band: int, time: int) -> np.ndarray:
    """All subjects' examples, of shape (examples, channels)."""
    return np.concatenate([of_subject[band, time] for of_subject in patterns]).astype(float)
