"""The methods text of a spectrum analysis, up to its statistics."""

from collections.abc import Sequence

from lingstim.analysis.adapters.spectrum.peaks import LEAST_PROMINENCE
from lingstim.analysis.references import cite
from lingstim.analysis.wording import counted, hz_range, listed, number, paragraph


def methods_text(segment: float, band: tuple[float, float], levels: Sequence[str], n_lags: int) -> str:
    """How the spectra were measured. ``n_lags`` is the number of shifted envelopes, and 0 without coherence."""
    sentences = [
        f"Spectra from {hz_range(*band)} were estimated from Hann windows of {number(segment)} s that overlapped by "
        f"half {cite('welch1967')}.",
        "Peaks were sought in the mean of each subject's channels in decibels, after a straight line against log "
        f"frequency was subtracted. They had to have a prominence of {number(LEAST_PROMINENCE)} dB, and their width "
        "was measured at half their prominence.",
    ]
    if n_lags:
        sentences.append(
            "Cerebro-acoustic coherence was the magnitude-squared coherence with the speech envelope. It was tested "
            f"after subtracting its chance level, the mean over {counted(n_lags, 'circular shift')} of the same "
            "envelope."
        )
    if len(levels) == 2:
        sentences.append(f"The conditions {listed(levels)} were compared on equal numbers of segments.")
    return paragraph(*sentences)
