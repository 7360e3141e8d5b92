"""The figures of a reconstruction."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.base import Results
from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.plots import paired_points
from lingstim.analysis.toolkit.topographies import topography
from lingstim.analysis.toolkit.waveforms import colour, legend_above, level_line, line_with_band, time_lines
from lingstim.analysis.wording import in_ms, listed, p_value, paragraph
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain


def add_figures(results: Results, space: Space, patterns: np.ndarray, times: np.ndarray) -> None:
    """Add the figures of the scores, of patterns of shape (subjects, channels, lags), and of any accuracy."""
    is_group = len(patterns) > 1
    tested = [f"{row['term']} ({p_value(row['p_corrected'])})" for row in results.tests if not np.isnan(row["p"])]
    caption = paragraph(
        f"Corrected p values: {listed(tested)}." if tested else "",
        "The correlation of the reconstruction with the sound, in left-out data.",
        "Points are subjects, and bars their means." if is_group else "",
    )
    results.figures["scores"] = caption, partial(_score_figure, results.tables["scores"])
    caption = paragraph(
        "The decoders' mean activation pattern at each channel (grey) and at the strongest, and its map at the peak.",
        "The band is ± 1 standard error over subjects." if is_group else "",
        "Its unit is the signal's, for one standard deviation (SD) of the reconstruction. It is not tested.",
    )
    results.figures["patterns"] = caption, partial(_pattern_figure, space, patterns, times)
    if len(results.tables.get("accuracy", ())):
        caption = paragraph(
            "The share of left-out windows in which the feature beat its rival.",
            "Grey lines are subjects, and bars are ± 1 standard error of their mean." if is_group else "",
            "One subject's decoder that guesses stays in the shaded area 95% of the time.",
        )
        results.figures["accuracy"] = caption, partial(_accuracy_figure, results.tables["accuracy"])


def _score_figure(scores: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(1, height=3.2)
    features = list(scores["feature"].unique())
    values = scores["r"].to_numpy().reshape(-1, len(features))
    paired_points(ax, features, values, "Correlation (r)", subjects=list(scores["subject"].unique()), panel="scores")
    ax.set_xticks(range(len(features)), map(plain, features), rotation=0, ha="center")
    ax.set_xlim(-0.6, len(features) - 0.4)
    level_line(ax)
    return figure


def _pattern_figure(space: Space, patterns: np.ndarray, times: np.ndarray) -> Figure:
    # Types of channel differ in unit, so only the commonest is drawn.
    types = pd.Series(space.info.get_channel_types())
    picks = np.flatnonzero(types == types.mode()[0])
    signal_unit, factor = space.unit(int(picks[0]))
    unit = f"{signal_unit} per SD"
    mean = factor * patterns.mean(axis=0)
    peak_pick, peak_lag = np.unravel_index(np.abs(mean[picks]).argmax(), (len(picks), len(times)))
    peak = picks[peak_pick]
    error = standard_error(factor * patterns[:, peak])

    figure, (course, head) = panels(2, width=3.6, height=2.9)
    course.plot(times, mean[picks].T, color="0.75", linewidth=0.5, rasterized=True)
    names = np.array(space.names)
    record(course, "all channels", channel=names[picks, None], time=times, value=mean[picks], unit=unit)
    peak_name = space.names[int(peak)]
    line_with_band(course, "peak channel", times, mean[peak], error, series=peak_name, color=colour(0), unit=unit)
    level_line(course)
    time_lines(course, "peak channel", {})
    course.set(xlabel="Lag after the sound (s)", ylabel=f"Pattern ({unit})")
    legend_above(course)
    title = f"At {in_ms(round(times[peak_lag], 3))}"
    topography(head, space, mean[:, peak_lag], unit, picks, panel=f"topography {title.lower()}")
    head.set_title(title, fontsize="medium")
    return figure


def _accuracy_figure(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(1, height=3.2)
    by_length = table.groupby("window_length")
    means = by_length[["accuracy", "chance", "chance_limit"]].mean()
    error = by_length["accuracy"].sem()
    lengths = means.index.to_numpy()

    # The shading reaches a little beyond the lengths, so that it shows with a single one too.
    reach = np.concatenate([lengths[:1] / 1.15, lengths, lengths[-1:] * 1.15])
    limits = np.pad(means["chance_limit"].to_numpy(), 1, mode="edge")
    ax.fill_between(reach, 0, 100 * limits, color="0.93", linewidth=0)
    ax.axhline(100 * means["chance"].iloc[0], linestyle="--", color="0.3", linewidth=0.8, label="Chance")
    for _, rows in table.sort_values("window_length").groupby("subject"):
        ax.plot(rows["window_length"], 100 * rows["accuracy"], color="0.7", linewidth=0.6)
    mean = 100 * means["accuracy"]
    ax.errorbar(lengths, mean, 100 * error, fmt="o-", color=colour(0), markersize=4, label="Mean")

    lowest = min(40, 100 * table["accuracy"].min() - 2)
    ax.set(xscale="log", xlabel="Window length (s)", ylabel="Accuracy (%)", ylim=(lowest, 102), xlim=reach[[0, -1]])
    ax.set_xticks(lengths, [f"{seconds:g}" for seconds in lengths])
    ax.minorticks_off()
    legend_above(ax)

    band = {"low": mean - 100 * error, "high": mean + 100 * error}
    record(ax, "accuracy", series="mean", window_length=lengths, value=mean, **band, unit="%")
    for name in ("chance", "chance_limit"):
        record(ax, "accuracy", series=name, window_length=lengths, value=100 * means[name], unit="%")
    of_subjects = {"subject": table["subject"], "window_length": table["window_length"]}
    record(ax, "accuracy", series="subjects", **of_subjects, value=100 * table["accuracy"], unit="%")
    return figure
