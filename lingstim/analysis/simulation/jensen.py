"""A simulated study after Jensen et al."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.trials import RECORDING, trial_session

_JENSEN_EPOCH = """\
adapter = "decoding"
lock = 0.3
tmin = -0.2
tmax = 0.4"""
_JENSEN_STUDY = f"""\
{RECORDING}
[[analysis]]
name = "lexical"
{_JENSEN_EPOCH}
classes = {{ pseudoword = ["nide"], word = ["bide", "gide", "mide"] }}

[[analysis]]
name = "control"
{_JENSEN_EPOCH}
by = "{IDLE}"
"""


def jensen() -> Scenario:
    """Low gamma is phase-locked 100 ms after the divergence point of words, and not of the pseudoword."""
    stems = ["bide", "gide", "mide", "nide"]

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        heard = random.permutation(np.repeat(stems, 40))
        trials = pd.DataFrame({"condition": heard, "item": heard, IDLE: random.permutation(np.arange(len(heard)) % 2)})
        head, trials["onset"] = trial_session(len(trials), 1.0, 250, strength, random)
        peaks = trials["onset"].to_numpy() + 0.4
        since_peak = head.times - peaks[np.searchsorted(peaks - 0.5, head.times).clip(1) - 1]
        bursts = head.bumps(peaks, (heard != "nide").astype(float), 0.03)
        head.add("T7", 0.5 * bursts * np.cos(2 * np.pi * 38 * since_peak))
        return {"eeg.fif": head, "trials.tsv": trials}

    return Scenario(_JENSEN_STUDY, [Planted("lexical", "condition", "T7", 0.1, 38, "more ITPC for words")], subject)
