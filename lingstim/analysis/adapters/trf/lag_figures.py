"""The scores with one window of lags, and their gains over word onsets (Weissbart & Martin, figures 4C and 4D)."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.adapters.trf.score_figures import PAGE_WIDTH, SCORE, colours_of, response_panels, response_title
from lingstim.analysis.adapters.trf.scores import FULL
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography, type_of_largest
from lingstim.analysis.toolkit.waveforms import in_legend
from lingstim.analysis.wording import ms_range
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_GAIN = "Gain over onsets (r)"
_HEADS_A_ROW = 3


def lag_score_figure(lag_scores: pd.DataFrame) -> Figure:
    """Each set's mean score and its standard error by window, with a panel for each response."""
    by_response = lag_scores.groupby("response", sort=False)
    figure, axes = response_panels(len(by_response))
    colours = colours_of(list(lag_scores["model"].unique()))
    for ax, (response, of_response) in zip(axes, by_response, strict=True):
        for model, rows in of_response.groupby("model", sort=False):
            means = _in_order(rows.groupby(["tmin", "tmax"])["r"].agg(["mean", "sem"]).reset_index())
            x = _positions(ax, means)
            low = means["mean"] - means["sem"]
            high = means["mean"] + means["sem"]
            ax.plot(x, means["mean"], "o-", color=colours[str(model)], markersize=3, label=in_legend(model))
            ax.fill_between(x, low, high, color=colours[str(model)], alpha=0.2, linewidth=0)
            _record(ax, str(response), model, means, value=means["mean"], low=low, high=high, unit=SCORE)
        ax.axhline(0, color="0.5", linewidth=0.6)
        ax.set_ylabel(SCORE)
        ax.set_title(response_title(response), fontsize="medium")
    figure.legend(handles=axes[0].get_lines()[:-1], loc="outside lower center", ncols=3, frameon=False)
    return figure


def lag_gain_figure(gains: pd.DataFrame, by_channel: pd.DataFrame, space: Space) -> Figure:
    """One response's rows of ``lag_gains.tsv``, and the topography of each set's best window."""
    sets = {str(model): _in_order(rows) for model, rows in gains.groupby("model", sort=False)}
    n_columns = min(len(sets), _HEADS_A_ROW)
    n_rows = math.ceil(len(sets) / n_columns)
    heights = [3.2, 2.0 * n_rows]
    figure = Figure(figsize=(PAGE_WIDTH, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    above = figure.add_subfigure(grid[0])
    below = figure.add_subfigure(grid[1])

    stack, lines = above.subplots(1, 2)
    _draw_stack(stack, sets)
    _draw_gains(lines, sets)
    for ax in (stack, lines):
        ax.spines[["top", "right"]].set_visible(False)
    above.suptitle(plain(gains["response"].iloc[0]))
    above.legend(*stack.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)

    best = {model: _best_window(rows, by_channel[by_channel["model"] == model]) for model, rows in sets.items()}
    # On a scale of its own, a set's noise would look as strong as another's effect.
    limit = max(rows["gain"].abs().max() for rows in best.values())
    picks = type_of_largest(space, np.array([rows["gain"] for rows in best.values()]))
    for number, (model, rows) in enumerate(best.items(), 1):
        window = ms_range(rows["tmin"].iloc[0], rows["tmax"].iloc[0])
        head = below.add_subplot(n_rows, n_columns, number)
        topography(head, space, rows["gain"].to_numpy(), "Gain (r)", picks, panel=f"{model}, {window}", limit=limit)
        head.set_title(f"{plain(model)}\n{window}", fontsize="medium")
    return figure


def _best_window(gains: pd.DataFrame, by_channel: pd.DataFrame) -> pd.DataFrame:
    """One set's rows for each channel, in the window where its mean gain is largest."""
    best = gains.iloc[gains["gain"].argmax()]
    return by_channel[(by_channel["tmin"] == best["tmin"]) & (by_channel["tmax"] == best["tmax"])]


def _draw_stack(ax: Any, sets: dict[str, pd.DataFrame]) -> None:
    """Gains need not add up, since sets share variance. The full model's line shows how far they do."""
    colours = colours_of(list(sets))
    full = sets[FULL]
    x = _positions(ax, full)
    top = full["r_onsets"].to_numpy()
    ax.fill_between(x, 0, top, color="0.85", linewidth=0, label="word onsets alone")
    _record(ax, "scores", "word onsets alone", full, value=top, unit=SCORE)
    for model, rows in sets.items():
        if model != FULL:
            bottom, top = top, top + np.maximum(rows["gain"].to_numpy(), 0)
            ax.fill_between(x, bottom, top, color=colours[model], linewidth=0, label=in_legend(model))
            _record(ax, "scores", model, rows, value=top, unit=SCORE)
    ax.plot(x, full["r"], "o-", color=colours[FULL], markersize=3, label=FULL)
    _record(ax, "scores", FULL, full, value=full["r"], unit=SCORE)
    ax.axhline(0, color="0.5", linewidth=0.6)
    ax.set_ylabel(SCORE)


def _draw_gains(ax: Any, sets: dict[str, pd.DataFrame]) -> None:
    colours = colours_of(list(sets))
    for model, rows in sets.items():
        x = _positions(ax, rows)
        significant = rows["p_corrected"] < ALPHA
        ax.fill_between(x, rows["low"], rows["high"], color=colours[model], alpha=0.2, linewidth=0)
        ax.plot(x, rows["gain"], "o-", color=colours[model], markerfacecolor="white", markersize=4.5)
        ax.plot(x[significant], rows["gain"][significant], "o", color=colours[model], markersize=4.5)
        interval = {"low": rows["low"], "high": rows["high"], "significant": significant}
        _record(ax, "gains", model, rows, value=rows["gain"], unit=_GAIN, **interval)
    ax.axhline(0, color="0.5", linewidth=0.6)
    ax.set_ylabel(_GAIN)


def _in_order(windows: pd.DataFrame) -> pd.DataFrame:
    """Rows in the order of their windows' centres, which they get as ``time``."""
    return windows.assign(time=((windows["tmin"] + windows["tmax"]) / 2).round(9)).sort_values(["time", "tmin"])


def _positions(ax: Any, windows: pd.DataFrame) -> np.ndarray:
    """Label the horizontal axis, and say where on it the windows are. Those that share a centre are set in a row."""
    if windows["time"].is_unique and len(windows) > 1:
        ax.set_xlabel("Centre of the lag window (s)")
        return windows["time"].to_numpy()
    labels = [ms_range(start, end) for start, end in zip(windows["tmin"], windows["tmax"], strict=True)]
    ax.set_xticks(range(len(labels)), labels, rotation=30, ha="right")
    ax.set_xlabel("Lag window")
    return np.arange(len(labels))


def _record(ax: Any, panel: str, series: object, windows: pd.DataFrame, **columns: Any) -> None:
    record(ax, panel, series=series, time=windows["time"], tmin=windows["tmin"], tmax=windows["tmax"], **columns)
