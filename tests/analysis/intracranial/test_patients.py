import json
import re
import warnings

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.analysis.spaces.space import sensor_space
from lingstim.core.errors import InputError, LingstimWarning
from lingstim.core.report.figure_files import numbers
from tests.analysis.builders import analyze, evokeds, result, words
from tests.analysis.spaces.pictures import views

TABLE = words(120).assign(kind=lambda table: np.random.default_rng(1).choice(list("abcd"), len(table)))
TABLE["pair"] = TABLE["kind"].isin(["a", "b"]).map({True: "x", False: "y"})
TRF = {"adapter": "trf", "features": ["word_onset", "size"], "tmin": 0.0, "tmax": 0.4, "alpha": 1e-6}


def patient(number, gains):
    """Contact k has a bump of gains[k] µV for each SD of size, 0.2 s after each word."""
    times = np.arange(round((TABLE["onset"].max() + 5) * 100)) / 100
    sizes = (TABLE["size"] - TABLE["size"].mean()) / TABLE["size"].std(ddof=0)
    bumps = np.exp(-0.5 * ((times[:, None] - 2.2 - TABLE["onset"].to_numpy()) / 0.03) ** 2) @ sizes.to_numpy()
    data = np.outer(list(gains.values()), bumps)
    data += 0.1 * np.random.default_rng(number).normal(size=data.shape)
    return mne.io.RawArray(1e-6 * data, mne.create_info(list(gains), 100, "ecog"), verbose=False)


def run(patients, **keys):
    recordings = [lingstim.Recording(raw, words=TABLE, start=2, subject=name) for name, raw in patients.items()]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = lingstim.analyze(recordings, **keys)
    return found, " ".join([*(str(one.message) for one in caught), *found._study.warnings])


def two_patients():
    return {"01": patient(1, {"G1": 1, "G2": 1, "G3": 0}), "02": patient(2, {"G1": -2, "T7": 0})}


def at_peak(evoked):
    return dict(zip(evoked.ch_names, 1e6 * evoked.data[:, 20], strict=True))


def test_each_patient_keeps_their_contacts_and_is_tested_as_if_alone():
    patients = two_patients()
    found, said = run(patients, **TRF)
    assert at_peak(found.subjects["01"].evokeds["size"]) == pytest.approx({"G1": 1, "G2": 1, "G3": 0}, abs=0.05)
    assert at_peak(found.subjects["02"].evokeds["size"]) == pytest.approx({"G1": -2, "T7": 0}, abs=0.05)
    assert not found.evokeds
    assert "sign flips" not in said
    alone, _ = run({"01": patients["01"]}, **TRF)
    first = found.tests.query("subject == '01'")
    pd.testing.assert_frame_equal(first[list(alone.tests)], alone.tests)
    assert first.query("term == 'size'").iloc[0]["channels"].startswith("G1, G2")


def test_regions_average_within_each_patient_and_leave_out_those_who_lack_them():
    patients = {f"{n:02}": patient(n, {f"A{n}": 1, f"B{n}": 3, "C1": 0}) for n in range(1, 9)}
    regions = {
        "temporal": {name: [f"A{int(name)}", f"B{int(name)}"] for name in list(patients)[:7]},
        "frontal": {name: ["C1"] for name in patients},
    }
    found, _ = run(patients, regions=regions, **TRF)
    assert at_peak(found.evokeds["size"]) == pytest.approx({"temporal": 2, "frontal": 0}, abs=0.05)
    best = found.tests.query("region == 'temporal' and term == 'size'").iloc[0]
    assert best["tested"] == "over 7 subjects"
    assert best["p_subjects"] == pytest.approx(2 * 2 / 2**7)
    assert best["p_stimuli"] == pytest.approx(2 / 100)
    assert best["generalises"] == "subjects and stimuli"
    assert found.tests.query("region == 'frontal'")["p_corrected"].min() > 0.05


def test_a_regions_figure_has_the_p_of_its_table():
    """Six patients give p = 2 / 64 in each region, which is not significant once there are two."""
    patients = {f"{n:02}": patient(n, {"A": 1, "B": 1}) for n in range(1, 7)}
    regions = {contact: {name: [contact] for name in patients} for contact in "AB"}
    found, _ = run(patients, regions=regions, shifts=0, models={"alone": ["size"]}, **TRF)
    assert found.tests.query("region == 'A' and term == 'size'")["p_corrected"].min() == 4 / 64
    figure = found.figures["region-A_size"]
    assert re.search(r"p = 0?\.06\d*, not significant", figure.subfigs[0].get_suptitle())
    assert not numbers(figure)["significant"].any()


def test_opposite_polarities_and_too_few_patients_are_reported():
    patients = {"01": patient(1, {"G1": 1, "G2": -1}), "02": patient(2, {"G1": 1})}
    _, said = run(patients, regions={"stg": {"01": ["G1", "G2"], "02": ["G1"]}}, **TRF)
    assert "patient 01 in stg respond with opposite signs" in said
    assert "a region needs 6 patients" in said


def test_one_patient_has_regions_tested_over_blocks():
    found, _ = run({"01": two_patients()["01"]}, regions={"stg": ["G1", "G3"]}, **TRF)
    assert at_peak(found.evokeds["size"]) == pytest.approx({"stg": 0.5}, abs=0.05)
    assert set(found.tests.query("region == 'stg'")["tested"]) == {"within subject 01, over 10 blocks of the data"}


