"""A value for each channel, drawn where the channels are."""

from importlib.util import find_spec
from typing import Any

import mne
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from mne.io.constants import FIFF

from lingstim.analysis.recordings.channels import has_position
from lingstim.analysis.spaces.locations import Locations, in_standard_head
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.brains.glass import draw_glass_brain
from lingstim.analysis.toolkit.brains.surface import draw_cortex, is_registered
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_DIVERGING = "RdBu_r"
# Fewer sensors make no topography, and more bars cannot be labelled.
_FEWEST_SENSORS = 8
_MOST_BARS = 20
_LARGEST_HEAD = 0.2
"""In metres. Electrodes further out were saved in mm or on a unit sphere, and MNE's outline would shrink to a dot."""
_DOTS = {"markersize": 3, "markeredgewidth": 0.5}
_SENSOR_NAMES = {"eeg": "EEG", "mag": "Magnetometers", "grad": "Gradiometers"}
_NO_NILEARN = "Install nilearn to see this on a brain."
_NOT_IN_MNI = "From above. A brain is drawn only\nfor known MNI coordinates."


def topography(
    ax: Any,
    space: Space,
    values: np.ndarray,
    unit: str,
    picks: np.ndarray | None = None,
    marked: np.ndarray | None = None,
    *,
    panel: str = "topography",
    marked_as: str = "significant",
    limit: float | None = None,
    keep_sign: bool = False,
) -> None:
    """Draw a value for each channel: on the head, on the standard brain, on the sources from above, or else as bars.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw. A colour bar is put beside it.
    space : Space
        The channels.
    values : ndarray, shape (n_channels,)
        In ``unit``.
    unit : str
        The label of the colour bar.
    picks : ndarray of int, optional
        The channels to show. By default, those of the largest value's type.
    marked : ndarray of bool, shape (n_channels,), optional
        The significant channels. They get dots, or an outline on the cortex.
    panel : str
        The name under which the values are recorded in the figure's table.
    marked_as : str
        The column of that table which says what is marked, if the marks mean something else than significance.
    limit : float, optional
        The value that gets the darkest colour, so that panels can share a scale. By default, the largest one.
    keep_sign : bool
        Whether a pair of planar gradiometers is drawn as its mean even in fT/cm, as suits a change in a field's size.
        Otherwise such values are taken for the field itself, and a pair is drawn as its root mean square.

    Examples
    --------
    >>> topography(ax, plan.space, scores.mean(axis=0), "Correlation (r)")
    """
    if picks is None:
        picks = type_of_largest(space, values)
    _record(ax, panel, space, values, unit, picks, {} if marked is None else {marked_as: marked})
    shown = np.full(len(values), np.nan)
    shown[picks] = values[picks]
    if marked is None:
        marked = np.zeros(len(values), dtype=bool)

    if space.locations and find_spec("nilearn"):
        colours = _on_brain(ax, space.locations, shown, marked, limit)
    elif space.vertices is not None and space.positions is not None:
        colours = _from_above(ax, space.positions[picks], values[picks], marked[picks], limit)
        _note(ax, _NO_NILEARN if space.locations else _NOT_IN_MNI)
    else:
        is_field = "fT/cm" in unit and "dB" not in unit and not keep_sign
        colours = _on_head(ax, mne.pick_info(space.info, picks), values[picks], marked[picks], is_field, limit)
        if colours is not None and len(set(space.info.get_channel_types())) > 1:
            _note(ax, _SENSOR_NAMES[mne.channel_type(space.info, picks[0])])

    if colours is not None:
        # Ticks that follow the bar's height can grow longer after the layout, and push its label off the figure.
        ticks = MaxNLocator(nbins=5, steps=[1, 2, 5, 10])
        ax.figure.colorbar(colours, ax=ax, label=plain(unit), shrink=0.8, ticks=ticks)
        return
    _as_bars(ax, np.array(space.names)[picks], values[picks], marked[picks], unit)
    if limit:
        ax.set_ylim(-1.05 * limit, 1.05 * limit)
    if space.locations:
        _note(ax, _NO_NILEARN)


def type_of_largest(space: Space, values: np.ndarray) -> np.ndarray:
    """The channels of the type that has the largest of some values of shape (..., channels).

    Maps that are to be compared must all show that one type.
    """
    sizes = np.nan_to_num(np.abs(values)).reshape(-1, values.shape[-1]).max(axis=0)
    channel_types = np.array(space.info.get_channel_types())
    return np.flatnonzero(channel_types == channel_types[sizes.argmax()])


def name_of_marks(space: Space) -> str:
    """What a caption calls the marks of :func:`topography`: ``outlines`` on the cortex, and otherwise ``dots``."""
    locations = space.locations
    if locations and locations.cortex and find_spec("nilearn") and is_registered(locations.mni, locations.cortex):
        return "outlines"
    return "dots"


def _record(
    ax: Any, panel: str, space: Space, values: np.ndarray, unit: str, picks: np.ndarray, marks: dict[str, np.ndarray]
) -> None:
    columns: dict[str, Any] = {"channel": np.array(space.names)[picks], "value": values[picks], "unit": unit}
    columns |= {name: is_marked[picks] for name, is_marked in marks.items()}
    if space.locations:
        centres = np.array([space.locations.mni[list(space.locations.members[pick])].mean(axis=0) for pick in picks])
        columns |= dict(zip(("mni_x", "mni_y", "mni_z"), centres.T, strict=True))
    record(ax, panel, **columns)


