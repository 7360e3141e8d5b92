"""Classifying subjects' patterns, with folds that keep each subject together.

Patterns have the shape (examples, features), and labels are booleans.
"""

import warnings

import numpy as np

_FOLDS, _INNER_FOLDS = 5, 4


def subject_folds(subjects: np.ndarray, count: int = _FOLDS) -> list[np.ndarray]:
    """Each fold's mask of test examples."""
    places = np.unique(subjects, return_inverse=True)[1]
    return [places % count == fold for fold in range(min(count, places.max() + 1))]


def permuted_labels(labels: np.ndarray, subjects: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The labels, and then ``count`` permutations of them within each subject."""
    random, permuted = np.random.default_rng(seed), np.tile(labels, (count + 1, 1))
    for subject in np.unique(subjects):
        permuted[1:, subjects == subject] = random.permuted(permuted[1:, subjects == subject], axis=1)
    return permuted


def auc(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """ROC-AUC along the last axis, with ties counting a half."""
    pairs = labels[..., :, None] & ~labels[..., None, :]
    wins = np.sign(scores[..., :, None] - scores[..., None, :])
    return 0.5 + 0.5 * (wins * pairs).sum(axis=(-2, -1)) / pairs.sum(axis=(-2, -1))


def ridge_decoding(patterns: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AUC for each row of ``labels`` (permutations, examples), and the Haufe pattern of the first.

    Each subject's mean is taken off, which uses no label. A ridge classifier on standardised features is then linear
    in the labels, so one hat matrix for each fold serves every permutation.
    """
    same = subjects[:, None] == subjects
    centred = patterns - (same / same.sum(axis=1, keepdims=True)) @ patterns
    targets, scores = labels - labels.mean(axis=1, keepdims=True), []
    for test in subject_folds(subjects):
        hat = _hat(centred, ~test)[test]
        scores.append(auc(targets[:, ~test] @ hat.T, labels[:, test]))
    fitted = _hat(centred, np.ones(len(centred), dtype=bool)) @ targets[0]
    return np.mean(scores, axis=0), haufe(centred, fitted)


def lasso_decoding(patterns: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> tuple[float, np.ndarray]:
    """The AUC and the mean Haufe pattern of Jensen et al.: standardise, select by lasso, logistic regression."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LassoCV, LogisticRegression
    from sklearn.preprocessing import StandardScaler

    scores, found = [], []
    for test in subject_folds(subjects):
        scaled = StandardScaler().fit(patterns[~test]).transform(patterns)
        inner = [(np.flatnonzero(~fold), np.flatnonzero(fold)) for fold in subject_folds(subjects[~test], _INNER_FOLDS)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            lasso = LassoCV(cv=inner, eps=0.05, alphas=15, tol=1e-3).fit(scaled[~test], labels[~test].astype(float))
        decisions = np.zeros(len(labels))  # An empty selection scores 0.5.
        if (selected := np.abs(lasso.coef_) > 1e-10).any():
            model = LogisticRegression(C=1).fit(scaled[~test][:, selected], labels[~test])
            decisions = model.decision_function(scaled[:, selected])
        scores.append(auc(decisions[test], labels[test]))
        found.append(haufe(patterns[~test], decisions[~test]))
    return float(np.mean(scores)), np.mean(found, axis=0)


def haufe(patterns: np.ndarray, decisions: np.ndarray) -> np.ndarray:
    """Each feature's covariance with the standardised decision value (Haufe et al. 2014)."""
    centred = decisions - decisions.mean()
    return centred @ patterns / len(patterns) / (centred.std() or np.inf)


def _hat(centred: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Maps the training labels to every example's decision value. The penalty is the kernel's mean eigenvalue."""
    spread = centred[train].std(axis=0)
    scaled = centred / np.where(spread > 0, spread, np.inf)
    kernel = scaled @ scaled[train].T
    penalty = kernel[train].trace() / train.sum() or 1.0
    return np.linalg.solve(kernel[train] + penalty * np.eye(train.sum()), kernel.T).T