@pytest.mark.parametrize(
    "keys",
    [
        {"adapter": "contrast", "by": "pair", "tmin": -0.1, "tmax": 0.3},
        {"adapter": "regression", "formula": "size", "tmin": 0.0, "tmax": 0.3},
        {"adapter": "rsa", "by": "group", "models": ["value"], "tmin": 0.0, "tmax": 0.3, "window": 0.1},
        {"adapter": "comodulogram", "phase_freqs": [6], "amplitude_freqs": [30], "surrogates": 20},
        {"adapter": "periodicity", "by": "pair", "tmax": 2.0, "surrogates": 1},
    ],
    ids=lambda keys: keys["adapter"],
)
def test_other_adapters_test_patients_and_regions(keys, monkeypatch):
    monkeypatch.setitem(globals(), "TABLE", TABLE.assign(group=np.arange(120) % 4, value=(np.arange(120) % 4) ** 2))
    found, _ = run(two_patients(), regions={"stg": {"01": ["G1", "G2"], "02": ["G1"]}}, **keys)
    assert set(found.tests["subject"].dropna()) == {"01", "02"}
    assert set(found.tests.query("region == 'stg'")["tested"]) == {"over 2 subjects"}


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"stg": {"03": ["G1"]}}, "patient of the region stg"),
        ({"stg": {"02": ["G2"]}}, "contact of patient 02"),
        ({"stg": {"column": "area"}}, "no table of electrodes"),
        ({"stg": {"column": "area", "point": [0, 0, 0]}}, "one place"),
        ("stg", "regions cannot be"),
    ],
)
def test_wrong_regions_are_refused(regions, message):
    with pytest.raises(InputError, match=message):
        run(two_patients(), regions=regions, **TRF)


def bids_study(folder, regions, system="MNI152NLin2009aSym"):
    """In both patients the contacts that respond lie at x = -60 mm, and are labelled STG. The tables are in metres."""
    TABLE.to_csv(folder / "words.tsv", sep="\t", index=False)
    for name, raw in two_patients().items():
        raw.save(folder / f"sub-{name}_ieeg.fif", verbose=False)
        responds = np.isin(raw.ch_names, ["G1", "G2"])
        table = {"name": raw.ch_names, "x": np.where(responds, -0.06, 0.04), "y": 0.0, "z": 0.0}
        table["area"] = np.where(responds, "STG", "n/a")
        pd.DataFrame(table).to_csv(folder / f"sub-{name}_electrodes.tsv", sep="\t", index=False)
        stated = {"iEEGCoordinateSystem": system, "iEEGCoordinateUnits": "m"}
        (folder / f"sub-{name}_coordsystem.json").write_text(json.dumps(stated))
    return (
        '[[recording]]\nfile = "sub-{subject}_ieeg.fif"\nwords = "words.tsv"\nstart = 2\n'
        '[[analysis]]\nname = "a"\nadapter = "trf"\nfeatures = ["size"]\ntmin = 0\ntmax = 0.4\nalpha = 1e-6\n'
        f"regions = {regions}\n"
    )


@pytest.mark.parametrize(
    "regions",
    [
        '{ column = "area" }',
        "{ STG = { point = [-55, 0, 0], radius = 6 } }",
        '{ STG = { atlas = "atlas.nii", labels = [7] } }',
    ],
)
def test_regions_come_from_a_column_a_point_or_an_atlas(tmp_path, regions):
    nibabel = pytest.importorskip("nibabel")
    volume = np.zeros((20, 3, 3), np.int16)
    volume[4] = 7  # x = -100 + 4 * 10 mm
    affine = np.array([[10, 0, 0, -100], [0, 10, 0, -10], [0, 0, 10, -10], [0, 0, 0, 1.0]])
    nibabel.save(nibabel.Nifti1Image(volume, affine), tmp_path / "atlas.nii")
    with pytest.warns(LingstimWarning, match="needs 6 patients"):
        analyze(tmp_path, bids_study(tmp_path, regions))
    members = result(tmp_path, "a/regions.tsv").to_numpy().tolist()
    assert members == [["STG", "01", "G1"], ["STG", "01", "G2"], ["STG", "02", "G1"]]
    assert evokeds(tmp_path / "out/a/sub-02_kernels-ave.fif")["size"].ch_names == ["G1", "T7"]
    mean = evokeds(tmp_path / "out/a/mean_kernels-ave.fif")["size"]
    assert at_peak(mean) == pytest.approx({"STG": (1 - 2) / 2}, abs=0.05)


def test_coordinates_of_a_patients_own_scan_are_not_taken_for_mni(tmp_path):
    with pytest.raises(InputError, match="in ACPC"):
        analyze(tmp_path, bids_study(tmp_path, "{ STG = { point = [-55, 0, 0] } }", system="ACPC"))


def test_successive_contacts_of_one_electrode_are_neighbours():
    links = sensor_space(mne.create_info(["A1", "A2", "B3", "B4", "A3"], 100, "seeg")).adjacency.toarray()
    assert np.argwhere(np.triu(links)).tolist() == [[0, 1], [1, 4], [2, 3]]


@pytest.mark.parametrize(("system", "is_drawn"), [("MNI152NLin2009aSym", True), ("ACPC", False)])
def test_only_contacts_in_mni_space_are_drawn_on_a_brain(tmp_path, system, is_drawn):
    bids_study(tmp_path, None, system)
    recording = lingstim.Recording(tmp_path / "sub-{subject}_ieeg.fif", words=TABLE, start=2)
    with pytest.warns(LingstimWarning, match="needs 6 patients"):
        figures = lingstim.analyze(recording, regions={"column": "area"}, **TRF).figures
    of_patient = numbers(figures["sub-02_scores"])
    assert ("mni_x" in of_patient) == is_drawn
    assert bool(views(figures["region-STG_scores"])) == is_drawn
    if is_drawn:
        assert of_patient.dropna(subset="mni_x").set_index("channel")["mni_x"].to_dict() == {"G1": -60, "T7": 40}
