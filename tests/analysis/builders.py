"""Small recordings and studies."""

from contextlib import nullcontext
from unittest import mock

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.core.report.figure_files import SavedFigure

CHANNELS = ["Fz", "Cz", "Pz", "Oz"]


def words(n=150, seed=0, gap=0.4):
    random = np.random.default_rng(seed)
    onsets = np.cumsum(random.uniform(0.5, 1.5, n) * gap).round(2)
    return pd.DataFrame(
        {"onset": onsets, "duration": 0.2, "word": "w", "size": random.normal(size=n), "idle": random.normal(size=n)}
    )


def listening(table, start, sfreq=100, seed=0, noise=0.2, first_samp=0, drift=0.0):
    """Pz has a bump 0.3 s after each word, as large as its size. A trigger and an annotation mark the start."""
    times = np.arange(round((start + table["onset"].max() + 3) * sfreq)) / sfreq
    data = noise * np.random.default_rng(seed).normal(size=(len(CHANNELS) + 1, len(times)))
    for onset, size in table.dropna(subset="onset")[["onset", "size"]].to_numpy():
        near = np.abs(times - (peak := start + onset * (1 + drift) + 0.3)) < 0.2
        data[2, near] += size * np.exp(-0.5 * ((times[near] - peak) / 0.03) ** 2)
    data[:-1] *= 1e-6
    data[-1] = 7 * (np.abs(times - start - 0.5 / sfreq) < 1 / sfreq)
    info = mne.create_info([*CHANNELS, "STI"], sfreq, ["eeg"] * len(CHANNELS) + ["stim"]).set_montage("biosemi32")
    raw = mne.io.RawArray(data, info, first_samp, verbose=False)
    return raw.set_annotations(mne.Annotations([start], [0], ["story"]))


def neuromag_info():
    if not hasattr(mne.channels, "read_meg_canonical_info"):
        pytest.skip(f"MNE {mne.__version__} does not ship the positions of Neuromag's sensors")
    return mne.channels.read_meg_canonical_info("neuromag")


def save(folder, name, thing):
    if isinstance(thing, pd.DataFrame):
        thing.to_csv(folder / name, sep="\t", index=False, na_rep="n/a")
    else:
        thing.save(folder / name, overwrite=True, verbose="error")


def analyze(folder, text, save_figures=False, **options):
    """Run a study. Its figures are built, but are saved only on request, which takes most of a small study's time."""
    (folder / "study.toml").write_text(text, encoding="utf-8")
    unsaved = mock.patch("lingstim.analysis.report.saved", return_value=SavedFigure({}, ""))
    with nullcontext() if save_figures else unsaved:
        return lingstim.run_study(folder / "study.toml", folder / "out", overwrite=True, **options)


def evokeds(path):
    return {evoked.comment: evoked for evoked in mne.read_evokeds(path, verbose=False)}


def result(folder, name):
    return pd.read_csv(folder / "out" / name, sep="\t", dtype={"subject": str})


TRF = (
    '[[analysis]]\nname = "a"\nadapter = "trf"\nfeatures = ["word_onset", "size"]\ntmin = -0.1\ntmax = 0.5\nalpha = 1\n'
)


def recording(more="start = 2", file="s_eeg.fif", subject="01"):
    return f'[[recording]]\nsubject = "{subject}"\nfile = "{file}"\nwords = "words.tsv"\n{more}\n'


def peak(folder, subject="01", feature="size"):
    """The channel, time and size in µV of a kernel's peak."""
    kernel = evokeds(folder / "out" / "a" / f"sub-{subject}_kernels-ave.fif")[feature]
    channel, lag = np.unravel_index(np.abs(kernel.data).argmax(), kernel.data.shape)
    return kernel.ch_names[channel], round(kernel.times[lag], 3), kernel.data[channel, lag] * 1e6
