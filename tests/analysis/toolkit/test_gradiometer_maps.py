"""Topographies of planar gradiometers, which come in pairs."""

from types import SimpleNamespace

import mne
import numpy as np
import pytest

from lingstim.analysis import Results, add_maps
from lingstim.analysis.adapters.spectrum.figures import GroupSpectra, coherence_maps
from lingstim.analysis.base import THESE_STIMULI
from lingstim.analysis.numerics.clusters import Neighbours
from lingstim.analysis.numerics.map_tests import ClusterRule, over_subjects
from lingstim.analysis.spaces.space import sensor_space
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figure_files import numbers
from lingstim.core.report.figures import panels
from tests.analysis.builders import neuromag_info


def gradiometers():
    places = list(mne.channels.make_standard_montage("biosemi16").get_positions()["ch_pos"].values())
    names = [f"MEG {place:03d}{coil}" for place in range(1, 17) for coil in (2, 3)]
    info = mne.create_info(names, 100, "grad")
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:] = [*places[index // 2], *np.eye(3).ravel()]
    return sensor_space(info)


def drawn(pair, unit):
    """The pixels of a map in which every place has the same two values."""
    _, (ax,) = panels(1)
    topography(ax, gradiometers(), np.tile(pair, 16), unit)
    return np.ma.masked_invalid(ax.images[0].get_array()).compressed()


@pytest.mark.parametrize("unit", ["Correlation (r)", "Unique R²", "Power (dB)"])
def test_a_negative_score_stays_negative(unit):
    np.testing.assert_allclose(drawn([-0.1, -0.3], unit), -0.2, rtol=1e-4)


def test_a_field_is_drawn_as_the_size_of_each_pair():
    np.testing.assert_allclose(drawn([-1.0, 7.0], "fT/cm"), 5, rtol=1e-4)


def test_coupling_under_its_null_stays_negative_though_it_is_in_a_fields_unit():
    space = gradiometers()
    values = 1e-13 * np.random.default_rng(0).normal(-2, 0.001, (6, 32, 1, 1))
    clusters = over_subjects(values, ClusterRule(Neighbours(space.adjacency, True, True), 6, "positive"), 100, 0)
    axes = Axis.frequencies(), Axis.times()
    tested = TestedMap("pac", "", values, axes, space, "positive", clusters, None, 0, THESE_STIMULI, "")
    results = Results([])
    add_maps(results, space, [tested], "Coupling over null ({signal})")
    caption, draw = results.figures["pac"]
    (image,) = [image for ax in draw().axes for image in ax.images]
    np.testing.assert_allclose(np.ma.masked_invalid(image.get_array()).compressed(), -2, rtol=0.01)
    assert "drawn as its mean" in caption


def test_maps_side_by_side_show_one_type_of_sensor_and_name_it():
    space = sensor_space(neuromag_info())
    is_magnetometer = np.array(space.info.get_channel_types()) == "mag"
    # Magnetometers have the most coherence at 2 Hz, and gradiometers at 6 Hz.
    coherence = np.where(is_magnetometer[:, None], [0.5, 0.1], [0.1, 0.2])[None]
    subjects = {"01": SimpleNamespace(coherence=coherence, chance=0 * coherence)}
    spectra = GroupSpectra(subjects, space, ["all"], np.array([2.0, 6.0]), has_coherence=True)
    figure = coherence_maps(spectra, {"delta": (1, 4), "theta": (4, 8)})
    assert set(numbers(figure)["channel"]) == set(np.array(space.names)[is_magnetometer])
    assert [text.get_text() for ax in figure.axes for text in ax.texts] == ["Magnetometers"] * 2
