import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lingstim
from lingstim import InputError, LingstimWarning
from lingstim.core.report.figure_files import numbers
from tests.analysis.adapters.shared_stimuli import heard, story
from tests.analysis.builders import listening, words
from tests.analysis.toolkit.region_studies import (
    CONTRAST,
    EEG,
    MEG,
    PARIETAL,
    REGIONS,
    WINDOWS,
    analyse,
    group,
    items,
    mean_amplitude,
    with_n400,
)

DIFFERENCE = "unrelated - related"
IN_REGIONS = {"regions": REGIONS, "windows": WINDOWS}
GRADIOMETERS = ["MEG0112", "MEG0113", "MEG0122", "MEG0123"]


@pytest.fixture(scope="module")
def epochs():
    return with_n400()


@pytest.fixture(scope="module")
def n400(epochs):
    return analyse(epochs, **CONTRAST, **IN_REGIONS)


def by_cell(result, level=DIFFERENCE):
    amplitudes = result.tables["amplitudes"].query("level == @level")
    return amplitudes.pivot(index="subject", columns=["region", "window"], values="amplitude")


def test_amplitudes_are_those_that_mne_gives(epochs, n400):
    table = n400.tables["amplitudes"]
    assert len(table) == 8 * 2 * 2 * 3
    assert set(table["unit"]) == {"µV"}
    for row in table.query("subject in ['00', '07'] and level != @DIFFERENCE").itertuples():
        expected = mean_amplitude(epochs[row.subject], row.level, REGIONS[row.region], WINDOWS[row.window])
        assert row.amplitude == pytest.approx(1e6 * expected, abs=1e-5)
    pd.testing.assert_frame_equal(by_cell(n400), by_cell(n400, "unrelated") - by_cell(n400, "related"), atol=1e-5)


def test_each_amplitude_has_mnes_test_of_the_largest_t_and_scipys_interval(n400):
    differences = by_cell(n400)
    t, p, _ = mne.stats.permutation_t_test(differences.to_numpy(), "all", verbose=False)
    tests = n400.tests.set_index(["region", "window"]).loc[differences.columns]
    np.testing.assert_allclose(tests["statistic"], t)
    # MNE counts among 127 flips, and we among those and the data as they are.
    np.testing.assert_allclose(tests["p_subjects"], p, atol=1 / 127)

    effects = n400.tables["effects"].set_index(["region", "window"]).loc[differences.columns]
    scipys = stats.ttest_1samp(differences, 0)
    np.testing.assert_allclose(tests["p"], scipys.pvalue)
    np.testing.assert_allclose(effects[["mean_low", "mean_high"]].T, scipys.confidence_interval())
    np.testing.assert_allclose(effects["dz"], scipys.statistic / np.sqrt(8))
    np.testing.assert_allclose(effects["p_corrected"], tests["p_corrected"])


def test_only_the_planted_effect_is_significant(n400):
    (found,) = n400.tests.query("p_corrected < 0.05").itertuples()
    assert (found.region, found.window, found.tmin, found.tmax) == ("parietal", "N400", 0.3, 0.5)
    assert (found.channels, found.generalises) == ("Pz, P3, P4", "subjects and stimuli")
    effect = n400.tables["effects"].query("region == 'parietal' and window == 'N400'").iloc[0]
    assert effect.mean_low < -1 < effect.mean_high


def test_the_figures_draw_the_tables_numbers(n400):
    effects = n400.tables["effects"]
    drawn = numbers(n400.figures["condition_unrelated_minus_related.effects"])
    for panel in ("mean", "dz"):
        columns = [panel, f"{panel}_low", f"{panel}_high"]
        np.testing.assert_allclose(drawn.query("panel == @panel")[["value", "low", "high"]], effects[columns])

    drawn = numbers(n400.figures["condition_unrelated_minus_related"])
    mean = effects.query("region == 'parietal' and window == 'N400'")["mean"].item()
    waveform = drawn.query("panel == 'parietal, N400: effect' and 0.29 < time < 0.51")
    topography = drawn.query("panel == 'parietal, N400: topography'")
    assert waveform["value"].mean() == pytest.approx(mean)
    assert len(topography) == EEG["nchan"]
    assert topography.query("in_region == True")["value"].mean() == pytest.approx(mean)


