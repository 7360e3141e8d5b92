import mne
import numpy as np
import pytest

import lingstim
from lingstim import InputError
from tests.analysis.adapters.trial_studies import conditions, listeners

ERSP = {"adapter": "contrast", "measure": "ersp", "tmin": -0.3, "tmax": 0.6}


@pytest.fixture(scope="module")
def recordings():
    return listeners(conditions([6, 6]), n_subjects=6)


def power(recordings, **keys):
    return lingstim.analyze(recordings, **ERSP, **keys).tfrs["all"]


def test_a_delta_band_gets_wavelets_under_3_hz_and_leaves_the_others_as_they_were(recordings):
    usual = power(recordings)
    wider = power(recordings, bands={"delta": [1, 4], "theta": [4, 8]})
    assert usual.freqs[0] == 3
    assert 1 <= wider.freqs[0] < 1.2
    n_usual = len(usual.freqs)
    np.testing.assert_array_equal(wider.freqs[-n_usual:], usual.freqs)
    np.testing.assert_allclose(wider.data[:, -n_usual:], usual.data, rtol=1e-3)


def test_a_band_that_the_given_wavelets_cover_in_part_gets_a_warning(recordings):
    with pytest.warns(Warning, match="delta runs from 1 to 4 Hz, and its wavelets only from 3 to 4 Hz"):
        power(recordings, freqs=[3, 4, 8], bands={"delta": [1, 4]})


def test_cycles_for_each_frequency_match_mne():
    info = mne.create_info(["Cz", "Pz"], 40, "eeg").set_montage("biosemi32")
    raw = mne.io.RawArray(1e-6 * np.random.default_rng(0).normal(size=(2, 2000)), info, verbose=False)
    trials = conditions([20]).assign(onset=5 + 2.0 * np.arange(20))
    found = power([lingstim.Recording(raw, subject="1", trials=trials)], freqs=[2, 5, 9], n_cycles=[2, 6, 3])

    events = np.column_stack([40 * trials["onset"], np.zeros(20), np.ones(20)]).astype(int)
    epochs = mne.Epochs(raw, events, tmin=-3, tmax=3, baseline=None, verbose=False)
    wanted = epochs.compute_tfr("morlet", [2, 5, 9], n_cycles=np.array([2, 6, 3]), average=True, verbose=False)
    wanted.apply_baseline((-0.3, 0), "ratio", verbose=False).crop(-0.3, 0.6)
    np.testing.assert_allclose(found.data, wanted.data, rtol=5e-3)


@pytest.mark.parametrize("freqs", [[4, 8], [8, 4, 12], []])
def test_cycles_for_each_frequency_need_as_many_rising_frequencies(recordings, freqs):
    with pytest.raises(InputError, match="n_cycles has 3 numbers"):
        power(recordings, freqs=freqs, n_cycles=[2, 3, 4])


@pytest.mark.parametrize("n_cycles", [[7, 2], [3], []])
def test_cycles_that_are_no_range_are_refused(recordings, n_cycles):
    with pytest.raises(InputError, match="the fewest and then the most cycles"):
        power(recordings, n_cycles=n_cycles)
