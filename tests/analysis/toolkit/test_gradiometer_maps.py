"""Topographies of planar gradiometers, which come in pairs."""

import mne
import numpy as np
import pytest

from lingstim.analysis.spaces.space import sensor_space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels


def drawn(pair, unit):
    """The pixels of a map in which every place has the same two values."""
    places = list(mne.channels.make_standard_montage("biosemi16").get_positions()["ch_pos"].values())
    names = [f"MEG {place:03d}{coil}" for place in range(1, 17) for coil in (2, 3)]
    info = mne.create_info(names, 100, "grad")
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:] = [*places[index // 2], *np.eye(3).ravel()]
    _, (ax,) = panels(1)
    topography(ax, sensor_space(info), np.tile(pair, 16), unit)
    return np.ma.masked_invalid(ax.images[0].get_array()).compressed()


@pytest.mark.parametrize("unit", ["Correlation (r)", "Unique R²", "Power (dB)"])
def test_a_negative_score_stays_negative(unit):
    np.testing.assert_allclose(drawn([-0.1, -0.3], unit), -0.2, rtol=1e-4)


def test_a_field_is_drawn_as_the_size_of_each_pair():
    np.testing.assert_allclose(drawn([-1.0, 7.0], "fT/cm"), 5, rtol=1e-4)
