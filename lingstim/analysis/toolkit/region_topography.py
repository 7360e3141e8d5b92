"""The topography beside a region's result, which shows whether the region lay where the effect is."""

from dataclasses import replace
from typing import Any

import numpy as np
from mne.io.constants import FIFF

from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.map_views import MapView
from lingstim.analysis.toolkit.regions import gradiometer_partners
from lingstim.analysis.toolkit.tested_maps import Cluster
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.toolkit.topographies import topography


def region_topography(ax: Any, panel: str, view: MapView, tested: TestedRegions, cluster: Cluster) -> None:
    """The mean in a cluster's window at all channels of its region's type, with dots on those of the region."""
    space = tested.regions.space
    region = tested.regions.names[cluster.peak_channel]
    channel_type = tested.regions.channel_type(region)
    unit, factor = view.scaled(view.unit, cluster.peak_channel)
    values = factor * view.in_window(tested.by_channel, cluster)
    picks = np.flatnonzero(np.array(space.info.get_channel_types()) == channel_type)
    is_in_region = np.isin(np.arange(len(values)), tested.regions.channels[region])
    if channel_type == "grad":
        # MNE would draw each pair's size, and hide whether power or the gradient rose or fell. A pair's mean shows it.
        partners = gradiometer_partners(space)
        values = (values + values[partners]) / 2
        is_in_region |= is_in_region[partners]
        picks = picks[picks <= partners[picks]]
        space = _as_single_sensors(space, picks)
    topography(ax, space, values, unit, picks, is_in_region, panel=panel, marked_as="in_region")


def _as_single_sensors(space: Space, picks: np.ndarray) -> Space:
    """The space with some gradiometers typed as magnetometers, which MNE draws one by one and with their signs."""
    info = space.info.copy()
    for pick in picks:
        info["chs"][pick].update(coil_type=FIFF.FIFFV_COIL_VV_MAG_T3, unit=FIFF.FIFF_UNIT_T)
    return replace(space, info=info)
