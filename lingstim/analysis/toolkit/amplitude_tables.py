"""Each subject's amplitudes in regions, bands and windows, and the sizes of the effects there."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lingstim.analysis.numerics.effect_sizes import EffectSize, effect_size
from lingstim.analysis.toolkit.measures import SIGNAL
from lingstim.analysis.toolkit.tested_regions import Cell, TestedRegions

AMPLITUDES = "amplitudes"
BLOCK_AMPLITUDES = "block_amplitudes"
EFFECTS = "effects"
"""The names of the tables."""


@dataclass(frozen=True)
class Amplitudes:
    """The values behind a test in regions, in the units that people read."""

    tested: TestedRegions
    label: str
    """What was tested, with its unit, as ``add_maps`` takes it."""
    conditions: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each has the shape (units, regions, frequencies, times), before any averaging in bands and windows."""
    condition_label: str = ""

    def of_effect(self, cell: Cell) -> np.ndarray:
        """Each unit's tested value."""
        return self.scaled(self.label, cell)[1] * self.tested.values[:, *cell]

    def of_conditions(self, cell: Cell) -> dict[str, np.ndarray]:
        """Each unit's value in each condition."""
        region, band, window = cell
        frequencies, times = self.tested.measured[1] if self.tested.measured else self.tested.axes
        bands, windows = self.tested.axes
        is_inside = np.outer(frequencies.within(bands, band), times.within(windows, window))
        factor = self.scaled(self.condition_label, cell)[1]
        return {name: factor * values[:, region, is_inside].mean(axis=1) for name, values in self.conditions.items()}

    def effect(self, cell: Cell) -> EffectSize:
        """The mean of the tested values and Cohen's dz, with their intervals."""
        return effect_size(self.of_effect(cell))

    def scaled(self, label: str, cell: Cell) -> tuple[str, float]:
        """A label with the unit of a cell's channels filled in, and the factor that gives that unit."""
        if SIGNAL not in label:
            return label, 1.0
        unit, factor = self.tested.space.unit(cell[0])
        return label.replace(SIGNAL, unit), factor

    def tables(self) -> dict[str, pd.DataFrame]:
        """The amplitudes and the effects. For one subject, the amplitudes are those of the blocks."""
        is_group = len(self.tested.subjects) > 1
        by_unit = pd.concat([rows for cell in self.tested.cells for rows in self._unit_rows(cell)], ignore_index=True)
        effects = pd.DataFrame(self._effect_row(cell) for cell in self.tested.cells)
        return {EFFECTS: effects, AMPLITUDES if is_group else BLOCK_AMPLITUDES: by_unit}

    def _unit_rows(self, cell: Cell) -> list[pd.DataFrame]:
        """The rows of each condition, and then those of what was tested."""
        tested = self.tested
        whose: dict[str, Any] = {"subject": tested.subjects}
        if len(tested.subjects) == 1:
            whose = {"subject": tested.subjects[0], "block": np.arange(1, len(tested.values) + 1)}

        def rows(level: str | None, values: np.ndarray, label: str) -> pd.DataFrame:
            what = {"term": tested.term, "level": level}
            amplitude = {"amplitude": values, "unit": self._unit(label, cell)}
            return pd.DataFrame(whose | what | tested.place(cell) | amplitude)

        of_conditions = [rows(name, values, self.condition_label) for name, values in self.of_conditions(cell).items()]
        return [*of_conditions, rows(tested.level or None, self.of_effect(cell), self.label)]

    def _effect_row(self, cell: Cell) -> dict[str, Any]:
        tested = self.tested
        test = tested.test_of(cell)
        return {
            "term": tested.term,
            "level": tested.level or None,
            **tested.place(cell),
            "p_corrected": test["p_corrected"],
            **asdict(self.effect(cell)),
            "unit": self._unit(self.label, cell),
            "n": len(tested.values),
            "generalises": tested.generalises,
        }

    def _unit(self, label: str, cell: Cell) -> str:
        """Such as µV from "Difference (µV)". A label without such brackets is its own unit."""
        text = self.scaled(label, cell)[0]
        _, bracket, unit = text.partition(" (")
        return unit.removesuffix(")") if bracket and text.endswith(")") else text
