"""The frequencies and the cycles of a measure's wavelets, where the user gives none."""

from collections.abc import Mapping, Sequence

import numpy as np

from lingstim.analysis.numerics.filters import Band
from lingstim.core.errors import warn

# The default wavelets span 3 to 40 Hz, or as far as the sample rate allows, at about five frequencies an octave.
_USUAL_BAND = (3.0, 40.0)
_HIGHEST_SHARE_OF_RATE = 0.4
_FREQUENCIES_AN_OCTAVE = 5.2
_LOWEST_FREQUENCY = 0.5
"""In Hz. A wavelet of two cycles here reaches 3 s to each side, which is longer than most epochs."""
_WIDEST_GAP = 2**0.5
"""A wavelet of few cycles still takes in what lies half an octave from its frequency."""


def spread_over(band: Band | None, sfreq: float) -> tuple[float, ...]:
    """Frequencies that rise by one factor from one end of a band to the other."""
    low, high = band or (_USUAL_BAND[0], min(_USUAL_BAND[1], _HIGHEST_SHARE_OF_RATE * sfreq))
    low = max(low, _LOWEST_FREQUENCY)
    count = max(2, round(_FREQUENCIES_AN_OCTAVE * np.log2(high / low)))
    return tuple(np.geomspace(low, high, count).round(2).tolist())


def beyond(freqs: Sequence[float], bands: Mapping[str, Band], sfreq: float) -> tuple[list[float], list[float]]:
    """The frequencies that continue ``freqs`` downwards and upwards, by their own factor, to the ends of some bands."""
    factor = (freqs[-1] / freqs[0]) ** (1 / (len(freqs) - 1))
    lowest = max(min(low for low, _ in bands.values()), _LOWEST_FREQUENCY)
    highest = min(max(high for _, high in bands.values()), _HIGHEST_SHARE_OF_RATE * sfreq)
    n_below = int(np.log(freqs[0] / lowest) / np.log(factor))
    n_above = int(np.log(highest / freqs[-1]) / np.log(factor))
    below = [round(freqs[0] / factor**steps, 2) for steps in range(n_below, 0, -1)]
    above = [round(freqs[-1] * factor**steps, 2) for steps in range(1, n_above + 1)]
    return below, above


def warn_of_partial_bands(freqs: Sequence[float], bands: Mapping[str, Band]) -> None:
    """Say which bands reach well beyond the wavelets, since results would name frequencies that nothing measured."""
    for name, (low, high) in bands.items():
        inside = [frequency for frequency in freqs if low <= frequency <= high]
        reaches_below = _WIDEST_GAP * max(low, _LOWEST_FREQUENCY) < freqs[0]
        reaches_above = _WIDEST_GAP * freqs[-1] < high
        if inside and (reaches_below or reaches_above):
            warn(
                f"The band {name} runs from {low:g} to {high:g} Hz, and its wavelets only from {inside[0]:g} to "
                f"{inside[-1]:g} Hz. Give a wider band or more freqs, or narrow {name}."
            )
