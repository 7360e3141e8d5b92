"""Which files a pattern or a BIDS root stands for."""

from pathlib import Path

import mne
import numpy as np
import pytest

from lingstim import InputError, LingstimWarning
from lingstim.analysis.recordings.discovery import expand, missing_run_notes
from lingstim.analysis.study_file.recording import RecordingSection
from tests.analysis.builders import TRF, analyze, listening, peak, result, save, words


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def in_bids(folder, *stems):
    """Empty recordings, and events at the root that all of them inherit."""
    touch(folder, "events.tsv")
    for stem in stems:
        levels = [pair for pair in stem.split("_") if pair.startswith(("sub-", "ses-"))]
        touch(folder, Path(*levels, "meg", f"{stem}_meg.fif"))


def found(folder, **keys):
    return expand(RecordingSection(**keys), folder)


def names(folder, **keys):
    return [(one.subject[0], Path(one.file).name) for one in found(folder, **keys)]


def zeros(n_times, first_samp=0):
    return mne.io.RawArray(np.zeros((4, n_times)), mne.create_info(4, 100, "eeg"), first_samp, verbose="error")


def save_split(path, naming="neuromag"):
    zeros(200_000).save(path, split_size="2MB", split_naming=naming, buffer_size_sec=100, verbose="error")


def test_the_pieces_of_a_split_file_are_one_subject_and_one_run(tmp_path):
    save_split(tmp_path / "a_run1.fif")
    assert (tmp_path / "a_run1-1.fif").exists()
    assert names(tmp_path, file="{subject}.fif") == [("a_run1", "a_run1.fif")]
    assert names(tmp_path, file="{subject}_run{run}.fif") == [("a", "a_run1.fif")]
    with pytest.raises(InputError, match=r"later piece of a_run1\.fif"):
        found(tmp_path, file="{subject}-{run}.fif")


def test_a_file_that_is_only_named_like_a_piece_is_kept(tmp_path):
    for name in ("a.fif", "a-1.fif"):
        save(tmp_path, name, zeros(100))
    assert names(tmp_path, file="{subject}.fif") == [("a", "a.fif"), ("a-1", "a-1.fif")]


def test_pieces_that_were_processed_one_by_one_are_refused(tmp_path):
    save(tmp_path, "a_tsss.fif", zeros(100))
    save(tmp_path, "a-1_tsss.fif", zeros(100, first_samp=100))
    with pytest.raises(InputError, match="is not another subject"):
        found(tmp_path, file="{subject}_tsss.fif")


@pytest.mark.parametrize("listed", [[], ["01", "02"]])
def test_a_pattern_finds_a_bids_file_whether_or_not_it_was_split(tmp_path, listed):
    save_split(tmp_path / "sub-01_meg.fif", "bids")
    touch(tmp_path, "sub-02_meg.fif")
    expected = [("01", "sub-01_split-01_meg.fif"), ("02", "sub-02_meg.fif")]
    assert names(tmp_path, file="sub-{subject}_meg.fif", subject=listed) == expected


@pytest.mark.parametrize(
    ("pattern", "files"),
    [
        ("sub-{subject}_run-{run}_meg.fif", ["sub-01_run-1_meg.fif", "sub-01_run-1_proc-sss_meg.fif"]),
        ("{subject}.fif", ["ab_raw.fif", "ab_raw_tsss_mc.fif"]),
        ("sub-{subject}_meg.fif", ["sub-01_run-1_meg.fif", "sub-01_run-2_meg.fif"]),
    ],
)
def test_a_field_never_makes_two_of_one(tmp_path, pattern, files):
    touch(tmp_path, *files)
    with pytest.raises(InputError, match="matches both"):
        found(tmp_path, file=pattern)


def test_sessions_and_tasks_are_filled_into_every_key(tmp_path):
    touch(tmp_path, *(f"s1/ses-{session}/{task}.fif" for session in (2, 10) for task in ("cat", "dog")))
    keys = {"file": "s{subject}/ses-{session}/{task}.fif", "trials": "{task}{session}.tsv", "condition": "{task}"}
    tables = [(Path(one.trials).name, one.condition) for one in found(tmp_path, **keys)]
    assert tables == [("cat2.tsv", "cat"), ("dog2.tsv", "dog"), ("cat10.tsv", "cat"), ("dog10.tsv", "dog")]
    assert names(tmp_path, **keys, task="dog", session=2) == [("1", "dog.fif")]


def test_sessions_named_by_their_date_are_not_missing_from_others(tmp_path):
    touch(tmp_path, "a/0301.fif", "b/0412.fif")
    assert missing_run_notes(found(tmp_path, file="{subject}/{session}.fif")) == []


@pytest.mark.parametrize("listed", [{}, {"subject": ["a", "b"], "session": [1, 2], "run": [1, 2]}])
def test_a_run_is_missed_in_one_session_although_another_has_it(tmp_path, listed):
    touch(tmp_path, "a_1_1.fif", "a_1_2.fif", "a_2_1.fif", "a_2_2.fif", "b_1_1.fif", "b_1_2.fif", "b_2_1.fif")
    keys = {"file": "{subject}_{session}_{run}.fif", **listed}
    with pytest.raises(InputError, match=r"subject b lacks session 2, run 2\. .*allow_missing"):
        found(tmp_path, **keys)
    with pytest.warns(LingstimWarning, match="Subject b lacks"):
        sections = found(tmp_path, **keys, allow_missing=True)
    assert len(sections) == 7
    assert missing_run_notes(sections) == [("b", "session 2, run 2 is missing")]


