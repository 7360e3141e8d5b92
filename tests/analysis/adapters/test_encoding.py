"""The encoding adapter, on listeners with a planted response to one layer."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lingstim
from lingstim import InputError, WordTable
from lingstim.analysis.adapters.encoding import encoders, fitting, limits
from lingstim.analysis.adapters.encoding.surrogates import surrogate_correlations
from lingstim.analysis.numerics.encoding import Encoder
from lingstim.analysis.numerics.word_folds import nested_folds
from lingstim.core.report.figure_files import numbers
from tests.analysis.adapters.shared_stimuli import story

SFREQ = 20
CHANNELS = ["Fz", "Cz", "Pz", "Oz"]
INFO = mne.create_info(CHANNELS, SFREQ, "eeg").set_montage("biosemi32")
QUICK = {"adapter": "encoding", "tmin": -0.1, "tmax": 0.5, "folds": 3, "inner_folds": 2, "permutations": 199}


def annotated(n_words, random, width=6):
    frame = story(n_words, random).assign(zipf=random.normal(size=n_words), pos=random.choice(list("NVA"), n_words))
    layers = {f"layer_{number}": random.normal(size=(n_words, width)).astype(np.float32) for number in (0, 4, 12)}
    return WordTable.from_frame(frame, embeddings=layers)


def signal(table, random, planted):
    """White noise, and for each (channel, lag) in ``planted`` a value for each word."""
    samples = np.round(SFREQ * table.frame["onset"].to_numpy()).astype(int)
    data = random.normal(size=(len(CHANNELS), samples.max() + 3 * SFREQ))
    for (channel, lag), values in planted.items():
        data[CHANNELS.index(channel), samples + round(lag * SFREQ)] += values
    return 1e-6 * data


def recording(table, data, subject, info=INFO):
    return lingstim.Recording(mne.io.RawArray(data, info, verbose=False), subject=str(subject), words=table, start=0)


def listeners(table, random, planted, count=8):
    return [recording(table, signal(table, random, planted), subject) for subject in range(count)]


def best(result, term, level=None):
    rows = result.tests[result.tests["term"] == term]
    return (rows[rows["level"] == level] if level else rows).sort_values("p_corrected").iloc[0]


@pytest.fixture(scope="module")
def study():
    """Pz follows layer 4 at 0.3 s, and Fz follows zipf at 0.1 s."""
    random = np.random.default_rng(0)
    table = annotated(400, random)
    planted = {("Pz", 0.3): 0.4 * table.embeddings["layer_4"].sum(axis=1), ("Fz", 0.1): table.frame["zipf"].to_numpy()}
    return table, listeners(table, random, planted)


def test_the_planted_layer_is_found_at_its_lag_and_channel(study):
    result = lingstim.analyze(study[1], **QUICK)
    peaks = result.tables["peaks"].set_index("level")
    assert list(peaks.index) == ["layer_0", "layer_4", "layer_12"]
    assert peaks.loc["layer_4", ["peak_channel", "peak_lag"]].tolist() == ["Pz", 0.3]
    # The response has a variance of 6 × 0.4², beside noise of 1.
    assert peaks.loc["layer_4", "peak"] == pytest.approx(np.sqrt(0.96 / 1.96), abs=0.04)
    found = best(result, "layer", "layer_4")
    assert found["p_corrected"] < 0.05
    assert (found["peak_channel"], found["generalises"]) == ("Pz", "subjects and stimuli")
    assert min(best(result, "layer", idle)["p_corrected"] for idle in ("layer_0", "layer_12")) > 0.05
    assert [len(result.figures[name].axes) for name in ("by_lag", "by_layer", "by_place")] == [1, 3, 1]


def test_each_space_has_its_own_unique_part_and_an_idle_one_has_none(study):
    spaces = {"context": ["layer_4"], "controls": ["zipf", "pos"], "idle": "layer_0"}
    result = lingstim.analyze(study[1][:6], spaces=spaces, **QUICK)
    peaks = result.tables["peaks"].set_index("term")
    assert peaks.loc["unique context", ["peak_channel", "peak_lag"]].tolist() == ["Pz", 0.3]
    assert peaks.loc["unique controls", ["peak_channel", "peak_lag"]].tolist() == ["Fz", 0.1]
    assert peaks.loc["unique context", "peak"] == pytest.approx(0.96 / 1.96, abs=0.06)
    assert peaks.loc["unique idle", "peak"] < 0.01
    assert best(result, "unique context")["p_corrected"] < 0.05 < best(result, "unique idle")["p_corrected"]
    assert "banded ridge" in result.methods


def test_a_layer_that_only_repeats_a_control_scores_alone_and_has_no_unique_part(study):
    table = study[0]
    random = np.random.default_rng(1)
    copy = table.frame[["zipf"]].to_numpy() + random.normal(size=(400, 4))
    other = WordTable.from_frame(table.frame, embeddings={"layer_1": copy})
    recordings = listeners(other, random, {("Fz", 0.1): table.frame["zipf"].to_numpy()})
    result = lingstim.analyze(recordings, spaces={"controls": "zipf"}, layers=[1], **QUICK)
    assert best(result, "layer")["p_corrected"] < 0.05 < best(result, "unique layer")["p_corrected"]


@pytest.mark.parametrize("words", [{"word": "word"}, {}])
def test_without_distinct_words_the_embeddings_tell_the_stimuli_apart(study, words):
    layer = study[0].embeddings["layer_4"]
    table = WordTable.from_frame(study[0].frame[["onset"]].assign(**words), embeddings={"layer_4": layer})
    recordings = listeners(table, np.random.default_rng(9), {("Pz", 0.3): layer[:, 0]})
    assert best(lingstim.analyze(recordings, **QUICK), "layer")["p_stimuli"] < 0.05


def test_scores_equal_scikit_learns_ridge_on_epochs_cut_by_hand():
    from sklearn.linear_model import Ridge
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    random = np.random.default_rng(2)
    table = annotated(400, random)
    x = table.embeddings["layer_4"].astype(float)
    data = signal(table, random, {("Pz", 0.3): 0.3 * x[:, 0]})
    keys = QUICK | {"layers": 4, "alphas": [50], "gap": 1.01}
    result = lingstim.analyze(recording(table, data, "a"), **keys)

    onsets = table.frame["onset"].to_numpy()
    y = data[2, np.round(SFREQ * onsets).astype(int)[:, None] + np.arange(-2, 11)]
    by_fold = []
    for test in np.array_split(np.arange(400), 3):
        train = np.abs(onsets[:, None] - onsets[test]).min(axis=1) > 1.01
        predicted = make_pipeline(StandardScaler(), Ridge(50)).fit(x[train], y[train]).predict(x[test])
        by_fold.append([np.corrcoef(predicted[:, lag], y[test, lag])[0, 1] for lag in range(13)])
    (scores,) = result.subjects["a"].evokeds.values()
    np.testing.assert_allclose(scores.data[2], np.mean(by_fold, axis=0), atol=1e-4)
    assert set(result.tests["generalises"]) == {"this subject only"}


def test_drifting_features_and_drifting_noise_score_zero():
    random = np.random.default_rng(3)
    recordings = []
    for subject in range(12):
        frame = story(300, random, prefix=f"s{subject}_")
        table = WordTable.from_frame(frame, embeddings={"layer_1": random.normal(size=(300, 20)).cumsum(axis=0)})
        recordings.append(recording(table, signal(table, random, {}).cumsum(axis=1), subject))
    result = lingstim.analyze(recordings, **QUICK)
    by_subject = result.tables["scores"]["mean"]
    assert abs(by_subject.mean()) < 3 * by_subject.sem() < 0.12
    assert result.tests["p_corrected"].min() > 0.05
    assert "drifted" in result.methods
    # Contiguous folds with a gap are not enough by themselves.
    assert lingstim.analyze(recordings, detrend=False, **QUICK).tables["scores"]["mean"].mean() > 0.12


def test_a_story_heard_twice_is_not_learnt_by_heart():
    random = np.random.default_rng(4)
    table = annotated(120, random, width=200)
    planted = {("Pz", 0.3): 3 * random.normal(size=120)}
    twice = listeners(table, random, planted, 6) + listeners(table, random, planted, 6)
    result = lingstim.analyze(twice, layers=4, **QUICK | {"folds": 2})
    assert result.tables["peaks"]["peak"].item() < 0.3  # With a hearing in each fold it would be 0.9.
    assert "averaged first" in result.methods


def test_band_power_finds_what_the_signal_does_not_show():
    random = np.random.default_rng(5)
    table = annotated(250, random)
    samples = np.round(100 * table.frame["onset"].to_numpy()).astype(int)
    gain = np.ones(samples.max() + 300)
    for lag in range(25, 36):
        gain[samples + lag] = np.exp(0.7 * table.embeddings["layer_4"][:, 0].clip(-2, 2))
    info = mne.create_info(["Cz", "Pz"], 100, "eeg").set_montage("biosemi32")
    gains = np.array([np.ones_like(gain), gain])
    recordings = [recording(table, 1e-6 * gains * random.normal(size=gains.shape), n, info) for n in range(6)]
    power = lingstim.analyze(recordings, layers=4, measure="power", band=[20, 40], **QUICK)
    assert best(power, "layer")["p_corrected"] < 0.05
    assert power.tables["peaks"]["peak_channel"].item() == "Pz"
    assert power.tables["peaks"]["peak_lag"].item() == pytest.approx(0.3, abs=0.05)
    assert best(lingstim.analyze(recordings, layers=4, **QUICK), "layer")["p_corrected"] > 0.05


def test_patients_are_tested_alone_and_in_regions(study):
    table = study[0]
    random = np.random.default_rng(6)
    patients = []
    for number in range(6):
        info = mne.create_info([f"{'ABCDEF'[number]}{contact}" for contact in range(1, 5)], SFREQ, "ecog")
        data = signal(table, random, {("Pz", 0.3): table.embeddings["layer_4"][:, 0]})
        patients.append(recording(table, data, number, info))
    regions = {"temporal": {str(number): [f"{'ABCDEF'[number]}3"] for number in range(6)}}
    result = lingstim.analyze(patients, layers=4, regions=regions, **QUICK)
    found = result.tests[result.tests["region"] == "temporal"].iloc[0]
    assert found["p_corrected"] < 0.05
    assert found["generalises"] == "subjects and stimuli"
    assert result.tables["peaks"]["peak_channel"].tolist() == [f"{letter}3" for letter in "ABCDEF"]


def test_listeners_share_a_decomposition_only_if_they_share_their_words(study, monkeypatch):
    table, recordings = study
    made = []
    monkeypatch.setattr(encoders, "Encoder", lambda *given: made.append(1) or Encoder(*given))
    together = lingstim.analyze(recordings[:6], layers=4, **QUICK)
    assert len(made) == 1

    other = WordTable.from_frame(table.frame, embeddings={"layer_4": table.embeddings["layer_0"]})
    random = np.random.default_rng(7)
    stranger = recording(other, signal(table, random, {("Cz", 0.2): table.embeddings["layer_0"][:, 0]}), "x")
    scores = lingstim.analyze([*recordings[:6], stranger], layers=4, **QUICK).tables["scores"]
    assert scores["peak_channel"].tolist() == ["Pz"] * 6 + ["Cz"]
    pd.testing.assert_frame_equal(scores[:6], together.tables["scores"])


def test_the_size_of_a_batch_changes_nothing(study, monkeypatch):
    whole = lingstim.analyze(study[1][:6], layers=4, **QUICK)
    monkeypatch.setattr(fitting, "RESPONSE_BYTES", 3 * 4 * 4 * 400 * 13)
    in_batches = lingstim.analyze(study[1][:6], layers=4, **QUICK)
    pd.testing.assert_frame_equal(in_batches.tests, whole.tests, rtol=1e-3)


def test_surrogates_vary_as_much_as_scores_do_by_chance():
    random = np.random.default_rng(8)
    noise = random.normal(size=(300, 2000))
    folds = nested_folds(np.arange(300.0), gap=0)
    fitted = Encoder([random.normal(size=(300, 40))], folds, [1000]).score(noise, keep_predictions=True)
    partners = np.array([np.roll(np.arange(300), shift) for shift in (17, 101, 230)])
    surrogates = surrogate_correlations(fitted.predictions[0], noise, folds, partners)
    assert 0.97 < surrogates.std() / fitted.r.std() < 1.15


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layers": [4, 7]}, "lack layer_7: they have layer_0, layer_4"),
        ({"layers": "top"}, "'top' is no layer"),
        ({"spaces": {"a": ["zipff"]}}, "zipf"),
        ({"spaces": {"a": []}}, "has no feature"),
        ({"spaces": {"a": ["zipf"], "b": ["zipf"]}}, "named twice"),
        ({"spaces": {"layer": ["zipf"]}, "layers": 4}, "Rename it"),
        ({"spaces": {"a": ["pos"]}, "select": "pos == 'N'"}, "the same in all selected rows"),
        ({"select": "zipf > 1.7"}, "words are too few .* at least 10"),
        ({"gap": 0.3}, "at least 0.7"),
        ({"warp": True}, "cannot warp"),
    ],
)
def test_bad_input_is_refused_before_any_fit(study, monkeypatch, keys, message):
    monkeypatch.setattr(encoders, "Encoder", None)
    with pytest.raises(InputError, match=message):
        lingstim.analyze(study[1], **QUICK | keys)


def test_one_subject_with_too_few_words_for_blocks_gets_scores_and_no_test(study):
    with pytest.warns(lingstim.LingstimWarning, match="have no test.*each of 7 blocks"):
        result = lingstim.analyze(study[1][0], layers=4, select="zipf > 0.3", **QUICK)
    assert result.tests.empty
    assert result.tables["peaks"]["peak_channel"].item() == "Pz"


def test_a_design_too_large_for_memory_is_refused_with_the_limit(study, monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 10**5)
    with pytest.raises(InputError, match=r"400 words with 6 features need .* the limit on this computer"):
        lingstim.analyze(study[1], **QUICK)


def test_the_figures_numbers_are_the_subjects_mean_and_its_standard_error(study):
    result = lingstim.analyze(study[1], **QUICK, layers=[0, 4], spaces={"controls": ["zipf"]}, shifts=0)
    courses = np.array([subject.evokeds["layer (layer_4)"].data.mean(axis=0) for subject in result.subjects.values()])
    drawn = numbers(result.figures["by_lag"]).query("panel == 'scores' and series == 'layer_4'")
    np.testing.assert_allclose(drawn["value"], courses.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(drawn["high"] - drawn["value"], stats.sem(courses), atol=1e-6)

    by_layer = numbers(result.figures["by_layer"]).query("panel == 'unique parts at the best lag'")
    assert tuple(by_layer.loc[by_layer["value"].idxmax(), ["series", "time"]]) == ("layer_4", pytest.approx(0.3))
    by_place = numbers(result.figures["by_place"]).query("panel == 'controls at 100 ms'")
    assert by_place.loc[by_place["value"].idxmax(), "channel"] == "Fz"
