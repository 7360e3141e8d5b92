"""The peaks of a power spectrum over its 1/f background."""

import numpy as np
import pandas as pd
from scipy import signal

LEAST_PROMINENCE = 1.0
"""In dB, which is a quarter more power than around the peak."""


def spectral_peaks(freqs: np.ndarray, power: np.ndarray) -> pd.DataFrame:
    """The ``frequency``, ``prominence_db`` and ``width`` of each peak of a spectrum in dB, at evenly spaced ``freqs``.

    A straight line against log frequency is taken off first. A peak's prominence is its height over the higher of
    the troughs beside it, and its width is the full width in Hz at half that height.
    """
    background = np.polyval(np.polyfit(np.log(freqs), power, 1), np.log(freqs))
    indices, found = signal.find_peaks(power - background, prominence=LEAST_PROMINENCE, width=0, rel_height=0.5)
    resolution = freqs[1] - freqs[0]
    return pd.DataFrame(
        {"frequency": freqs[indices], "prominence_db": found["prominences"], "width": resolution * found["widths"]}
    )