def test_a_listed_run_or_subject_that_nobody_has_is_refused(tmp_path):
    in_bids(tmp_path, "sub-01_task-a_run-01")
    with pytest.raises(InputError, match="lacks run 2"):
        found(tmp_path, bids=".", run=[1, 2])
    with pytest.raises(InputError, match="no such recording of subject 02"):
        found(tmp_path, bids=".", subject=["01", "02"], allow_missing=True)


@pytest.mark.filterwarnings("ignore:With 2 subjects")
def test_a_missing_run_is_listed_in_the_results(tmp_path):
    for run in (1, 2):
        save(tmp_path, f"part{run}.tsv", words(60, run))
    for subject, run in (("01", 1), ("01", 2), ("02", 1)):
        save(tmp_path, f"{subject}_{run}_eeg.fif", listening(words(60, run), 2))
    study = "[[recording]]\nfile = '{subject}_{run}_eeg.fif'\nwords = 'part{run}.tsv'\nstart = 2\n"
    with pytest.warns(LingstimWarning, match="Subject 02 lacks run 2"):
        analyze(tmp_path, f"{study}allow_missing = true\n{TRF}")
    assert ["all", "02", "run 2 is missing"] in result(tmp_path, "left_out.tsv").to_numpy().tolist()
    assert peak(tmp_path, "02")[:2] == ("Pz", 0.3)


def test_proc_chooses_one_copy_of_a_run(tmp_path):
    in_bids(tmp_path, "sub-01_task-a", "sub-01_task-a_proc-sss", "sub-01_acq-crosstalk", "sub-01_task-noise")
    with pytest.raises(InputError, match='proc = "sss" or proc = ""'):
        found(tmp_path, bids=".")
    assert names(tmp_path, bids=".", proc="sss") == [("01", "sub-01_task-a_proc-sss_meg.fif")]
    assert names(tmp_path, bids=".", proc="") == [("01", "sub-01_task-a_meg.fif")]


def test_a_subject_without_the_chosen_copy_does_not_vanish(tmp_path):
    in_bids(tmp_path, "sub-01_task-a_proc-sss", "sub-02_task-a")
    with pytest.raises(InputError, match="no such recording of subject 02"):
        found(tmp_path, bids=".", proc="sss")


def test_acq_chooses_or_lists_acquisitions(tmp_path):
    in_bids(tmp_path, "sub-01_task-a_acq-x", "sub-01_task-a_acq-y_split-01", "sub-01_task-a_acq-y_split-02")
    with pytest.raises(InputError, match='acq = "y" or acq = "x"'):
        found(tmp_path, bids=".")
    assert names(tmp_path, bids=".", acq="y") == [("01", "sub-01_task-a_acq-y_split-01_meg.fif")]
    assert len(found(tmp_path, bids=".", acq=["x", "y"])) == 2


def test_one_story_goes_with_several_sessions_only_if_the_study_says_so(tmp_path):
    in_bids(tmp_path, "sub-01_ses-01_task-a", "sub-01_ses-02_task-a")
    with pytest.raises(InputError, match="several recordings"):
        found(tmp_path, bids=".", words="a.tsv", start=0)
    assert len(found(tmp_path, bids=".", words="a.tsv", start=0, session=[1, 2])) == 2
    tables = [Path(one.words).name for one in found(tmp_path, bids=".", words="{session}.tsv", start=0)]
    assert tables == ["01.tsv", "02.tsv"]


def test_the_nearest_events_that_apply_are_inherited(tmp_path):
    in_bids(tmp_path, *(f"sub-0{number}_task-a_run-01_proc-sss" for number in (1, 2, 3)))
    expected = ["sub-01/meg/sub-01_task-a_run-1_events.tsv", "sub-02/sub-02_task-a_events.tsv", "task-a_events.tsv"]
    touch(tmp_path, *expected, "task-b_events.tsv", "sub-03/meg/sub-03_task-a_run-02_events.tsv")
    assert [Path(one.trials) for one in found(tmp_path, bids=".")] == [tmp_path / name for name in expected]


def test_a_split_processed_copy_runs_with_the_events_of_the_root(tmp_path):
    table = words(60)
    save(tmp_path, "task-a_events.tsv", table)
    folder = tmp_path / "sub-01" / "meg"
    folder.mkdir(parents=True)
    save(folder, "sub-01_task-a_meg.fif", listening(table.assign(size=-table["size"]), 0))
    processed = listening(table, 0, sfreq=1000)
    options = {"split_size": "1.4MB", "split_naming": "bids", "verbose": "error"}
    processed.save(folder / "sub-01_task-a_proc-sss_meg.fif", **options)
    assert len(list(folder.glob("*_split-*"))) > 1

    analyze(tmp_path, f"[preprocess]\nresample = 100\n[[recording]]\nbids = '.'\nproc = 'sss'\n{TRF}")
    assert len(result(tmp_path, "recordings.tsv")) == 1
    assert peak(tmp_path) == ("Pz", 0.3, pytest.approx(table["size"].std(), rel=0.05))
