"""A term's map before and after its test, and the rows of ``tests.tsv`` that describe its clusters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import find_objects

from lingstim.analysis.numerics.map_tests import ALPHA, Clusters
from lingstim.analysis.numerics.t_tests import Tail, p_values
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.axes import Axes


def map_title(term: str, level: str = "") -> str:
    """A map's name in figures and files, and among a subject's surrogates."""
    return f"{term} ({level})" if level else term


@dataclass(frozen=True)
class TermMap:
    """What is tested against zero for one term, or for one level of it.

    Examples
    --------
    >>> TermMap("zipf", group.stacked("slopes"))
    """

    term: str
    values: np.ndarray
    """Shape (units, channels, frequencies, times)."""
    level: str = ""
    """Which difference it is. The maps of one term's levels are corrected together."""
    limit: str = ""
    """Why it has no surrogates, if only the adapter knows, as a clause for the report."""

    @property
    def title(self) -> str:
        """The term with its level."""
        return map_title(self.term, self.level)


@dataclass(frozen=True)
class Cluster:
    """Where a cluster lies. Its row of ``tests.tsv`` and its panels of the figure are both made from this."""

    index: int
    """Its place in the arrays of ``Clusters``."""
    p_corrected: float
    channels: np.ndarray
    """The indices of its channels."""
    peak_channel: int
    spans: tuple[slice, slice]
    """The steps from its first to its last frequency, and from its first to its last time."""

    @property
    def is_significant(self) -> bool:
        """Whether its corrected p is under 0.05."""
        return self.p_corrected < ALPHA


@dataclass(frozen=True)
class TestedMap:
    """A map with its clusters and their p values."""

    term: str
    level: str
    values: np.ndarray
    """Shape (units, channels, frequencies, times), after any averaging in bands and windows."""
    axes: Axes
    space: Space
    tail: Tail
    clusters: Clusters
    p_stimuli: np.ndarray | None
    """Each cluster's p over stimuli, or None if there was no such test."""
    n_surrogates: int
    generalises: str
    """What the result holds for."""
    limit: str
    """Why there was no test over stimuli."""
    measured: tuple[np.ndarray, Axes] | None = None
    """The values and their axes before any averaging in bands and windows, for figures."""
    has_scale: bool = True
    """Whether a stronger effect gives a larger value. It decides how a cluster's peak channel is chosen."""

    __test__ = False  # Its name would make pytest take it for a test.

    @property
    def title(self) -> str:
        """The term with its level."""
        return map_title(self.term, self.level)

    @cached_property
    def mean(self) -> np.ndarray:
        """The mean over the units."""
        return self.values.mean(axis=0)

    @property
    def p_corrected(self) -> np.ndarray:
        """Each cluster's larger p of the two."""
        if self.p_stimuli is None:
            return self.clusters.p_subjects
        return np.maximum(self.clusters.p_subjects, self.p_stimuli)

    @cached_property
    def ranked(self) -> list[Cluster]:
        """The clusters by their corrected p, and by their size where those are equal."""
        clusters = [self._located(index, box) for index, box in enumerate(find_objects(self.clusters.labels))]
        return sorted(clusters, key=lambda cluster: (cluster.p_corrected, -abs(self.clusters.masses[cluster.index])))

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A row of ``tests.tsv`` for each cluster, the best first. A map with no cluster has one row with p = 1."""
        names = {"term": self.term, "level": self.level or None}
        scope = {"generalises": self.generalises}
        if not self.ranked:
            p_stimuli = np.nan if self.p_stimuli is None else 1.0
            nothing = {"statistic": 0.0, "p": 1.0, "p_corrected": 1.0, "p_subjects": 1.0, "p_stimuli": p_stimuli}
            return [names | nothing | scope]
        return [names | self._describe(cluster) | scope for cluster in self.ranked]

    @cached_property
    def _channel_types(self) -> np.ndarray:
        return np.array(self.space.info.get_channel_types())

    def _located(self, index: int, box: tuple[slice, ...]) -> Cluster:
        """``box`` is the least block of the map that holds the cluster."""
        channels, frequencies, times = box
        sizes = np.where(self.clusters.labels[box] == index + 1, np.abs(self.clusters.t[box]), 0)
        if self.has_scale:
            peak = peak_channel(sizes, self.mean[box], self._channel_types[channels])
        else:
            # A correlation of RDMs stops at what the design allows, such as -0.33, however strong the effect. Noise at
            # the cluster's edge can exceed that, so the channel with most of the cluster's summed t is taken.
            peak = int(sizes.sum(axis=(1, 2)).argmax())
        return Cluster(
            index=index,
            p_corrected=float(self.p_corrected[index]),
            channels=channels.start + np.flatnonzero(sizes.any(axis=(1, 2))),
            peak_channel=channels.start + peak,
            spans=(frequencies, times),
        )

    def _describe(self, cluster: Cluster) -> dict[str, Any]:
        """One cluster's statistics and extent."""
        block = (cluster.channels, *cluster.spans)
        t_values = self.clusters.t[block][self.clusters.labels[block] == cluster.index + 1]
        mass = self.clusters.masses[cluster.index]
        row: dict[str, Any] = {
            "statistic": mass,
            "p": float(p_values(np.sign(mass) * np.abs(t_values).max(), len(self.values), self.tail)),
            "p_corrected": cluster.p_corrected,
            "p_subjects": self.clusters.p_subjects[cluster.index],
            "p_stimuli": np.nan if self.p_stimuli is None else self.p_stimuli[cluster.index],
        }
        for axis, span in zip(self.axes, cluster.spans, strict=True):
            low_column, high_column = axis.columns
            row[low_column] = axis.low[span][0]
            row[high_column] = axis.high[span][-1]
        names = self.space.info.ch_names
        row["channels"] = ", ".join(names[channel] for channel in cluster.channels)
        row["peak_channel"] = names[cluster.peak_channel]
        return row


def peak_channel(sizes: np.ndarray, mean: np.ndarray, channel_types: np.ndarray) -> int:
    """The channel with the largest mean among the points that have a size of t.

    Types have different units, so only channels of the type with the largest t compete.
    """
    best_type = channel_types[sizes.max(axis=(1, 2)).argmax()]
    peaks = np.where(sizes > 0, np.abs(mean), 0).max(axis=(1, 2))
    return int(np.where(channel_types == best_type, peaks, -1).argmax())
