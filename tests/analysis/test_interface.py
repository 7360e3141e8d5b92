import gzip
import json
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim import InputError, Recording, WordTable
from lingstim.analysis import Adapter, Results
from tests.analysis.builders import TRF, analyze, evokeds, listening, save, words

# These studies are as small as they can be.
pytestmark = pytest.mark.filterwarnings("ignore:With 2 subjects")

ROOT = Path(__file__).parents[2]

KEYS = {"features": ["word_onset", "size"], "tmin": -0.1, "tmax": 0.5, "alpha": 1}


def listeners(table=None, count=6, **keys):
    table = words() if table is None else table
    return [
        Recording(listening(words(), 2, seed=n), subject=n, words=table, start=2, **keys) for n in range(1, count + 1)
    ]


def scaled_mean(factor):
    """An adapter as a notebook would define it, and define again after an edit."""

    class Level(Adapter):
        def per_subject(self, subject):
            return {"level": factor * float(subject.signal(subject.runs[0]).std())}

        def over_subjects(self, group):
            level = group.mean("level")
            return Results([{"term": "<b>", "statistic": level, "p": 1, "p_corrected": 1}], files={"a.txt": b"own"})

    return Level


def test_one_study_gives_the_same_results_from_files_and_from_objects(tmp_path):
    save(tmp_path, "words.tsv", words())
    recordings = []
    for n in range(1, 7):
        save(tmp_path, f"s{n}_eeg.fif", listening(words(), 2, seed=n, first_samp=1234))
        raw = mne.io.read_raw(tmp_path / f"s{n}_eeg.fif", preload=bool(n % 2), verbose="error")
        table = [words(), WordTable.from_frame(words()), lingstim.read_table(tmp_path / "words.tsv")][n % 3]
        recordings.append(Recording(raw, subject=n, words=table, trigger=7))
    text = (
        "[preprocess]\nband = [1, 20]\n[[recording]]\nfile = 's{subject}_eeg.fif'\nwords = 'words.tsv'\ntrigger = 7\n"
    )
    from_files = analyze(tmp_path, text + TRF, save_figures=True)["a"]

    result = lingstim.analyze(recordings, adapter="trf", name="a", preprocess={"band": np.array([1, 20])}, **KEYS)
    pd.testing.assert_frame_equal(result.tests, from_files)
    assert result.evokeds["size"].get_peak() == ("Pz", pytest.approx(0.3))
    saved = evokeds(tmp_path / "out/a/sub-3_kernels-ave.fif")["size"]
    np.testing.assert_allclose(result.subjects["3"].evokeds["size"].data, saved.data, atol=1e-12)

    result.evokeds["size"].data[:] = 0
    result.write(tmp_path / "again")
    for name in ("a/tests.tsv", "a/scores.tsv", "methods.txt", "a/size.png"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()
    assert evokeds(tmp_path / "again/a/mean_kernels-ave.fif")["size"].data.any()
    with pytest.raises(InputError, match="overwrite=True"):
        result.write(tmp_path / "again")


@pytest.mark.parametrize("preload", [True, False])
def test_the_callers_objects_stay_as_they_were_and_start_counts_from_the_crop(tmp_path, preload):
    save(tmp_path, "s_eeg.fif", listening(words(), 5, first_samp=777))
    raw = mne.io.read_raw(tmp_path / "s_eeg.fif", preload=preload, verbose="error").crop(3)
    raw.annotations.append(raw.first_time + 20, 1, "bad", ch_names=[["Oz"]])
    frame = words().rename(columns=str.upper).set_index(np.arange(150)[::-1])
    before = raw.copy()
    frame_before = frame.copy(deep=True)
    steps = {"band": [1, 20], "resample": 50, "montage": "biosemi64", "reference": "Fz"}
    for preprocess, keys in ((None, {}), (steps, {"bads": "Oz"})):
        recording = Recording(raw, subject="01", words=frame, start=2, condition="x", **keys)
        result = lingstim.analyze(recording, "trf", preprocess=preprocess, **KEYS)
        assert result.evokeds["size"].get_peak() == ("Pz", pytest.approx(0.3))
    np.testing.assert_array_equal(raw.get_data(), before.get_data())
    assert mne.utils.object_diff(raw.info, before.info) == ""
    assert (raw.annotations.ch_names.tolist(), raw.preload) == (before.annotations.ch_names.tolist(), preload)
    pd.testing.assert_frame_equal(frame, frame_before)


def test_a_changed_raw_frame_or_class_never_gets_a_cached_result():
    table = words()
    raw = listening(table, 2).pick("eeg")
    recording = Recording(raw, subject="01", words=table, start=2)

    def height():
        return lingstim.analyze(recording, "trf", cache=True, **KEYS).evokeds["size"].get_data("Pz")[0, 40]

    first = height()
    raw.apply_function(lambda signal: 2 * signal, verbose="error")
    assert height() == pytest.approx(2 * first, rel=1e-4)
    table["size"] *= -1
    assert height() == pytest.approx(-2 * first, rel=1e-4)
    once, twice = (lingstim.analyze(recording, scaled_mean(n), cache=True).tests["statistic"].item() for n in (1, 2))
    assert twice == pytest.approx(2 * once)


def test_a_dictionary_with_objects_and_a_class_runs_in_two_processes(tmp_path):
    second = {"file": listening(words(), 2, seed=2), "subject": 2, "words": words(), "start": 2}
    study = {"recording": [*listeners(count=1), second], "analysis": [{"name": "a", "adapter": scaled_mean(1)}]}
    tests = lingstim.run_study(study, tmp_path, jobs=2)["a"]
    pd.testing.assert_frame_equal(tests, lingstim.analyze(listeners(count=2), scaled_mean(1)).tests)
    assert (tmp_path / "a/a.txt").read_bytes() == b"own"
    settings = json.loads((tmp_path / "results.json").read_text())["settings"]
    assert (settings["recording"][1]["file"], settings["analysis"][0]["adapter"]) == ("<RawArray>", "level")


def test_a_table_brings_its_phones_and_acoustics_before_and_after_it_is_written(tmp_path):
    time = np.arange(6500) / 100
    acoustics = pd.DataFrame({"time": time, "envelope": np.random.default_rng(5).random(len(time)).round(4)})
    phones = words()[["onset", "size"]].rename(columns={"size": "cohort_surprisal"})
    companions = {
        "_phones.tsv": phones.to_csv(sep="\t", index=False).encode(),
        "_acoustics.tsv.gz": gzip.compress(acoustics.to_csv(sep="\t", index=False).encode()),
    }
    fresh = WordTable(words()[["onset", "word"]], {}, companions)
    fresh.write(tmp_path / "story.tsv")
    raw = listening(words(), 2, noise=0.05)
    raw[0, :] = raw[0, :][0] + 1e-6 * np.interp(raw.times - 2.12, time, acoustics["envelope"], 0, 0)
    for tables in (
        {"words": fresh},
        {"words": lingstim.read_table(tmp_path / "story.tsv")},
        {"words": fresh.frame, "phones": phones, "acoustics": acoustics},
    ):
        recording = Recording(raw, subject="01", start=2, **tables)
        kernels = lingstim.analyze(recording, "trf", **KEYS | {"features": ["cohort_surprisal", "envelope"]}).evokeds
        assert kernels["envelope"].get_peak() == ("Fz", pytest.approx(0.12))
        assert kernels["cohort_surprisal"].get_peak() == ("Pz", pytest.approx(0.3))


def test_spectra_have_the_groups_mean_in_decibels_and_figures_show_themselves():
    result = lingstim.analyze(listeners(count=2), "spectrum", band=[1, 20])
    first, second = (subject.spectra["all"].get_data() for subject in result.subjects.values())
    np.testing.assert_allclose(result.spectra["all"].get_data(), np.sqrt(first.astype(float) * second), rtol=1e-4)
    assert result.figures["spectra"]._repr_png_().startswith(b"\x89PNG")
    assert ".spectra: all" in result._repr_html_().replace("<code>", "").replace("</code>", "")


def test_a_result_shows_itself_with_its_text_escaped():
    result = lingstim.analyze(listeners(count=2), scaled_mean(1))
    assert "<td>&lt;b&gt;</td>" in result._repr_html_()
    assert repr(result).startswith("<AnalysisResult 'level', tested over 2 subjects>")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda raw: Recording(raw.get_data(), subject=1), "ndarray.*a Raw, Epochs or a list of Evoked"),
        (lambda raw: Recording(raw, subject=1, words=[1], start=0), "words: .*list.*a WordTable or a DataFrame"),
        (lambda raw: Recording(raw, subject=1, trials=words(), forward=raw), "forward: .*mne.Forward"),
        (lambda raw: Recording(raw, subject=1, words=words(), strat=0), "Did you mean 'start'"),
        (lambda raw: lingstim.analyze([raw], "trf"), "RawArray.*lingstim.Recording"),
        (lambda raw: lingstim.analyze(raw, "trf"), "RawArray.*lingstim.Recording"),
        (lambda raw: lingstim.analyze([], "trf"), "no recordings"),
        (lambda raw: lingstim.analyze(Recording(raw, subject=1), "trf", **KEYS), "either words or trials"),
        (lambda raw: lingstim.analyze(Recording(raw, trials=words()), "trf", **KEYS), "no subject"),
        (lambda raw: lingstim.analyze(listeners(words().drop(columns="onset"), 1), "trf", **KEYS), "no onset column"),
        (lambda raw: lingstim.analyze(listeners(count=1), dict), "subclass of lingstim's Adapter"),
        (lambda raw: lingstim.analyze(listeners(count=1), "trf", tmn=0), "Did you mean 'tmin'"),
        (lambda raw: lingstim.run_study([raw], "out"), "list.*or a dictionary"),
    ],
)
def test_an_object_of_the_wrong_kind_is_refused_with_what_was_expected(call, message):
    with pytest.raises(InputError, match=message):
        call(listening(words(), 2))


def test_the_examples_in_the_docs_print_what_the_docs_show(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    assert capsys.readouterr().out == "".join(re.findall(r"```text\n(.*?)```", page, re.S))
    assert (tmp_path / "results/report.html").exists()
