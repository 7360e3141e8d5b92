"""Lines with error bands, and the lines that they are read against."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours, which colour-blind readers can tell apart. Their yellow is too pale for a line."""
_LABEL_WIDTH = 22
"""So many characters fit along the side of a small panel."""


def colour(index: int) -> str:
    """The colour of the ``index``-th line of a panel."""
    return COLOURS[index % len(COLOURS)]


def line_with_band(
    ax: Any,
    panel: str,
    x: np.ndarray,
    mean: np.ndarray,
    error: np.ndarray,
    *,
    series: str,
    color: str,
    x_name: str = "time",
    **columns: Any,
) -> None:
    """Draw ``mean`` ± ``error`` along ``x``, and record them with any more ``columns``. One point gets an error bar."""
    if len(x) == 1:
        ax.errorbar(x, mean, error, fmt="o", color=color, markersize=3, linewidth=1, label=in_legend(series))
    else:
        ax.fill_between(x, mean - error, mean + error, color=color, alpha=0.22, linewidth=0)
        ax.plot(x, mean, color=color, linewidth=1.1, label=in_legend(series))
        ax.set_xlim(x.min(), x.max())
    record(ax, panel, series=series, **{x_name: x}, value=mean, low=mean - error, high=mean + error, **columns)


def level_line(ax: Any, level: float = 0.0) -> None:
    """A horizontal line at the value that means no effect."""
    ax.axhline(level, color="0.45", linewidth=0.5, zorder=1.5)


def time_lines(ax: Any, panel: str, landmarks: Mapping[str, float]) -> None:
    """A solid line at time 0, and a dotted one at each landmark, as far as the drawn times reach."""
    start, end = ax.get_xlim()
    if start < 0 < end:
        ax.axvline(0, color="0.45", linewidth=0.5, zorder=1.5)
    for name, time in landmarks.items():
        if start <= time <= end:
            ax.axvline(time, color="black", linewidth=0.7, linestyle=":", zorder=1.5)
            record(ax, panel, series=f"landmark {name}", time=time)


def legend_above(ax: Any, n_columns: int = 2) -> None:
    """A legend between the panel and its title, where it hides no line."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=n_columns,
        frameon=False,
        borderpad=0,
        borderaxespad=0.3,
        handlelength=1.3,
        handletextpad=0.4,
        columnspacing=1,
    )


def wrapped(label: str) -> str:
    """A long label of an axis in several lines, with its unit on a line of its own."""
    if len(label) <= _LABEL_WIDTH or "\n" in label:
        return label
    lines = label.replace(" (", "\n(", 1).splitlines()
    return "\n".join(textwrap.fill(line, _LABEL_WIDTH, break_long_words=False) for line in lines)


def in_legend(name: str) -> str:
    """A user's text for a legend, from which Matplotlib leaves out a name that starts with an underscore."""
    return plain(f" {name}" if name.startswith("_") else name)
