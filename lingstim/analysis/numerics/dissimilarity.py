"""Sliding brain RDMs and their correlations with models. RDMs are upper triangles along the first axis."""

import numpy as np
from scipy.stats import rankdata


def sliding_rdms(means: np.ndarray, width: int) -> np.ndarray:
    """Distances in every window of ``width`` samples, from means of shape (folds, conditions, ..., times).

    With one fold the distance is Euclidean. With more, differences from different folds are multiplied, so that noise
    adds nothing on average (Walther et al. 2016), and the root keeps the sign.
    """
    first, second = np.triu_indices(means.shape[1], 1)
    folds = len(means)
    differences = (means[:, first] - means[:, second]).astype(float)
    squares = (differences**2).sum(axis=0)
    if folds > 1:
        squares = (differences.sum(axis=0) ** 2 - squares) / (folds * (folds - 1))
    running = np.cumsum(squares, axis=-1)
    sums = running[..., width - 1 :].copy()
    sums[..., 1:] -= running[..., :-width]
    return np.sign(sums) * np.sqrt(np.abs(sums))


def normalised(rdms: np.ndarray, ranks: bool = False) -> np.ndarray:
    """Centred and of length 1, so that a correlation is a dot product. A constant RDM becomes zeros."""
    centred = rankdata(rdms, axis=0) if ranks else rdms.astype(float)
    size = np.abs(centred).max(axis=0)
    centred -= centred.mean(axis=0)
    length = np.sqrt((centred**2).sum(axis=0))
    return centred / np.where(length > 1e-9 * size, length, np.inf)


def partial_correlations(r: np.ndarray, models: np.ndarray) -> np.ndarray:
    """Each model's correlation given the others, from the plain ones and the normalised (pairs, models)."""
    inverse = np.linalg.inv(models.T @ models)
    weights = np.tensordot(inverse, r, 1)
    unexplained = np.maximum(1 - (weights * r).sum(axis=0), 1e-12)
    return weights / np.sqrt(weights**2 + np.multiply.outer(inverse.diagonal(), unexplained))


def noise_ceiling(rdms: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The subjects' mean correlation with the mean of the others, and of all (Nili et al. 2014)."""
    total = np.sum(rdms, axis=0, dtype=float)
    lower = np.mean([(own * normalised(total - own)).sum(axis=0) for own in rdms], axis=0)
    return lower, (total * normalised(total)).sum(axis=0) / len(rdms)
