"""The key ``magnitude`` of the measures of power."""

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.core.report.figure_files import numbers


def listener():
    """A 20 Hz rhythm has 1 or 3 times its usual amplitude for a second after alternate words."""
    words = pd.DataFrame({"onset": 3.0 * np.arange(1, 41), "word": "w"})
    times = np.arange(12_600) / 100
    amplitude = np.where((times % 6 < 1) & (times > 1), 3, 1)
    wave = 1e-6 * amplitude * np.cos(2 * np.pi * 20 * times)
    raw = mne.io.RawArray(wave[None], mne.create_info(["Cz"], 100, "eeg").set_montage("biosemi32"))
    return [lingstim.Recording(raw, subject="1", words=words, start=0)]


@pytest.mark.parametrize(("magnitude", "ratio", "decibels"), [(True, 2, 6.02), (False, 5, 6.99)])
def test_the_mean_is_that_of_magnitudes_or_of_their_squares(magnitude, ratio, decibels):
    keys = {"measure": "ersp", "freqs": [18, 20], "n_cycles": 5, "tmin": -0.8, "tmax": 0.6, "baseline": (-0.8, -0.4)}
    result = lingstim.analyze(listener(), "contrast", magnitude=magnitude, **keys)
    assert result.tfrs["all"].data[0, 1, -1] == pytest.approx(ratio, rel=0.01)
    drawn = numbers(result.figures["ersp_all_minus_baseline"])
    assert drawn.query("time > 0.5 and frequency == 20")["value"].median() == pytest.approx(decibels, abs=0.05)
    assert ("agnitude" in result.methods) == magnitude


def test_an_erp_has_no_magnitude():
    with pytest.raises(lingstim.InputError, match="magnitude does not fit the measure erp"):
        lingstim.analyze(listener(), "contrast", magnitude=True, tmin=-0.2, tmax=0.6)
