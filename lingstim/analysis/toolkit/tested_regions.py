"""A term's map that was averaged in regions before its test."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from lingstim.analysis.numerics.t_tests import p_values
from lingstim.analysis.toolkit.axes import Axes
from lingstim.analysis.toolkit.regions import Regions
from lingstim.analysis.toolkit.tested_maps import Cluster, TestedMap

Cell = tuple[int, int, int]
"""The indices of a region, a band and a window, in which each subject has one amplitude."""


def has_only_ranges(axes: Axes) -> bool:
    """Whether both axes have bands, windows or a single step, so that nothing is left for a cluster to spread along."""
    return all(len(axis) == 1 or not axis.is_continuous for axis in axes)


@dataclass(frozen=True, kw_only=True)
class TestedRegions(TestedMap):
    """A tested map whose channels are regions. If it has amplitudes, each cell is a cluster by itself."""

    regions: Regions
    by_channel: np.ndarray
    """Shape (units, channels, frequencies, times), before any averaging."""
    subjects: list[str]
    """With one subject, the units are blocks of their data."""

    @classmethod
    def of(cls, tested: TestedMap, regions: Regions, subjects: list[str]) -> "TestedRegions":
        """From a map whose regions were tested, and whose ``measured`` values still have every channel."""
        by_channel, axes = tested.measured or (tested.values, tested.axes)
        common = {field.name: getattr(tested, field.name) for field in fields(tested)}
        common |= {"space": regions.as_space(), "measured": (regions.means(by_channel), axes)}
        return cls(**common, regions=regions, by_channel=by_channel, subjects=subjects)

    @property
    def has_amplitudes(self) -> bool:
        """Whether each subject has one value for each region, band and window."""
        return has_only_ranges(self.axes)

    @property
    def cells(self) -> list[Cell]:
        """In the order in which the regions, bands and windows were given."""
        return [(region, band, window) for region, band, window in np.ndindex(self.mean.shape)]

    def as_cluster(self, cell: Cell) -> Cluster:
        """A cell with its corrected p. That is 1 if the cell lies on the other side of a one-sided test."""
        region, band, window = cell
        index = int(self.clusters.labels[cell]) - 1
        p_corrected = float(self.p_corrected[index]) if index >= 0 else 1.0
        return Cluster(
            index, p_corrected, np.array([region]), region, (slice(band, band + 1), slice(window, window + 1))
        )

    def place(self, cell: Cell) -> dict[str, Any]:
        """The columns that say where a cell lies. A band or a window without a name is called by its range."""
        region, *steps = cell
        columns: dict[str, Any] = {"region": self.regions.names[region]}
        for kind, axis, step in zip(("band", "window"), self.axes, steps, strict=True):
            if not np.isnan(axis.low[step]):
                low_column, high_column = axis.columns
                columns |= {kind: axis.name(step), low_column: axis.low[step], high_column: axis.high[step]}
        return columns

    def test_of(self, cell: Cell) -> dict[str, float]:
        """A cell's t and p values, under their columns of ``tests.tsv``."""
        cluster = self.as_cluster(cell)
        is_tested = cluster.index >= 0
        t = float(self.clusters.t[cell])
        p_stimuli = np.nan
        if self.p_stimuli is not None:
            p_stimuli = self.p_stimuli[cluster.index] if is_tested else 1.0
        return {
            "statistic": t,
            "p": float(p_values(t, len(self.values), self.tail)),
            "p_corrected": cluster.p_corrected,
            "p_subjects": self.clusters.p_subjects[cluster.index] if is_tested else 1.0,
            "p_stimuli": p_stimuli,
        }

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A row of ``tests.tsv`` for each cell, or else for each cluster, the best first."""
        if not self.has_amplitudes:
            return [self._with_region(row) for row in super().rows]
        rows = []
        for cell in self.cells:
            place = self.place(cell)
            row = {"term": self.term, "level": self.level or None} | place | self.test_of(cell)
            rows.append(row | {"channels": self._listed(place["region"]), "generalises": self.generalises})
        return sorted(rows, key=lambda row: (row["p_corrected"], row["p"]))

    def _with_region(self, row: dict[str, Any]) -> dict[str, Any]:
        """A cluster's one channel is its region."""
        if "peak_channel" not in row:
            return row | {"region": None}
        region = row["peak_channel"]
        others = {column: value for column, value in row.items() if column != "peak_channel"}
        return others | {"region": region, "channels": self._listed(region)}

    def _listed(self, region: str) -> str:
        return ", ".join(self.regions.channel_names(region))
