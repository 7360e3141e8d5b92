"""What the simulated experiments of trials share."""

import numpy as np

from lingstim.analysis.simulation.head import Head

RECORDING = """\
[[recording]]
subject = {subjects}
file = "sub-{subject}_eeg.fif"
trials = "sub-{subject}_trials.tsv"
"""


def trial_session(
    count: int, interval: float, sfreq: float, strength: float, random: np.random.Generator
) -> tuple[Head, np.ndarray]:
    """A recording of noise, and the onsets of its trials, which are jittered by up to 0.2 s and fall on samples."""
    onsets = np.round(sfreq * (3 + np.cumsum(interval + random.uniform(0, 0.2, count)))) / sfreq
    return Head(onsets[-1] + interval + 3, sfreq, strength, random), onsets