def test_the_methods_name_the_regions_and_the_test(n400):
    assert "parietal (Pz, P3 and P4) and frontal (Fz and F3)" in n400.methods
    assert "N400 (300 to 500 ms)" in n400.methods
    assert "Steiger & Fouladi, 1997" in n400.methods
    assert "cluster" not in n400.methods


def test_with_fdr_each_amplitude_has_scipys_adjusted_p(epochs):
    tests = analyse(epochs, **CONTRAST, **IN_REGIONS, correction="fdr").tests
    np.testing.assert_allclose(tests["p_subjects"], stats.false_discovery_control(tests["p"]))


def test_without_windows_clusters_run_along_time_in_each_region(epochs):
    result = analyse(epochs, **CONTRAST, regions=REGIONS)
    (found,) = result.tests.query("p_corrected < 0.05").itertuples()
    assert (found.region, found.channels) == ("parietal", "Pz, P3, P4")
    assert (found.tmin, found.tmax) == pytest.approx((0.3, 0.5), abs=0.045)
    assert "amplitudes" not in result.tables
    topography = numbers(result.figures["condition_unrelated_minus_related"]).query("panel == 'cluster 1: topography'")
    assert list(topography["channel"]) == EEG.ch_names


def test_one_subjects_amplitudes_come_from_all_their_trials(epochs):
    table = items(100, 100)
    alone = group(table, np.outer(table["condition"] == "unrelated", PARIETAL), n_subjects=1)
    result = analyse(alone, **CONTRAST, **IN_REGIONS)
    expected = mean_amplitude(alone["00"], "unrelated", REGIONS["parietal"], WINDOWS["N400"])
    assert by_cell(result, "unrelated")["parietal", "N400"].item() == pytest.approx(1e6 * expected, abs=1e-5)
    assert set(result.tables["block_amplitudes"]["block"]) == set(range(1, 11))
    assert set(result.tables["effects"]["generalises"]) == {"this subject only"}


def test_what_the_items_share_by_chance_is_not_taken_for_an_effect():
    table = items()
    is_alarm = []
    for seed in range(12):
        by_chance = np.outer(np.random.default_rng(seed).normal(0, 2, len(table)), PARIETAL)
        tests = analyse(group(table, by_chance, n_subjects=7, seed=seed), **CONTRAST, **IN_REGIONS).tests
        is_alarm.append(tests[["p_subjects", "p_corrected"]].min() < 0.05)
    over_subjects, corrected = np.sum(is_alarm, axis=0)
    assert over_subjects >= 6
    assert corrected <= 2


def test_a_regression_gives_each_subjects_slope():
    table = items().assign(size=np.random.default_rng(1).normal(size=40))
    epochs = group(table, np.outer(table["size"], PARIETAL))
    result = analyse(epochs, adapter="regression", formula="size", tmin=-0.2, tmax=0.8, **IN_REGIONS)
    first = epochs["00"].copy().apply_baseline((None, 0), verbose=False)
    by_trial = 1e6 * first.get_data(REGIONS["parietal"], tmin=0.3, tmax=0.52).mean(axis=(1, 2))
    row = result.tables["amplitudes"].query("subject == '00' and region == 'parietal' and window == 'N400'").iloc[0]
    assert row.amplitude == pytest.approx(stats.linregress(first.metadata["size"], by_trial).slope, abs=1e-5)
    assert row.unit == "µV per unit"
    assert result.tests.query("p_corrected < 0.05")[["region", "window"]].to_numpy().tolist() == [["parietal", "N400"]]


