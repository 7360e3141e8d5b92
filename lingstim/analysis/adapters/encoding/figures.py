"""An encoding analysis's figures: score by lag, by layer and by place."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from lingstim.analysis.adapters.encoding.terms import Term
from lingstim.analysis.base import Results
from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography, type_of_largest
from lingstim.analysis.toolkit.waveforms import colour, level_line, line_with_band, time_lines
from lingstim.analysis.wording import in_ms, paragraph
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain
from lingstim.core.table.embeddings import layer_number

Maps = Mapping[Term, np.ndarray]
"""Each term's values, of shape (subjects, channels, lags)."""

_LAG = "Lag from word onset (s)"
# A panel has room for so many lines of a legend beside it, and for so many numbers of layers along an axis.
_LEGEND_ROWS = 13
_MOST_LAYER_TICKS = 13
# The indices of the colours that are neither blue nor green.
_UNLIKE_LAYERS = (1, 3, 4, 6)


def add_figures(results: Results, maps: Maps, subjects: Sequence[str], lags: np.ndarray, space: Space) -> None:
    """Add the figures that compare the terms. The choice of a peak is for display, and enters no test."""
    is_group = len(subjects) > 1
    caption = paragraph(
        "Each term's mean over all channels, at each lag.",
        "A band is ± 1 standard error over subjects." if is_group else "",
        "Each term's own figure has its tests.",
    )
    results.figures["by_lag"] = caption, partial(by_lag, maps, lags)
    if any(term.layer for term in maps):
        caption = paragraph(
            "Each layer's mean over all channels: on the left at every lag, and on the right at the lag of the highest "
            "value.",
            "Grey lines are subjects, and bars are ± 1 standard error of their mean." if is_group else "",
            "Layers are not tested against each other.",
        )
        results.figures["by_layer"] = caption, partial(by_layer, maps, subjects, lags)
    caption = paragraph(
        "Each term at the lag of its highest value, whether or not that is significant.",
        "Each map has its own scale, so that of a term with no effect shows noise.",
        "Of the layers, the best is shown." if any(term.layer for term in maps) else "",
    )
    results.figures["by_place"] = caption, partial(by_place, maps, lags, space)


def by_lag(maps: Maps, lags: np.ndarray) -> Figure:
    """A panel of scores, and under it one of unique parts if there are any."""
    by_unit = _grouped(list(maps), "unit")
    colours = _colours(list(maps))
    figure, axes = panels(len(by_unit), width=6.4, height=2.7, most=1)
    for ax, (unit, terms) in zip(axes, by_unit.items(), strict=True):
        panel = _panel(terms[0])
        for term in terms:
            mean, error = _mean_and_error(maps[term].mean(axis=1))
            line_with_band(ax, panel, lags, mean, error, series=_label(term), color=colours[term], unit=unit)
            if term.space is None and len(lags) > 1:
                ax.lines[-1].set_linestyle("--")  # All spaces together often lie on the best one.
        level_line(ax)
        time_lines(ax, panel, {})
        ax.set(xlabel=_LAG, ylabel=unit)
        n_columns = 1 + (len(terms) - 1) // _LEGEND_ROWS
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="x-small", ncols=n_columns)
    return figure


def by_layer(maps: Maps, subjects: Sequence[str], lags: np.ndarray) -> Figure:
    """A row of two panels for the layers' scores, and one for their unique parts."""
    by_unit = _grouped([term for term in maps if term.layer], "unit")
    figure, axes = panels(2 * len(by_unit), width=3.6, height=2.7, most=2)
    for terms, image_ax, line_ax in zip(by_unit.values(), axes[::2], axes[1::2], strict=True):
        courses = np.stack([maps[term].mean(axis=1) for term in terms], axis=1)  # (subjects, layers, lags)
        mean = courses.mean(axis=0)
        best_lag = mean.max(axis=0).argmax()
        _layers_by_lag(image_ax, terms, lags, mean)
        _layers_at_lag(line_ax, terms, subjects, lags[best_lag], courses[:, :, best_lag])
    return figure


