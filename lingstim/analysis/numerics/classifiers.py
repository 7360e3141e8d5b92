"""Classifying subjects' patterns, with folds that keep each subject together.

Patterns have the shape (examples, features), and labels are booleans.
"""

import warnings

import numpy as np

# Jensen et al. score in five folds. The lasso's penalty is chosen among the four that are left for training.
_FOLDS = 5
_INNER_FOLDS = 4
# The lasso tries so many penalties, down to this share of the one that selects nothing. Smaller ones are slow to fit.
_N_PENALTIES = 15
_LEAST_PENALTY = 0.05
# A smaller coefficient is zero but for rounding.
_LEAST_COEFFICIENT = 1e-10


def subject_folds(subjects: np.ndarray, count: int = _FOLDS) -> list[np.ndarray]:
    """Each fold's mask of test examples."""
    indices = np.unique(subjects, return_inverse=True)[1]
    return [indices % count == fold for fold in range(min(count, indices.max() + 1))]


def permuted_labels(labels: np.ndarray, subjects: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The labels, and then ``count`` permutations of them within each subject."""
    random = np.random.default_rng(seed)
    permuted = np.tile(labels, (count + 1, 1))
    for subject in np.unique(subjects):
        permuted[1:, subjects == subject] = random.permuted(permuted[1:, subjects == subject], axis=1)
    return permuted


def auc(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """ROC-AUC along the last axis, with ties counting a half."""
    pairs = labels[..., :, None] & ~labels[..., None, :]
    wins = np.sign(scores[..., :, None] - scores[..., None, :])
    return 0.5 + 0.5 * (wins * pairs).sum(axis=(-2, -1)) / pairs.sum(axis=(-2, -1))


def ridge_decoding(patterns: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AUCs (folds, permutations) of ``labels`` (permutations, examples), and the Haufe pattern of the first.

    Each subject's mean is taken off, which uses no label. A ridge classifier on standardised features is then linear
    in the labels, so one hat matrix for each fold serves every permutation.
    """
    same_subject = subjects[:, None] == subjects
    subject_means = (same_subject / same_subject.sum(axis=1, keepdims=True)) @ patterns
    centred = patterns - subject_means
    targets = labels - labels.mean(axis=1, keepdims=True)
    scores = []
    for test in subject_folds(subjects):
        hat = _hat(centred, ~test)[test]
        scores.append(auc(targets[:, ~test] @ hat.T, labels[:, test]))
    fitted = _hat(centred, np.ones(len(centred), dtype=bool)) @ targets[0]
    return np.array(scores), haufe(centred, fitted)


def lasso_decoding(patterns: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each fold's AUC, and the mean Haufe pattern, as in Jensen et al.: standardise, lasso, logistic regression."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LassoCV, LogisticRegression
    from sklearn.preprocessing import StandardScaler

    scores = []
    haufe_patterns = []
    for test in subject_folds(subjects):
        scaled = StandardScaler().fit(patterns[~test]).transform(patterns)
        inner = [(np.flatnonzero(~fold), np.flatnonzero(fold)) for fold in subject_folds(subjects[~test], _INNER_FOLDS)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            lasso = LassoCV(cv=inner, eps=_LEAST_PENALTY, alphas=_N_PENALTIES, tol=1e-3)
            lasso.fit(scaled[~test], labels[~test].astype(float))
        decisions = np.zeros(len(labels))  # An empty selection scores 0.5.
        selected = np.abs(lasso.coef_) > _LEAST_COEFFICIENT
        if selected.any():
            model = LogisticRegression(C=1).fit(scaled[~test][:, selected], labels[~test])
            decisions = model.decision_function(scaled[:, selected])
        scores.append(auc(decisions[test], labels[test]))
        haufe_patterns.append(haufe(patterns[~test], decisions[~test]))
    return np.array(scores), np.mean(haufe_patterns, axis=0)


def haufe(patterns: np.ndarray, decisions: np.ndarray) -> np.ndarray:
    """Each feature's covariance with the standardised decision value (Haufe et al. 2014)."""
    centred = decisions - decisions.mean()
    return centred @ patterns / len(patterns) / (centred.std() or np.inf)


def _hat(centred: np.ndarray, train: np.ndarray) -> np.ndarray:
    """H = K (K_train + λI)⁻¹, of shape (examples, training examples), which maps labels to decision values.

    K has the dot products of the standardised patterns, and the penalty λ is the mean eigenvalue of K_train.
    """
    spread = centred[train].std(axis=0)
    scaled = centred / np.where(spread > 0, spread, np.inf)
    kernel = scaled @ scaled[train].T
    penalty = kernel[train].trace() / train.sum() or 1.0
    return np.linalg.solve(kernel[train] + penalty * np.eye(train.sum()), kernel.T).T
