"""Phase-amplitude coupling as the mean vector length (Canolty et al. 2006), against surrogates."""

import numpy as np

SEGMENTS = 20


def coupling_z(phasors: np.ndarray, amplitudes: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """z of shape (amplitude bands, phase bands), from arrays of shape (bands, samples).

    The signal is cut into ``SEGMENTS``, and each row of ``orders`` is a surrogate that pairs the amplitude of one
    segment with the phase of another.
    """
    length = phasors.shape[1] // SEGMENTS
    slow, fast = (x[:, : length * SEGMENTS].reshape(-1, length) for x in (phasors, amplitudes))
    fast = (fast - fast.mean(axis=1, keepdims=True)) / (fast.std() or 1)
    products = (fast @ slow.real.T + 1j * (fast @ slow.imag.T)).reshape(
        len(amplitudes), SEGMENTS, len(phasors), SEGMENTS
    )
    own = np.arange(SEGMENTS)
    observed = np.abs(products[:, own, :, own].sum(axis=0))
    surrogates = np.abs(products[:, own, :, orders].sum(axis=1))
    spread = surrogates.std(axis=0)
    return (observed - surrogates.mean(axis=0)) / np.where(spread > 0, spread, np.inf)
