"""The topography beside a region's result, which shows whether the region lay where the effect is."""

from typing import Any

import numpy as np

from lingstim.analysis.toolkit.map_views import MapView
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
    # Signed fields at gradiometers have no regions, so a pair's mean shows whether power or the gradient rose or fell.
    topography(ax, space, values, unit, picks, is_in_region, panel=panel, marked_as="in_region", keep_sign=True)
