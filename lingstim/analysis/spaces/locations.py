"""Where a study's sources or contacts lie in the standard brain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mne
import numpy as np
from scipy.spatial import ConvexHull

_INNER_SKULL = Path(mne.__file__).parent / "data" / "fsaverage" / "fsaverage-inner_skull-bem.fif"
_MM_PER_METRE = 1000
_MARGIN = 10.0
"""In mm. A linear registration leaves parts of a brain, and the grids on it, some millimetres beyond the template's."""
_LEAST_INSIDE = 0.8
"""The share of points that must fit. The outer contacts of a depth electrode lie in the skull, or beyond it."""


@dataclass(frozen=True)
class Cortex:
    """Where points lie on the cortical sheet."""

    hemispheres: np.ndarray
    """Shape (points,): 0 for the left and 1 for the right. Near the midline, the sign of x does not tell."""
    vertices: np.ndarray
    """Shape (points,): their numbers in their hemisphere's surface."""
    on_spheres: np.ndarray | None
    """Shape (points, 3), on FreeSurfer's registered spheres. Without it, the surfaces are fsaverage's own."""


@dataclass(frozen=True)
class Locations:
    """The points that a study's channels stand for, in MNI coordinates."""

    mni: np.ndarray
    """Shape (points, 3), in mm. A contact whose place is unknown has NaN."""
    members: Sequence[Sequence[int]]
    """For each channel, its points: one, or all those of a region. Some points may belong to no channel."""
    spacing: float | None = None
    """The usual distance between neighbouring sources, in mm. Contacts have none."""
    cortex: Cortex | None = None
    """For the sources of a surface."""

    def at_points(self, values: np.ndarray) -> np.ndarray:
        """Each point's value, from one for each channel, or NaN. Where regions overlap, the largest in size counts."""
        spread = np.full(len(self.mni), np.nan)
        for channel in np.argsort(np.abs(values)):
            if np.isfinite(values[channel]):
                spread[list(self.members[channel])] = values[channel]
        return spread


def in_standard_head(mni: np.ndarray) -> np.ndarray:
    """Which points, in mm, lie within fsaverage's inner skull or just outside it. Those with NaN do not."""
    normals, offsets = _skull_planes()
    return np.array([(normals @ point + offsets).max() <= _MARGIN for point in mni], dtype=bool)


def fit_standard_head(mni: np.ndarray) -> bool:
    """Whether the points that have coordinates can be in MNI space. Those in voxels or in a head's frame seldom fit."""
    placed = mni[np.isfinite(mni).all(axis=1)]
    return len(placed) > 0 and bool(in_standard_head(placed).mean() >= _LEAST_INSIDE)


@cache
def _skull_planes() -> tuple[np.ndarray, np.ndarray]:
    """The outward normals and the offsets of the planes that enclose the inner skull."""
    (skull,) = mne.read_bem_surfaces(_INNER_SKULL, verbose="error")
    # MNE's surfaces begin with the vertices of the coarser ones, and the first 642 are 10 mm apart.
    planes = ConvexHull(_MM_PER_METRE * skull["rr"][:642]).equations
    return planes[:, :3], planes[:, 3]