def by_place(maps: Maps, lags: np.ndarray, space: Space) -> Figure:
    """A topography for each term."""
    means = {term: values.mean(axis=0) for term, values in maps.items()}
    shown = [max(terms, key=lambda term: means[term].max()) for terms in _grouped(list(maps), "name").values()]
    figure, axes = panels(len(shown), width=3.4, height=2.6, most=2)
    figure.set_layout_engine("constrained", hspace=0.08)
    picks = type_of_largest(space, np.array([means[term].T for term in shown]))
    for ax, term in zip(axes, shown, strict=True):
        best_lag = means[term][picks].max(axis=0).argmax()
        title = f"{term.title} at {in_ms(round(lags[best_lag], 3))}"
        topography(ax, space, means[term][:, best_lag], term.unit, picks, panel=title)
        ax.set_title(plain(title), fontsize="medium")
    return figure


def _layers_by_lag(ax: Any, terms: Sequence[Term], lags: np.ndarray, mean: np.ndarray) -> None:
    """``mean`` has the shape (layers, lags)."""
    unit = terms[0].unit
    limit = np.abs(mean).max() or 1
    # A single lag or layer has no neighbour to give its cell a size.
    half_step = (lags[1] - lags[0]) / 2 if len(lags) > 1 else 0.005
    lag_edges = np.append(lags - half_step, lags[-1] + half_step)
    layer_edges = np.arange(len(terms) + 1) - 0.5
    mesh = ax.pcolormesh(lag_edges, layer_edges, mean, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=unit)
    ax.set_yticks(*_layer_ticks(terms))
    ax.set(xlabel=_LAG, ylabel="Layer")
    panel = f"{_panel(terms[0])} by lag"
    time_lines(ax, panel, {})
    record(ax, panel, series=np.array([term.layer for term in terms])[:, None], time=lags, value=mean, unit=unit)


def _layers_at_lag(ax: Any, terms: Sequence[Term], subjects: Sequence[str], lag: float, values: np.ndarray) -> None:
    """``values`` has the shape (subjects, layers)."""
    unit = terms[0].unit
    positions = np.arange(len(terms))
    mean, error = _mean_and_error(values)
    ax.plot(positions, values.T, color="0.78", linewidth=0.6)
    ax.errorbar(positions, mean, error, fmt="o-", color=colour(0), markersize=4)
    level_line(ax)
    ax.set_xticks(*_layer_ticks(terms))
    ax.set(xlabel="Layer", ylabel=unit)
    ax.set_title(f"At {in_ms(round(lag, 3))}", fontsize="medium")

    panel = f"{_panel(terms[0])} at the best lag"
    where = {"series": [term.layer for term in terms], "time": lag, "unit": unit}
    record(ax, panel, **where, value=mean, low=mean - error, high=mean + error)
    record(ax, f"{panel}, by subject", **where, subject=np.array(subjects)[:, None], value=values)


def _layer_ticks(terms: Sequence[Term]) -> tuple[list[int], list[str]]:
    positions = list(range(0, len(terms), 1 + (len(terms) - 1) // _MOST_LAYER_TICKS))
    return positions, [str(layer_number(terms[position].layer)) for position in positions]


def _mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the first axis, and its standard error, which one subject lacks."""
    return values.mean(axis=0), standard_error(values)


def _colours(terms: Sequence[Term]) -> dict[Term, str]:
    """Layers run from dark to light. A space and its unique part have the same colour."""
    layers = list(dict.fromkeys(term.layer for term in terms if term.layer))
    shades = dict(zip(layers, colormaps["viridis"](np.linspace(0, 0.8, len(layers))), strict=True))
    colours = {}
    for term in terms:
        if term.layer:
            colours[term] = to_hex(shades[term.layer])
        elif term.space is None:
            colours[term] = "0.25"
        else:
            colours[term] = colour(_UNLIKE_LAYERS[term.space % len(_UNLIKE_LAYERS)] if layers else term.space)
    return colours


def _label(term: Term) -> str:
    return term.layer or term.name


def _panel(term: Term) -> str:
    return "unique parts" if term.is_unique_part else "scores"


def _grouped(terms: Sequence[Term], attribute: str) -> dict[Any, list[Term]]:
    groups: dict[Any, list[Term]] = {}
    for term in terms:
        groups.setdefault(getattr(term, attribute), []).append(term)
    return groups
