import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.analysis.adapters.decoding.cluster_figures import PatternMaps
from lingstim.analysis.adapters.decoding.scoring import Scores
from lingstim.analysis.adapters.decoding.tables import ScoreCourse
from lingstim.analysis.spaces.space import Space
from lingstim.core.report.figure_files import numbers
from lingstim.core.report.figures import panels
from tests.analysis.adapters.trial_studies import conditions, listeners


def decode(items, response, n_subjects=10, **keys):
    recordings = listeners(items, response, n_subjects, hertz=10)
    keys = {"measure": "amplitude", "bands": {"alpha": [6, 14]}, "tmin": -0.3, "tmax": 0.7, "step": 0.05} | keys
    return lingstim.analyze(recordings, adapter="decoding", **keys)


def test_labels_that_only_divide_the_items_are_seldom_significant():
    items = conditions([20, 20])
    responses = np.random.default_rng(0).uniform(0, 10, (5, len(items)))
    best = [decode(items, response).tests.iloc[0] for response in responses]
    assert sum(row["p_subjects"] < 0.05 for row in best) >= 2
    assert sum(row["p_corrected"] < 0.05 for row in best) <= 1


def test_a_true_class_generalises_over_items():
    items = conditions([20, 20])
    result = decode(items, 4 * items["odd"] + np.random.default_rng(0).uniform(0, 4, len(items)))
    best = result.tests.iloc[0]
    assert best["p_corrected"] == best["p_stimuli"] == 0.01
    assert best["tmin"] <= 0.25 <= best["tmax"]
    assert "generalises over subjects and stimuli" in result.methods


def test_four_words_hold_for_these_stimuli_only():
    items = pd.concat([conditions([1] * 4)] * 8)
    result = decode(items, 4 * items["odd"], classes={"pseudoword": ["a"], "word": ["b", "c", "d"]})
    best = result.tests.iloc[0]
    assert best["p_corrected"] == best["p_subjects"] < 0.05
    assert np.isnan(best["p_stimuli"])
    assert "these stimuli only, because the stimuli are too few" in result.methods


def test_the_lasso_is_corrected_over_runs_and_not_over_every_time():
    items = conditions([12, 12]).drop(columns="item")
    keys = {"classifier": "lasso", "permutations": 24, "step": 0.2, "tmin": -0.4, "tmax": 0.2}
    best = decode(items, 4 * items["odd"], **keys).tests.iloc[0]
    assert best["p_corrected"] == 0.04


def test_a_runs_columns_are_those_of_a_worked_example():
    by_fold = np.array([[[0.5, 0.5, 0.5], [0.6, 0.7, 0.8], [0.8, 0.9, 1.0], [0.7, 0.5, 0.9], [0.5, 0.4, 0.6]]])
    scores = Scores(by_fold.mean(axis=2), by_fold, np.array([[0.5, 0.04, 0.01, 0.03, 0.5]]), np.zeros((1, 5, 1)))
    (run,) = ScoreCourse(scores, {"beta": (13, 30)}, 0.01 * np.arange(5)).runs_table().to_dict("records")
    # The folds' means over the run are 0.7, 0.7 and 0.9.
    expected = {"band": "beta", "tmin": 0.01, "tmax": 0.03, "auc": 0.9, "p": 0.01, "auc_sd": 0.1, "peak_time": 0.02}
    assert run == pytest.approx(expected | {"duration": 0.02, "mean_auc": 2.3 / 3, "mean_auc_sd": 0.2 / 3**0.5})


def test_the_peak_of_a_stretch_of_perfect_scores_is_its_middle():
    by_fold = np.repeat([0.9, 1, 1, 1, 0.8], 2).reshape(1, 5, 2)
    scores = Scores(by_fold.mean(axis=2), by_fold, np.full((1, 5), 0.01), np.zeros((1, 5, 1)))
    assert ScoreCourse(scores, {"beta": (13, 30)}, 0.1 * np.arange(5)).runs_table()["peak_time"].item() == 0.2


def test_a_map_of_gradiometers_keeps_the_sign_of_each_pairs_mean():
    info = mne.create_info([f"G{number}" for number in range(16)], 100, "grad")
    places = np.random.default_rng(0).uniform([-0.06, -0.06, 0.05], [0.06, 0.06, 0.1], (8, 3))
    for channel, place in zip(info["chs"], places.repeat(2, axis=0), strict=True):
        channel["loc"][:3] = place
    maps = PatternMaps([], np.array([False, True]), ("a", "b"), "itpc", Space(info, None))
    figure, (ax,) = panels(1)
    maps.draw(ax, -np.arange(16.0), np.arange(16), "Difference (fT/cm)", "difference")
    assert numbers(figure).set_index("channel")["value"][["G2", "G3"]].tolist() == [-2, -3]
    assert np.ma.masked_invalid(ax.images[0].get_array()).mean() < 0
    assert ax.images[0].get_clim() == (-14.5, 14.5)
