"""The figures that adapters share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lingstim.analysis.base import Results
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.spaces.mne_files import file_name
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.measures import SIGNAL
from lingstim.analysis.toolkit.tested_maps import TestedMap, peak_channel
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain

_DIVERGING = "RdBu_r"
# More lines than this cannot be told apart.
_MOST_LINES = 300


def add_maps(results: Results, space: Space, maps: Sequence[TestedMap], unit: str) -> None:
    """Add the tests of some maps to an analysis's results, and a figure of each.

    Examples
    --------
    >>> add_maps(results, group.plan.space, tested, "Correlation (r)")
    """
    for tested in maps:
        results.tests += tested.rows
        best_p = float(tested.rows[0]["p_corrected"])
        if best_p < ALPHA:
            shown = f"the best cluster (corrected p = {best_p:.3g}). Shading, outlines and dots mark significance"
        else:
            shown = f"the largest t. No cluster has a corrected p under {ALPHA}"
        caption = f"{tested.title}: the mean, and the map at {shown}."
        results.figures[file_name(tested.title)] = caption, partial(map_figure, tested, space, unit)


def map_figure(tested: TestedMap, space: Space, unit: str) -> Figure:
    """The course over time or frequency, and the topography, of the best cluster or else of the largest t."""
    clusters = tested.clusters
    significant = np.append(False, tested.p_corrected < ALPHA)[clusters.labels]
    sizes = np.abs(clusters.t)
    if significant.any():
        best = np.lexsort((-np.abs(clusters.masses), tested.p_corrected))[0]
        focus = clusters.labels == best + 1
    else:
        focus = sizes == sizes.max()

    channel_types = np.array(space.info.get_channel_types())
    peak = peak_channel(sizes * focus, tested.mean, channel_types)
    same_type = np.flatnonzero(channel_types == channel_types[peak])
    mean = tested.mean
    if SIGNAL in unit:
        signal_unit, factor = space.unit(peak)
        unit = unit.replace(SIGNAL, signal_unit)
        mean = mean * factor

    figure, (course, head) = panels(2, width=4.6, height=3)
    if min(mean.shape[1:]) > 1:
        channels = focus.any(axis=(1, 2))
        _time_frequency(course, tested, mean[channels].mean(axis=0), significant[channels].any(axis=0), unit)
    else:
        lines = mean.reshape(len(mean), -1)
        _butterfly(course, tested, lines[same_type], lines[peak], space.names[peak], significant.any(axis=0).ravel())
        course.set_ylabel(unit)
    course.set_title(plain(tested.title))
    in_focus = mean[:, focus.any(axis=0)].mean(axis=1)
    topography(head, space, in_focus, unit, same_type, (significant & focus).any(axis=(1, 2)))
    return figure


def _time_frequency(ax: Any, tested: TestedMap, image: np.ndarray, significant: np.ndarray, unit: str) -> None:
    frequencies, times = tested.axes
    x = _positions(times, ax.set_xticks)
    y = _positions(frequencies, ax.set_yticks)
    limit = np.abs(image).max() or 1
    mesh = ax.pcolormesh(x, y, image, cmap=_DIVERGING, vmin=-limit, vmax=limit, shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=unit)
    if significant.any() and not significant.all():
        ax.contour(x, y, significant, [0.5], colors="black", linewidths=0.8)
    ax.set(xlabel=times.label, ylabel=frequencies.label)


def _butterfly(
    ax: Any, tested: TestedMap, lines: np.ndarray, peak_line: np.ndarray, peak_name: str, significant: np.ndarray
) -> None:
    frequencies, times = tested.axes
    axis = frequencies if len(frequencies) > 1 or np.isnan(times.low).all() else times
    x = _positions(axis, ax.set_xticks)
    style = "-" if axis.is_continuous else "o"
    ax.plot(x, lines[:: 1 + len(lines) // _MOST_LINES].T, style, color="0.7", linewidth=0.5, markersize=2)
    ax.plot(x, peak_line, style, color="C3", label=plain(peak_name))
    ax.fill_between(x, 0, 1, where=significant, color="C1", alpha=0.15, linewidth=0, transform=ax.get_xaxis_transform())
    ax.set_xlabel(axis.label)
    ax.legend(frameon=False)


def _positions(axis: Axis, set_ticks: Any) -> np.ndarray:
    """Where an axis's steps are drawn. Bands and windows are evenly spaced, and named by their ranges."""
    if axis.is_continuous:
        return axis.low
    set_ticks(range(len(axis)), [f"{low:g} to {high:g}" for low, high in zip(axis.low, axis.high, strict=True)])
    return np.arange(len(axis))


def paired_points(ax: Any, names: Sequence[str], values: np.ndarray, unit: str) -> None:
    """Each subject's values, of shape (subjects, names), joined by lines, with their means."""
    x = np.arange(len(names))
    ax.plot(x, values.T, "o-", color="0.7", linewidth=0.6, markersize=3)
    ax.hlines(np.nanmean(values, axis=0), x - 0.25, x + 0.25, color="C3", zorder=3)
    ax.set_xticks(x, map(plain, names), rotation=30, ha="right")
    ax.set_ylabel(unit)
