"""Sources of a volume, and intracranial contacts, in nilearn's see-through outline of the MNI brain."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure

from lingstim.analysis.spaces.locations import Locations

# In mm. The frame holds the inner skull, with its margin.
_X, _Y, _Z = (-85, 85), (-120, 88), (-72, 92)
_CONTACT_DIAMETER = 8.0
"""In mm. More than a real contact's, so that its colour shows, and less than the 10 mm between those of a grid."""
_DOT_SHARE = 0.3
"""The diameter of the dot that marks a point, as a share of the point's width."""
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


@dataclass(frozen=True)
class _View:
    """A projection of the brain."""

    direction: str
    """nilearn's name for it."""
    shown_axes: tuple[int, int]
    """The MNI axes that run across and upwards."""
    across: tuple[int, int]
    """From the left edge to the right one, in mm."""
    upwards: tuple[int, int]
    side: int
    """The sign of x of the points that it shows, or 0 for all."""
    letters: tuple[str, str]
    """In its upper corners."""


# Two rows of two. The brain's left is on the left in all of them.
_VIEWS = (
    _View("l", (1, 2), (_Y[1], _Y[0]), _Z, -1, ("L", "")),
    _View("r", (1, 2), _Y, _Z, 1, ("", "R")),
    _View("y", (0, 2), _X, _Z, 0, ("L", "R")),
    _View("z", (0, 1), _X, _Y, 0, ("L", "R")),
)
_CELL = _Y[1] - _Y[0]
"""The width of each view's place, and the height of the lower row, in mm. All views have one scale."""


def draw_glass_brain(
    ax: Any, locations: Locations, values: np.ndarray, marked: np.ndarray, colours: ScalarMappable
) -> None:
    """Each hemisphere from its side, and the whole brain from behind and from above.

    ``values`` and ``marked`` have an entry for each point. Of the points in one line of sight, the one with the largest
    absolute value is in front, which makes a maximum intensity projection.
    """
    upper_height = _Z[1] - _Z[0]
    ax.set(xlim=(0, 2 * _CELL), ylim=(0, _CELL + upper_height), aspect="equal")
    ax.set_axis_off()
    shown = np.flatnonzero(np.isfinite(values) & np.isfinite(locations.mni).all(axis=1))
    largest_last = shown[np.argsort(np.abs(values[shown]), kind="stable")]

    for index, view in enumerate(_VIEWS):
        row, column = divmod(index, 2)
        centre = np.array([(column + 0.5) * _CELL, _CELL / 2 if row else _CELL + upper_height / 2])
        size = np.array([np.ptp(view.across), np.ptp(view.upwards)])
        inset = ax.inset_axes([*(centre - size / 2), *size], transform=ax.transData, label=view.direction)
        inset.add_collection(PathCollection(**_outline(view.direction), facecolors="none", zorder=2))

        points = largest_last[view.side * locations.mni[largest_last, 0] >= 0]
        centres = locations.mni[np.ix_(points, view.shown_axes)]
        _draw_points(inset, centres, colours.to_rgba(values[points]), marked[points], locations.spacing)
        inset.set(xlim=view.across, ylim=view.upwards)
        inset.set_axis_off()
        inset.set_in_layout(False)
        for x, letter, alignment in zip((0.02, 0.98), view.letters, ("left", "right"), strict=True):
            inset.text(x, 0.97, letter, transform=inset.transAxes, ha=alignment, va="top", fontsize="small")


@cache
def _outline(direction: str) -> dict[str, Any]:
    """The lines that nilearn draws for a view, in mm. As one collection they are far quicker to draw again."""
    from nilearn.plotting.displays import GlassBrainAxes

    ax = Figure().add_subplot()
    GlassBrainAxes(ax, direction, None, alpha=0.55)
    return {
        "paths": [line.get_path().transformed(line.get_transform() - ax.transData) for line in ax.patches],
        "edgecolors": [line.get_edgecolor() for line in ax.patches],
        # nilearn's widths are for a brain twice as large.
        "linewidths": [0.45 * line.get_linewidth() for line in ax.patches],
    }


def _draw_points(ax: Any, centres: np.ndarray, colours: np.ndarray, marked: np.ndarray, spacing: float | None) -> None:
    """Sources are squares as wide as their grid's step, under the brain's outline. Contacts are discs over it."""
    width = spacing or _CONTACT_DIAMETER
    if spacing:
        squares = list(centres[:, None] + spacing * _CORNERS)
        ax.add_collection(PolyCollection(squares, facecolors=colours, linewidths=0, antialiased=False, rasterized=True))
    else:
        _discs(ax, centres, width, facecolors=colours, edgecolors="0.2", linewidths=0.3, zorder=3)
    dots = np.unique(centres[marked], axis=0)
    _discs(ax, dots, _DOT_SHARE * width, facecolors="black", edgecolors="white", linewidths=0.2, zorder=4)


def _discs(ax: Any, centres: np.ndarray, diameter: float, **style: Any) -> None:
    if len(centres):
        ax.add_collection(
            EllipseCollection(diameter, diameter, 0, units="x", offsets=centres, offset_transform=ax.transData, **style)
        )
