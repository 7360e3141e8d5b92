"""A simulated study after Rimmele et al."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import Planted, Scenario
from lingstim.analysis.simulation.trials import RECORDING, trial_session

_RIMMELE_STUDY = f"""\
{RECORDING}
[[analysis]]
name = "chunks"
adapter = "periodicity"
tmax = 2.38
ends = {{ "2.6Hz" = 1.68 }}
regions = {{ temporal = ["T7", "FC5", "CP5"], occipital = ["O1", "Oz", "O2"] }}

[[analysis]]
name = "answers"
adapter = "behaviour"
"""


def rimmele() -> Scenario:
    """A response at the chunk rate in correct trials, which is weaker at 2.6 Hz, as is d′."""

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        rate = random.permutation(np.repeat([1.8, 2.6], 50))
        is_slow = rate == 1.8
        present = random.integers(0, 2, len(rate))
        is_correct = random.random(len(rate)) < np.where(is_slow | (strength == 0), 0.9, 0.72)
        head, onsets = trial_session(len(rate), 3.4, 100, strength, random)
        trial = np.searchsorted(onsets, head.times, "right").clip(1) - 1
        sounding = head.during(onsets, onsets + np.where(is_slow, 2.6, 2.0))
        amplitude = is_correct * np.where(is_slow, 1.2, 0.8)
        head.add("T7", sounding * amplitude[trial] * np.sin(2 * np.pi * rate[trial] * (head.times - onsets[trial])))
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
        Planted("chunks", "condition", "temporal", 1.0, 2.6, "a response at the chunk rate"),
        Planted("answers", "condition", "", None, None, "a lower d′ at 2.6 Hz"),
    ]
    return Scenario(_RIMMELE_STUDY, planted, subject)
