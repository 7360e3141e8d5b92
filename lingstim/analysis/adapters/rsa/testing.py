"""The two things that the shared test needs for correlations of RDMs: a skewed null, and a size with a scale."""

from dataclasses import replace

import numpy as np

from lingstim.analysis.base import SUBJECTS_AND_STIMULI
from lingstim.analysis.numerics.clusters import largest_clusters
from lingstim.analysis.numerics.map_tests import ClusterRule, rank_p, sizes_over_stimuli
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.numerics.t_tests import t_from_moments
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.tested_maps import TestedMap

# Permuted group maps are made in batches of about so many points, which take some tens of megabytes.
_POINTS_AT_ONCE = 1 << 22
# The false discovery rate needs a p at every point of every permuted map, which is slow. These still give p = 0.005.
_MOST_PERMUTATIONS_WITH_FDR = 199


def n_label_permutations(test: GroupTest) -> int:
    """How many group maps are made from permuted labels."""
    return test.permutations if test.correction == "cluster" else min(test.permutations, _MOST_PERMUTATIONS_WITH_FDR)


def against_permuted_labels(tested: TestedMap, chance: np.ndarray, test: GroupTest, seed: int) -> TestedMap:
    """Raise each cluster's p over subjects to its rank among the largest clusters under permuted condition labels.

    Sign flips assume that chance values are symmetric, and correlations of RDMs are skewed. ``chance`` has the shape
    (units, permutations, channels, frequencies, times). A group map takes one map from each unit at random (Stelzer et
    al. 2013). The observed map is among those to choose from, which makes the test exact however few there are.
    """
    clusters = tested.clusters
    if not len(clusters.masses):
        return tested
    rule = _rule(tested, test)
    pool = np.concatenate([tested.values[:, None], chance], axis=1, dtype=np.float32)
    n_units, n_choices = pool.shape[:2]
    maps = pool.reshape(n_units * n_choices, -1)
    squares = maps**2
    choices = np.random.default_rng(seed).integers(n_choices, size=(n_label_permutations(test), n_units))
    averaging = np.eye(n_choices, dtype=np.float32)[choices].reshape(len(choices), -1) / n_units

    largest = []
    step = max(1, _POINTS_AT_ONCE // maps.shape[1])
    for start in range(0, len(averaging), step):
        batch = averaging[start : start + step]
        mean = batch @ maps
        variance = (batch @ squares - mean**2) * (n_units / (n_units - 1))
        t = t_from_moments(mean, variance, n_units).reshape(-1, *pool.shape[2:])
        largest.append(largest_clusters(rule.passed(t), t, rule.neighbours))
    p_labels = rank_p(np.abs(clusters.masses), np.concatenate(largest))
    return replace(tested, clusters=replace(clusters, p_subjects=np.maximum(clusters.p_subjects, p_labels)))


def against_surrogates(tested: TestedMap, covariance: np.ndarray, sums: SurrogateSums, test: GroupTest) -> TestedMap:
    """Add the test over stimuli, in which clusters are sized by the group's mean ``covariance`` with the model."""
    sizes, largest = sizes_over_stimuli(covariance, tested.clusters, sums, _rule(tested, test))
    p_stimuli = rank_p(sizes, largest)
    return replace(tested, p_stimuli=p_stimuli, n_surrogates=len(largest), generalises=SUBJECTS_AND_STIMULI, limit="")


def _rule(tested: TestedMap, test: GroupTest) -> ClusterRule:
    return test.rule(tested.space, tested.axes, len(tested.values), tested.tail)
