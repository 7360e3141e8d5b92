"""Sources of a surface on the inflated cortex of fsaverage5, which comes with nilearn."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from lingstim.analysis.spaces.locations import Cortex, Locations

_SIDES = ("left", "right")
_VIEWS = ("lateral", "medial")
_PIXELS = 640
"""The side of one view before it is cropped. That is 300 dpi for a brain 2 inches long."""
_GAP = 0.05
"""Between the views, as a share of a hemisphere's length."""
_SULCUS_SHADE = 0.84
"""Sulci are so much darker. Gyri have the colours of the colour bar."""
_NO_VALUE_GREY = 0.25
"""The darkness of cortex without a value, between white at 0 and black at 1."""
_MOST_MISFIT = 15.0
"""In mm. After a linear registration, a fold lies about a centimetre or less from the same fold of fsaverage."""
_SAME_VERTEX = 3.0
"""In mm. A vertex of fsaverage that lies within fsaverage5's step of the one with its number is that one."""
_WIDEST_PATCH = 20.0
"""The most that a source's colour spreads, in mm on a sphere of radius 100. It is enough for 162 sources a side."""
_SPHERE_RADIUS = 100


@dataclass(frozen=True)
class _Hemisphere:
    """One half of fsaverage5. Its positions have the shape (10242, 3), in mm."""

    white: np.ndarray
    inflated: np.ndarray
    sphere: np.ndarray
    triangles: np.ndarray
    in_sulcus: np.ndarray


@cache
def _hemisphere(side: str) -> _Hemisphere:
    from nilearn import datasets, surface

    files = datasets.fetch_surf_fsaverage("fsaverage5")  # This one is not downloaded.
    white, triangles = surface.load_surf_mesh(files[f"white_{side}"])
    inflated, _ = surface.load_surf_mesh(files[f"infl_{side}"])
    sphere, _ = surface.load_surf_mesh(files[f"sphere_{side}"])
    return _Hemisphere(white, inflated, sphere, triangles, surface.load_surf_data(files[f"curv_{side}"]) > 0)


def is_registered(mni: np.ndarray, cortex: Cortex) -> bool:
    """Whether the sources, when carried to fsaverage5's cortex, arrive near their MNI coordinates."""
    misfits = []
    for index, side in enumerate(_SIDES):
        sources = np.flatnonzero(cortex.hemispheres == index)
        template = _hemisphere(side)
        vertices = KDTree(template.sphere).query(_on_sphere(mni, cortex, sources, template))[1]
        misfits.append(np.linalg.norm(template.white[vertices] - mni[sources], axis=1))
    return bool(np.median(np.concatenate(misfits)) <= _MOST_MISFIT)


def _on_sphere(mni: np.ndarray, cortex: Cortex, sources: np.ndarray, template: _Hemisphere) -> np.ndarray:
    """Where some sources of one hemisphere lie on fsaverage's sphere, of shape (sources, 3)."""
    if cortex.on_spheres is not None:
        on_sphere = cortex.on_spheres[sources]
        return _SPHERE_RADIUS * on_sphere / np.linalg.norm(on_sphere, axis=1, keepdims=True)
    # fsaverage5's vertices are the first of fsaverage's. Any other is taken to the nearest of them.
    numbered = np.minimum(cortex.vertices[sources], len(template.white) - 1)
    is_same = np.linalg.norm(template.white[numbered] - mni[sources], axis=1) < _SAME_VERTEX
    nearest = KDTree(template.white).query(mni[sources])[1]
    return template.sphere[np.where(is_same, numbered, nearest)]


def on_template(mni: np.ndarray, cortex: Cortex, values: np.ndarray, side: str) -> np.ndarray:
    """A value for each vertex of one half of fsaverage5: that of the nearest source along the cortex, or NaN.

    Nothing is smoothed, and cortex that the source space leaves out gets no value.
    """
    template = _hemisphere(side)
    sources = np.flatnonzero(cortex.hemispheres == _SIDES.index(side))
    if not len(sources):
        return np.full(len(template.sphere), np.nan)
    on_sphere = _on_sphere(mni, cortex, sources, template)
    values = values[sources]

    # Sources are unevenly spaced, so each reaches as far as its own fourth neighbour.
    tree = KDTree(on_sphere)
    reaches = np.minimum(tree.query(on_sphere, 5)[0][:, -1], _WIDEST_PATCH)
    distances, nearest = tree.query(template.sphere)
    painted = np.where(distances <= reaches[nearest], values[nearest], np.nan)

    # Where sources are denser than the template's vertices, the largest of those that share a vertex is shown.
    vertices = KDTree(template.sphere).query(on_sphere)[1]
    with_value = np.flatnonzero(np.isfinite(values))
    for source in with_value[np.argsort(np.abs(values[with_value]))]:
        painted[vertices[source]] = values[source]
    return painted


