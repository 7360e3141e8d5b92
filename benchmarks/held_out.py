"""A regression's log likelihood on sentences that it was not fitted to, and an interval for a mean over words."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

_N_FOLDS = 10
_N_RESAMPLES = 10_000


@dataclass(frozen=True)
class Estimate:
    """A mean over ``n`` words, with its 95% interval."""

    mean: float
    low: float
    high: float
    n: int

    def __str__(self) -> str:
        return f"{round(self.mean)} ({round(self.low)} to {round(self.high)})".replace("-", "−")


def held_out_log_likelihood(predictors: np.ndarray, values: np.ndarray, sentences: np.ndarray) -> np.ndarray:
    """Each value's Gaussian log density in nats, under a least-squares fit to the other nine tenths of the sentences.

    ``predictors`` has the shape (words, predictors), and includes the intercept. The spread, too, is from the fit.
    """
    folds = np.unique(sentences, return_inverse=True)[1] % _N_FOLDS
    densities = np.empty(len(values))
    for fold in np.unique(folds):
        is_held_out = folds == fold
        weights = np.linalg.lstsq(predictors[~is_held_out], values[~is_held_out], rcond=None)[0]
        residuals = values - predictors @ weights
        spread = np.sqrt(np.mean(residuals[~is_held_out] ** 2))
        densities[is_held_out] = stats.norm.logpdf(residuals[is_held_out], scale=spread)
    return densities


def mean_over_sentences(values: np.ndarray, sentences: np.ndarray) -> Estimate:
    """The words' mean, with a percentile bootstrap of whole sentences, since a sentence's words are not independent."""
    numbers = np.unique(sentences, return_inverse=True)[1]
    sums = np.bincount(numbers, values)
    sizes = np.bincount(numbers)
    drawn = np.random.default_rng(0).integers(len(sums), size=(_N_RESAMPLES, len(sums)))
    low, high = np.percentile(sums[drawn].sum(axis=1) / sizes[drawn].sum(axis=1), [2.5, 97.5])
    return Estimate(float(values.mean()), float(low), float(high), len(values))
