"""Every cell has its items, and every part is spread evenly."""

from collections import Counter
from collections.abc import Iterable
from itertools import product

from pydantic import Field, PositiveInt

from lingstim.core.errors import unknown_name
from lingstim.core.io.config import Names
from lingstim.design.base import Check, Fault, Verdict
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli

# Items are taken to be meant for every cell if on average they are in more than this share of the cells.
# Unpaired items reach a half at most, and a paired design with a few gaps is near 1.
_PAIRED_SHARE = 0.7

_Cells = dict[tuple[str, ...], list[str]]
"""The names of the items in each combination of levels."""


class Balanced(Check):
    """The cells are the combinations of the ``factors``' levels, less those that are declared ``empty``."""

    factors: Names = Field(("condition",), min_length=1)
    """Columns of the items. Each combination of their levels is a cell."""
    empty: list[dict[str, str | int]] = []
    """The cells that are meant to have no items, such as ``[{ phrase = "VP", predictability = "weak" }]``."""
    parts: Names = ()
    """Columns, such as a first syllable, each of whose values must occur equally often at each level of each factor."""
    count: PositiveInt | None = None
    """The number of items in each cell. If unset, it is the number that most cells have."""

    def needs(self) -> Iterable[str]:
        """Only the table."""
        return ()

    def columns(self) -> Iterable[str]:
        """The factors and the parts."""
        return (*self.factors, *self.parts)

    def validate_items(self, stimuli: Stimuli) -> None:
        """An empty cell is named by factors and levels that exist."""
        for cell in self.empty:
            for factor, level in cell.items():
                if factor not in self.factors:
                    raise unknown_name("factor", factor, self.factors)
                levels = set(stimuli.sheet.columns[factor])
                if str(level) not in levels:
                    raise unknown_name(f"level of {factor}", str(level), levels)

    def run(self, stimuli: Stimuli) -> Verdict:
        """Count the items in each cell, and each part's values at each level."""
        items = self.chosen(stimuli)
        all_cells = self._cells(items)
        if len(all_cells) < 2:
            return Verdict("warn", "too few cells to compare")

        failures = []
        cells = {}
        for cell, names in all_cells.items():
            if self._declared_empty(cell):
                for name in names:
                    failures.append(Fault(name, f"item {name} is in {_label(cell)}, which is declared empty"))
            else:
                cells[cell] = names
        size = self.count or _commonest_size(cells)
        failures += _incomplete_cells(cells, size)
        for part, factor in product(self.parts, self.factors):
            if part != factor:
                failures += _uneven_values(items, part, factor)
        return Verdict.of(failures, otherwise=f"{len(cells)} cells have {size} items each")

    def _cells(self, items: list[Item]) -> _Cells:
        levels = [dict.fromkeys(item.cells[factor] for item in items) for factor in self.factors]
        cells: _Cells = {cell: [] for cell in product(*levels)}
        for item in items:
            cell = tuple(item.cells[factor] for factor in self.factors)
            cells[cell].append(item.name)
        return cells

    def _declared_empty(self, cell: tuple[str, ...]) -> bool:
        levels = dict(zip(self.factors, cell, strict=True))
        return any(all(levels[factor] == str(level) for factor, level in empty.items()) for empty in self.empty)


def _label(cell: tuple[str, ...]) -> str:
    return " × ".join(cell)


def _commonest_size(cells: _Cells) -> int:
    """The number of items that most filled cells have. Of two such numbers, the larger."""
    n_cells_by_size = Counter(len(names) for names in cells.values() if names)
    return max(n_cells_by_size, key=lambda size: (n_cells_by_size[size], size), default=0)


def _incomplete_cells(cells: _Cells, size: int) -> list[Fault]:
    """The cells that have another size, or that lack an item of a paired design."""
    entries = [name for names in cells.values() for name in names]
    all_names = list(dict.fromkeys(entries))
    paired = len(cells) > 1 and len(entries) > _PAIRED_SHARE * len(all_names) * len(cells)
    faults = []
    for cell, names in cells.items():
        count = f"{_label(cell)} has {len(names)} items"
        lacking = [name for name in all_names if name not in names]
        if paired and lacking:
            text = f"{count} and lacks {', '.join(lacking)}"
            faults += [Fault(name, text) for name in lacking]
        elif len(names) != size:
            faults.append(Fault("", f"{count}, not {size}"))
    return faults


def _uneven_values(items: list[Item], part: str, factor: str) -> list[Fault]:
    """The items whose value of a part does not occur equally often at each level of a factor."""
    counts = Counter((item.cells[part], item.cells[factor]) for item in items)
    values = dict.fromkeys(value for value, _ in counts if value)
    levels = dict.fromkeys(level for _, level in counts)
    faults = []
    for value in values:
        by_level = {level: counts[value, level] for level in levels}
        if len(set(by_level.values())) > 1:
            spread = ", ".join(f"{count} times in {level}" for level, count in by_level.items())
            text = f"the {part} '{value}' occurs {spread}"
            faults += [Fault(item.name, text) for item in items if item.cells[part] == value]
    return faults
