"""A simulated study after Rimmele et al."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import Planted, Scenario
from lingstim.analysis.simulation.trials import RECORDING, trial_session

_FASTEST_RHYTHM = 2.45
"""In Hz. It falls short of the faster chunk rate, so the Bias rises as d′ falls, as in the paper."""
_DIGIT_RATE = 4.5
"""In Hz. It lies above the range in which chunks are sought."""
_RIMMELE_STUDY = f"""\
{RECORDING}
[[analysis]]
name = "chunks"
adapter = "periodicity"
tmax = 2.38
ends = {{ "2.6Hz" = 1.68 }}
regions = {{ temporal = ["T7", "FC5", "CP5"], occipital = ["O1", "Oz", "O2"] }}

[[analysis]]
name = "digits"
adapter = "periodicity"
scale = "digits"
tmax = 1.68
rates = {{ "1.8Hz" = {_DIGIT_RATE}, "2.6Hz" = {_DIGIT_RATE} }}
regions = {{ occipital = ["O1", "Oz", "O2"] }}

[[analysis]]
name = "answers"
adapter = "behaviour"
"""


def rimmele() -> Scenario:
    """A response at the chunk rate in correct trials, which at 2.6 Hz is weaker and too slow. d′ is lower there too.

    The back of the head follows the digits and not the chunks, as the paper's calcarine region did.
    """

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        rate = random.permutation(np.repeat([1.8, 2.6], 60))
        is_slow = rate == 1.8
        present = random.integers(0, 2, len(rate))
        is_correct = random.random(len(rate)) < np.where(is_slow | (strength == 0), 0.86, 0.66)
        head, onsets = trial_session(len(rate), 3.4, 100, strength, random)
        trial = np.searchsorted(onsets, head.times, "right").clip(1) - 1
        sounding = head.during(onsets, onsets + np.where(is_slow, 2.6, 2.0))
        amplitude = is_correct * np.where(is_slow, 1.2, 0.8)
        followed = np.where(is_slow, rate, _FASTEST_RHYTHM)
        since_onset = head.times - onsets[trial]
        head.add("T7", sounding * amplitude[trial] * np.sin(2 * np.pi * followed[trial] * since_onset))
        head.add("Oz", 0.6 * sounding * np.sin(2 * np.pi * _DIGIT_RATE * since_onset))
        trials = {
            "onset": onsets,
            "condition": [f"{hertz}Hz" for hertz in rate],
            "rate": rate,
            "present": present,
            "response": np.where(is_correct, present, 1 - present),
        }
        return {"eeg.fif": head, "trials.tsv": pd.DataFrame(trials)}

    planted = [
        Planted("chunks", "condition", "temporal", 1.0, 1.8, "a response at the chunk rate"),
        Planted("chunks", "condition", "temporal", 1.0, _FASTEST_RHYTHM, "a rhythm that falls behind the chunk rate"),
        Planted("digits", "condition", "occipital", 1.0, _DIGIT_RATE, "a response at the digit rate"),
        Planted("answers", "condition", "", None, None, "a lower d′ at 2.6 Hz"),
    ]
    return Scenario(_RIMMELE_STUDY, planted, subject)
