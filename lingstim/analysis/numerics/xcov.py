"""Periodicity by aggregated cross-correlation (Rimmele et al. 2021), and the density of the periods."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy import signal, special, stats

from lingstim.analysis.numerics.syncing import refined_peak

_NEAR_ZERO = 0.05
_COMPONENTS, _NARROWEST = 3, 0.02


class Period(NamedTuple):
    """The frequency of XCOV's most prominent later peak, or NaN."""

    frequency: float
    strength: float
    """That peak's prominence, as a share of what identical trials would have at lag 0."""


def xcov(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """The sum of the cross-correlations that peak within 50 ms of zero, at lags from 0, for (trials, samples).

    They are not normalised by overlap. A pair has no order, so both directions count.
    """
    n = trials.shape[1]
    trials = trials - trials.mean(axis=1, keepdims=True)
    size = scipy.fft.next_fast_len(2 * n - 1, real=True)
    spectra = scipy.fft.rfft((trials / (trials.std() or 1)).astype(np.float32), size)
    first, second = np.triu_indices(len(trials), 1)
    correlations = scipy.fft.irfft(spectra[first] * spectra[second].conj(), size)
    peaks = correlations.argmax(axis=1)
    total = correlations[np.minimum(peaks, size - peaks) <= _NEAR_ZERO * sfreq + 1e-9].sum(axis=0)
    return (total[:n] + np.roll(total[::-1], 1)[:n]) / (2 * n * len(first))


def period(trials: np.ndarray, sfreq: float) -> Period:
    """The periodicity of some filtered trials."""
    function = xcov(trials, sfreq)
    peaks, found = signal.find_peaks(function, prominence=0)
    prominences = found["prominences"] * (peaks > _NEAR_ZERO * sfreq)
    if not prominences.any():
        return Period(math.nan, 0.0)
    return Period(sfreq / refined_peak(function, peaks[prominences.argmax()]), float(prominences.max()))


class Mixture(NamedTuple):
    """Gaussians, the heaviest first."""

    weights: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """The log of the density at some frequencies."""
        return special.logsumexp(stats.norm.logpdf(x[:, None], self.means, self.deviations), axis=1, b=self.weights)


def fit_mixture(frequencies: np.ndarray, seed: int) -> Mixture | None:
    """Three Gaussians, or None for under six values."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    if len(frequencies) < 2 * _COMPONENTS:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model = GaussianMixture(_COMPONENTS, reg_covar=_NARROWEST**2, n_init=3, random_state=seed).fit(
            frequencies[:, None]
        )
    order = np.argsort(-model.weights_)
    return Mixture(model.weights_[order], model.means_[order, 0], np.sqrt(model.covariances_[order, 0, 0]))


def kl_divergence(first: Mixture, second: Mixture, shift: float = 0.0) -> float:
    """KL(first ‖ second moved up by ``shift``), in nats."""
    x = np.linspace((first.means - 6 * first.deviations).min(), (first.means + 6 * first.deviations).max(), 4000)
    log_p = first.log_density(x)
    return max(0.0, float(np.trapezoid(np.exp(log_p) * (log_p - second.log_density(x - shift)), x)))


def scrambled(data: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A signal with the same spectrum and random phases, which are the same for every channel."""
    size = scipy.fft.next_fast_len(data.shape[-1], real=True)
    spectrum = scipy.fft.rfft(data - data.mean(axis=-1, keepdims=True), size)
    turned = spectrum * np.exp(2j * np.pi * random.random(spectrum.shape[-1])).astype(np.complex64)
    return scipy.fft.irfft(turned, size)[..., : data.shape[-1]]
