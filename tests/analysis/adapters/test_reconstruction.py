"""The reconstruction adapter, on listeners who follow one of two talkers."""

import mne
import numpy as np
import pandas as pd
import pytest
from mtrf import TRF
from scipy import stats

import lingstim
from lingstim.analysis.adapters.reconstruction import settings
from lingstim.analysis.simulation.talkers import invented_envelope
from lingstim.core.report.figure_files import numbers

SFREQ = 40
N_SAMPLES = 40 * SFREQ
START = 2
DELAY = 4
CHANNELS = ["Cz", "Pz", "Fz"]
KEYS = {"adapter": "reconstruction", "feature": "envelope"}


def talkers(seed):
    random = np.random.default_rng([1, seed])
    sound = {"time": np.arange(N_SAMPLES) / SFREQ}
    for name in ("envelope", "other"):
        sound[name] = invented_envelope(np.cumsum(random.uniform(0.1, 0.6, 200)), N_SAMPLES, SFREQ, random)
    return pd.DataFrame(sound)


def signal_for(sound, seed, size=0.3):
    """Only Cz follows the envelope. Pz shares its noise, so it has a large weight and no pattern."""
    noise = np.random.default_rng([2, *seed]).normal(size=(3, N_SAMPLES + 2 * START * SFREQ))
    signal = np.array([noise[0] + 0.5 * noise[1], noise[0], noise[2]])
    signal[0, START * SFREQ + DELAY :][:N_SAMPLES] += size * (sound["envelope"] - sound["envelope"].mean())
    return 1e-6 * signal


def recording(signal, sound, subject=0, types="eeg", bad=None, **keys):
    raw = mne.io.RawArray(signal, mne.create_info(CHANNELS, SFREQ, types), verbose=False)
    if types == "eeg":
        raw.set_montage("biosemi32")
    if bad:
        raw.set_annotations(mne.Annotations(*bad, "BAD_noise"))
    return lingstim.Recording(raw, subject=str(subject), acoustics=sound, start=START, **keys)


def listeners(count, size=0.3):
    sound = talkers(0)
    return [recording(signal_for(sound, [subject], size), sound, subject) for subject in range(count)]


def score(recordings, **keys):
    return lingstim.analyze(recordings, **KEYS, shifts=0, **keys).tables["scores"]["r"].item()


