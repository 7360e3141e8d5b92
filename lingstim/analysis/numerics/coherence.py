"""Coherence over small sets of epochs, and its rank test."""

import numba
import numpy as np
from scipy import stats


def cross_spectra(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From two channels' coefficients (epochs, points): Sxx, Syy and the parts of Sxy, of shape (epochs, 4, points)."""
    first, second = (x / max(float(np.abs(x).mean()), 1e-30) for x in (first, second))
    cross = first * second.conj()
    return np.ascontiguousarray(
        np.stack([np.abs(first) ** 2, np.abs(second) ** 2, cross.real, cross.imag], axis=1), np.float32
    )


def in_sets(epochs: np.ndarray, size: int) -> np.ndarray:
    """Consecutive epochs as the rows of a matrix. Those that do not fill a set are left over."""
    return epochs[: len(epochs) // size * size].reshape(-1, size)


@numba.njit(cache=True, fastmath=True)
def set_coherence(spectra: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """|E[Sxy]| / sqrt(E[Sxx] E[Syy]) over each set of epochs, averaged over the points."""
    points = spectra.shape[2]
    flat = spectra.reshape(len(spectra), 4 * points)
    values, total = np.empty(len(sets), np.float32), np.empty(4 * points, np.float32)
    xx, yy, real, imaginary = (
        total[:points],
        total[points : 2 * points],
        total[2 * points : 3 * points],
        total[3 * points :],
    )
    for index in range(len(sets)):
        total[:] = 0
        for epoch in sets[index]:
            row = flat[epoch]
            for place in range(4 * points):
                total[place] += row[place]
        summed = np.float32(0)
        for place in range(points):
            summed += np.sqrt((real[place] ** 2 + imaginary[place] ** 2) / (xx[place] * yy[place] + np.float32(1e-30)))
        values[index] = summed / points
    return values


def all_pairs(coefficients: np.ndarray) -> np.ndarray:
    """The same for every pair of channels in one set of shape (channels, epochs, points)."""
    by_point = coefficients.transpose(2, 0, 1) / np.maximum(np.abs(coefficients).max(axis=(1, 2)), 1e-30)[:, None]
    unit = by_point / np.maximum(np.linalg.norm(by_point, axis=2, keepdims=True), 1e-30)
    return np.abs(unit @ unit.conj().transpose(0, 2, 1)).mean(axis=0)


def rank_z(first: np.ndarray, second: np.ndarray) -> float:
    """Mann-Whitney's U as a z value, positive where the second sample is the higher."""
    m, n = len(first), len(second)
    u = np.searchsorted(np.sort(first), second).sum()
    return float((u - m * n / 2) / np.sqrt(m * n * (m + n + 1) / 12)) if m and n else np.nan


def shift_p(observed: float, shifted: np.ndarray) -> float:
    """Twice the smaller tail, since overlapping epochs can move the null distribution off zero."""
    shifted = shifted[~np.isnan(shifted)]
    return min(1.0, 2 * (1 + min((shifted >= observed).sum(), (shifted <= observed).sum())) / (1 + len(shifted)))


def slope_test(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The slope, its t and its usual p, from n, Σx, Σy, Σx², Σy² and Σxy along the last axis."""
    n, x, y, xx, yy, xy = np.moveaxis(sums, -1, 0)
    xx, yy, xy = np.maximum(xx - x * x / n, 1e-300), yy - y * y / n, xy - x * y / n
    t = xy / np.sqrt(np.maximum(xx * yy - xy**2, 1e-300) / np.maximum(n - 2, 1))
    return xy / xx, t, 2 * stats.t.sf(np.abs(t), np.maximum(n - 2, 1))