def draw_cortex(
    ax: Any, locations: Locations, cortex: Cortex, values: np.ndarray, marked: np.ndarray, colours: ScalarMappable
) -> None:
    """Both hemispheres from the side, above both from the middle. The marked points are outlined."""
    for column, side in enumerate(_SIDES):
        painted = on_template(locations.mni, cortex, values, side)
        is_marked = on_template(locations.mni, cortex, marked.astype(float), side) == 1
        for row, view in enumerate(_VIEWS):
            image = _view(side, view, painted, is_marked, colours)
            height = image.shape[0] / image.shape[1]
            left = column * (1 + _GAP)
            top = -row * (height + _GAP)
            ax.imshow(image, extent=(left, left + 1, top - height, top), label=f"{side} {view}")
    ax.set(xlim=(0, 2 + _GAP), ylim=(top - height, 2 * _GAP))
    ax.text(0, 2 * _GAP, "L", ha="left", va="top", fontsize="small")
    ax.text(2 + _GAP, 2 * _GAP, "R", ha="right", va="top", fontsize="small")
    ax.set_axis_off()


def _view(side: str, view: str, painted: np.ndarray, is_marked: np.ndarray, colours: ScalarMappable) -> np.ndarray:
    """A picture of one hemisphere, of shape (rows, columns, RGBA), with its sulci shaded and no margin."""
    from nilearn.plotting import plot_surf_contours

    template = _hemisphere(side)
    limits = {"vmin": colours.norm.vmin, "vmax": colours.norm.vmax}
    ax = _plotted(side, view, painted, cmap=colours.cmap, avg_method=_largest_corner, **limits)
    # nilearn outlines patches. A vertex alone, as in the densest source spaces, takes its neighbours in.
    if is_marked.any():
        marked_corners = is_marked[template.triangles]
        patch = is_marked.copy()
        if marked_corners.sum(axis=1).max() < 2:
            patch[template.triangles[marked_corners.any(axis=1)]] = True
        mesh = (template.inflated.copy(), template.triangles)
        plot_surf_contours(mesh, patch.astype(int), hemi=side, levels=[1], colors=["black"], axes=ax)

    shading = _shading(side, view)
    is_brain = shading[..., 3] > 0
    return (_pixels(ax) * shading)[np.ix_(is_brain.any(axis=1), is_brain.any(axis=0))]


def _largest_corner(corners: np.ndarray) -> float:
    """A triangle's value. The mean of its corners would flatten a peak, and lose the edge of a region to NaN."""
    return max((value for value in corners.tolist() if value == value), key=abs, default=np.nan)


@cache
def _shading(side: str, view: str) -> np.ndarray:
    """What a view's pixels are multiplied by: 1 on gyri, less in sulci, and 0 around the brain."""
    brightness = np.where(_hemisphere(side).in_sulcus, _SULCUS_SHADE, 1.0)
    return _pixels(_plotted(side, view, brightness, cmap="gray", vmin=0, vmax=1))


def _plotted(side: str, view: str, values: np.ndarray, **options: Any) -> Any:
    """The axes of a figure of its own, in which nilearn has drawn a view. Its 3D axes would not keep to a layout."""
    from nilearn.plotting import plot_surf

    template = _hemisphere(side)
    figure = Figure(figsize=(1, 1), dpi=_PIXELS, facecolor="none")
    ax: Any = figure.add_axes((0, 0, 1, 1), projection="3d", proj_type="ortho", facecolor="none")
    mesh = (template.inflated.copy(), template.triangles)  # nilearn centres the positions in place.
    grey = np.full(len(values), _NO_VALUE_GREY)
    plot_surf(mesh, values, bg_map=grey, hemi=side, view=view, colorbar=False, axes=ax, **options)
    ax.collections[0].set_linewidth(0)
    # One scale on all three axes keeps the brain's proportions.
    half_length = np.abs(template.inflated - template.inflated.mean(axis=0)).max()
    ax.set(**dict.fromkeys(("xlim", "ylim", "zlim"), (-half_length, half_length)))
    ax.set_box_aspect((1, 1, 1), zoom=1.6)
    return ax


def _pixels(ax: Any) -> np.ndarray:
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba(), dtype=np.float32) / 255
