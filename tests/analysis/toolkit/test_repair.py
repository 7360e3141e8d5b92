"""``reject = "repair"`` against autoreject, run by itself on MNE's epochs."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.analysis import Adapter, Epoching, Results
from lingstim.analysis.numerics.filters import band_pass, filter_reach

autoreject = pytest.importorskip("autoreject")

SFREQ = 50
NAMES = ["Fz", "F3", "F4", "C3", "Cz", "C4", "P3", "P4"]
# Epochs last 0.6 s, so those after the tenth overlap.
ONSETS = 4 + np.cumsum(np.where(np.arange(30) < 10, 1.0, 0.4))
EPOCH = {"tmin": -0.1, "tmax": 0.5}
BAND = (8.0, 20.0)
RUINED = 4


class Cut(Adapter):
    """Hands back the epochs that an analysis gets."""

    epochs: Epoching

    def prepare(self, plan):
        return self.model_copy(update={"epochs": self.epochs.prepare(plan)})

    def per_subject(self, subject):
        trials = self.epochs.trials(subject, self.epochs.times(SFREQ), reach=filter_reach(SFREQ, BAND))
        cut = {"rows": trials.rows["_row"].to_numpy()}
        for name, band in {"plain": None, "filtered": BAND}.items():
            by_run = [subject.signal(run, band=band)[:, trials.samples[some]] for run, some in trials.by_run(subject)]
            cut[name] = np.concatenate(by_run, axis=1).swapaxes(0, 1)
        return cut

    def over_subjects(self, group):
        (whole,) = group.results.values()
        in_blocks = np.concatenate([block["plain"] for block in group.units])
        arrays = whole | {"in_blocks": in_blocks}
        return Results([], self.epochs.methods(), {name: pd.DataFrame(one.ravel()) for name, one in arrays.items()})


class OfEpochs(Cut):
    needs_continuous = False


def recording(names=NAMES, montage="biosemi32"):
    """A signal that all channels share, with a loose C3 in three epochs and one epoch that is ruined everywhere."""
    random = np.random.default_rng(0)
    data = random.normal(size=30 * SFREQ) + 0.2 * random.normal(size=(len(names), 30 * SFREQ))
    samples = np.round(ONSETS * SFREQ).astype(int)
    data[3, samples[[2, 7, 20]] + 8] += 60
    data[:, samples[RUINED] + np.arange(10)] += 80 * random.normal(size=(len(names), 10))
    data -= data.mean(axis=1, keepdims=True)
    info = mne.create_info(names, SFREQ, "eeg").set_montage(montage)
    return mne.io.RawArray(1e-5 * data, info, verbose=False)


def epochs_of(raw, tmin=-0.1, tmax=0.5, baseline=None):
    events = np.column_stack([np.round(ONSETS * SFREQ), np.zeros(30), np.ones(30)]).astype(int)
    return mne.Epochs(raw, events, tmin=tmin, tmax=tmax, baseline=baseline, preload=True, verbose=False)


def analysed(raw, **keys):
    trials = pd.DataFrame({"onset": ONSETS, "size": np.arange(30) % 7})
    return lingstim.analyze([lingstim.Recording(raw, subject="1", trials=trials)], reject="repair", **EPOCH, **keys)


def values(result, name):
    return result.tables[name].to_numpy().ravel()


@pytest.fixture(scope="module")
def peer():
    """autoreject's model and its log."""
    epochs = epochs_of(recording(), baseline=(None, None))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Its search tries settings that leave no channel.
        model = autoreject.AutoReject(random_state=0, verbose=False).fit(epochs)
    return model, model.get_reject_log(epochs)


def repaired_by(peer, epochs):
    model, log = peer
    return model.transform(epochs, reject_log=log).get_data().ravel()


def test_epochs_are_dropped_and_repaired_as_autoreject_does(peer):
    _, log = peer
    assert log.bad_epochs[RUINED]
    assert (log.labels[[2, 7, 20], 3] == 2).all()
    assert not log.bad_epochs[[2, 7, 20]].any()

    raw = recording()
    result = analysed(raw, adapter=Cut)
    assert values(result, "rows").tolist() == np.flatnonzero(~log.bad_epochs).tolist()
    expected = repaired_by(peer, epochs_of(raw))
    assert np.abs(expected).max() < 1e-4  # The artefacts were 6e-4.
    np.testing.assert_allclose(values(result, "plain"), expected, atol=1e-9)
    np.testing.assert_allclose(values(result, "in_blocks"), expected, atol=1e-9)

    # Interpolating commutes with filtering, so this is what epochs without filter edges must hold.
    filtered = mne.io.RawArray(band_pass(raw.get_data(), SFREQ, BAND), raw.info, verbose=False)
    np.testing.assert_allclose(values(result, "filtered"), repaired_by(peer, epochs_of(filtered)), atol=1e-9)
    assert "interpolated" in result.methods
    assert "Jas et al., 2017" in result.methods


def test_data_that_come_as_epochs_are_repaired_alike(peer):
    raw = recording()
    long_epochs = epochs_of(raw, tmin=-1, tmax=1.5)
    before = long_epochs.get_data()
    recordings = [lingstim.Recording(long_epochs, subject="1")]
    result = lingstim.analyze(recordings, adapter=OfEpochs, reject="repair", **EPOCH)
    np.testing.assert_allclose(values(result, "plain"), repaired_by(peer, epochs_of(raw)), atol=1e-9)
    np.testing.assert_array_equal(long_epochs.get_data(), before)


@pytest.mark.filterwarnings("ignore:Some eeg channels have no positions")
@pytest.mark.parametrize(
    ("raw", "keys", "message"),
    [
        (lambda: recording(montage=None), {"adapter": "contrast"}, "needs each channel's position"),
        (lambda: recording(NAMES[:4]), {"adapter": "contrast"}, "needs 8 eeg channels, and there are 4"),
        (lambda: recording().set_channel_types(dict.fromkeys(NAMES, "ecog")), {"adapter": Cut}, "only EEG and MEG"),
        (recording, {"adapter": Cut, "select": "size == 0"}, "from 10 epochs or more, and there are 5"),
        (recording, {"adapter": "regression", "formula": "size", "deconvolve": True}, "no single trials to repair"),
    ],
    ids=["no positions", "few channels", "contacts", "few epochs", "deconvolution"],
)
def test_what_cannot_be_repaired_is_refused(raw, keys, message):
    with pytest.raises(lingstim.InputError, match=message):
        analysed(raw(), **keys)
