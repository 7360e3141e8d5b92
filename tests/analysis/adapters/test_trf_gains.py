"""A TRF's gains over word onsets by window of lags, and over nulls by response."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.linear_model import Ridge

import lingstim
from lingstim.analysis.adapters.trf.lag_gains import WindowScores, gain_over_onsets
from lingstim.core.report.figure_files import numbers
from tests.analysis.adapters.test_trf import LAGS, RATE, evoked, listeners, story

SETS = {"features": ["word_onset", "zipf", "idle"], "models": {"real": ["zipf"], "none": ["idle"]}}
# The response peaks 0.24 s after a word, and has next to nothing in the first window.
WINDOWS = [(0, 0.04), (0.16, 0.32)]
BETA = {"response": "magnitude", "band": (7, 11)}


@pytest.fixture(scope="module")
def windowed():
    table = story()
    recordings = listeners(table, evoked(table, 1 + table["zipf"]), count=8)
    return lingstim.analyze(recordings, "trf", **SETS, **LAGS, lag_windows=WINDOWS, shifts=39, cache=False)


def test_only_the_set_with_an_effect_gains_and_only_in_its_window(windowed):
    gains = windowed.tables["lag_gains"]
    found = gains.query("p_corrected < 0.05")[["model", "tmin"]].to_numpy().tolist()
    assert found == [["full", 0.16], ["real", 0.16]]
    assert set(gains["generalises"]) == {"subjects and stimuli"}


def test_the_tests_of_gains_are_scipys(windowed):
    gains = windowed.tables["lag_gains"]
    by_subject = windowed.tables["lag_scores"].groupby(["model", "tmin"])["gain"]
    for row in gains.itertuples():
        test = stats.ttest_1samp(by_subject.get_group((row.model, row.tmin)), 0)
        assert row.t == pytest.approx(test.statistic)
        assert (row.low, row.high) == pytest.approx(tuple(test.confidence_interval()))
    np.testing.assert_allclose(gains["p_corrected"], stats.false_discovery_control(gains["p"]))


def test_the_figure_shows_the_tables_gains_and_the_best_windows_channels(windowed):
    drawn = numbers(windowed.figures["lag_gains"])
    table = windowed.tables["lag_gains"].query("model == 'real'")
    line = drawn.query("panel == 'gains' and series == 'real'")
    np.testing.assert_allclose(line[["value", "low", "high"]], table[["gain", "low", "high"]])
    assert drawn.query("panel == 'real, 160 to 320 ms'")["value"].mean() == pytest.approx(table["gain"].max())


def test_a_gain_is_that_of_scikit_learn():
    tables = [story(seed, 100) for seed in range(3)]
    zipf = pd.concat(tables)["zipf"]
    recordings = []
    runs = []
    for table in tables:
        (recording,) = listeners(table, evoked(table, 1 + table["zipf"]), count=1)
        recordings.append(recording)
        impulses = [
            evoked(table, sizes, shape=[1]) for sizes in (np.ones(100), (table["zipf"] - zipf.mean()) / zipf.std())
        ]
        lagged = np.stack([np.roll(impulses, lag, axis=1).T for lag in range(4, 9)], axis=2)
        fitted = slice(round((table["onset"].min() + 1) * RATE), round((table["onset"].max() + 1.48) * RATE) + 1)
        noise = np.random.default_rng(1).normal(size=(2, len(lagged)))
        runs.append((lagged[fitted], (evoked(table, 1 + table["zipf"]) + noise).T[fitted]))

    def score(n_features):
        x = [lagged[:, :n_features].reshape(len(lagged), -1) for lagged, _ in runs]
        y = [response - response.mean(axis=0) for _, response in runs]
        r = []
        for left_out in range(3):
            model = Ridge(20).fit(
                np.vstack(x[:left_out] + x[left_out + 1 :]), np.vstack(y[:left_out] + y[left_out + 1 :])
            )
            r.append(stats.pearsonr(model.predict(x[left_out]), y[left_out]).statistic)
        return np.mean(r)

    keys = {"features": ["word_onset", "zipf"], "alpha": 20, "lag_windows": WINDOWS[1:]}
    (row,) = lingstim.analyze(recordings, "trf", **keys, **LAGS).tables["lag_gains"].itertuples()
    assert (row.r_onsets, row.gain) == pytest.approx((score(1), score(2) - score(1)), abs=1e-3)
    assert np.isnan(row.p_corrected)
    assert row.generalises == "this subject only"


def test_gains_that_shifted_features_also_have_are_seldom_significant():
    random = np.random.default_rng(0)
    p = []
    for _ in range(400):
        # The set and each of its copies have a chance gain that all subjects share, and all beat the onsets.
        scores = 0.1 + random.normal(0, 0.01, 8) + random.normal(0, 0.003, (20, 8))
        row = gain_over_onsets(WindowScores(scores[:, 0], np.full(20, 0.05), scores[:, 1:]), True, "")
        p.append([row["p_subjects"], row["p"]])
    over_subjects, over_both = (np.array(p) < 0.05).mean(axis=0)
    assert over_both < 0.075 < 0.3 < over_subjects


def test_without_word_onsets_there_are_scores_by_window_and_no_gains():
    table = story(n_words=100)
    recordings = listeners(table, evoked(table, table["zipf"]), count=1)
    result = lingstim.analyze(recordings, "trf", features=["zipf"], lag_windows=WINDOWS, **LAGS)
    assert "lag_gains" not in result.tables
    assert result.tables["lag_scores"]["gain"].isna().all()


def rhythm_that_follows(table, column):
    """A 9 Hz rhythm of random phase, whose amplitude rises with a column."""
    amplitude = 3 * (1 + 0.4 * evoked(table, table[column].clip(-2, 2)))
    return lambda random: amplitude * np.cos(2 * np.pi * 9 * np.arange(len(amplitude)) / RATE + random.uniform(0, 7))


def test_each_response_has_the_gains_of_an_analysis_of_it_alone():
    table = story()
    rhythm = rhythm_that_follows(table, "idle")
    recordings = listeners(table, lambda random: evoked(table, 2 * table["zipf"]) + rhythm(random), count=6)
    keys = SETS | LAGS | {"alpha": 10, "shifts": 39}
    together = lingstim.analyze(recordings, "trf", other_responses={"fast": BETA}, **keys)
    compared = together.tables["comparisons"]
    alone = lingstim.analyze(recordings, "trf", **BETA, **keys).tables["comparisons"]
    alone = alone[~alone["against"].str.startswith("null_")]
    np.testing.assert_allclose(compared.query("response == 'fast'")[["difference", "p"]], alone[["difference", "p"]])
    np.testing.assert_allclose(compared["p_corrected"], stats.false_discovery_control(compared["p"]))

    bars = numbers(together.figures["model_gains"]).query("subject.isna() and series != 'full'")
    assert bars.query("significant == True")[["panel", "series"]].to_numpy().tolist() == [
        ["signal", "real"],
        ["fast", "none"],
    ]


@pytest.mark.parametrize(("response", "exponent"), [("magnitude", 1), ("power", 2)])
def test_magnitude_and_power_have_the_kernels_of_scipys_envelope(response, exponent):
    table = pd.DataFrame({"onset": np.cumsum(np.random.default_rng(0).integers(150, 250, 60)) / 100, "word": "w"})
    amplitude = 1 + evoked(table, np.ones(60), 100, np.hanning(61))
    wave = amplitude * np.cos(2 * np.pi * 20 * np.arange(len(amplitude)) / 100)
    raw = mne.io.RawArray(1e-6 * wave[None], mne.create_info(["Cz"], 100, "eeg").set_montage("biosemi32"))
    recording = lingstim.Recording(raw, subject="1", words=table, start=1)
    keys = {"features": ["word_onset"], "tmin": 0, "tmax": 0.6, "alpha": 0, "band": (12, 28)}
    kernel = lingstim.analyze([recording], "trf", response=response, **keys).evokeds["word_onset"].data[0]
    heard = slice(round(100 * table["onset"].min()) + 100, round(100 * table["onset"].max()) + 161)
    mean = (np.abs(signal.hilbert(wave))[heard] ** exponent).mean()
    np.testing.assert_allclose(kernel, ((1 + np.hanning(61)) ** exponent - 1) / mean, atol=0.02)


def test_another_response_that_is_the_analysiss_own_only_names_it():
    table = story(n_words=100)
    recordings = listeners(table, evoked(table, table["zipf"]), count=1)
    others = {"fast": BETA | {"centre": True}}
    result = lingstim.analyze(recordings, "trf", features=["zipf"], other_responses=others, **BETA, **LAGS)
    assert set(result.tables["scores"]["response"]) == {"fast"}


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"fast": {"response": "power"}}, "in 'fast' of other_responses, the bands do not fit"),
        ({"fast": {"response": "power", "band": (10, 20)}}, "in 'fast' of other_responses"),
        ({"fast": {"bnad": (1, 4)}}, "band"),
        ({"signal": BETA}, "own response"),
        ({"a b": BETA, "A_b": {"band": (1, 4)}}, "almost like another"),
    ],
)
def test_other_responses_that_cannot_be_scored_are_refused(others, message):
    table = story(n_words=100)
    recordings = listeners(table, evoked(table, table["zipf"]), count=1)
    with pytest.raises(lingstim.InputError, match=message):
        lingstim.analyze(recordings, "trf", features=["zipf"], other_responses=others, **LAGS)
