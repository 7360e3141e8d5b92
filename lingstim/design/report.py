"""The page of a design's verdicts, features and model RDMs."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lingstim.core.report.figure_files import data_address, png
from lingstim.core.report.figures import draw_rdms, panels, plain
from lingstim.core.report.html import render
from lingstim.core.stats.model_rdms import model_rdm

# With more conditions than this their labels overlap, and the figures are left out.
_MOST_CONDITIONS = 24
# On the horizontal axis, where conditions are 1 apart: how far points scatter, and half the length of a mean's bar.
_JITTER = 0.15
_HALF_BAR = 0.3
# The colours in Matplotlib's cycle.
_N_COLOURS = 10
_NOT_FEATURES = ("item", "condition", "sentence", "target", "audio", "pronunciation")


class _ReportFigure(NamedTuple):
    heading: str
    caption: str
    address: str


def design_page(title: str, checks: pd.DataFrame, items: pd.DataFrame, sidecar: dict[str, Any]) -> bytes:
    """The report, with its figures inside it."""
    return render(
        __package__,
        "design.html",
        title=title,
        checks=checks.fillna("").to_dict("records"),
        figures=_figures(items, sidecar),
        items=items.astype(object).where(items.notna(), None),
        at_fault=_items_at_fault(checks),
    )


def notebook_view(title: str, summary: str, checks: pd.DataFrame) -> str:
    """The verdicts as a piece of HTML, without a page or styles around it."""
    records = checks.fillna("").to_dict("records")
    return render(__package__, "notebook.html", title=title, summary=summary, checks=records).decode()


def _items_at_fault(checks: pd.DataFrame) -> set[str]:
    lists = checks.loc[checks["status"] != "pass", "items"].dropna()
    return {name for names in lists for name in names.split(", ")}


def _figures(items: pd.DataFrame, sidecar: dict[str, Any]) -> list[_ReportFigure]:
    conditions = list(dict.fromkeys(items["condition"]))
    if len(conditions) > _MOST_CONDITIONS:
        return []
    varying = [name for name in items if name not in _NOT_FEATURES and items[name].nunique() > 1]
    numeric = [name for name in varying if pd.api.types.is_numeric_dtype(items[name])]
    units = {name: sidecar.get(name, {}).get("Units", "") for name in varying}

    figures = []
    if numeric:
        caption = "Each point is an item, each bar a mean, and grey lines join an item's conditions."
        image = _draw_by_condition(items, conditions, numeric, units)
        figures.append(_ReportFigure("Features by condition", caption, data_address(image)))

    # A model RDM needs a mean in every condition, or one category for each.
    by_condition = items.groupby("condition")
    models = [name for name in numeric if (by_condition[name].count() > 0).all()]
    models += [name for name in varying if name not in numeric and (by_condition[name].nunique() == 1).all()]
    if models and len(conditions) >= 2:
        caption = "The distance between two conditions' means, or 0 and 1 for a category."
        rdms = {name: model_rdm(items[name], items["condition"], conditions) for name in models}
        image = png(draw_rdms(rdms, conditions, units))
        figures.append(_ReportFigure("Model RDMs", caption, data_address(image)))
    return figures


def _draw_by_condition(items: pd.DataFrame, conditions: list[str], features: list[str], units: dict[str, str]) -> bytes:
    """A panel for each feature. An item has the same jitter in all of its conditions."""
    names = items["item"].unique()
    jitter = np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(names))
    condition_index = items["condition"].map(conditions.index)
    x = condition_index + items["item"].map(dict(zip(names, jitter, strict=True)))
    colours = [f"C{index % _N_COLOURS}" for index in condition_index]

    figure, axes = panels(len(features), height=3.2, most=3)
    for ax, feature in zip(axes, features, strict=True):
        values = items[feature].astype(float)
        for rows in items.groupby("item").groups.values():
            left_to_right = x[rows].sort_values().index
            ax.plot(x[left_to_right], values[left_to_right], color="0.85", linewidth=0.6, zorder=0)
        ax.scatter(x, values, s=14, c=colours)
        means = values.groupby(condition_index).mean()
        ax.hlines(means, means.index - _HALF_BAR, means.index + _HALF_BAR, color="black")
        ax.set_xticks(range(len(conditions)), map(plain, conditions), rotation=35, ha="right")
        ax.set(title=plain(feature), ylabel=units[feature])
    return png(figure)