def test_a_group_follows_the_attended_talker_at_the_planted_place_and_lag():
    result = lingstim.analyze(listeners(6), **KEYS, against="other", window_lengths=[0.5, 5])
    scores = result.tables["scores"]
    assert list(scores) == ["subject", "feature", "r"]
    means = scores.groupby("feature")["r"].mean()
    assert means["envelope"] > 0.5 > 0.15 > abs(means["other"])
    assert result.tests["term"].tolist() == ["envelope", "envelope - other"]
    assert result.tests["p_corrected"].tolist() == [0.01, 0.01]
    assert set(result.tests["generalises"]) == {"subjects and stimuli"}

    accuracy = result.tables["accuracy"].groupby("window_length")["accuracy"].mean()
    assert 0.6 < accuracy[0.5] < accuracy[5]
    # Five folds of 8 s hold one window of 5 s each, and guessing gets all five right in 1 of 32.
    longest = result.tables["accuracy"].query("window_length == 5")
    assert longest[["n_windows", "chance", "chance_limit"]].drop_duplicates().to_numpy().tolist() == [[5, 0.5, 0.8]]

    pattern = result.evokeds["envelope"]
    assert pattern.get_peak() == ("Cz", pytest.approx(DELAY / SFREQ))
    assert np.abs(pattern.data[1]).max() < 0.3 * pattern.data[0].max()

    drawn = {name: numbers(figure) for name, figure in result.figures.items()}
    np.testing.assert_allclose(drawn["scores"].query("panel == 'scores'")["value"], scores["r"])
    np.testing.assert_allclose(drawn["accuracy"].query("series == 'mean'")["value"], 100 * accuracy)
    at_cz = 1e6 * np.array([subject.evokeds["envelope"].data[0] for subject in result.subjects.values()])
    course = drawn["patterns"].query("series == 'Cz'")
    np.testing.assert_allclose(course["value"], at_cz.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(course["high"] - course["value"], stats.sem(at_cz), atol=1e-6)


def test_scores_and_decisions_are_those_of_mtrf_with_each_run_left_out():
    sounds = [talkers(run) for run in range(3)]
    signals = [signal_for(sound, [run], size=0.1) for run, sound in enumerate(sounds)]
    recordings = [recording(signal, sound) for signal, sound in zip(signals, sounds, strict=True)]
    result = lingstim.analyze(recordings, **KEYS, against="other", alpha=0.1, window_lengths=[2], shifts=0)

    responses = [1e6 * signal[:, START * SFREQ :][:, :N_SAMPLES].T for signal in signals]
    regularisation = 0.1 * N_SAMPLES * np.var(responses) / SFREQ
    whole = []
    n_correct = 0
    for left_out, sound in enumerate(sounds):
        others = [run for run in range(3) if run != left_out]
        peer = TRF(direction=-1)
        envelopes = [sounds[run][["envelope"]].to_numpy() for run in others]
        peer.train(envelopes, [responses[run] for run in others], SFREQ, 0, 0.25, regularisation)
        output = pd.Series(peer.predict(response=[responses[left_out]])[0][:, 0])
        whole.append(sound[["envelope", "other"]].corrwith(output))
        for _, window in sound.groupby(sound.index // (2 * SFREQ)):
            n_correct += window["envelope"].corr(output) > window["other"].corr(output)
    # mtrf has zeros after the sound's end, where the adapter has the recording.
    assert result.tables["scores"]["r"].to_numpy() == pytest.approx(np.mean(whole, axis=0), abs=0.005)
    assert result.tables["accuracy"]["n_windows"].item() == 60
    assert result.tables["accuracy"]["n_correct"].item() == pytest.approx(n_correct, abs=1)


def test_one_subject_is_tested_among_surrogates_and_noise_scores_zero():
    tests = lingstim.analyze(listeners(1), **KEYS).tests
    assert tests[["p_corrected", "generalises"]].to_numpy().tolist() == [[0.01, "this subject only"]]
    noise = lingstim.analyze(listeners(8, size=0), **KEYS)
    assert abs(noise.tables["scores"]["r"].mean()) < 0.04
    assert noise.tests["p_corrected"].item() > 0.05


def test_lags_before_the_sound_miss_the_response():
    assert abs(score(listeners(1), tmin=-0.9, tmax=-0.6)) < 0.2 < 0.5 < score(listeners(1))


def test_units_offsets_and_bad_spans_do_not_change_the_score():
    sound = talkers(0)
    signal = signal_for(sound, [0])
    clean = score([recording(signal, sound, bad=(10, 2))])
    spoilt = signal + 1e-4
    spoilt[:, 10 * SFREQ + 1 : 12 * SFREQ - 1] = 1e-2
    rescaled = sound.assign(envelope=1e-3 * sound["envelope"] + 1)
    assert score([recording(spoilt, rescaled, bad=(10, 2))]) == pytest.approx(clean, abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*have no positions")
def test_a_type_of_channel_with_a_tiny_unit_still_counts():
    sound = talkers(0)
    signal = signal_for(sound, [0]) * [[1e-7], [1e-7], [10]]
    assert score([recording(signal, sound, types=["mag", "mag", "eeg"])]) > 0.5


@pytest.mark.filterwarnings("ignore:.*have no positions")
def test_each_intracranial_patient_has_a_test():
    sound = talkers(0)
    patients = [recording(10 * signal_for(sound, [subject]), sound, subject, "ecog") for subject in range(2)]
    result = lingstim.analyze(patients, **KEYS)
    assert result.tests["p_corrected"].tolist() == [0.01, 0.01]
    assert len(result.tables["scores"]) == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"feature": "envelop"}, "envelope"),
        ({"feature": "word_onset"}, "sampled feature"),
        ({"against": "envelope"}, "are the same"),
        ({"tmin": 0.5}, "tmin is after tmax"),
        ({"alpha": 0}, "alpha"),
        ({"window_lengths": [5]}, "Name the rival"),
        ({"against": "other", "window_lengths": [0.01]}, "at least 0.075 s"),
        ({"tmax": 3}, "cross-validation needs 242"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(keys, message):
    with pytest.raises(lingstim.InputError, match=message):
        lingstim.analyze(listeners(1), **KEYS | keys)


def test_a_decoder_that_is_too_large_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr(settings, "usable_memory", lambda: 88 * 30**2)
    with pytest.raises(lingstim.InputError, match=r"33 weights.*room for 30"):
        score(listeners(1))


def test_a_run_without_the_rival_is_refused():
    sounds = [talkers(0), talkers(1), talkers(2).assign(other=0.0)]
    recordings = [recording(signal_for(sound, [run]), sound) for run, sound in enumerate(sounds)]
    with pytest.raises(lingstim.InputError, match="other is constant throughout fold 3 of 3"):
        lingstim.analyze(recordings, **KEYS, against="other")
