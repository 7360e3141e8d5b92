"""The panels of a tested map's figures. Each records what it draws under the name ``panel``."""

from typing import Any

import numpy as np
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

from lingstim.analysis.numerics.standard_errors import standard_error, within_subject_error
from lingstim.analysis.toolkit.map_views import TIME, MapView, centres, column_name, is_time
from lingstim.analysis.toolkit.region_topography import region_topography
from lingstim.analysis.toolkit.tested_maps import Cluster
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.toolkit.topographies import topography
from lingstim.analysis.toolkit.waveforms import colour, legend_above, level_line, line_with_band, time_lines, wrapped
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_DIVERGING = "RdBu_r"
_SHADE = "0.88"
# More lines than this cannot be told apart.
_MOST_LINES = 300
# So many characters fit side by side in the legend above a panel.
_LEGEND_WIDTH = 28


def overview_panel(ax: Any, panel: str, view: MapView) -> None:
    """The mean at every channel of the first cluster's type, over a shade for each significant cluster there."""
    peak = view.shown[0].peak_channel
    unit, factor = view.scaled(view.unit, peak)
    of_type = view.same_type(peak)
    picks = of_type[:: 1 + len(of_type) // _MOST_LINES]
    axis = view.axes[view.along]
    x = centres(axis)
    lines = factor * view.values[:, picks].mean(axis=0, dtype=float).reshape(len(picks), -1)
    ax.plot(x, lines.T, color="0.25", alpha=0.55, linewidth=0.45, rasterized=len(picks) > 64)
    ax.set_xlim(x.min(), x.max())
    names = np.array(view.tested.space.names)[picks]
    record(ax, panel, channel=names[:, None], **{column_name(axis): x}, value=lines, unit=unit)
    level_line(ax)
    _finish_lines(ax, panel, view, [one for one in view.significant if one.peak_channel in of_type], unit)
    which = "All" if len(picks) == view.values.shape[1] else f"{len(picks)} of the"
    noun = "regions" if isinstance(view.tested, TestedRegions) else "channels"
    ax.set_title(f"{which} {view.values.shape[1]} {noun}", loc="left")


def conditions_panel(ax: Any, panel: str, view: MapView, cluster: Cluster) -> None:
    """Each condition at a cluster's peak channel, with its within-subject standard error."""
    peak = cluster.peak_channel
    unit, factor = view.scaled(view.condition_unit, peak)
    lines = factor * np.stack([view.lines(values[:, peak], cluster) for values in view.conditions.values()], axis=1)
    errors = within_subject_error(lines) if len(view.conditions) > 1 else standard_error(lines)
    for index, name in enumerate(view.conditions):
        _line(ax, panel, view, cluster, lines[:, index].mean(axis=0), errors[index], name, colour(index), unit)
    # Spectra in decibels lie far from 0, and would be squeezed flat to make room for its line.
    limits = ax.get_ylim()
    level_line(ax, 1.0 if view.are_ratios else 0.0)
    ax.set_ylim(limits)
    _finish_lines(ax, panel, view, [cluster], unit)
    fits_in_a_row = sum(map(len, view.conditions)) <= _LEGEND_WIDTH
    legend_above(ax, n_columns=len(view.conditions) if fits_in_a_row else 1)


def effect_panel(ax: Any, panel: str, view: MapView, cluster: Cluster) -> None:
    """What was tested, at a cluster's peak channel with its standard error, and as the mean of its channels."""
    peak = cluster.peak_channel
    unit, factor = view.scaled(view.unit, peak)
    lines = factor * view.lines(view.values[:, peak], cluster)
    name = view.tested.space.names[peak]
    _line(ax, panel, view, cluster, lines.mean(axis=0), standard_error(lines), name, "black", unit)

    channels = np.intersect1d(cluster.channels, view.same_type(peak))
    if len(channels) > 1:
        lines = factor * view.lines(view.values[:, channels].mean(axis=1, dtype=float), cluster)
        name = f"mean of {len(channels)} channels"
        axis = view.axes[view.along]
        mean = lines.mean(axis=0)
        error = standard_error(lines)
        line_with_band(
            ax, panel, centres(axis), mean, error, series=name, color=colour(2), x_name=column_name(axis), unit=unit
        )
    level_line(ax)
    _finish_lines(ax, panel, view, [cluster], unit)
    legend_above(ax)


def points_panel(ax: Any, panel: str, view: MapView, cluster: Cluster) -> None:
    """For a map with one value a channel: each unit's value at the peak channel, their mean and its standard error."""
    peak = cluster.peak_channel
    unit, factor = view.scaled(view.unit, peak)
    name = view.tested.space.names[peak]
    values = factor * view.values[:, peak, 0, 0].astype(float)
    ax.plot(np.linspace(-0.2, 0.2, len(values)), values, "o", color="0.6", markersize=3)
    record(ax, panel, series="each value", channel=name, value=values, unit=unit)
    mean = values.mean()
    error = float(standard_error(values))
    ax.errorbar(0.4, mean, error, fmt="o", color="black", markersize=4, linewidth=1)
    record(ax, panel, series="mean", channel=name, value=mean, low=mean - error, high=mean + error, unit=unit)
    level_line(ax)
    ax.set_xticks([0, 0.4], ["Each value", "Mean"])
    ax.set(xlim=(-0.4, 0.7), ylabel=_wrapped(unit))


def image_panel(ax: Any, panel: str, view: MapView, cluster: Cluster) -> None:
    """The mean over frequency and time at a cluster's peak channel, where a significant cluster is outlined."""
    peak = cluster.peak_channel
    unit, factor = view.scaled(view.unit, peak)
    frequencies, times = view.axes
    image = factor * view.values[:, peak].mean(axis=0, dtype=float)
    is_logarithmic = _is_geometric(frequencies.low)
    x_edges = _edges(centres(times))
    y_edges = np.exp(_edges(np.log(frequencies.low))) if is_logarithmic else _edges(frequencies.low)
    limit = np.abs(image).max() or 1
    mesh = ax.pcolormesh(x_edges, y_edges, image, cmap=_DIVERGING, vmin=-limit, vmax=limit, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=_wrapped(unit), pad=0.02, aspect=16)
    if is_logarithmic:
        _octave_ticks(ax, frequencies.low)

    is_inside = np.zeros(image.shape, dtype=bool)
    if cluster.is_significant:
        is_inside = _points_of(view, cluster)
        _outline(ax, x_edges, y_edges, is_inside)
    places = {"frequency": frequencies.low[:, None], column_name(times): centres(times)}
    name = view.tested.space.names[peak]
    record(ax, panel, channel=name, **places, value=image, unit=unit, significant=is_inside)
    if is_time(times):
        time_lines(ax, panel, view.landmarks)
    ax.set(xlabel=times.label, ylabel=_wrapped(frequencies.label))


def topography_panel(ax: Any, panel: str, view: MapView, cluster: Cluster) -> None:
    """The mean in a cluster's window at each channel, with dots on those of a significant cluster."""
    if isinstance(view.tested, TestedRegions):
        region_topography(ax, panel, view, view.tested, cluster)
        return
    space = view.tested.space
    unit, factor = view.scaled(view.unit, cluster.peak_channel)
    is_marked = np.zeros(len(space.names), dtype=bool)
    is_marked[cluster.channels] = cluster.is_significant
    values = factor * view.in_window(view.values, cluster)
    picks = view.same_type(cluster.peak_channel)
    topography(ax, space, values, unit, picks, is_marked, panel=panel, keep_sign=not view.is_field)


def condition_topographies(axes: list[Any], name: str, view: MapView, cluster: Cluster) -> None:
    """Each condition's mean in a cluster's window, all on one colour scale."""
    unit, factor = view.scaled(view.condition_unit, cluster.peak_channel)
    means = factor * np.array([view.in_window(values, cluster) for values in view.conditions.values()])
    if view.are_ratios:
        unit = f"{unit} \N{MINUS SIGN} 1"
        means -= 1
    picks = view.same_type(cluster.peak_channel)
    limit = float(np.abs(means[:, picks]).max())
    for ax, condition, values in zip(axes, view.conditions, means, strict=True):
        topography(ax, view.tested.space, values, unit, picks, panel=f"{name}: {condition}", limit=limit)
        ax.set_title(plain(condition))


def _line(
    ax: Any,
    panel: str,
    view: MapView,
    cluster: Cluster,
    mean: np.ndarray,
    error: np.ndarray,
    series: str,
    color: str,
    unit: str,
) -> None:
    """A line at the peak channel. Its table says which steps are shaded."""
    axis = view.axes[view.along]
    columns = {
        "channel": view.tested.space.names[cluster.peak_channel],
        "unit": unit,
        "significant": view.in_extent(cluster, view.along) & cluster.is_significant,
    }
    line_with_band(
        ax, panel, centres(axis), mean, error, series=series, color=color, x_name=column_name(axis), **columns
    )


def _finish_lines(ax: Any, panel: str, view: MapView, clusters: list[Cluster], unit: str) -> None:
    """Shade the significant ones of some clusters, and add the landmarks and the labels."""
    axis = view.axes[view.along]
    for cluster in clusters:
        if cluster.is_significant:
            # The edge keeps a cluster of one step visible.
            ax.axvspan(*view.extent(cluster, view.along), color=_SHADE, linewidth=1, zorder=0)
    if is_time(axis):
        time_lines(ax, panel, view.landmarks)
    ax.set(xlabel=axis.label, ylabel=_wrapped(unit))


def _points_of(view: MapView, cluster: Cluster) -> np.ndarray:
    """Which measured (frequencies, times) belong to a cluster at its peak channel."""
    is_member = view.tested.clusters.labels[cluster.peak_channel] == cluster.index + 1
    tested_times = view.tested.axes[TIME]
    if is_member.shape == view.values.shape[2:] and tested_times.is_continuous:
        return is_member
    # The test ran on means in windows, and a cluster lies in one of them.
    return np.outer(is_member.any(axis=1), view.in_extent(cluster, TIME))


def _outline(ax: Any, x_edges: np.ndarray, y_edges: np.ndarray, is_inside: np.ndarray) -> None:
    """Lines along the edges of cells, so that one cell alone, or a cluster at the border, is outlined too."""
    padded = np.pad(is_inside, 1)
    rows, columns = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
    ax.vlines(x_edges[columns], y_edges[rows], y_edges[rows + 1], color="black", linewidth=0.8)
    rows, columns = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
    ax.hlines(y_edges[rows], x_edges[columns], x_edges[columns + 1], color="black", linewidth=0.8)
    ax.set(xlim=x_edges[[0, -1]], ylim=y_edges[[0, -1]])


def _edges(points: np.ndarray) -> np.ndarray:
    """The edges of cells around two or more points."""
    between = (points[1:] + points[:-1]) / 2
    return np.concatenate([[2 * points[0] - between[0]], between, [2 * points[-1] - between[-1]]])


def _is_geometric(frequencies: np.ndarray) -> bool:
    """Whether frequencies over an octave or more rise by one factor, but for their rounding."""
    if len(frequencies) < 3 or not 0 < 2 * frequencies[0] <= frequencies[-1]:
        return False
    steps = np.diff(np.log(frequencies))
    return bool(np.allclose(steps, steps.mean(), rtol=0.2))


def _octave_ticks(ax: Any, frequencies: np.ndarray) -> None:
    ax.set_yscale("log")
    has_few_octaves = frequencies[-1] < 8 * frequencies[0]
    ax.yaxis.set_major_locator(LogLocator(base=2, subs=(1, 1.5) if has_few_octaves else (1,), numticks=20))
    ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.yaxis.set_minor_locator(NullLocator())


def _wrapped(label: str) -> str:
    return plain(wrapped(label))
