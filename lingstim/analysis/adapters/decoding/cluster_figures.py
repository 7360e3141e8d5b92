"""A figure for each cluster: where the classifier found the classes to differ (Jensen et al., figures 3, 5 and 7)."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from lingstim.analysis.adapters.decoding.tables import Cluster, ScoreCourse
from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.analysis.toolkit.waveforms import in_legend
from lingstim.analysis.wording import capitalised, ms_range, p_value, percent
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_STRONGEST_SHARE = 0.05
"""The paper shows this share of the sources at each end of a pattern."""
_LETTERS_A_LINE = 28
"""So many fit above a map."""
_CLASS_COLOURS = ("#0072B2", "#D55E00")
"""The second class is red, as it is in the maps."""


class ShownChannels(NamedTuple):
    """The channels of one type, which share a unit."""

    picks: np.ndarray
    unit: str
    factor: float
    """It turns a pattern into that unit."""


@dataclass(frozen=True)
class PatternMaps:
    """What was decoded, and where its channels lie."""

    patterns: Sequence[np.ndarray]
    """For each subject, of shape (bands, times, levels, channels)."""
    in_second_class: np.ndarray
    """Shape (levels,)."""
    classes: tuple[str, str]
    measure: str
    space: Space

    @property
    def quantity(self) -> str:
        """The measure's name in a sentence."""
        return "ITPC" if self.measure == "itpc" else "amplitude"

    def class_means(self, band: int) -> np.ndarray:
        """The mean of each class's levels, of shape (classes, subjects, times, channels)."""
        of_band = np.array([of_subject[band] for of_subject in self.patterns], dtype=float)
        in_classes = (~self.in_second_class, self.in_second_class)
        return np.array([of_band[:, :, levels].mean(axis=2) for levels in in_classes])

    def shown(self, pattern: np.ndarray, band: int, times: np.ndarray) -> ShownChannels:
        """The type of channel in which a pattern is strongest, relative to the measure's size, since units differ."""
        size = np.mean([of_subject[band, times] for of_subject in self.patterns], axis=(0, 1, 2), dtype=float)
        strongest = int(np.argmax(np.abs(pattern) / np.where(size != 0, np.abs(size), np.inf)))
        channel_types = np.array(self.space.info.get_channel_types())
        picks = np.flatnonzero(channel_types == channel_types[strongest])
        unit, factor = ("ITPC", 1.0) if self.measure == "itpc" else self.space.unit(strongest)
        return ShownChannels(picks, unit, factor)

    def draw(self, ax: Any, values: np.ndarray, picks: np.ndarray, label: str, panel: str) -> None:
        """A map of some channels' values, whose sign says which class has more."""
        topography(ax, self.space, values, label, picks, panel=panel, keep_sign=True)


def cluster_caption(course: ScoreCourse, cluster: Cluster, maps: PatternMaps, errors_over: str) -> str:
    """The caption of ``cluster_figure``."""
    first, second = maps.classes
    return (
        f"Cluster {cluster.number} (corrected {p_value(cluster.p_corrected)}): {course.band_name(cluster.run)}, "
        f"{_window(course, cluster)}. A: the classifier's pattern over that window, in which positive values speak for "
        f"{second}. B: the {maps.quantity} of {second} less that of {first}. C: the {maps.quantity} of each class at "
        f"the {percent(_STRONGEST_SHARE)} of channels with the strongest pattern of the peak's sign (solid, ± 1 SEM "
        f"over {errors_over}), and at all channels (dashed). Those channels were chosen for their difference, so C "
        "describes the effect and is no test of it."
    )


def cluster_figure(course: ScoreCourse, cluster: Cluster, maps: PatternMaps) -> Figure:
    """The Haufe pattern and the difference between the classes in a cluster's window, and each class's course."""
    band, inside = cluster.run
    pattern = course.scores.haufe[cluster.run].mean(axis=0)
    picks, unit, factor = maps.shown(pattern, band, inside)
    by_class = factor * maps.class_means(band)
    difference = (by_class[1] - by_class[0])[:, inside].mean(axis=(0, 1))
    strongest = _strongest(pattern, picks)
    is_strongest = np.isin(np.arange(len(pattern)), strongest)

    figure = Figure(figsize=(7.2, 5.2), layout="constrained")
    top, bottom = np.ravel(figure.subfigures(2, 1, squeeze=False))
    pattern_ax, difference_ax = top.subplots(1, 2)
    first, second = map(plain, maps.classes)
    maps.draw(pattern_ax, factor * pattern, picks, f"Pattern ({unit})", "pattern")
    pattern_ax.set_title("A  Pattern", loc="left", fontsize="medium")
    maps.draw(difference_ax, difference, picks, f"Difference ({unit})", "difference")
    compared = textwrap.fill(f"B  {second} \N{MINUS SIGN} {first}", _LETTERS_A_LINE)
    difference_ax.set_title(compared, loc="left", fontsize="medium")

    ax = bottom.subplots()
    ax.axvspan(*course.span(cluster.run), color="0.9")
    ax.axvline(0, color="0.4", linewidth=0.6)
    for name, values, colour in zip(maps.classes, by_class, _CLASS_COLOURS, strict=True):
        _class_course(ax, course.times, values[..., is_strongest], values[..., picks], name, colour, unit)
    names = [maps.space.names[channel] for channel in strongest]
    record(ax, "chosen channels", channel=names)
    where = plain(", ".join(names)) if len(names) <= 4 else f"{len(names)} channels"
    ax.set_title(f"C  {capitalised(maps.quantity)} at {where}", loc="left", fontsize="medium")
    ax.set(xlabel="Time (s)", ylabel="ITPC" if maps.measure == "itpc" else f"Amplitude ({unit})")
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))

    title = f"{plain(course.band_name(cluster.run))}, {_window(course, cluster)}"
    figure.suptitle(f"{title}, corrected {p_value(cluster.p_corrected)}")
    return figure


def _strongest(pattern: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """The channels at the pattern's stronger end. Those of the other sign would cancel them in a mean."""
    values = pattern[picks]
    towards_peak = values * np.sign(values[np.abs(values).argmax()])
    count = math.ceil(_STRONGEST_SHARE * len(picks))
    return picks[np.argsort(-towards_peak, kind="stable")[:count]]


def _class_course(
    ax: Any, times: np.ndarray, at_strongest: np.ndarray, at_all: np.ndarray, name: str, colour: str, unit: str
) -> None:
    """One class's lines, from values of shape (subjects, times, channels)."""
    by_subject = at_strongest.mean(axis=2)
    mean = by_subject.mean(axis=0)
    error = standard_error(by_subject)
    ax.fill_between(times, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
    ax.plot(times, mean, color=colour, linewidth=1.3, label=in_legend(name))
    bounds = {"low": mean - error, "high": mean + error}
    record(ax, "strongest channels", series=name, time=times, value=mean, **bounds, unit=unit)

    overall = at_all.mean(axis=(0, 2))
    ax.plot(times, overall, "--", color=colour, linewidth=0.9, label=f"{in_legend(name)}, all channels")
    record(ax, "all channels", series=name, time=times, value=overall, unit=unit)


def _window(course: ScoreCourse, cluster: Cluster) -> str:
    first, last = course.span(cluster.run)
    return ms_range(round(first, 4), round(last, 4))