def test_rsa_is_tested_in_regions_over_stimuli_and_on_one_side():
    table = items(30, 30).assign(condition=list("abcde") * 12, rank=list(range(5)) * 12)
    epochs = group(table, np.outer(table["rank"], PARIETAL))
    keys = {"models": ["rank"], "tmin": -0.2, "tmax": 0.8, "window": 0.04}
    tests = analyse(epochs, adapter="rsa", **keys, **IN_REGIONS).tests
    (found,) = tests.query("p_corrected < 0.05").itertuples()
    assert (found.region, found.window, found.generalises) == ("parietal", "N400", "subjects and stimuli")
    assert len(tests) == 4
    assert (tests.query("statistic < 0")["p_corrected"] == 1).all()


@pytest.mark.parametrize(
    ("adapter", "keys", "term"),
    [
        ("trf", {"features": ["word_onset", "response"], "alpha": 1}, "response"),
        ("encoding", {"spaces": {"size": ["response"]}}, "size"),
    ],
)
def test_kernels_and_scores_are_the_means_of_each_subjects_file(adapter, keys, term):
    random = np.random.default_rng(0)
    table = story(150, random).assign(response=random.normal(size=150))
    recordings = [heard(table, subject, random, "words") for subject in range(7)]
    ranges = {"regions": {"both": ["Cz", "Pz"]}, "windows": [[0.2, 0.35]]}
    result = lingstim.analyze(recordings, adapter, tmin=-0.1, tmax=0.5, shifts=39, **keys, **ranges)
    row = result.tables["amplitudes"].query("term == @term and subject == '3'").iloc[0]
    expected = result.subjects["3"].evokeds[term].copy().crop(0.2, 0.35).data.mean()
    assert row.amplitude == pytest.approx(expected * (1e6 if adapter == "trf" else 1), rel=0.02)
    found = result.tests.query("term == @term").iloc[0]
    assert (found.p_corrected < 0.05, found.window, found.generalises) == (
        True,
        "0.2 to 0.35 s",
        "subjects and stimuli",
    )


def test_a_spectrum_has_amplitudes_in_bands():
    table = words(40)
    recordings = []
    for subject in range(6):
        for condition, gain in (("quiet", 1), ("loud", 10)):
            raw = listening(table.assign(size=0), 1, seed=subject + gain * 10, noise=gain)
            recordings.append(lingstim.Recording(raw, subject=str(subject), words=table, start=1, condition=condition))
    result = lingstim.analyze(recordings, "spectrum", regions={"back": ["Pz", "Oz"]}, bands={"beta": [13, 30]})
    (effect,) = result.tables["effects"].itertuples()
    assert (effect.band, effect.unit, effect.mean) == ("beta", "dB", pytest.approx(20, abs=0.5))


def test_gradiometers_are_compared_by_the_size_of_each_pair():
    table = items()
    # The gradient points opposite ways in a pair's two channels, so their signed mean would be 0.
    responses = np.outer(table["condition"] == "unrelated", [0, 3, -3, 0, 3, -3])
    epochs = group(table, responses, info=MEG, scale=1e-13)
    regions = {"pairs": GRADIOMETERS, "fields": ["MEG0111", "MEG0121"]}
    result = analyse(epochs, **CONTRAST, regions=regions, windows=WINDOWS)

    evoked = epochs["00"]["condition == 'unrelated'"].average().apply_baseline((None, 0), verbose=False)
    pairs = evoked.copy().pick(GRADIOMETERS).crop(0.3, 0.5).get_data(units="fT/cm").reshape(2, 2, -1)
    unrelated = by_cell(result, "unrelated").loc["00"]
    assert unrelated["pairs", "N400"] == pytest.approx(np.sqrt((pairs**2).mean(axis=1)).mean(), rel=1e-4)
    field = mean_amplitude(epochs["00"], "unrelated", regions["fields"], WINDOWS["N400"])
    assert unrelated["fields", "N400"] == pytest.approx(1e15 * field, rel=1e-4)

    (found,) = result.tables["effects"].query("p_corrected < 0.05").itertuples()
    assert (found.region, found.window, found.unit) == ("pairs", "N400", "fT/cm")
    assert found.generalises == "subjects and stimuli"
    assert "root mean square" in result.methods