def _colour_scale(values: np.ndarray, limit: float | None) -> ScalarMappable:
    """White is zero, and the largest absolute value is the darkest red or blue."""
    limit = limit or float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    return ScalarMappable(Normalize(-limit, limit), _DIVERGING)


def _on_brain(
    ax: Any, locations: Locations, values: np.ndarray, marked: np.ndarray, limit: float | None
) -> ScalarMappable:
    """A surface that is registered to fsaverage is drawn on its cortex, and anything else in a glass brain."""
    colours = _colour_scale(values, limit)
    at_points = locations.at_points(values)
    is_marked = locations.at_points(np.where(np.isfinite(values), marked, np.nan)) == 1
    if locations.cortex and is_registered(locations.mni, locations.cortex):
        draw_cortex(ax, locations, locations.cortex, at_points, is_marked, colours)
        return colours

    has_value = np.isfinite(at_points)
    is_lost = has_value & ~in_standard_head(locations.mni)
    draw_glass_brain(ax, locations, np.where(is_lost, np.nan, at_points), is_marked, colours)
    if is_lost.any():
        points = "sources" if locations.spacing else "contacts"
        _note(ax, f"Not shown: {is_lost.sum()} of {has_value.sum()} {points},\nwhich have no place in this brain.")
    return colours


def _from_above(
    ax: Any, positions: np.ndarray, values: np.ndarray, marked: np.ndarray, limit: float | None
) -> ScalarMappable:
    colours = _colour_scale(values, limit)
    largest_last = np.argsort(np.abs(values))
    x, y, _ = positions[largest_last].T
    ax.scatter(x, y, c=colours.to_rgba(values[largest_last]), s=25, rasterized=True)
    ax.scatter(*positions[marked, :2].T, c="black", s=3, linewidths=0, rasterized=True)
    ax.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    return colours


def _on_head(
    ax: Any, info: mne.Info, values: np.ndarray, marked: np.ndarray, is_field: bool, limit: float | None
) -> Any:
    """MNE's topographic map, or None if these channels have none."""
    if mne.channel_type(info, 0) == "grad" and not is_field and has_position(info).all():
        info, values, marked = _means_of_pairs(info, values, marked)
    channel_type = mne.channel_type(info, 0)
    if len(values) < _FEWEST_SENSORS or not has_position(info).all() or channel_type not in ("eeg", "mag", "grad"):
        return None
    options: dict[str, Any] = {}
    # A field at gradiometers is drawn as the size of each pair, which has no sign.
    if channel_type != "grad":
        limit = limit or float(np.abs(values).max()) or 1.0
        options = {"vlim": (-limit, limit), "cmap": _DIVERGING, "mask": marked, "mask_params": dict(_DOTS)}
    else:
        options = {"vlim": (0, limit), "mask": _marked_pairs(info.ch_names, marked), "mask_params": dict(_DOTS)}
    radius = float(np.median([np.linalg.norm(channel["loc"][:3]) for channel in info["chs"]]))
    if channel_type == "eeg" and radius > _LARGEST_HEAD:
        options["sphere"] = radius
    try:
        return mne.viz.plot_topomap(values, info, axes=ax, show=False, contours=0, **options)[0]
    except (ValueError, RuntimeError):
        ax.clear()  # Sensors that overlap, or gradiometers without their partners.
        return None


def _means_of_pairs(info: mne.Info, values: np.ndarray, marked: np.ndarray) -> tuple[mne.Info, np.ndarray, np.ndarray]:
    """One sensor for each place that has planar gradiometers, with their mean, and marked if either is.

    MNE would draw a pair's root mean square, in which a negative score or a loss of power looks like a gain.
    """
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    _, first, place = np.unique(positions.round(4), axis=0, return_index=True, return_inverse=True)
    place = place.ravel()
    places = mne.pick_info(info, first)
    for channel in places["chs"]:
        channel.update(unit=FIFF.FIFF_UNIT_T, coil_type=FIFF.FIFFV_COIL_POINT_MAGNETOMETER)
    return places, np.bincount(place, values) / np.bincount(place), np.bincount(place, marked) > 0


def _marked_pairs(names: list[str], marked: np.ndarray) -> np.ndarray | None:
    """Whether either of each pair of gradiometers is marked. As in MNE, partners' names differ in their last digit."""
    pairs: dict[str, list[bool]] = {}
    for name, is_marked in zip(names, marked, strict=True):
        pairs.setdefault(name[:-1], []).append(is_marked)
    if max(map(len, pairs.values())) != 2:
        return None  # These are not Vectorview's names.
    return np.array([any(pair) for pair in pairs.values() if len(pair) == 2])


def _as_bars(ax: Any, names: np.ndarray, values: np.ndarray, marked: np.ndarray, unit: str) -> None:
    """The channels with the largest absolute values, in their own order."""
    shown = np.sort(np.argsort(-np.abs(values))[:_MOST_BARS])
    x = np.arange(len(shown))
    ax.bar(x, values[shown])
    ax.plot(x[marked[shown]], values[shown][marked[shown]], "o", color="black", markersize=3)
    ax.axhline(0, color="0.3", linewidth=0.6)
    ax.set_xticks(x, [plain(name) for name in names[shown]], rotation=90, fontsize="small")
    ax.set_ylabel(plain(unit))
    if len(shown) < len(values):
        ax.set_xlabel(f"The largest {len(shown)} of {len(values)}")


def _note(ax: Any, text: str) -> None:
    """A line of small print under a panel and its labels."""
    above = ax.xaxis.label if ax.axison else ax
    ax.annotate(
        text, (0.5, 0), (0, -3), xycoords=above, textcoords="offset points", ha="center", va="top", fontsize="x-small"
    )
