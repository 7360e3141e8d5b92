"""Coherence between two channels, on noise and with a planted shared signal."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lingstim
from lingstim.analysis.simulation.stories import invented_story
from lingstim.core.report.figure_files import numbers

pytestmark = pytest.mark.filterwarnings("ignore:With . subjects")

SFREQ = 50
INFO = mne.create_info(["F7", "P7"], SFREQ, "eeg").set_montage("biosemi32")
KEYS = {"factor": "embedding_depth", "levels": [1, 2], "channels": ["F7", "P7"], "band": [8, 12], "window": [0, 0.3]}


def story(seed=0, n_words=500):
    random = np.random.default_rng(seed)
    return invented_story(n_words, random).assign(word=[f"w{n}" for n in random.integers(200, size=n_words)])


def listener(words, seed, link=0.0):
    """White noise, with a signal in both channels during the words of depth 2."""
    random = np.random.default_rng(seed)
    times = np.arange(int(SFREQ * (words["onset"].max() + 5))) / SFREQ - 2
    is_deep = words["embedding_depth"].to_numpy()[np.searchsorted(words["onset"], times) - 1] == 2
    data = random.normal(size=(2, len(times))) + link * is_deep * random.normal(size=len(times))
    return mne.io.RawArray(1e-6 * data, INFO, verbose=False)


def listeners(words, links, seed=0):
    return [
        lingstim.Recording(listener(words, [seed, number], link), subject=str(number), words=words, start=2)
        for number, link in enumerate(links)
    ]


def coherence(recordings, **keys):
    return lingstim.analyze(recordings, "coherence", **KEYS | {"shifts": 100, "search": False} | keys)


def test_the_statistic_and_the_effect_are_centred_on_noise():
    # Long runs of one level overlap more than short runs of the other, which raises their coherence.
    rows = []
    for seed in range(4):
        random = np.random.default_rng(seed)
        runs = np.column_stack([random.integers(8, 14, 50), np.full(50, 2)]).ravel()
        words = story(seed).assign(onset=0.12 * np.arange(500), embedding_depth=np.repeat([1, 2] * 50, runs)[:500])
        rows.append(coherence(listeners(words, [0] * 4, seed)).tests.iloc[0])
    means = pd.DataFrame(rows)[["statistic", "statistic_raw", "effect", "effect_raw"]].mean()
    assert means["statistic_raw"] < -4
    assert abs(means["statistic"]) < 1.2
    assert abs(means["effect"]) < abs(means["effect_raw"]) / 5


@pytest.mark.parametrize(
    ("n", "scope"), [(1, "this subject only"), (3, "these subjects only"), (6, "subjects and stimuli")]
)
def test_a_planted_effect_is_found_and_an_idle_control_is_not(n, scope):
    result = coherence(listeners(story(), [1.5] * n), controls=["n_close"])
    factor, control = (row for _, row in result.tests.iterrows())
    assert factor["p_corrected"] < 0.05 < control["p_corrected"]
    assert factor["effect"] > 0
    assert factor["generalises"] == scope
    assert scope in result.methods


@pytest.mark.parametrize("n", [3, 6])
def test_one_odd_subject_does_not_carry_the_result(n):
    row = coherence(listeners(story(), [6] + [0] * (n - 1))).tests.iloc[0]
    assert row["p_stimuli"] < 0.05 < row["p_subjects"] == row["p_corrected"]


def test_listeners_share_their_shifts_however_their_tables_were_cut():
    words = story()
    first_half = words["sentence"] <= words["sentence"].median()
    raw = listener(words, 0)
    whole = lingstim.Recording(raw, subject="a", words=words, start=2)
    copy = raw.copy()
    halves = [lingstim.Recording(copy, subject="b", words=words[rows], start=2) for rows in (first_half, ~first_half)]
    without = coherence([whole, *halves]).tables["leave_one_out"]
    assert without["statistic"][0] == pytest.approx(without["statistic"][1], abs=0.1)
    # Two copies of one recording are no more evidence than one, if they are shifted alike.
    both = coherence([whole, *halves]).tests.iloc[0]
    assert both["statistic"] == pytest.approx(without["statistic"][0], rel=0.1)


def test_a_test_over_subjects_alone_says_so():
    row = coherence(listeners(story(), [1.5] * 4), generalise="subjects").tests.iloc[0]
    assert np.isnan(row["p_stimuli"])
    assert row["p_corrected"] == row["p_subjects"] < 0.05
    assert row["generalises"] == "these stimuli only"


def test_a_flat_channel_is_refused():
    words = story()
    raw = listener(words, 0)
    raw[0, :] = 0
    with pytest.raises(lingstim.InputError, match="flat"):
        coherence([lingstim.Recording(raw, subject="a", words=words, start=2)])


def test_a_level_that_is_more_coherent_only_for_its_pace_gets_a_warning():
    words = story()
    intervals = np.where(words["embedding_depth"] == 2, 0.12, 0.4)
    with pytest.warns(lingstim.LingstimWarning, match="embedding_depth 2 follow each other faster"):
        result = coherence(listeners(words.assign(onset=np.cumsum(intervals)), [0] * 6))
    assert "overlap more" in result.methods


def in_exploring_third(words, seed, link):
    """A listener whose channels are linked at depth 2 only in every third sentence."""
    depth = words["embedding_depth"].where(words["sentence"] % 3 == 0, 1)
    raw = listener(words.assign(embedding_depth=depth), seed, link)
    return lingstim.Recording(raw, subject=str(seed), words=words, start=2)


def test_each_part_of_the_story_has_a_test_of_its_own():
    result = coherence([in_exploring_third(story(), seed, 2) for seed in range(3)], controls=["n_close"])
    factor, control = (row for _, row in result.tables["exploring_tests"].iterrows())
    assert factor["p"] < 0.05 < min(control["p"], result.tests["p"][0])
    assert "p_corrected" not in factor
    assert (result.tables["exploring_leave_one_out"]["statistic"] > 2).all()

    first, second = (sets["coherence"] for _, sets in result.tables["exploring_sets"].groupby("level"))
    assert factor["p_paper"] == pytest.approx(stats.mannwhitneyu(first, second).pvalue)
    assert factor["effect_raw"] == pytest.approx(second.mean() - first.mean(), abs=1e-6)


def test_the_exploring_third_is_tested_as_the_rest_would_be():
    words = story()
    # Renumbered like this, the sentences that were explored are the only ones that are tested.
    swapped = words.assign(sentence=3 * words["sentence"] + (words["sentence"] % 3 == 0))
    explored = coherence(listeners(words, [0.5, 0.5]), controls=["zipf"]).tables["exploring_tests"]
    tested = coherence(listeners(swapped, [0.5, 0.5]), controls=["zipf"]).tests
    columns = ["statistic", "p", "effect", "statistic_raw", "effect_raw", "p_paper"]
    np.testing.assert_allclose(explored[columns], tested[columns], rtol=1e-4)


@pytest.mark.parametrize("n_with_third", [0, 1])
def test_subjects_without_an_exploring_third_are_still_tested(n_with_third):
    words = story()
    without = words[words["sentence"] % 3 != 0]
    tables = [words] * n_with_third + [without] * (2 - n_with_third)
    recordings = [
        lingstim.Recording(listener(words, seed, 2), subject=str(seed), words=table, start=2)
        for seed, table in enumerate(tables)
    ]
    result = coherence(recordings, controls=["zipf"])
    assert result.tests["p"][0] < 0.05
    assert ("exploring_tests" in result.tables) == bool(n_with_third)


def with_more_channels(words, info, seed=0):
    """A listener whose linked channels are the first and the last of many."""
    pair = listener(words, seed, 2).get_data()
    others = 1e-6 * np.random.default_rng(seed + 1).normal(size=(info["nchan"] - 2, pair.shape[1]))
    raw = mne.io.RawArray(np.vstack([pair[0], others, pair[1]]), info, verbose=False)
    return lingstim.Recording(raw, subject="a", words=words, start=2)


def test_the_search_shows_each_searched_channels_best_pair_and_no_other_channel():
    montage = mne.channels.make_standard_montage("biosemi64")
    names = montage.ch_names
    info = mne.create_info(names, SFREQ, "eeg").set_montage(montage)
    searched = names[:58] + names[-1:]
    result = coherence([with_more_channels(story(), info)], channels=[], search=searched)
    drawn = numbers(result.figures["search"]).query("panel == 'topography'").set_index("channel")["value"]
    assert list(drawn.index) == searched
    assert drawn[names[0]] == drawn[names[-1]] == drawn.max() == result.tables["search"]["t"].iloc[0]


def test_the_maps_variance_is_that_of_the_difference_between_studies():
    # With words 2 s apart, no two sets overlap. On noise, each point of the map is then another such study.
    words = story(n_words=400).assign(onset=2.0 * np.arange(400))
    result = coherence(listeners(words, [0, 0]))
    drawn = numbers(result.figures["difference_map"])
    assert drawn["variance"].mean() == pytest.approx((drawn["value"] ** 2).mean(), rel=0.2)
