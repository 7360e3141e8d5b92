"""The figures of a reconstruction."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.base import Results
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.plots import paired_points
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain


def add_figures(results: Results, space: Space, pattern: np.ndarray, times: np.ndarray) -> None:
    """Add the figures of the scores, of the mean pattern of shape (channels, lags), and of any accuracy."""
    caption = "The correlation of each subject's reconstruction with the sound, in left-out data."
    results.figures["scores"] = caption, partial(_score_figure, results.tables["scores"])
    caption = "The decoders' mean activation pattern, and its map at its peak. It is not tested."
    results.figures["patterns"] = caption, partial(_pattern_figure, space, pattern, times)
    if len(results.tables.get("accuracy", ())):
        caption = (
            "The share of left-out windows in which the feature beat its rival, for each subject and on average. "
            "A decoder that guesses stays in the shaded area 95% of the time."
        )
        results.figures["accuracy"] = caption, partial(_accuracy_figure, results.tables["accuracy"])


def _score_figure(scores: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(1, width=3.6, height=3.4)
    features = list(scores["feature"].unique())
    paired_points(ax, features, scores["r"].to_numpy().reshape(-1, len(features)), "Correlation (r)")
    ax.axhline(0, color="0.3", linewidth=0.6)
    return figure


def _pattern_figure(space: Space, pattern: np.ndarray, times: np.ndarray) -> Figure:
    # Types of channel differ in unit, so only the commonest is drawn.
    types = pd.Series(space.info.get_channel_types())
    picks = np.flatnonzero(types == types.mode()[0])
    signal_unit, factor = space.unit(int(picks[0]))
    unit = f"{signal_unit} per SD of the reconstruction"
    shown = factor * pattern[picks]
    peak_channel, peak_lag = np.unravel_index(np.abs(shown).argmax(), shown.shape)

    figure, (course, head) = panels(2, width=4.6, height=3.2)
    course.plot(times, shown.T, color="0.7", linewidth=0.6)
    course.plot(times, shown[peak_channel], ".-", color="C3", label=plain(space.names[picks[peak_channel]]))
    course.set(xlabel="Lag after the sound (s)", ylabel=unit)
    course.legend(frameon=False)
    topography(head, space, factor * pattern[:, peak_lag], unit, picks)
    head.set_title(f"{times[peak_lag]:.3g} s")
    return figure


def _accuracy_figure(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(1, width=5.5, height=3.4)
    means = table.groupby("window_length")[["accuracy", "chance", "chance_limit"]].mean()
    ax.fill_between(means.index, 0, means["chance_limit"], color="0.93")
    ax.plot(means["chance"], "--", color="0.3", linewidth=0.8, label="Chance")
    for _, rows in table.sort_values("window_length").groupby("subject"):
        ax.plot(rows["window_length"], rows["accuracy"], color="0.7", linewidth=0.6)
    ax.plot(means["accuracy"], "o-", color="C3", label="Mean")
    lowest = min(0.4, table["accuracy"].min() - 0.02)
    ax.set(xscale="log", xlabel="Window length (s)", ylabel="Accuracy", ylim=(lowest, 1.02))
    ax.set_xticks(means.index, [f"{seconds:g}" for seconds in means.index])
    ax.minorticks_off()
    ax.legend(frameon=False)
    return figure
