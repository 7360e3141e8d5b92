"""The figures of a design: its features by condition, and the model RDMs that they imply."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import draw_rdms, panels, plain
from lingstim.core.stats.model_rdms import model_rdm

FEATURES = "features_by_condition"
RDMS = "model_rdms"

# With more conditions than this their labels overlap, and the figures are left out.
_MOST_CONDITIONS = 24
# On the horizontal axis, where conditions are 1 apart: how far points scatter, and how far right of them the mean is.
_JITTER = 0.12
_MEAN_OFFSET = 0.28
# In inches: a journal's page, the least that a panel needs, and what each condition's slanted name needs.
_PAGE_WIDTH = 7.2
_LEAST_PANEL_WIDTH = 2.4
_CONDITION_WIDTH = 0.3
_ITEM_COLOUR = "#0072B2"
"""The blue of Okabe and Ito's palette, which colour-blind readers can tell from black and grey."""
_ROUNDING = 1e-12
"""As a share of a feature's largest value: well above the error of summing it in another order."""
_NOT_FEATURES = ("item", "condition", "sentence", "target", "audio", "pronunciation")


class DesignFigure(NamedTuple):
    """A figure, with the name of its files and the words around it in the report."""

    name: str
    heading: str
    caption: str
    figure: Figure


def design_figures(items: pd.DataFrame, sidecar: dict[str, Any]) -> list[DesignFigure]:
    """The figures of the features that vary. There are none if no feature does."""
    conditions = list(dict.fromkeys(items["condition"]))
    if len(conditions) > _MOST_CONDITIONS:
        return []
    varying = [name for name in items if name not in _NOT_FEATURES and items[name].nunique() > 1]
    numeric = [name for name in varying if pd.api.types.is_numeric_dtype(items[name])]
    units = {name: sidecar.get(name, {}).get("Units", "") for name in varying}

    figures = []
    if numeric:
        caption = (
            "Each blue point is an item, and grey lines join an item's conditions. Black marks are the means, with "
            "their 95% confidence intervals over items."
        )
        figure = _features_by_condition(items, conditions, numeric, units)
        figures.append(DesignFigure(FEATURES, "Features by condition", caption, figure))

    # A model RDM needs a mean in every condition, or one category for each.
    by_condition = items.groupby("condition")
    models = [name for name in numeric if (by_condition[name].count() > 0).all()]
    models += [name for name in varying if name not in numeric and (by_condition[name].nunique() == 1).all()]
    if models and len(conditions) >= 2:
        caption = "The distance between two conditions' means, or 0 and 1 for a category."
        rdms = {name: _rdm(items, name, conditions) for name in models}
        figures.append(DesignFigure(RDMS, "Model RDMs", caption, draw_rdms(rdms, conditions, units)))
    return figures


def _rdm(items: pd.DataFrame, feature: str, conditions: list[str]) -> np.ndarray:
    """A feature's model RDM. Rounding between means that were matched exactly would fill the colour scale."""
    distances = model_rdm(items[feature], items["condition"], conditions)
    if pd.api.types.is_float_dtype(items[feature]):
        return np.where(distances < _ROUNDING * items[feature].abs().max(), 0.0, distances)
    return distances


def _features_by_condition(
    items: pd.DataFrame, conditions: list[str], features: list[str], units: dict[str, str]
) -> Figure:
    """A panel for each feature. An item has the same jitter in all of its conditions."""
    names = items["item"].unique()
    jitter = np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(names))
    x = items["condition"].map(conditions.index) + items["item"].map(dict(zip(names, jitter, strict=True)))

    width = max(_LEAST_PANEL_WIDTH, _CONDITION_WIDTH * len(conditions))
    figure, axes = panels(len(features), width=width, height=3.3, most=max(1, int(_PAGE_WIDTH / width)))
    for ax, feature in zip(axes, features, strict=True):
        values = items[feature].astype(float)
        unit = units[feature]
        for rows in items.groupby("item").groups.values():
            left_to_right = x[rows].sort_values().index
            ax.plot(x[left_to_right], values[left_to_right], color="0.85", linewidth=0.6, zorder=0)
        ax.scatter(x, values, s=12, color=_ITEM_COLOUR, linewidths=0)
        record(ax, feature, series="item", condition=items["condition"], item=items["item"], value=values, unit=unit)

        by_condition = values.groupby(items["condition"]).agg(["mean", "sem", "count"]).loc[conditions]
        means = by_condition["mean"]
        margins = by_condition["sem"] * stats.t.ppf(0.975, by_condition["count"] - 1)
        beside = np.arange(len(conditions)) + _MEAN_OFFSET
        ax.errorbar(beside, means, margins, fmt="s", color="black", markersize=4, linewidth=1.2)
        interval = {"low": means - margins, "high": means + margins}
        record(ax, feature, series="mean", condition=conditions, value=means, unit=unit, **interval)

        ax.set_xticks(range(len(conditions)), map(plain, conditions), rotation=35, ha="right", rotation_mode="anchor")
        ax.set(xlim=(-0.5, len(conditions) - 0.5), ylabel=plain(f"{feature}\n({unit})" if unit else feature))
    return figure
