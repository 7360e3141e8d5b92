"""A figure as the files that a journal asks for: SVG with editable text, a 300 dpi PNG, and its numbers."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from lingstim.core.io.tsv import tsv_bytes

PRINT_DPI = 300
"""What journals ask for."""
SCREEN_DPI = 100
"""Enough for a screen, and it keeps a page with many figures small."""
# Text stays text, and a fixed salt gives the same names of elements in every run.
_SVG_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "lingstim"}
_NUMBERS = "_lingstim_numbers"
"""The attribute of a figure that holds what ``record`` was given."""


@dataclass(frozen=True)
class SavedFigure:
    """One figure, saved."""

    files: dict[str, bytes]
    """By their names."""
    address: str
    """A copy for the screen as a ``data:`` address, so that a page needs no other file."""


def record(ax: Any, panel: str, **columns: Any) -> None:
    """Keep numbers that were drawn in ``ax``, for the table that is saved beside its figure.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where they were drawn.
    panel : str
        What a reader would call that panel.
    **columns
        Arrays or single values, which are broadcast together. Each point becomes a row.

    Examples
    --------
    >>> record(ax, "waveforms", series="related", time=times, value=mean, low=mean - error, high=mean + error)
    >>> record(ax, "map", frequency=frequencies[:, None], time=times, value=image)
    """
    arrays = np.broadcast_arrays(*(np.asarray(values) for values in columns.values()))
    rows = pd.DataFrame({name: values.ravel() for name, values in zip(columns, arrays, strict=True)})
    rows.insert(0, "panel", panel)
    vars(ax.figure.figure).setdefault(_NUMBERS, []).append(rows)


def numbers(figure: Figure) -> pd.DataFrame:
    """All that was recorded for a figure, with a row for each point."""
    recorded = vars(figure).get(_NUMBERS)
    return pd.concat(recorded, ignore_index=True) if recorded else pd.DataFrame()


def saved(name: str, figure: Figure) -> SavedFigure:
    """``NAME.png``, ``NAME.svg``, and ``NAME.figure.tsv`` if any numbers were recorded."""
    for_print = png(figure, PRINT_DPI)
    files = {f"{name}.png": for_print, f"{name}.svg": _svg_as_laid_out(figure)}
    table = numbers(figure)
    if len(table):
        files[f"{name}.figure.tsv"] = tsv_bytes(table, digits=7)
    return SavedFigure(files, data_address(_for_screen(for_print)))


def png(figure: Figure, dpi: int = SCREEN_DPI) -> bytes:
    """The figure as a PNG file."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi)
    return stream.getvalue()


def data_address(image: bytes) -> str:
    """A PNG file as an address, so that a page needs no other file."""
    return "data:image/png;base64," + base64.b64encode(image).decode()


def _svg_as_laid_out(figure: Figure) -> bytes:
    """The SVG of a figure that has been drawn. Its panels stay where the PNG has them, which also saves time."""
    layout = figure.get_layout_engine()
    figure.set_layout_engine("none")
    stream = io.BytesIO()
    try:
        with matplotlib.rc_context(_SVG_SETTINGS):
            figure.savefig(stream, format="svg", dpi=PRINT_DPI, metadata={"Date": None})
    finally:
        figure.set_layout_engine(layout)
    return stream.getvalue()


def _for_screen(for_print: bytes) -> bytes:
    stream = io.BytesIO()
    Image.open(io.BytesIO(for_print)).convert("RGB").reduce(PRINT_DPI // SCREEN_DPI).save(stream, format="png")
    return stream.getvalue()
