"""The figures that adapters share."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lingstim.analysis.base import Results
from lingstim.analysis.spaces.mne_files import file_name, unused_name
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.amplitudes import add_amplitudes
from lingstim.analysis.toolkit.map_captions import conditions_caption, map_caption, sheet_caption
from lingstim.analysis.toolkit.map_figures import MOST_ROWS, SHEET, conditions_figure, map_figure, sheet_figure
from lingstim.analysis.toolkit.map_views import TIME, MapView
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.toolkit.waveforms import colour
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_MOST_CLUSTERS = MOST_ROWS + 8 * SHEET
"""The false discovery rate can pass thousands of scattered points, whose sheets nobody would read."""
_MOST_BRAINS = MOST_ROWS + SHEET
"""A cortex of 8,000 sources takes about 2 s to draw and has 0.7 MB of numbers, for each cluster of each term."""


def add_maps(
    results: Results,
    space: Space,
    maps: Sequence[TestedMap],
    unit: str,
    *,
    conditions: Mapping[str, np.ndarray] | None = None,
    condition_unit: str | None = None,
) -> None:
    """Add the tests of some maps to an analysis's results, and figures of their significant clusters.

    Each map gets a figure under its title. One with over four significant clusters also gets sheets of topographies,
    named ``TITLE.more-1`` and so on. The landmarks of warped epochs get dotted lines. A map that was averaged in
    ``regions`` and ``windows`` adds its rows to the tables ``amplitudes`` and ``effects``, and gets their figures.

    Parameters
    ----------
    results : Results
        It gets the rows of ``tests.tsv`` and the figures.
    space : Space
        The maps' channels.
    maps : sequence of TestedMap
        What ``GroupTest.run`` gave.
    unit : str
        The label of the values. ``{signal}`` in it stands for the channels' unit, to which the values are then scaled.
    conditions : mapping of str to ndarray, shape (n_units, n_channels, n_frequencies, n_times), optional
        The conditions that were compared, before any averaging in bands and windows. Each is drawn with its
        within-subject standard error, and has its topographies in the figure ``TITLE.conditions``.
    condition_unit : str, optional
        Their label, if it is not ``unit``.

    Examples
    --------
    >>> add_maps(results, group.plan.space, tested, "Correlation (r)")
    >>> add_maps(results, group.plan.space, tested, "Amplitude ({signal})", conditions={"noun": nouns, "verb": verbs})
    """
    for tested in maps:
        results.tests += tested.rows
        compared = conditions or {}
        if isinstance(tested, TestedRegions):
            compared = {condition: tested.regions.means(values) for condition, values in compared.items()}
        view = MapView(tested, unit, compared, condition_unit or unit)
        for condition, values in view.conditions.items():
            if values.shape != view.values.shape:
                raise ValueError(f"{condition} has the shape {values.shape}, and its map {view.values.shape}")
        name = unused_name(file_name(tested.title), results.figures)
        if isinstance(tested, TestedRegions) and tested.has_amplitudes:
            add_amplitudes(results, name, view, tested)
            continue
        results.figures[name] = map_caption(view), partial(map_figure, view)
        _add_sheets(results, name, view)
        if _has_condition_topographies(view):
            results.figures[f"{name}.conditions"] = conditions_caption(view), partial(conditions_figure, view)


def _has_condition_topographies(view: MapView) -> bool:
    has_head = len(view.tested.space.names) > 1 and not isinstance(view.tested, TestedRegions)
    # A spectrum lies far from zero, where the colours of a topography are centred.
    is_spectrum = view.along != TIME
    return bool(view.conditions and view.significant) and has_head and not is_spectrum


def _add_sheets(results: Results, name: str, view: MapView) -> None:
    space = view.tested.regions.space if isinstance(view.tested, TestedRegions) else view.tested.space
    has_cortex = bool(space.locations and space.locations.cortex)
    drawn = view.significant[: _MOST_BRAINS if has_cortex else _MOST_CLUSTERS]
    for number, start in enumerate(range(MOST_ROWS, len(drawn), SHEET), 1):
        clusters = drawn[start : start + SHEET]
        end = start + len(clusters)
        n_left_out = len(view.significant) - end if end == len(drawn) else 0
        caption = sheet_caption(view, start + 1, end, n_left_out)
        results.figures[f"{name}.more-{number}"] = caption, partial(sheet_figure, view, clusters, start + 1)


def paired_points(
    ax: Any,
    names: Sequence[str],
    values: np.ndarray,
    unit: str,
    *,
    subjects: Sequence[str] | None = None,
    panel: str = "subjects",
) -> None:
    """Each subject's values, of shape (subjects, names), joined by lines, with their means.

    The values are recorded under ``panel`` with the names of their ``subjects``, and the means under "PANEL: mean".
    """
    x = np.arange(len(names))
    means = np.nanmean(values, axis=0)
    ax.plot(x, values.T, "o-", color="0.7", linewidth=0.6, markersize=3)
    ax.hlines(means, x - 0.25, x + 0.25, color=colour(1), zorder=3)
    ax.set_xticks(x, map(plain, names), rotation=30, ha="right")
    ax.set_ylabel(unit)
    whose = {} if subjects is None else {"subject": np.array(subjects)[:, None]}
    record(ax, panel, series=list(names), **whose, value=values, unit=unit)
    record(ax, f"{panel}: mean", series=list(names), value=means, unit=unit)
