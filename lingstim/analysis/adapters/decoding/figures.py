"""The figures of the scores: their courses, and their heat map over bands and times."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import uniform_filter1d

from lingstim.analysis.adapters.decoding.cluster_figures import PatternMaps, cluster_caption, cluster_figure
from lingstim.analysis.adapters.decoding.patterns import SubjectPatterns
from lingstim.analysis.adapters.decoding.scoring import CHANCE
from lingstim.analysis.adapters.decoding.tables import Cluster, ScoreCourse
from lingstim.analysis.base import Group
from lingstim.analysis.wording import hz_range, in_ms, p_value
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

if TYPE_CHECKING:
    from lingstim.analysis.adapters.decoding.adapter import Decoding

_SMOOTHED_STEPS = 5
"""Without a cluster, the best time is chosen on scores smoothed over so many steps, so that it is no lone lucky one."""
_WIDTH = 7.2
"""In inches: two columns of a journal."""
_SCORE = "ROC-AUC"
_LINE = "#0072B2"
_SIGNIFICANT = "#E69F00"


def decoding_figures(
    decoding: "Decoding", group: Group, course: ScoreCourse, clusters: Sequence[Cluster]
) -> dict[str, tuple[str, Callable[[], Figure]]]:
    """Each figure's caption and drawing function, by its name."""
    patterns = [unit.patterns for unit in group.units_as(SubjectPatterns)]
    first, second = decoding.classes
    maps = PatternMaps(patterns, decoding.in_second_class, (first, second), decoding.measure, group.plan.space)
    subject = f"Decoding {second} from {first}"

    if clusters:
        best = f"the peak of cluster 1 (corrected {p_value(clusters[0].p_corrected)})"
        shading = "Shading marks the clusters whose corrected p is under 0.05."
        outlines = "Outlines mark the clusters whose corrected p is under 0.05, with their numbers."
    else:
        best = "the best score"
        shading = outlines = "No cluster has a corrected p under 0.05."
    figures: dict[str, tuple[str, Callable[[], Figure]]] = {
        "decoding": (
            f"{subject}: the {_SCORE} in each band, ± 1 SD over the folds, and the classifier's pattern at {best}. "
            f"Chance is {CHANCE}. {shading}",
            partial(course_figure, course, clusters, maps),
        ),
        "heat_map": (
            f"{subject}: the {_SCORE} by band and time. White is chance. {outlines}",
            partial(heat_map_figure, course, clusters),
        ),
    }
    errors_over = "subjects" if len(group.results) > 1 else "blocks of the data"
    for cluster in clusters:
        caption = cluster_caption(course, cluster, maps, errors_over)
        figures[f"cluster_{cluster.number}"] = caption, partial(cluster_figure, course, cluster, maps)
    return figures


