"""Spectra against SciPy, and cerebro-acoustic coherence against what listeners share by chance."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import lingstim
from lingstim.core.report.figure_files import numbers

SFREQ = 40
INFO = mne.create_info(["Cz", "Pz"], SFREQ, "eeg").set_montage("biosemi32")


def recording(brain, envelope, subject, **keys):
    """The audio begins with the recording, and the words last as long."""
    times = np.arange(len(envelope)) / SFREQ
    words = pd.DataFrame({"onset": np.arange(0, times[-1] - 0.4, 0.25), "word": "w"})
    acoustics = pd.DataFrame({"time": times, "envelope": envelope})
    raw = mne.io.RawArray(1e-6 * brain, INFO, verbose=False)
    return lingstim.Recording(raw, subject=str(subject), words=words, acoustics=acoustics, start=0, **keys)


def listeners(seed, tracking=0.0, shared=0.0, n=10, seconds=60, **keys):
    """``shared`` is the size of a response to the story that has nothing to do with its envelope."""
    random = np.random.default_rng(seed)
    envelope, other = random.normal(size=(2, seconds * SFREQ))
    response = tracking * np.roll(envelope, 4) + shared * other
    return [recording(response + random.normal(size=(2, len(envelope))), envelope, one, **keys) for one in range(n)]


def test_power_and_coherence_match_scipy():
    random = np.random.default_rng(0)
    envelope = random.normal(size=60 * SFREQ)
    brain = envelope + random.normal(size=(2, len(envelope)))
    table = lingstim.analyze([recording(brain, envelope, 1)], "spectrum", band=[1, 15]).tables["spectra"]
    table = table[table["channel"] == "Cz"]
    power = signal.welch(1e-6 * brain[0], SFREQ, nperseg=80)[1][2:31]
    np.testing.assert_allclose(table["power"], 10 * np.log10(power), atol=1e-3)
    coherence = signal.coherence(brain[0], envelope, SFREQ, nperseg=80)[1][2:31]
    np.testing.assert_allclose(table["coherence"], coherence, atol=1e-4)


def test_chance_that_all_listeners_share_is_not_significant():
    studies = [lingstim.analyze(listeners(seed, shared=3), "spectrum", shifts=39).tests for seed in range(6)]
    assert sum(tests["p_subjects"].min() < 0.05 for tests in studies) >= 4
    assert sum(tests["p_corrected"].min() < 0.05 for tests in studies) <= 1


def test_weak_tracking_is_found():
    row = lingstim.analyze(listeners(0, tracking=0.15, shared=0.3), "spectrum").tests.iloc[0]
    assert row["p_corrected"] < 0.05
    assert row["generalises"] == "subjects and stimuli"


def test_short_recordings_say_that_they_have_no_test_over_stimuli():
    result = lingstim.analyze(listeners(0, seconds=15), "spectrum")
    assert result.tests["p_stimuli"].isna().all()
    assert "too short for 39 shifts" in result.methods


def test_levels_of_unequal_length_do_not_differ_on_noise_and_hold_for_these_stimuli():
    recordings = listeners(0, n=24, seconds=10, condition="a") + listeners(1, n=24, seconds=60, condition="b")
    result = lingstim.analyze(recordings, "spectrum", bands={"all": [1, 18]})
    assert result.tests["p_corrected"].min() > 0.05
    assert set(result.tests["generalises"]) == {"these stimuli only"}
    assert "too few for a test over stimuli" in result.methods


def test_a_constant_envelope_is_refused():
    envelope = np.random.default_rng(0).normal(size=60 * SFREQ)
    brain = np.array([envelope, -envelope])
    envelope[:] = 0
    with pytest.raises(lingstim.InputError, match="envelope"):
        lingstim.analyze([recording(brain, envelope, 1)], "spectrum")


@pytest.mark.parametrize("spread", [0.5, 1.0])
def test_a_peak_has_the_width_that_was_planted(spread):
    n_samples = 1200 * SFREQ
    freqs = np.fft.rfftfreq(n_samples, 1 / SFREQ)
    decibels = -10 * np.log10(np.maximum(freqs, 0.1)) + 10 * np.exp(-0.5 * ((freqs - 9) / spread) ** 2)
    noise = np.fft.rfft(np.random.default_rng(0).normal(size=(2, n_samples)))
    brain = np.fft.irfft(noise * 10 ** (decibels / 20))
    result = lingstim.analyze([recording(brain, np.ones(n_samples), 1)], "spectrum", segment=4, coherence=False)
    peak = result.tables["peaks"].sort_values("prominence_db").iloc[-1]
    assert peak["frequency"] == 9
    # That is a Gaussian's full width at half its height.
    assert peak["width"] == pytest.approx(2.355 * spread, rel=0.1)
    assert peak["width"] in numbers(result.figures["peaks"])["width"].to_list()


def test_each_type_of_sensor_has_its_power_drawn_in_its_own_unit():
    info = mne.create_info(["M", "G"], SFREQ, ["mag", "grad"])
    # White noise with an SD of 100 fT and of 10 fT/cm has its variance spread evenly over 20 Hz.
    brain = np.random.default_rng(0).normal(size=(2, 200 * SFREQ)) * [[100e-15], [10e-13]]
    words = pd.DataFrame({"onset": np.arange(0, 199, 0.5), "word": "w"})
    listener = lingstim.Recording(mne.io.RawArray(brain, info), subject="1", words=words, start=0)
    with pytest.warns(UserWarning, match="no positions"):
        drawn = numbers(lingstim.analyze([listener], "spectrum", band=[1, 15]).figures["spectra"])
    expected = {"Power (dB re 1 fT²/Hz)": 100**2 / 20, "Power (dB re 1 (fT/cm)²/Hz)": 10**2 / 20}
    assert (10 ** (drawn.groupby("unit")["value"].mean() / 10)).to_dict() == pytest.approx(expected, rel=0.05)
