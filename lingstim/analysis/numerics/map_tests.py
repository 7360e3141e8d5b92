"""Tests of a map's clusters over subjects (Maris & Oostenveld 2007) and over stimuli.

A map has the shape (channels, frequencies, times). Clusters are formed once, from the t over subjects, and each is then
ranked twice: among sign flips of the subjects, and among surrogates that moved the predictor to other stimuli.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from lingstim.analysis.numerics.clusters import Neighbours, find_clusters, largest_clusters
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.numerics.t_tests import Tail, critical_t, p_values, t_values, towards

ALPHA = 0.05
"""A corrected p under this is called significant."""

_POINTS_AT_ONCE = 1 << 22
"""Flips and surrogates are handled in batches of about so many points, which take some tens of megabytes."""
_TIE = 1e-5
"""Cluster sizes that differ by less than this share are equal but for rounding."""


@dataclass(frozen=True)
class Clusters:
    """The clusters of a map, with their test over subjects."""

    t: np.ndarray
    """The map of t values."""
    labels: np.ndarray
    """The number of each point's cluster from 1, or 0 outside them."""
    masses: np.ndarray
    """Each cluster's summed t."""
    p_subjects: np.ndarray
    """Each cluster's p over subjects, corrected over the map."""


@dataclass(frozen=True)
class ClusterRule:
    """How the points of a t map are passed and joined, for the observed map and for its surrogates alike."""

    neighbours: Neighbours
    n_subjects: int
    tail: Tail = "both"
    correction: Literal["cluster", "fdr"] = "cluster"
    threshold: float = 0.05
    """With the cluster correction, a point passes where its uncorrected p is under this."""

    def passed(self, t: np.ndarray) -> np.ndarray:
        """The t values that pass, and 0 elsewhere, for a stack of maps.

        With FDR they are those that Benjamini-Hochberg passes, and always the best point, so that a map has a p.
        """
        strength = towards(t, self.tail)
        if self.correction == "cluster":
            return np.where(strength > critical_t(self.threshold, self.n_subjects, self.tail), t, 0)
        is_best = strength == strength.max(axis=(1, 2, 3), keepdims=True)
        return np.where((strength > 0) & (is_best | (self.q_values(t) < ALPHA)), t, 0)

    def q_values(self, t: np.ndarray) -> np.ndarray:
        """Benjamini-Hochberg's adjusted p at each point of a stack of maps."""
        p = p_values(t, self.n_subjects, self.tail).reshape(len(t), -1)
        return stats.false_discovery_control(p, axis=1).reshape(t.shape)


class EveryPoint(ClusterRule):
    """For points that have no neighbours, such as amplitudes in regions and windows. Each is a cluster by itself.

    No threshold is needed, so every point gets a p. The test by sign flips is then that of the largest t (Nichols &
    Holmes 2002), as in MNE's ``permutation_t_test``.
    """

    def passed(self, t: np.ndarray) -> np.ndarray:
        """The t values on the side that is tested, and 0 elsewhere."""
        return np.where(towards(t, self.tail) > 0, t, 0)


def over_subjects(values: np.ndarray, rule: ClusterRule, permutations: int, seed: int) -> Clusters:
    """Form the clusters of values of shape (subjects, channels, frequencies, times), and test them against zero.

    A cluster's summed t is ranked among the largest under flips of the subjects' signs, as in MNE's
    ``permutation_cluster_1samp_test``. With FDR, its p is the least adjusted p of its points.
    """
    t = t_values(values)
    labels, masses = find_clusters(rule.passed(t[None])[0], 0.0, rule.neighbours)
    if not len(masses):
        return Clusters(t, labels, masses, np.zeros(0))
    if rule.correction == "fdr":
        least_q = np.ones(len(masses) + 1)
        np.minimum.at(least_q, labels, rule.q_values(t[None])[0])
        return Clusters(t, labels, masses, least_q[1:])
    signs = sign_flips(len(values), permutations, rule.tail, seed)
    return Clusters(t, labels, masses, rank_p(np.abs(masses), _largest_under_flips(values, signs, rule)))


def sizes_over_stimuli(
    mean: np.ndarray, clusters: Clusters, surrogates: SurrogateSums, rule: ClusterRule
) -> tuple[np.ndarray, np.ndarray]:
    """The size of each observed cluster, and that of the largest cluster of each surrogate.

    A size is the cluster's summed z, where z = group mean / root mean square of all m + 1 group means at that point.
    Summed t would stop growing once subjects differ mainly in gain, since chance effects are then as consistent as
    true ones.
    """
    batches = list(_batches(len(surrogates), mean.size))
    sum_of_squares = mean.astype(float) ** 2
    for batch in batches:
        sum_of_squares += (surrogates.means(batch) ** 2).sum(axis=0)
    root_mean_square = np.sqrt(sum_of_squares / (len(surrogates) + 1))
    root_mean_square[root_mean_square == 0] = np.inf

    z = mean / root_mean_square
    observed = np.abs(np.bincount(clusters.labels.ravel(), z.ravel(), len(clusters.masses) + 1)[1:])
    largest = []
    for batch in batches:
        passed = rule.passed(surrogates.t_values(batch))
        largest.append(largest_clusters(passed, surrogates.means(batch) / root_mean_square, rule.neighbours))
    return observed, np.concatenate(largest)


def rank_p(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """(b + 1) / (m + 1) for each observed size, where b of the m null sizes are at least as large."""
    n_smaller = np.searchsorted(np.sort(null), observed - _TIE * np.abs(observed))
    return (len(null) - n_smaller + 1) / (len(null) + 1)


def sign_flips(n_subjects: int, permutations: int, tail: Tail, seed: int) -> np.ndarray:
    """Signs of shape (flips, subjects), without the data as they are. With few subjects, every flip is used once."""
    # In a two-sided test, a flip and its mirror image are one.
    n_distinct = 2 ** (n_subjects - 1 if tail == "both" else n_subjects)
    if n_distinct - 1 <= permutations:
        is_flipped = np.arange(1, n_distinct)[:, None] >> np.arange(n_subjects) & 1
        return (1 - 2 * is_flipped).astype(np.float32)
    return np.random.default_rng(seed).choice(np.array([-1, 1], dtype=np.float32), (permutations, n_subjects))


def _largest_under_flips(values: np.ndarray, signs: np.ndarray, rule: ClusterRule) -> np.ndarray:
    """The largest cluster's summed t under each flip."""
    n_subjects = len(values)
    points = values.reshape(n_subjects, -1).astype(float)
    # A flip leaves the mean square as it is. With that scaled to 1, t = m √((n - 1) / (1 - m²)) for a flipped mean m.
    root_mean_square = np.sqrt((points**2).mean(axis=0))
    root_mean_square[root_mean_square == 0] = np.inf
    shares = (points / root_mean_square / n_subjects).astype(np.float32)
    largest = []
    for batch in _batches(len(signs), shares.shape[1]):
        means = signs[batch] @ shares
        t = means * np.sqrt((n_subjects - 1) / np.maximum(1 - means**2, 1e-6))
        t = t.reshape(-1, *values.shape[1:])
        largest.append(largest_clusters(rule.passed(t), t, rule.neighbours))
    return np.concatenate(largest)


def _batches(n_maps: int, n_points: int) -> Iterator[slice]:
    step = max(1, _POINTS_AT_ONCE // n_points)
    return (slice(start, start + step) for start in range(0, n_maps, step))
