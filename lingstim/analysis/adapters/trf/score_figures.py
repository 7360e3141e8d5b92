"""The scores of a TRF's models, and their gains over nulls (Weissbart & Martin, figures 4E and 5)."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.adapters.trf.scores import FULL, null_of
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.plots import paired_points
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

SCORE = "Correlation (r)"
PAGE_WIDTH = 7.2
"""Inches, which is two columns of a journal."""
_SET_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
_MOST_BRACKETED_SETS = 4
"""Five sets could need ten brackets, which would leave no room for the data."""
_MARK_STEP = 0.09
"""The height of a row of stars or a bracket, as a share of the data's range."""


def colours_of(sets: Sequence[str]) -> dict[str, str]:
    """Each set's colour. The full model is dark grey."""
    others = [model for model in sets if model != FULL]
    return {FULL: "0.25"} | {model: _SET_COLOURS[index % len(_SET_COLOURS)] for index, model in enumerate(others)}


def response_panels(count: int) -> tuple[Figure, list[Any]]:
    """A panel for each response, in up to three columns."""
    n_columns = 2 if count == 4 else min(count, 3)
    return panels(count, width=min(3.6, PAGE_WIDTH / n_columns), height=2.9, most=n_columns)


def response_title(response: object) -> str:
    """A response's name, broken so that it fits over a narrow panel."""
    return plain(textwrap.fill(str(response), 28))


def score_figure(scores: pd.DataFrame, space: Space) -> Figure:
    """Each subject's mean score for every model, and the full model's topography, from one response's scores."""
    figure, (points, head) = panels(2, width=PAGE_WIDTH / 2, height=3.2)
    means = _channel_means(scores)
    paired_points(points, list(means.columns), means.to_numpy(), SCORE, subjects=list(means.index))
    points.tick_params("x", labelrotation=45)
    points.axhline(0, color="0.5", linewidth=0.6)
    of_full = scores[scores["model"] == FULL].groupby("channel")["r"].mean()
    topography(head, space, of_full[space.names].to_numpy(), SCORE)
    head.set_title("Full model", fontsize="medium")
    return figure


def gain_figure(scores: pd.DataFrame, comparisons: pd.DataFrame, sets: Sequence[str]) -> Figure:
    """Each set's gain over its null, with a panel for each response, since their scores differ much in size."""
    by_response = scores.groupby("response", sort=False)
    figure, axes = response_panels(len(by_response))
    for ax, (response, rows) in zip(axes, by_response, strict=True):
        tests = comparisons[comparisons["response"] == response].set_index(["model", "against"]).sort_index()
        _draw_gains(ax, str(response), _channel_means(rows), tests, sets)
        _mark_tests(ax, tests["p_corrected"], sets)
        ax.set_title(response_title(response), fontsize="medium")
    return figure


def _channel_means(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each subject and a column for each model."""
    return scores.pivot_table("r", index="subject", columns="model", sort=False)


def _draw_gains(ax: Any, panel: str, means: pd.DataFrame, tests: pd.DataFrame, sets: Sequence[str]) -> None:
    colours = colours_of(sets)
    unit = "Gain over the null (r)"
    # Subjects stand side by side, in the same order for every set.
    offsets = np.linspace(-0.28, -0.1, len(means))
    for x, model in enumerate(sets):
        gains = means[model] - means[null_of(model)]
        test = tests.loc[model, null_of(model)]
        ax.bar(x, test["difference"], 0.7, color=colours[model], alpha=0.45)
        ax.plot(x + offsets, gains, "o", color=colours[model], markersize=2.5)
        ax.vlines(x + 0.1, test["low"], test["high"], color="black", linewidth=1.2)
        interval = {"low": test["low"], "high": test["high"], "significant": test["p_corrected"] < ALPHA}
        record(ax, panel, series=model, value=test["difference"], unit=unit, **interval)
        record(ax, panel, series=model, subject=gains.index, value=gains, unit=unit)
    ax.axhline(0, color="0.5", linewidth=0.6)
    ax.set_xticks(range(len(sets)), map(plain, sets), rotation=30, ha="right")
    ax.set(xlim=(-0.6, len(sets) - 0.4), ylabel=unit)


def _mark_tests(ax: Any, p_corrected: pd.Series, sets: Sequence[str]) -> None:
    """Stars over each set that differs from its null, and above them a bracket for each two sets that differ."""
    bottom, top = ax.get_ylim()
    step = _MARK_STEP * (top - bottom)
    for x, model in enumerate(sets):
        ax.text(x, top, _stars(p_corrected[model, null_of(model)]), ha="center", va="center")

    height = top
    pairs = [(left, left + apart) for apart in range(1, len(sets)) for left in range(len(sets) - apart)]
    for left, right in pairs if len(sets) <= _MOST_BRACKETED_SETS else []:
        if stars := _stars(p_corrected[sets[left], sets[right]]):
            height += 1.2 * step
            ends = height - step / 4
            ax.plot([left, left, right, right], [ends, height, height, ends], color="black", linewidth=0.7)
            ax.text((left + right) / 2, height + step / 4, stars, ha="center", va="center")
    ax.set_ylim(bottom, height + step)


def _stars(p: float) -> str:
    return "*" * sum(p < level for level in (ALPHA, 0.01, 0.001))