def test_gradiometers_do_not_differ_because_one_level_has_fewer_trials():
    table = items(40, 10)
    epochs = group(table, np.zeros((50, 6)), info=MEG, scale=1e-13, n_subjects=12)
    result = analyse(epochs, **CONTRAST, regions={"pairs": GRADIOMETERS}, windows=[[0, 0.8]])
    assert result.tests["p_subjects"].item() > 0.05
    assert set(result.tables["trials"]["related"]) == {10}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"regions": {"a": ["MEG0111", "MEG0112"]}}, "the region a has grad and mag channels"),
        ({"regions": {"a": GRADIOMETERS[:3]}}, "MEG0122 lacks the other one of its pair"),
        ({"regions": {"a": GRADIOMETERS}, "levels": ["related"]}, "their mean has no meaning"),
        ({"regions": {"a": ["meg0111"]}}, "channel of the region a 'meg0111'. Did you mean 'MEG0111'"),
        ({"regions": {"a": []}}, "the region a has no channel"),
        ({"regions": ["MEG0111"]}, "parietal = "),
        ({"regions": {"a": {"point": [0, 0, 0]}}}, "for intracranial contacts, and the study has none"),
        ({"windows": {"N400": [300, 500]}}, "windows: 300 s .* looks like milliseconds"),
        ({"windows": {"N400": [0.5, 0.3]}}, "does not rise"),
        ({"windows": [["target_onset", 0.5]]}, "'target_onset', and this analysis has no landmarks"),
        ({"regions": {"a": ["MEG0111"]}, "windows": {"late": [0.6, 1.0]}}, "window late reaches beyond"),
    ],
)
def test_faulty_regions_and_windows_are_refused(keys, message):
    epochs = group(items(), np.zeros((40, 6)), info=MEG, scale=1e-13, n_subjects=1)
    with pytest.raises(InputError, match=message):
        analyse(epochs, **CONTRAST | keys)


def test_a_window_that_overhangs_the_epoch_is_warned_of_without_regions(epochs):
    with pytest.warns(LingstimWarning, match="Only part of a window is averaged, because the window late"):
        analyse(epochs, **CONTRAST, windows={"late": [0.6, 1.0]})


def test_a_region_with_both_poles_of_a_field_gets_a_warning():
    table = items()
    poles = np.outer(table["condition"] == "unrelated", [2, 0, 0, -2, 0, 0])
    epochs = group(table, poles, info=MEG, scale=1e-13)
    with pytest.warns(LingstimWarning, match="MEG0111 and MEG0121 have opposite signs"):
        analyse(epochs, **CONTRAST, regions={"left": ["MEG0111", "MEG0121"]}, windows=[[0.3, 0.5]])


def test_windows_may_end_at_landmarks():
    table = items().assign(start=np.tile([0.2, 0.3, 0.3, 0.4], 10), end=np.tile([0.4, 0.5, 0.5, 0.6], 10))
    epochs = group(table, np.outer(table["condition"] == "unrelated", PARIETAL))
    keys = CONTRAST | {"tmin": -0.1, "tmax": 0.7, "warp": ["start", "end"], "regions": REGIONS}
    named = analyse(epochs, **keys, windows=[[0, "start"], ["start", "end"]]).tables["effects"]
    in_seconds = analyse(epochs, **keys, windows=[[0, 0.3], [0.3, 0.5]]).tables["effects"]
    assert list(named["window"][:2]) == ["0 s to start", "start to end"]
    pd.testing.assert_frame_equal(named.drop(columns="window"), in_seconds.drop(columns="window"))
    with pytest.raises(InputError, match=r"unknown landmark 'ende'\. Did you mean 'end'"):
        analyse(epochs, **keys, windows=[["start", "ende"]])
    with pytest.raises(InputError, match=r"would run from 0\.5 to 0\.3 s"):
        analyse(epochs, **keys, windows=[["end", "start"]])
