import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score

from lingstim.analysis.numerics import classifiers

SUBJECTS = np.repeat(range(10), 3)
LABELS = np.tile([False, True, True], 10)
PATTERNS = np.random.default_rng(0).normal(size=(30, 50)) + 2 * np.outer(LABELS, np.arange(50) == 7)


def test_the_closed_form_classifier_matches_scikit_learn():
    permuted = classifiers.permuted_labels(LABELS, SUBJECTS, 3, 0)
    assert (permuted.reshape(4, 10, 3).sum(axis=2) == 2).all()
    scores, haufe = classifiers.ridge_decoding(PATTERNS, permuted, SUBJECTS)
    centred = PATTERNS - PATTERNS.reshape(10, 3, 50).mean(axis=1).repeat(3, axis=0)
    for labels, by_fold in zip(permuted, scores.T, strict=True):
        wanted = []
        for test in (fold == SUBJECTS % 5 for fold in range(5)):
            scaled = centred / centred[~test].std(axis=0)
            decisions = Ridge(50).fit(scaled[~test], labels[~test]).predict(scaled[test])
            wanted.append(roc_auc_score(labels[test], decisions))
        assert by_fold == pytest.approx(wanted)
    assert haufe.argmax() == 7


def test_the_lasso_finds_the_feature_and_scores_chance_when_it_selects_none():
    assert classifiers.lasso_decoding(PATTERNS, LABELS, SUBJECTS)[1].argmax() == 7
    assert classifiers.lasso_decoding(0 * PATTERNS, LABELS, SUBJECTS)[0].tolist() == [0.5] * 5
