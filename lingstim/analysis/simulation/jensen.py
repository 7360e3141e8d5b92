"""A simulated study after Jensen et al."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.trials import RECORDING, trial_session

_STEMS = ("bide", "gide", "mide", "nide")
_GRAMMATICAL = ("gidet", "miden")
_UNGRAMMATICAL = ("giden", "midet")
_REPEATS = 40
# The divergence points, in seconds from a word's onset: where the second syllable and the suffix begin.
_STEM_KNOWN = 0.3
_SUFFIX_KNOWN = 0.408

_EPOCH = """\
adapter = "decoding"
tmin = -0.2
tmax = 0.4
step = 0.008"""
_STUDY = f"""\
{RECORDING}
[[analysis]]
name = "lexical"
{_EPOCH}
lock = {_STEM_KNOWN}
classes = {{ pseudoword = ["nide"], word = ["bide", "gide", "mide"] }}

[[analysis]]
name = "semantic"
{_EPOCH}
lock = {_STEM_KNOWN}
classes = {{ noun = ["mide"], verb = ["bide"] }}

[[analysis]]
name = "syntax"
{_EPOCH}
lock = {_SUFFIX_KNOWN}
classes = {{ grammatical = ["gidet", "miden"], ungrammatical = ["giden", "midet"] }}

[[analysis]]
name = "control"
{_EPOCH}
lock = {_STEM_KNOWN}
by = "{IDLE}"
"""


def jensen() -> Scenario:
    """The paper's three contrasts, each as a phase-locked burst 100 ms after its divergence point."""

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        heard = random.permutation(np.repeat([*_STEMS, *_GRAMMATICAL, *_UNGRAMMATICAL], _REPEATS))
        trials = pd.DataFrame({"condition": heard, "item": heard, IDLE: random.permutation(np.arange(len(heard)) % 2)})
        head, onsets = trial_session(len(trials), 1.0, 250, strength, random)
        trials["onset"] = onsets

        def bursts(words: tuple[str, ...], known: float, hertz: float, width: float) -> np.ndarray:
            peaks = onsets + known + 0.1
            since_peak = head.times - peaks[np.searchsorted(peaks - 0.5, head.times).clip(1) - 1]
            envelope = head.bumps(peaks, np.isin(heard, words).astype(float), width)
            return envelope * np.cos(2 * np.pi * hertz * since_peak)

        head.add("T7", 0.5 * bursts(("bide", "gide", "mide"), _STEM_KNOWN, hertz=38, width=0.03))
        # A shorter burst of alpha would spread into beta.
        head.add("FC1", 0.5 * bursts(("bide",), _STEM_KNOWN, hertz=9, width=0.1))
        head.add("F7", 0.5 * bursts(_UNGRAMMATICAL, _SUFFIX_KNOWN, hertz=38, width=0.03))
        return {"eeg.fif": head, "trials.tsv": trials}

    planted = [
        Planted("lexical", "condition", "T7", 0.1, 38, "more ITPC for words"),
        Planted("semantic", "condition", "FC1", 0.1, 9, "more ITPC for the action verb"),
        Planted("syntax", "condition", "F7", 0.1, 38, "more ITPC for an ungrammatical suffix"),
    ]
    return Scenario(_STUDY, planted, subject)
