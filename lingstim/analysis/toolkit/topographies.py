"""A value for each channel, drawn where the channels are."""

from typing import Any

import mne
import numpy as np

from lingstim.analysis.recordings.channels import has_position
from lingstim.analysis.spaces.space import Space
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_DIVERGING = "RdBu_r"
# Fewer sensors make no topography, and more bars cannot be labelled.
_FEWEST_SENSORS = 8
_MOST_BARS = 20


def topography(
    ax: Any,
    space: Space,
    values: np.ndarray,
    unit: str,
    picks: np.ndarray | None = None,
    marked: np.ndarray | None = None,
    *,
    panel: str = "topography",
) -> None:
    """A value for each channel: on the head, on the sources seen from above, or else as bars.

    ``picks`` are the channels to show, by default those of the largest value's type. ``marked`` ones get dots.
    The values are recorded for the figure's table under ``panel``.
    """
    if picks is None:
        channel_types = np.array(space.info.get_channel_types())
        picks = np.flatnonzero(channel_types == channel_types[np.abs(values).argmax()])
    values = values[picks]
    info = mne.pick_info(space.info, picks)
    marks = {} if marked is None else {"significant": marked[picks]}
    record(ax, panel, channel=info.ch_names, value=values, unit=unit, **marks)
    if space.vertices is not None and space.positions is not None:
        image = _on_sources(ax, space.positions[picks], values)
    else:
        image = _on_head(ax, info, values, None if marked is None else marked[picks])
    if image is not None:
        ax.figure.colorbar(image, ax=ax, label=unit, shrink=0.8)
        return
    shown = np.sort(np.argsort(-np.abs(values))[:_MOST_BARS])
    ax.bar(range(len(shown)), values[shown])
    ax.set_xticks(range(len(shown)), [plain(info.ch_names[index]) for index in shown], rotation=90)
    ax.set_ylabel(unit)


def _on_sources(ax: Any, positions: np.ndarray, values: np.ndarray) -> Any:
    limit = float(np.abs(values).max()) or 1.0
    largest_last = np.argsort(np.abs(values))
    x, y, _ = positions[largest_last].T
    ax.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    return ax.scatter(x, y, c=values[largest_last], s=25, cmap=_DIVERGING, vmin=-limit, vmax=limit)


def _on_head(ax: Any, info: mne.Info, values: np.ndarray, marked: np.ndarray | None) -> Any:
    """MNE's topographic map, or None if these channels have none."""
    channel_type = mne.channel_type(info, 0)
    if len(values) < _FEWEST_SENSORS or not has_position(info).all() or channel_type not in ("eeg", "mag", "grad"):
        return None
    options: dict[str, Any] = {}
    # Gradiometers are drawn as the size of each pair, which has no sign.
    if channel_type != "grad":
        limit = float(np.abs(values).max()) or 1.0
        options = {"vlim": (-limit, limit), "cmap": _DIVERGING, "mask": marked, "mask_params": {"markersize": 4}}
    try:
        return mne.viz.plot_topomap(values, info, axes=ax, show=False, contours=0, **options)[0]
    except (ValueError, RuntimeError):
        ax.clear()  # Sensors that overlap, or gradiometers without their partners.
        return None
