"""A simulated study after Cometa et al."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.trials import RECORDING, trial_session

_COMETA_SURPRISALS = {
    "unpredictable_np": 1.5,
    "unpredictable_vp": 1.5,
    "weak_np": 1.2,
    "strong_np": 0.6,
    "strong_vp": 4.5,
}
_COMETA_ALPHA_DROPS = {"unpredictable": 0.0, "weak": 0.3, "strong": 0.8}
"""The share of alpha's amplitude that is lost during the homophone. They make about even steps in power."""
_COMETA_EPOCHS = """\
warp = true
tmin = -0.6
tmax = 2.2"""
_COMETA_ERSP = f"""\
measure = "ersp"
{_COMETA_EPOCHS}
band = [8, 36]
"""
_COMETA_AVERAGES = f"""\
measure = "ersp"
{_COMETA_EPOCHS}
bands = {{ delta = [1, 4], theta = [4, 8], alpha = [8, 13], beta = [13, 30], gamma = [30, 40] }}
windows.before = ["sentence_onset", "target_onset"]
windows.homophone = ["target_onset", "next_word_onset"]
windows.after = ["next_word_onset", 2.2]
"""
_COMETA_ORDER = 'ordered = { predictability = ["unpredictable", "weak", "strong"] }'
_COMETA_STUDY = f"""\
{RECORDING}items = "items.tsv"
trigger = 1

[[analysis]]
name = "regression"
adapter = "regression"
formula = "phrase * predictability + {IDLE}"
{_COMETA_ORDER}
{_COMETA_ERSP}
[[analysis]]
name = "rsa"
adapter = "rsa"
models = ["phrase", "pcfg_syntactic_surprisal", "predictability"]
tail = "both"
{_COMETA_ORDER}
{_COMETA_ERSP}
[[analysis]]
name = "contrast"
adapter = "contrast"
levels = ["strong_np", "strong_vp"]
{_COMETA_ERSP}
[[analysis]]
name = "bands"
adapter = "regression"
formula = "phrase * predictability"
{_COMETA_ORDER}
{_COMETA_AVERAGES}
[[analysis]]
name = "unpredictable"
adapter = "contrast"
levels = ["unpredictable_np", "unpredictable_vp"]
{_COMETA_AVERAGES}
[[analysis]]
name = "erp"
adapter = "contrast"
levels = ["unpredictable_np", "strong_np"]
{_COMETA_EPOCHS}
"""


def cometa(random: np.random.Generator) -> Scenario:
    """During the homophone, beta power falls in strongly predictable verb phrases, and alpha with predictability.

    The two phrases are matched in predictability, so conditions with the same phrase differ most in alpha. That is a
    negative correlation with the model RDM of the phrase, the sign of the paper's RSA clusters.

    Delta power rises after an unpredictable verb phrase. The ERP has a positive peak as an unpredictable sentence
    begins, and a negative one during a strongly predictable homophone.
    """
    pairs = [(number, name) for name in _COMETA_SURPRISALS for number in range(1, 21)]
    items = pd.DataFrame(pairs, columns=["item", "condition"])
    items["predictability"], items["phrase"] = zip(*items["condition"].str.split("_"), strict=True)
    items["pcfg_syntactic_surprisal"] = items["condition"].map(_COMETA_SURPRISALS) + random.normal(0, 0.3, len(items))
    items[IDLE] = random.normal(size=len(items))
    gaps = random.uniform([0.02, 0.45, 0.1, 0.35], [0.08, 0.95, 0.2, 0.55], (len(items), 4))
    items[["sentence_onset", "target_onset", "second_word_onset", "next_word_onset"]] = gaps.cumsum(axis=1)
    items = items.round(3)

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        trials = items.sample(frac=1, random_state=random)
        head, onsets = trial_session(len(trials), 3.3, 125, strength, random)
        head.trigger(onsets, 1)
        starts = onsets + trials["target_onset"].to_numpy()
        ends = onsets + trials["next_word_onset"].to_numpy()

        def during_homophone(column: str, level: str) -> np.ndarray:
            chosen = (trials[column] == level).to_numpy()
            return head.during(starts[chosen], ends[chosen])

        head.add("C3", head.rhythm((17, 23)) * (1 - 0.8 * during_homophone("condition", "strong_vp")))
        alpha_drop = sum(drop * during_homophone("predictability", name) for name, drop in _COMETA_ALPHA_DROPS.items())
        # A steady rhythm has little noise in its power, which a correlation of only -0.33 needs to be found.
        head.add("P8", 2.5 * np.cos(2 * np.pi * 10 * head.times) * (1 - alpha_drop))

        is_unpredictable_verb = (trials["condition"] == "unpredictable_vp").to_numpy(float)
        delta = 0.6 * head.rhythm((1, 3)) * head.bumps(ends + 0.45, is_unpredictable_verb, 0.2)
        for channel in ("Fz", "FC1", "FC2", "AF3", "AF4"):
            head.add(channel, delta)

        is_unpredictable = (trials["predictability"] == "unpredictable").to_numpy(float)
        is_strong = (trials["predictability"] == "strong").to_numpy(float)
        head.add("Cz", head.bumps(onsets + trials["sentence_onset"].to_numpy() + 0.2, is_unpredictable, 0.08))
        head.add("Pz", -head.bumps(onsets + trials["second_word_onset"].to_numpy() + 0.2, is_strong, 0.08))
        return {"eeg.fif": head, "trials.tsv": trials[["item", "condition"]]}

    beta = "less beta power during the target of strong_vp"
    alpha = "less alpha power during a more predictable target"
    planted = [
        Planted("regression", "phrase:predictability", "C3", 1.05, 20, beta),
        Planted("rsa", "pcfg_syntactic_surprisal", "C3", 1.05, 20, beta),
        Planted("contrast", "condition", "C3", 1.05, 20, beta),
        Planted("regression", "predictability", "P8", 1.05, 10, alpha),
        Planted("rsa", "predictability", "P8", 1.05, 10, alpha),
        Planted("rsa", "phrase", "P8", 1.05, 10, "a negative correlation: alpha differs most within a phrase type"),
        Planted("bands", "phrase:predictability", "C3", 1.05, 20, beta),
        Planted("bands", "predictability", "P8", 1.05, 10, alpha),
        Planted("unpredictable", "condition", "Fz", 1.85, 2, "more delta power after the target of unpredictable_vp"),
        Planted("unpredictable", "condition", "Fz", 1.85, 5, "the delta rise, which short theta wavelets take in"),
        Planted("regression", "predictability", "P8", 1.05, 14, "the alpha drop, which short beta wavelets take in"),
        Planted("erp", "condition", "Cz", 0.25, None, "a positive peak as an unpredictable sentence begins"),
        Planted("erp", "condition", "Pz", 1.15, None, "a negative peak during a strongly predictable target"),
    ]
    return Scenario(_COMETA_STUDY, planted, subject, {"items.tsv": items})
