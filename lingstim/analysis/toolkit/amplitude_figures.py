"""The figures of amplitudes in regions: the responses that were averaged, and the sizes of the effects."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lingstim.analysis.toolkit import map_panels
from lingstim.analysis.toolkit.amplitude_tables import Amplitudes
from lingstim.analysis.toolkit.map_figures import new_figure, row_title, without_box
from lingstim.analysis.toolkit.map_views import MapView
from lingstim.analysis.toolkit.tested_regions import Cell, TestedRegions
from lingstim.analysis.toolkit.waveforms import colour
from lingstim.analysis.wording import p_value
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

# In inches: a row of waveforms, a line of the figure of effects, and that figure's axes and labels.
_ROW_HEIGHT = 1.95
_LINE_HEIGHT = 0.32
_AXIS_HEIGHT = 0.6
# So many characters fit in a line of a row's name, and under a panel.
_NAME_WIDTH = 32
_LABEL_WIDTH = 40
_POINTS_ABOVE = (0.16, 0.42)
"""Subjects' points are spread between these heights over their bar, in lines, so that fewer are hidden."""


def responses_figure(view: MapView, tested: TestedRegions, cells: Sequence[Cell]) -> Figure:
    """For each cell, a row with the conditions' waveforms, the tested one, and the topography in the window."""
    with new_figure(view, len(cells) * _ROW_HEIGHT) as figure:
        rows = figure.subfigures(len(cells), 1, squeeze=False)[:, 0]
        for row, cell in zip(rows, cells, strict=True):
            cluster = tested.as_cluster(cell)
            name = cell_name(tested, cell)
            line_panels = {} if view.is_one_point else {"effect": map_panels.effect_panel}
            if line_panels and view.conditions:
                line_panels = {"conditions": map_panels.conditions_panel, **line_panels}

            widths = [2 / len(line_panels) for _ in line_panels] + [0.8]
            *line_axes, head = row.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
            for ax, (panel, draw) in zip(line_axes, line_panels.items(), strict=True):
                draw(without_box(ax), f"{name}: {panel}", view, cluster)
                for edge in view.extent(cluster, view.along):
                    ax.axvline(edge, color="0.3", linewidth=0.6, linestyle="--", zorder=1.5)
            map_panels.topography_panel(without_box(head), f"{name}: topography", view, cluster)
            head.set_title(plain("\n".join(view.span_names(cluster))))
            row_title(row, f"{name}: corrected {p_value(cluster.p_corrected)}")
    return figure


def effects_figure(view: MapView, amplitudes: Amplitudes, cells: Sequence[Cell]) -> Figure:
    """A line for each cell, with each unit's value, their mean and dz. Cells of different units get panels apart."""
    by_label: dict[str, list[Cell]] = {}
    for cell in cells:
        by_label.setdefault(amplitudes.scaled(amplitudes.label, cell)[0], []).append(cell)
    n_lines = [len(of_label) + 0.5 for of_label in by_label.values()]
    with new_figure(view, sum(n_lines) * _LINE_HEIGHT + len(by_label) * _AXIS_HEIGHT) as figure:
        rows = figure.subplots(len(by_label), 2, height_ratios=n_lines, width_ratios=[3, 2], squeeze=False)
        for (means, sizes), (label, of_label) in zip(rows, by_label.items(), strict=True):
            _effect_lines(without_box(means), without_box(sizes), amplitudes, of_label, label)
    return figure


def cell_name(tested: TestedRegions, cell: Cell) -> str:
    """Such as "parietal, N400". A band or a window is named if it has a name, or if there are several."""
    region, *steps = cell
    parts = [tested.regions.names[region]]
    for axis, step in zip(tested.axes, steps, strict=True):
        if axis.names or len(axis) > 1:
            parts.append(axis.name(step))
    return ", ".join(parts)


def _effect_lines(means: Any, sizes: Any, amplitudes: Amplitudes, cells: Sequence[Cell], label: str) -> None:
    tested = amplitudes.tested
    n_units = len(tested.values)
    whose = {"subject": tested.subjects} if len(tested.subjects) > 1 else {"block": np.arange(1, n_units + 1)}
    names = [cell_name(tested, cell) for cell in cells]
    verdicts = []
    for line, (name, cell) in enumerate(zip(names, cells, strict=True)):
        cluster = tested.as_cluster(cell)
        verdicts.append(f"corrected {p_value(cluster.p_corrected)}")
        values = amplitudes.of_effect(cell)
        heights = line - np.linspace(*_POINTS_ABOVE, n_units)
        means.plot(values, heights, "o", color="0.55", markersize=2.5, markeredgewidth=0)
        record(means, "amplitudes", series=name, **whose, value=values, unit=label)

        effect = amplitudes.effect(cell)
        intervals = [
            (means, "mean", label, effect.mean, effect.mean_low, effect.mean_high),
            (sizes, "dz", "dz", effect.dz, effect.dz_low, effect.dz_high),
        ]
        for ax, panel, unit, value, low, high in intervals:
            ax.plot([low, high], [line, line], color=colour(0), linewidth=1.3)
            fill = colour(0) if cluster.is_significant else "white"
            ax.plot(value, line, "o", color=colour(0), markerfacecolor=fill, markersize=5)
            numbers = {"value": value, "low": low, "high": high}
            record(ax, panel, series=name, **numbers, unit=unit, significant=cluster.is_significant)

    for ax, axis_label in ((means, label), (sizes, "Cohen's dz")):
        ax.axvline(0, color="0.45", linewidth=0.5, zorder=1.5)
        ax.set(ylim=(len(cells) - 0.4, -0.6), xlabel=plain(textwrap.fill(axis_label, _LABEL_WIDTH)))
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    means.set_yticks(range(len(cells)), [plain(textwrap.fill(name, _NAME_WIDTH)) for name in names])
    sizes.set_yticks(range(len(cells)), verdicts)
    sizes.yaxis.tick_right()
    sizes.tick_params(right=False)
    sizes.spines["left"].set_visible(False)
