"""Signal detection, and a Bayes factor."""

import math
from typing import Literal

import numpy as np
from scipy import integrate, stats

Correction = Literal["half", "loglinear"]


def d_prime(hits: int, misses: int, false_alarms: int, rejections: int, correction: Correction) -> tuple[float, float]:
    """d′ and the criterion c, or NaN if one kind of trial is absent.

    ``half`` moves only a rate of 0 or 1, by half a trial (Macmillan & Kaplan 1985). ``loglinear`` adds a half to every
    count (Hautus 1995).
    """
    yes, n = np.array([hits, false_alarms]), np.array([hits + misses, false_alarms + rejections])
    if not n.all():
        return math.nan, math.nan
    hit, alarm = stats.norm.ppf((yes + 0.5) / (n + 1) if correction == "loglinear" else np.clip(yes, 0.5, n - 0.5) / n)
    return float(hit - alarm), float(-(hit + alarm) / 2)


def bayes_factor(t: float, n: int, scale: float = 0.5**0.5) -> float:
    """BF10 of a one-sample t, with a Cauchy prior on the effect size (Rouder et al. 2009)."""

    def likelihood_ratio(log_g: float) -> float:
        g = math.exp(log_g)
        spread = 1 + n * g * scale**2
        fit = n / 2 * (math.log1p(t * t / (n - 1)) - math.log1p(t * t / (spread * (n - 1))))
        return math.exp(min(700, fit - 0.5 * math.log(2 * math.pi * spread * g) - 0.5 / g))

    return float(integrate.quad(likelihood_ratio, -8, 40, points=[0, 5], limit=200)[0])
