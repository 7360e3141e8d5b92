"""The study files of docs/layouts.md, on real tables and sidecars with simulated signals."""

import re
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from tests.analysis.builders import analyze, evokeds, result

pytestmark = pytest.mark.filterwarnings("ignore::lingstim.LingstimWarning")

PAGE = Path(__file__).parents[3] / "docs" / "layouts.md"
RATE = 50
MICROVOLT = 1e-6


def study_on_page(heading):
    section = PAGE.read_text(encoding="utf-8").split(f"## {heading}\n")[1]
    return re.search(r"```toml\n(.*?)```", section, re.S)[1]


def onset_kernel(lags):
    return -np.exp(-0.5 * ((lags - 0.4) / 0.08) ** 2)


def feature_kernel(lags):
    return 0.5 * np.exp(-0.5 * ((lags - 0.25) / 0.08) ** 2)


def response(seconds, onsets, kernel, sizes=1.0):
    """The sum of a kernel at each onset. The onsets are not rounded to samples."""
    times = np.arange(round(seconds * RATE)) / RATE
    signal = np.zeros(len(times))
    for onset, size in np.broadcast(onsets, sizes):
        near = slice(int(onset * RATE), int((onset + 1) * RATE))
        signal[near] += size * kernel(times[near] - onset)
    return signal


def story_response(seconds, onsets, feature):
    standardised = ((feature - feature.mean()) / feature.std()).fillna(0)
    return response(seconds, onsets, onset_kernel) + response(seconds, onsets, feature_kernel, standardised)


def gains_of(names):
    """Each channel has a size of its own, so that a mix-up of channels shows."""
    return dict(zip(names, np.linspace(0.5, 1, len(names)), strict=True))


def simulated(signal, names, gains, unit=MICROVOLT, kind="eeg"):
    """Channels without a gain are not brain, or are bad. They carry the signal 20 times as large."""
    data = np.outer([gains.get(name, 20) for name in names], signal)
    data += 0.01 * np.random.default_rng(0).normal(size=data.shape)
    return mne.io.RawArray(unit * data, mne.create_info(list(names), RATE, kind), verbose="error")


def export(raw, path):
    mne.export.export_raw(path, raw, verbose="error")


def copy_layout(source, folder):
    for file in (file for file in source.rglob("*") if file.is_file()):
        copy = folder / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def read_tsv(path):
    return pd.read_csv(path, sep="\t", dtype={"name": str})


def keep_beginning(path, column, seconds):
    """Cut a table after so many seconds, and leave its other lines as they are."""
    rows = read_tsv(path).query(f"{column} < {seconds}")
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[: 1 + len(rows)]))
    return rows


def assert_planted(evoked, kernel, gains, unit=MICROVOLT):
    assert evoked.ch_names == list(gains)
    planted = unit * np.outer(list(gains.values()), kernel(evoked.times))
    errors = np.abs(evoked.data - planted).max(axis=1) / np.abs(planted).max(axis=1)
    print(f"{evoked.comment}: the largest error is {errors.max():.1%} of the peak")
    assert errors.max() < 0.05


def kernels(folder, subject):
    return evokeds(folder / "out" / "words" / f"sub-{subject}_kernels-ave.fif")


@pytest.fixture
def alice(data):
    """The words, and a recording of a listener who hears them."""
    stem = data / "layouts" / "alice" / "sub-001" / "eeg" / "sub-001_task-alicelistening"
    events = read_tsv(f"{stem}_events.tsv")
    channels = read_tsv(f"{stem}_channels.tsv")
    gains = gains_of(channels.query("type == 'EEG'")["name"])

    def recording(onsets, feature):
        return simulated(story_response(733, onsets, feature), channels["name"], gains)

    return events, recording, gains


def test_alice_in_bids(data, tmp_path, alice):
    events, recording, gains = alice
    copy_layout(data / "layouts" / "alice", tmp_path)
    raw = recording(events["onset"], events["rnn_surprisal"])
    export(raw, tmp_path / "sub-001" / "eeg" / "sub-001_task-alicelistening_eeg.vhdr")

    analyze(tmp_path, study_on_page("Alice, in BIDS"))
    assert_planted(kernels(tmp_path, "001")["word_onset"], onset_kernel, gains)
    assert_planted(kernels(tmp_path, "001")["rnn_surprisal"], feature_kernel, gains)


