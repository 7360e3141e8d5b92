"""Figures for reports, drawn without a window system."""

import base64
import io
from typing import Any

from matplotlib.figure import Figure


def panels(count: int, width: float = 3.4, height: float = 2.7, most: int = 4) -> tuple[Figure, list[Any]]:
    """A figure with some axes, in rows of at most ``most``."""
    columns, rows = min(count, most), -(-count // most)
    figure = Figure(figsize=(max(4.5, width * columns), height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def plain(text: object) -> str:
    """A user's text for a label. Matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def png(figure: Figure) -> bytes:
    """The figure as a PNG file."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=100)
    return stream.getvalue()


def data_address(image: bytes) -> str:
    """A PNG file as an address, so that a page needs no other file."""
    return "data:image/png;base64," + base64.b64encode(image).decode()
