"""The size of an effect that each subject has one value of, with confidence intervals."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from lingstim.analysis.numerics.t_tests import critical_t

CONFIDENCE = 0.95
"""The share of studies whose interval covers the true value."""

_LEAST_SPREAD = 1e-3
"""Values whose SD is under this share of their mean differ by little more than rounding, and have no dz."""
_SEARCH_WIDTH = 6
"""An end of dz's interval is sought within so many of t's standard errors. It lies at about 2."""


@dataclass(frozen=True)
class EffectSize:
    """A mean and Cohen's dz, each with the ends of its two-sided interval."""

    mean: float
    mean_low: float
    mean_high: float
    sd: float
    dz: float
    dz_low: float
    dz_high: float


def effect_size(values: np.ndarray) -> EffectSize:
    """The size of the mean of some values of shape (subjects,), such as differences between two conditions.

    Notes
    -----
    The mean's interval is mean ± t(n - 1) SD / √n. Cohen's dz is mean / SD. The observed t = dz √n follows a noncentral
    t distribution whose noncentrality is the true dz √n. The ends of dz's interval are the two true values for which
    the observed t would be the 97.5th and the 2.5th percentile (Steiger & Fouladi, 1997).
    """
    n = len(values)
    mean = float(np.mean(values, dtype=float))
    sd = float(np.std(values, ddof=1, dtype=float))
    margin = float(mean_margin(values))
    if sd <= _LEAST_SPREAD * abs(mean):
        return EffectSize(mean, mean - margin, mean + margin, sd, np.nan, np.nan, np.nan)

    dz = mean / sd
    t = dz * np.sqrt(n)
    tail = (1 - CONFIDENCE) / 2
    dz_low = _noncentrality(t, n - 1, share_below=1 - tail) / np.sqrt(n)
    dz_high = _noncentrality(t, n - 1, share_below=tail) / np.sqrt(n)
    return EffectSize(mean, mean - margin, mean + margin, sd, dz, dz_low, dz_high)


def mean_margin(values: np.ndarray) -> np.ndarray:
    """Half the width of the confidence interval of the mean along the first axis."""
    n = len(values)
    standard_error = np.std(values, axis=0, ddof=1, dtype=float) / np.sqrt(n)
    return critical_t(1 - CONFIDENCE, n, "both") * standard_error


def _noncentrality(t: float, degrees_of_freedom: int, share_below: float) -> float:
    """The noncentrality of the t distribution that has ``share_below`` of its mass under ``t``."""

    def excess(noncentrality: float) -> float:
        share = float(stats.nct.cdf(t, degrees_of_freedom, noncentrality))
        if np.isnan(share):  # SciPy gives no value far out in a tail.
            share = 1.0 if noncentrality < t else 0.0
        return share - share_below

    reach = _SEARCH_WIDTH * np.sqrt(1 + t**2 / (2 * degrees_of_freedom))
    return float(optimize.brentq(excess, t - reach, t + reach))
