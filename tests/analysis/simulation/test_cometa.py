"""The simulated study after Cometa et al. yields that paper's main figures."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.analysis.builders import result

LANDMARKS = ["sentence_onset", "target_onset", "second_word_onset", "next_word_onset"]


@pytest.fixture
def study(paper_results):
    return paper_results("cometa")


@pytest.fixture
def landmarks(study):
    return pd.read_csv(study / "items.tsv", sep="\t")[LANDMARKS].median()


def panel(study, figure, name):
    table = pd.read_csv(study / "out" / f"{figure}.figure.tsv", sep="\t", low_memory=False)
    return table[table["panel"] == name]


def line(rows, series):
    return rows[rows["series"] == series].set_index("time")


def has_landmarks(rows, landmarks):
    return np.allclose([line(rows, f"landmark {name}").index.item() for name in LANDMARKS], landmarks)


def test_figure_2a_has_the_model_rdms(study):
    rdm = panel(study, "rsa/model_rdms", "phrase").pivot(index="row", columns="column", values="value")
    assert rdm.loc["strong_np", ["weak_np", "strong_vp"]].tolist() == [0, 1]


def test_figure_2b_has_a_negative_cluster_at_the_planted_channel(study, landmarks):
    """The correlation cannot pass about -0.33 at P8, and noise at F8 once did, which made F8 the peak channel."""
    best = result(study, "rsa/tests.tsv").query("term == 'phrase'").iloc[0]
    rows = panel(study, "rsa/phrase", "cluster 1: map")
    assert has_landmarks(rows, landmarks)
    assert set(rows["channel"].dropna()) == {best["peak_channel"]} == {"P8"}
    alpha = rows.query("9 < frequency < 11 and 0.9 < time < 1.3")
    assert alpha["significant"].all()
    assert alpha["value"].mean() == pytest.approx(-0.33, abs=0.03)
    assert panel(study, "rsa/phrase", "cluster 1: topography").set_index("channel")["value"].idxmin() == "P8"


def test_figure_3a_has_a_bands_whole_course_with_standard_errors(study, landmarks):
    rows = panel(study, "bands/predictability", "cluster 1: effect")
    assert has_landmarks(rows, landmarks)
    course = line(rows, "P8")
    in_homophone = (course.index >= landmarks["target_onset"]) & (course.index <= landmarks["next_word_onset"])
    assert course["significant"].tolist() == in_homophone.tolist()

    files = sorted(study.glob("out/bands/sub-*_coefficients-tfr.h5"))
    slopes = [mne.time_frequency.read_tfrs(file, "predictability", verbose=False) for file in files]
    alpha = np.array([tfr.pick("P8").crop(fmin=8, fmax=13).data[0].mean(axis=0) for tfr in slopes])
    np.testing.assert_allclose(course["value"], alpha.mean(axis=0), atol=1e-5)
    np.testing.assert_allclose(course["high"] - course["value"], stats.sem(alpha), atol=1e-5)


def test_figure_3b_has_less_beta_in_predictable_verb_phrases(study):
    name = "contrast/condition_strong_vp_minus_strong_np"
    rows = panel(study, name, "cluster 1: conditions")
    assert line(rows, "strong_np").loc[0.9:1.3, "value"].mean() == pytest.approx(1, abs=0.1)
    assert line(rows, "strong_vp").loc[0.9:1.3, "high"].max() < 0.7
    nouns = panel(study, f"{name}.conditions", "cluster 1: strong_np").set_index("channel")["value"]
    verbs = panel(study, f"{name}.conditions", "cluster 1: strong_vp").set_index("channel")["value"]
    assert verbs["C3"] < -0.3 < -0.1 < nouns["C3"]
    # Both are strongly predictable, so both lose alpha.
    assert max(verbs["P8"], nouns["P8"]) < -0.3


def test_figure_3b_has_more_delta_after_unpredictable_verb_phrases(study, landmarks):
    tests = result(study, "unpredictable/tests.tsv")
    delta = tests.query("fmin == 1 and p_corrected < 0.05").iloc[0]
    assert (delta["peak_channel"], delta["tmin"]) == ("Fz", pytest.approx(landmarks["next_word_onset"]))
    name = "unpredictable/condition_unpredictable_vp_minus_unpredictable_np"
    verbs = line(panel(study, name, f"cluster {delta.name + 1}: conditions"), "unpredictable_vp")
    assert verbs["value"].idxmax() == pytest.approx(landmarks["next_word_onset"] + 0.45, abs=0.1)


def test_figure_6_has_the_erps_of_both_clusters(study, landmarks):
    planted = [
        ("unpredictable_np", "Cz", landmarks["sentence_onset"] + 0.2, 10),
        ("strong_np", "Pz", landmarks["second_word_onset"] + 0.2, -10),
    ]
    for number, (condition, channel, time, microvolts) in enumerate(planted, 1):
        rows = panel(study, "erp/condition_strong_np_minus_unpredictable_np", f"cluster {number}: conditions")
        assert has_landmarks(rows, landmarks)
        erp = line(rows, condition)
        assert set(erp["channel"]) == {channel}
        assert erp.loc[time - 0.03 : time + 0.03, "value"].mean() == pytest.approx(microvolts, rel=0.25)