def test_alice_as_first_published(data, tmp_path, alice):
    events, recording, gains = alice
    copy_layout(data / "layouts" / "alice" / "sourcedata", tmp_path)
    words = pd.read_csv(tmp_path / "AliceChapterOne-EEG.csv")
    starts = events.groupby("segment")["onset"].first() - words.groupby("Segment")["onset"].first()
    starts = (starts * RATE).round() / RATE
    raw = recording(words["onset"] + words["Segment"].map(starts), words["RNN"])
    # The writer rounds a marker's time down to a sample.
    marks = mne.Annotations(starts.to_numpy() + 0.1 / RATE, 0, [f"Stimulus/S{number:3}" for number in starts.index])
    export(raw.set_annotations(marks), tmp_path / "S01.vhdr")

    analyze(tmp_path, study_on_page("Alice, as first published"))
    np.testing.assert_allclose(result(tmp_path, "recordings.tsv")["start"], starts, atol=1e-3)
    assert_planted(kernels(tmp_path, "01")["word_onset"], onset_kernel, gains)
    assert_planted(kernels(tmp_path, "01")["RNN"], feature_kernel, gains)


def test_erp_core(data, tmp_path):
    copy_layout(data / "layouts" / "erpcore", tmp_path)
    stem = tmp_path / "sub-001" / "eeg" / "sub-001_task-N400"
    events = read_tsv(f"{stem}_events.tsv")
    channels = read_tsv(f"{stem}_channels.tsv")
    gains = gains_of(channels.query("type == 'EEG'")["name"])
    words = events.query("trial_type == 'stimulus'")
    unrelated = events.query("value in (221, 222)")
    signal = response(572, words["onset"], feature_kernel) + response(572, unrelated["onset"], onset_kernel)
    export(simulated(signal, channels["name"], gains), f"{stem}_eeg.set")

    analyze(tmp_path, study_on_page("ERP CORE"))
    related, _, difference = evokeds(tmp_path / "out" / "n400" / "sub-001_means-ave.fif").values()
    assert related.nave == 60
    assert_planted(related, feature_kernel, gains)
    assert_planted(difference, onset_kernel, gains)


def test_the_podcast(data, tmp_path, monkeypatch):
    # Every contact responds, which would give hundreds of brains to draw.
    monkeypatch.setattr("lingstim.analysis.toolkit.plots._MOST_CLUSTERS", 4)
    copy_layout(data / "layouts" / "podcast", tmp_path)
    tokens = keep_beginning(tmp_path / "stimuli" / "gpt2-xl" / "transcript.tsv", "start", 200)
    words = tokens.drop_duplicates("word_idx")
    signal = story_response(203, words["start"], words["entropy"])
    gains = {}
    for patient in ("01", "03", "06"):
        stem = tmp_path / f"sub-{patient}" / "ieeg" / f"sub-{patient}_task-podcast"
        channels = read_tsv(f"{stem}_channels.tsv")
        gains[patient] = gains_of(channels.query("type == 'ECOG' and status == 'good'")["name"])
        # One sidecar lists EDF's own track of annotations, which is no channel to a reader.
        names = channels.query("name != 'EDF Annotations'")["name"]
        export(simulated(signal, names, gains[patient]), f"{stem}_ieeg.edf")

    analyze(tmp_path, study_on_page("The Podcast"))
    for patient, of_contacts in gains.items():
        assert_planted(kernels(tmp_path, patient)["word_onset"], onset_kernel, of_contacts)
        assert_planted(kernels(tmp_path, patient)["entropy"], feature_kernel, of_contacts)


def test_meg_masc(data, tmp_path):
    events_file = shutil.copyfile(data / "formats" / "tables" / "meg_masc_events.tsv", tmp_path / "story.tsv")
    words = keep_beginning(events_file, "onset", 60).query("kind == 'word'")
    gains = gains_of([f"MEG {number:03}" for number in range(1, 5)])
    unit = 100e-15
    raw = simulated(response(62, words["onset"], onset_kernel), gains, gains, unit, "mag")
    for subject, session in (("01", 0), ("01", 1), ("02", 0)):
        folder = tmp_path / f"sub-{subject}" / f"ses-{session}" / "meg"
        folder.mkdir(parents=True)
        for task in range(4):
            stem = folder / f"sub-{subject}_ses-{session}_task-{task}"
            raw.save(f"{stem}_meg.fif", verbose="error")
            shutil.copyfile(events_file, f"{stem}_events.tsv")

    analyze(tmp_path, study_on_page("MEG-MASC"))
    for subject in ("01", "02"):
        assert_planted(kernels(tmp_path, subject)["word_onset"], onset_kernel, gains, unit)
    assert "session 1, task 3 is missing" in result(tmp_path, "left_out.tsv").query("subject == '02'")["what"].tolist()