def course_figure(course: ScoreCourse, clusters: Sequence[Cluster], maps: PatternMaps) -> Figure:
    """A row for each band's scores, and beside them the Haufe pattern at the best time."""
    n_bands = len(course.bands)
    figure = Figure(figsize=(_WIDTH, max(2.8, 0.6 + n_bands)), layout="constrained")
    left, right = np.ravel(figure.subfigures(1, 2, squeeze=False, width_ratios=[4.4, 2.8]))
    rows = left.subplots(n_bands, sharex=True, sharey=True, squeeze=False)[:, 0]
    edges = _edges(course.times)
    is_significant = course.in_clusters(clusters)
    for band, (ax, (name, limits)) in enumerate(zip(rows, course.bands.items(), strict=True)):
        auc = course.scores.auc[band]
        low = auc - course.scores.auc_sd[band]
        high = auc + course.scores.auc_sd[band]
        for run in (cluster.run for cluster in clusters if cluster.run.band == band):
            ax.axvspan(edges[run.times[0]], edges[run.times[-1] + 1], color=_SIGNIFICANT, alpha=0.3, linewidth=0)
        ax.axhline(CHANCE, color="0.4", linewidth=0.6)
        ax.axvline(0, color="0.4", linewidth=0.6)
        ax.fill_between(course.times, low, high, color=_LINE, alpha=0.2, linewidth=0)
        ax.plot(course.times, auc, "-" if len(auc) > 1 else "o", color=_LINE, linewidth=1)
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05), yticks=[0, CHANCE, 1])
        ax.set_title(f"{plain(name)}, {hz_range(*limits)}", loc="left", fontsize="small", pad=2)
        ax.spines[["top", "right"]].set_visible(False)
        numbers = {"time": course.times, "value": auc, "low": low, "high": high}
        record(ax, "scores", series=name, **numbers, unit=_SCORE, significant=is_significant[band])
    rows[-1].set_xlabel("Time (s)")
    left.supylabel(_SCORE, fontsize="medium")

    band, time = _best_point(course, clusters)
    # Empty rows above and below keep the colour bar as tall as the head.
    margin = max(0.01, (figure.get_figheight() - 2.6) / 2)
    head = right.add_subplot(right.add_gridspec(3, height_ratios=[margin, 2.6, margin])[1])
    pattern = course.scores.haufe[band, time]
    shown = maps.shown(pattern, band, np.array([time]))
    maps.draw(head, shown.factor * pattern, shown.picks, f"Pattern ({shown.unit})", "pattern")
    head.set_title(f"{plain(list(course.bands)[band])}, {in_ms(round(course.times[time], 4))}", fontsize="medium")
    return figure


def heat_map_figure(course: ScoreCourse, clusters: Sequence[Cluster]) -> Figure:
    """The scores by band and time (the paper's figures 4, 6 and 8), with its clusters (figure 2)."""
    names = list(course.bands)
    figure = Figure(figsize=(_WIDTH, max(2.0, 0.9 + 0.42 * len(names))), layout="constrained")
    ax = figure.add_subplot()
    edges = _edges(course.times)
    auc = course.scores.auc
    mesh = ax.pcolormesh(edges, np.arange(len(names) + 1) - 0.5, auc, cmap="RdBu_r", vmin=0, vmax=1, rasterized=True)
    figure.colorbar(mesh, ax=ax, label=_SCORE, aspect=12, pad=0.02)
    ax.axvline(0, color="black", linewidth=0.6, linestyle="--")
    for number, (band, inside), _ in clusters:
        start = edges[inside[0]]
        stop = edges[inside[-1] + 1]
        ax.add_patch(Rectangle((start, band - 0.5), stop - start, 1, fill=False, linewidth=1.5, clip_on=False))
        badge = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5}
        ax.text((start + stop) / 2, band, str(number), ha="center", va="center", fontsize="x-small", bbox=badge)
    labels = [f"{plain(name)}\n{hz_range(*limits)}" for name, limits in course.bands.items()]
    ax.set_yticks(range(len(names)), labels, fontsize="small")
    ax.set(xlabel="Time (s)", xlim=(edges[0], edges[-1]))
    numbers = {"series": np.array(names)[:, None], "time": course.times, "value": auc}
    record(ax, "scores", **numbers, unit=_SCORE, significant=course.in_clusters(clusters))
    return figure


def _best_point(course: ScoreCourse, clusters: Sequence[Cluster]) -> tuple[int, int]:
    """The band and time of the first cluster's peak, or else of the best smoothed score."""
    if clusters:
        return clusters[0].run.band, course.peak(clusters[0].run)
    smoothed = uniform_filter1d(course.scores.auc, _SMOOTHED_STEPS, axis=1)
    band, time = np.unravel_index(smoothed.argmax(), smoothed.shape)
    return int(band), int(time)


def _edges(times: np.ndarray) -> np.ndarray:
    """The borders between evenly spaced times, and half a step beyond both ends."""
    step = times[1] - times[0] if len(times) > 1 else 0.01
    return np.append(times, times[-1] + step) - step / 2
