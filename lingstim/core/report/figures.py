"""Figures for reports, drawn without a window system."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lingstim.core.report.figure_files import record

_LEAST_WIDTH = 4.5
"""In inches. A single narrower panel has no room for its title and legend."""
_MOST_LABELLED_CONDITIONS = 24
"""The names of more conditions would overlap along the side of an RDM."""


def panels(count: int, width: float = 3.4, height: float = 2.7, most: int = 4) -> tuple[Figure, list[Any]]:
    """A figure and its axes, as ``pyplot.subplots`` gives them.

    Parameters
    ----------
    count : int
        The number of panels.
    width, height : float
        The size of each, in inches.
    most : int
        The most panels in a row.

    Examples
    --------
    >>> figure, axes = panels(6, most=3)
    >>> len(axes)
    6
    """
    n_columns = min(count, most)
    n_rows = math.ceil(count / most)
    size = (max(_LEAST_WIDTH, width * n_columns), height * n_rows)
    figure = Figure(figsize=size, layout="constrained")
    axes = [figure.add_subplot(n_rows, n_columns, number) for number in range(1, count + 1)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain(text: object) -> str:
    """A user's text for a label. Matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def draw_rdms(squares: Mapping[str, np.ndarray], conditions: Sequence[str], units: Mapping[str, str]) -> Figure:
    """Draw some RDMs over the same conditions.

    Parameters
    ----------
    squares : mapping of str to ndarray, shape (n_conditions, n_conditions)
        Each RDM, by its title.
    conditions : sequence of str
        The names of the rows and columns.
    units : mapping of str to str
        The label of each RDM's colour bar, where it is not "distance".
    """
    figure, axes = panels(len(squares), width=3.6, height=3, most=2)
    labels = [plain(condition) for condition in conditions]
    for ax, (name, square) in zip(axes, squares.items(), strict=True):
        image = ax.imshow(square, vmin=0, vmax=None if np.any(square > 0) else 1)
        figure.colorbar(image, ax=ax, shrink=0.7, label=units.get(name) or "distance")
        if len(labels) <= _MOST_LABELLED_CONDITIONS:
            ax.set_xticks(range(len(labels)), labels, rotation=35, ha="right")
            ax.set_yticks(range(len(labels)), labels)
        ax.set_title(plain(name), fontsize="medium")
        record(ax, name, row=np.array(conditions)[:, None], column=conditions, value=square)
    return figure
