"""What the figures of a tested map show: which clusters, and the numbers at each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lingstim.analysis.toolkit.axes import ROUNDING, Axes, Axis
from lingstim.analysis.toolkit.measures import POWER_RATIO, SIGNAL
from lingstim.analysis.toolkit.tested_maps import Cluster, TestedMap
from lingstim.analysis.wording import hz_range, ms_range, p_value

FREQUENCY = 0
TIME = 1
"""The two axes of a map. A comodulogram has its phase frequencies in the place of time."""
_NO_CLUSTER = -1
"""The index of the point that stands in for a cluster in a map that has none."""


@dataclass(frozen=True)
class MapView:
    """A tested map, with what ``add_maps`` was told about it."""

    tested: TestedMap
    unit: str
    conditions: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each has the shape of ``values``."""
    condition_unit: str = ""

    @property
    def values(self) -> np.ndarray:
        """Shape (units, channels, frequencies, times), before any averaging in bands and windows."""
        return self.tested.measured[0] if self.tested.measured else self.tested.values

    @property
    def axes(self) -> Axes:
        """The axes of ``values``."""
        return self.tested.measured[1] if self.tested.measured else self.tested.axes

    @property
    def landmarks(self) -> Mapping[str, float]:
        """The times of the landmarks of warped epochs, by their names."""
        return self.axes[TIME].landmarks

    @property
    def are_ratios(self) -> bool:
        """Whether the conditions are power over its baseline, in which no change is 1."""
        return POWER_RATIO in self.condition_unit.lower()

    @property
    def is_field(self) -> bool:
        """Whether values change sign with a sensor's direction. A size, such as coupling, is tested on one side."""
        return SIGNAL in self.unit and "dB" not in self.unit and self.tested.tail == "both"

    @property
    def along(self) -> int:
        """The axis along which lines are drawn."""
        frequencies, times = self.axes
        return FREQUENCY if len(times) == 1 and len(frequencies) > 1 else TIME

    @property
    def is_one_point(self) -> bool:
        """Whether a channel has one value, and so no line."""
        return len(self.axes[self.along]) == 1

    @property
    def is_image(self) -> bool:
        """Whether clusters can spread over frequencies that each have a line."""
        frequencies = self.tested.axes[FREQUENCY]
        return self.along == TIME and not self.is_one_point and len(frequencies) > 1 and frequencies.is_continuous

    @property
    def has_overview(self) -> bool:
        """Whether each of several channels is one line, so that one panel can show the whole map."""
        _, n_channels, n_frequencies, n_times = self.values.shape
        return n_channels > 1 and min(n_frequencies, n_times) == 1 and not self.is_one_point

    @cached_property
    def ranked(self) -> list[Cluster]:
        """The clusters with the corrected p that ``tests.tsv`` will have, which also allows for patients' regions."""
        n_regions = self.tested.space.n_tested_regions
        return [replace(one, p_corrected=min(n_regions * one.p_corrected, 1.0)) for one in self.tested.ranked]

    @cached_property
    def significant(self) -> list[Cluster]:
        """The significant clusters, in the order of ``tests.tsv``."""
        return [cluster for cluster in self.ranked if cluster.is_significant]

    @cached_property
    def shown(self) -> list[Cluster]:
        """The significant clusters, or else the first of ``tests.tsv``, or else the point with the largest t."""
        if self.ranked:
            return self.significant or self.ranked[:1]
        sizes = np.abs(self.tested.clusters.t)
        channel, frequency, time = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
        spans = slice(frequency, frequency + 1), slice(time, time + 1)
        return [Cluster(_NO_CLUSTER, 1.0, np.array([channel]), channel, spans)]

    def extent(self, cluster: Cluster, dimension: int) -> tuple[float, float]:
        """A cluster's first and last frequency or time, as in ``tests.tsv``. They are NaN if the map has none."""
        axis = self.tested.axes[dimension]
        span = cluster.spans[dimension]
        return float(axis.low[span][0]), float(axis.high[span][-1])

    def in_extent(self, cluster: Cluster, dimension: int) -> np.ndarray:
        """Which steps of ``values`` lie in that extent."""
        low, high = self.extent(cluster, dimension)
        axis = self.axes[dimension]
        if np.isnan(low):
            return np.ones(len(axis), dtype=bool)
        return (axis.low >= low - ROUNDING) & (axis.high <= high + ROUNDING)

    def lines(self, values: np.ndarray, cluster: Cluster) -> np.ndarray:
        """Values (units, frequencies, times) as lines (units, steps), averaged over a cluster on the other axis."""
        if self.along == FREQUENCY:
            return values[:, :, 0].astype(float)
        return values[:, self.in_extent(cluster, FREQUENCY)].mean(axis=1, dtype=float)

    def in_window(self, values: np.ndarray, cluster: Cluster) -> np.ndarray:
        """Each channel's mean over the units and a cluster's extent, from values with the shape of ``values``."""
        in_band = values[:, :, self.in_extent(cluster, FREQUENCY)]
        return in_band[..., self.in_extent(cluster, TIME)].mean(axis=(0, 2, 3), dtype=float)

    def scaled(self, unit: str, channel: int) -> tuple[str, float]:
        """A unit as it is written for some channel, and the factor that gives it."""
        if SIGNAL not in unit:
            return unit, 1.0
        signal_unit, factor = self.tested.space.unit(channel)
        return unit.replace(SIGNAL, signal_unit), factor

    def same_type(self, channel: int) -> np.ndarray:
        """The channels that have the type, and so the unit, of one of them."""
        channel_types = np.array(self.tested.space.info.get_channel_types())
        return np.flatnonzero(channel_types == channel_types[channel])

    def span_name(self, cluster: Cluster, dimension: int) -> str:
        """A cluster's extent in words, such as ``300 to 500 ms``. It is empty if the map has no such axis."""
        low, high = self.extent(cluster, dimension)
        axis = self.tested.axes[dimension]
        if np.isnan(low):
            return ""
        if not is_time(axis):
            of_what = "phase " if column_name(axis) == "phase_frequency" else ""
            name = f"{axis.names[cluster.spans[dimension].start]}, " if axis.names else ""
            return name + of_what + hz_range(float(f"{low:.3g}"), float(f"{high:.3g}"))
        text = ms_range(round(low, 3), round(high, 3))
        return text.partition(" to ")[2] if low == high else text

    def span_names(self, cluster: Cluster) -> list[str]:
        """Its extent along each axis that the map has."""
        return [name for dimension in (TIME, FREQUENCY) if (name := self.span_name(cluster, dimension))]


def cluster_name(cluster: Cluster, number: int) -> str:
    """What figures and their tables call a map's ``number``-th row of ``tests.tsv``."""
    return "largest t" if cluster.index == _NO_CLUSTER else f"cluster {number}"


def verdict(cluster: Cluster) -> str:
    """A cluster's corrected p, in words."""
    if cluster.index == _NO_CLUSTER:
        return "no cluster"
    text = f"corrected {p_value(cluster.p_corrected)}"
    return text if cluster.is_significant else f"{text}, not significant"


def is_time(axis: Axis) -> bool:
    """Whether an axis is in seconds, and not in Hz."""
    return axis.columns[0] == "tmin"


def column_name(axis: Axis) -> str:
    """An axis's column in a figure's table."""
    return "time" if is_time(axis) else axis.columns[0].replace("fmin", "frequency")


def centres(axis: Axis) -> np.ndarray:
    """Where an axis's steps are drawn."""
    return (axis.low + axis.high) / 2
