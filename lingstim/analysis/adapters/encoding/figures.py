"""An encoding analysis's figures: score by lag, by layer and by place."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from lingstim.analysis.adapters.encoding.terms import Term
from lingstim.analysis.base import Results
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain
from lingstim.core.table.embeddings import layer_number

Maps = Mapping[Term, np.ndarray]
"""Each term's values, of shape (subjects, channels, lags)."""

_LAG = "Lag from onset (s)"
_LEGEND_ROWS = 8


def add_figures(results: Results, maps: Maps, lags: np.ndarray, space: Space) -> None:
    """Add the figures that compare the terms. The choice of a peak is for display, and enters no test."""
    caption = "The mean over channels at each lag. A band is one standard error over subjects."
    results.figures["by_lag"] = caption, partial(by_lag, maps, lags)
    if any(term.layer for term in maps):
        caption = "Each layer's mean over channels: at every lag, and for each subject at the best lag of all layers."
        results.figures["by_layer"] = caption, partial(by_layer, maps, lags)
    caption = "Each channel at the lag of a term's highest value, on its own scale. Of the layers, the best is shown."
    results.figures["by_place"] = caption, partial(by_place, maps, lags, space)


def by_lag(maps: Maps, lags: np.ndarray) -> Figure:
    """A panel of scores, and one of unique parts if there are any."""
    by_unit = _grouped(list(maps), "unit")
    layers = list(dict.fromkeys(term.layer for term in maps if term.layer))
    shades = dict(zip(layers, colormaps["viridis"](np.linspace(0, 0.9, len(layers))), strict=True))
    figure, axes = panels(len(by_unit), width=5.6, height=3.4)
    for ax, (unit, terms) in zip(axes, by_unit.items(), strict=True):
        for term in terms:
            courses = maps[term].mean(axis=1)
            mean = courses.mean(axis=0)
            style = "--" if layers and not term.layer else "-"
            (line,) = ax.plot(lags, mean, style, color=shades.get(term.layer), label=plain(term.layer or term.name))
            if len(courses) > 1:
                error = courses.std(axis=0, ddof=1) / np.sqrt(len(courses))
                ax.fill_between(lags, mean - error, mean + error, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.axhline(0, color="0.6", linewidth=0.6)
        ax.set(xlabel=_LAG, ylabel=unit)
        ax.legend(frameon=False, fontsize="small", ncols=1 + (len(terms) - 1) // _LEGEND_ROWS)
    return figure


def by_layer(maps: Maps, lags: np.ndarray) -> Figure:
    """A row of two panels for the layers' scores, and one for their unique parts."""
    by_unit = _grouped([term for term in maps if term.layer], "unit")
    figure, axes = panels(2 * len(by_unit), width=4.6, height=3, most=2)
    for (unit, terms), image_ax, line_ax in zip(by_unit.items(), axes[::2], axes[1::2], strict=True):
        courses = np.stack([maps[term].mean(axis=1) for term in terms], axis=1)  # (subjects, layers, lags)
        mean = courses.mean(axis=0)
        positions = np.arange(len(terms))
        numbers = [str(layer_number(term.layer)) for term in terms]
        limit = np.abs(mean).max() or 1
        mesh = image_ax.pcolormesh(lags, positions, mean, cmap="RdBu_r", vmin=-limit, vmax=limit, shading="nearest")
        figure.colorbar(mesh, ax=image_ax, label=unit)
        image_ax.set_yticks(positions, numbers)
        image_ax.set(xlabel=_LAG, ylabel="Layer")

        best_lag = mean.max(axis=0).argmax()
        line_ax.plot(positions, courses[:, :, best_lag].T, color="0.75", linewidth=0.6)
        line_ax.plot(positions, mean[:, best_lag], "o-", color="C3")
        line_ax.set_xticks(positions, numbers)
        line_ax.set(xlabel="Layer", ylabel=unit, title=f"At {lags[best_lag]:.3g} s")
    return figure


def by_place(maps: Maps, lags: np.ndarray, space: Space) -> Figure:
    """A topography for each term."""
    means = {term: values.mean(axis=0) for term, values in maps.items()}
    shown = [max(terms, key=lambda term: means[term].max()) for terms in _grouped(list(maps), "name").values()]
    figure, axes = panels(len(shown), most=3)
    for ax, term in zip(axes, shown, strict=True):
        best_lag = means[term].max(axis=0).argmax()
        topography(ax, space, means[term][:, best_lag], term.unit)
        ax.set_title(f"{plain(term.title)}, {lags[best_lag]:.3g} s", fontsize="medium")
    return figure


def _grouped(terms: Sequence[Term], attribute: str) -> dict[Any, list[Term]]:
    groups: dict[Any, list[Term]] = {}
    for term in terms:
        groups.setdefault(getattr(term, attribute), []).append(term)
    return groups
