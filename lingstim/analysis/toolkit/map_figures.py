"""The layout of a tested map's figures: a row of panels for each of its first clusters, and sheets for the others."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from lingstim.analysis.toolkit import map_panels
from lingstim.analysis.toolkit.map_views import MapView, cluster_name, verdict
from lingstim.analysis.toolkit.tested_maps import Cluster
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.toolkit.waveforms import wrapped
from lingstim.analysis.wording import capitalised
from lingstim.core.report.figures import plain

MOST_ROWS = 4
"""With the overview, so many rows fill a journal's page."""
SHEET = 12
"""The topographies on one sheet, in four rows."""
_SHEET_COLUMNS = 3
# In inches. The width is that of a journal's two columns.
_WIDTH = 7.2
_ROW_HEIGHT = 1.95
_BRAIN_ROW_HEIGHT = 2.5
"""A brain has four views, where a head has one."""
_OVERVIEW_HEIGHT = 1.45
_TITLE_HEIGHT = 0.25
# In points. Journals ask for 7 or more at the printed size.
_TEXT_SIZE = 8
_TICK_SIZE = 7
_TEXT: Any = {"font.size": _TEXT_SIZE, "axes.titlesize": _TEXT_SIZE, "legend.fontsize": _TICK_SIZE}
# So many characters fit across the figure.
_TITLE_WIDTH = 90

Panel = Callable[[Any, str, MapView, Cluster], None]


def map_figure(view: MapView) -> Figure:
    """The whole map, if one panel can show it, and a row for each of the first clusters."""
    clusters = view.shown[:MOST_ROWS]
    heights = [_row_height(view)] * len(clusters)
    if view.has_overview:
        heights.insert(0, _OVERVIEW_HEIGHT)
    with new_figure(view, sum(heights)) as figure:
        rows = list(figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0])
        if view.has_overview:
            map_panels.overview_panel(without_box(rows.pop(0).subplots()), "all channels", view)
        for number, (row, cluster) in enumerate(zip(rows, clusters, strict=True), 1):
            _cluster_row(row, view, cluster, number)
    return figure


def sheet_figure(view: MapView, clusters: Sequence[Cluster], first_number: int) -> Figure:
    """The topographies of some further clusters."""
    n_rows = math.ceil(len(clusters) / _SHEET_COLUMNS)
    with new_figure(view, n_rows * _row_height(view)) as figure:
        for place, cluster in enumerate(clusters):
            ax = without_box(figure.add_subplot(n_rows, _SHEET_COLUMNS, place + 1))
            name = cluster_name(cluster, first_number + place)
            map_panels.topography_panel(ax, f"{name}: topography", view, cluster)
            peak = view.tested.space.names[cluster.peak_channel]
            lines = [f"{capitalised(name)}: {verdict(cluster)}", f"Peak at {peak}", *view.span_names(cluster)]
            ax.set_title(plain("\n".join(lines)))
    return figure


def conditions_figure(view: MapView) -> Figure:
    """For each of the first clusters, each condition's topography in its window."""
    clusters = view.shown[:MOST_ROWS]
    with new_figure(view, len(clusters) * _ROW_HEIGHT) as figure:
        rows = figure.subfigures(len(clusters), 1, squeeze=False)[:, 0]
        for number, (row, cluster) in enumerate(zip(rows, clusters, strict=True), 1):
            name = cluster_name(cluster, number)
            axes = [without_box(ax) for ax in row.subplots(1, len(view.conditions), squeeze=False)[0]]
            map_panels.condition_topographies(axes, name, view, cluster)
            _name_row(row, view, cluster, name)
    return figure


def row_panels(view: MapView) -> dict[str, Panel]:
    """The panels of a cluster's row, by their names in the figure's table."""
    panels: dict[str, Panel] = {}
    if view.is_one_point:
        panels["values"] = map_panels.points_panel
    elif view.conditions:
        panels["conditions"] = map_panels.conditions_panel
    if view.is_image:
        panels["map"] = map_panels.image_panel
    # A row has room for three panels, and the map shows the effect too.
    if not view.is_one_point and len(panels) < 2:
        panels["effect"] = map_panels.effect_panel
    if len(view.tested.space.names) > 1 or isinstance(view.tested, TestedRegions):
        panels["topography"] = map_panels.topography_panel
    return panels


def _row_height(view: MapView) -> float:
    return _BRAIN_ROW_HEIGHT if view.tested.space.locations else _ROW_HEIGHT


def _cluster_row(row: Any, view: MapView, cluster: Cluster, number: int) -> None:
    name = cluster_name(cluster, number)
    panels = row_panels(view)
    # A topography and its colour bar take as much room whatever is beside them, which is under a third of the row.
    # A brain takes more.
    map_width = 1.25 if view.tested.space.locations else 0.8
    n_others = len(panels.keys() - {"topography"})
    widths = [map_width if panel == "topography" else 2 / n_others for panel in panels]
    axes = row.subplots(1, len(panels), width_ratios=widths, squeeze=False)[0]
    for ax, (panel, draw) in zip(axes, panels.items(), strict=True):
        draw(without_box(ax), f"{name}: {panel}", view, cluster)
        if panel == "topography":
            ax.set_title(plain("\n".join(view.span_names(cluster))))
    _name_row(row, view, cluster, name)


def _name_row(row: Any, view: MapView, cluster: Cluster, name: str) -> None:
    peak = view.tested.space.names[cluster.peak_channel]
    parts = [f"{capitalised(name)}: {verdict(cluster)}", f"Peak at {peak}", ", ".join(view.span_names(cluster))]
    row_title(row, ". ".join(filter(None, parts)))


def row_title(row: Any, text: str) -> None:
    """The heading of a row of panels."""
    row.suptitle(plain(text), x=0.01, ha="left", fontsize=_TEXT_SIZE, fontweight="bold")


@contextmanager
def new_figure(view: MapView, height: float) -> Iterator[Figure]:
    """A figure with the map's title, in which all text is sized for print."""
    with matplotlib.rc_context(_TEXT):
        figure = Figure(figsize=(_WIDTH, height + _TITLE_HEIGHT), layout="constrained")
        figure.suptitle(plain(textwrap.fill(view.tested.title, _TITLE_WIDTH)))
        yield figure
        # Ticks are made when the figure is saved, after the settings above have ended.
        for ax in figure.axes:
            ax.tick_params(labelsize=_TICK_SIZE, length=2.5, pad=2)
            ax.yaxis.get_offset_text().set_fontsize(_TICK_SIZE)
            ax.yaxis.label.set_text(wrapped(ax.get_ylabel()))


def without_box(ax: Any) -> Any:
    """The panel without its upper and right edges."""
    ax.spines[["top", "right"]].set_visible(False)
    return ax
