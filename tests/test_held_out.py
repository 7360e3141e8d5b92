"""The measure behind docs/evidence.md, on data whose answer is known."""

import numpy as np
import pytest

from benchmarks.held_out import held_out_log_likelihood, mean_over_sentences

SENTENCES = np.repeat(np.arange(400), 25)


def gain(predictors, values):
    intercept = np.ones((len(values), 1))
    with_them = held_out_log_likelihood(np.column_stack([intercept, predictors]), values, SENTENCES)
    return mean_over_sentences(with_them - held_out_log_likelihood(intercept, values, SENTENCES), SENTENCES)


def test_a_predictor_gains_its_mutual_information():
    predictor, noise = np.random.default_rng(0).normal(size=(2, len(SENTENCES)))
    estimate = gain(predictor, predictor + noise)
    assert estimate.low < 0.5 * np.log(2) < estimate.high < estimate.low + 0.04


def test_idle_predictors_lose_on_held_out_sentences():
    random = np.random.default_rng(0)
    assert gain(random.normal(size=(len(SENTENCES), 60)), random.normal(size=len(SENTENCES))).high < 0


def test_words_that_repeat_their_sentences_value_do_not_narrow_the_interval():
    of_sentences = np.random.default_rng(0).normal(size=400)
    estimate = mean_over_sentences(of_sentences[SENTENCES], SENTENCES)
    assert estimate.high - estimate.low == pytest.approx(2 * 1.96 * of_sentences.std() / 20, rel=0.05)
