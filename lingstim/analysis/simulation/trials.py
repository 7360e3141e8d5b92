"""Simulated experiments of trials."""

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario

_RECORDING = (
    '[[recording]]\nsubject = {subjects}\nfile = "sub-{subject}_eeg.fif"\ntrials = "sub-{subject}_trials.tsv"\n'
)
_CLASSES = {"unpredictable_np": 1.5, "unpredictable_vp": 1.5, "weak_np": 1.2, "strong_np": 0.6, "strong_vp": 4.5}


def cometa(random: np.random.Generator) -> Scenario:
    """Beta power falls during the homophones of strongly predictable verb phrases."""
    items = pd.DataFrame(
        [(number, name) for name in _CLASSES for number in range(1, 21)], columns=["item", "condition"]
    )
    items["predictability"], items["phrase"] = zip(*items["condition"].str.split("_"), strict=True)
    items["pcfg_syntactic_surprisal"] = items["condition"].map(_CLASSES) + random.normal(0, 0.3, len(items))
    items[IDLE] = random.normal(size=len(items))
    gaps = random.uniform([0.02, 0.45, 0.1, 0.35], [0.08, 0.95, 0.2, 0.55], (len(items), 4))
    items[["sentence_onset", "target_onset", "second_word_onset", "next_word_onset"]] = gaps.cumsum(axis=1)
    items = items.round(3)

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        trials = items.sample(frac=1, random_state=random)
        head, onsets = _session(len(trials), 3.3, 125, strength, random)
        head.trigger(onsets, 1)
        verbs = trials["condition"] == "strong_vp"
        target = head.during(
            (onsets + trials["target_onset"])[verbs].to_numpy(), (onsets + trials["next_word_onset"])[verbs].to_numpy()
        )
        head.add("C3", head.rhythm((17, 23)) * (1 - 0.8 * target))
        return {"eeg.fif": head, "trials.tsv": trials[["item", "condition"]]}

    ersp = 'measure = "ersp"\nwarp = true\ntmin = -0.6\ntmax = 2.2\nband = [8, 36]\n'
    order = 'ordered = { predictability = ["unpredictable", "weak", "strong"] }\n'
    study = (
        f'{_RECORDING}items = "items.tsv"\ntrigger = 1\n\n'
        '[[analysis]]\nname = "regression"\nadapter = "regression"\n'
        f'formula = "phrase * predictability + {IDLE}"\n{order}{ersp}\n'
        '[[analysis]]\nname = "rsa"\nadapter = "rsa"\nmodels = ["phrase", "pcfg_syntactic_surprisal", '
        f'"predictability"]\n{order}{ersp}\n'
        f'[[analysis]]\nname = "contrast"\nadapter = "contrast"\nlevels = ["strong_np", "strong_vp"]\n{ersp}'
    )
    terms = {"regression": "phrase:predictability", "rsa": "pcfg_syntactic_surprisal", "contrast": "condition"}
    planted = [
        Planted(name, term, "C3", 1.05, 20, "less beta power during the target of strong_vp")
        for name, term in terms.items()
    ]
    return Scenario(study, planted, subject, {"items.tsv": items})


def jensen() -> Scenario:
    """Low gamma is phase-locked 100 ms after the divergence point of words, and not of the pseudoword."""
    stems = ["bide", "gide", "mide", "nide"]

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        trials = pd.DataFrame(
            {"condition": random.permutation(np.repeat(stems, 40)), IDLE: random.permutation(np.arange(160) % 2)}
        )
        head, trials["onset"] = _session(len(trials), 1.0, 250, strength, random)
        peaks = trials["onset"].to_numpy() + 0.4
        since = head.times - peaks[np.searchsorted(peaks - 0.5, head.times).clip(1) - 1]
        head.add(
            "T7",
            0.5
            * head.bumps(peaks, (trials["condition"] != "nide").to_numpy(float), 0.03)
            * np.cos(2 * np.pi * 38 * since),
        )
        return {"eeg.fif": head, "trials.tsv": trials}

    timing = 'adapter = "decoding"\nlock = 0.3\ntmin = -0.2\ntmax = 0.4\n'
    study = (
        f'{_RECORDING}\n[[analysis]]\nname = "lexical"\n'
        f'{timing}classes = {{ pseudoword = ["nide"], word = ["bide", "gide", "mide"] }}\n\n'
        f'[[analysis]]\nname = "control"\n{timing}by = "{IDLE}"\n'
    )
    return Scenario(study, [Planted("lexical", "condition", "T7", 0.1, 38, "more ITPC for words")], subject)


def rimmele() -> Scenario:
    """A response at the chunk rate in correct trials, which is weaker at 2.6 Hz, as is d′."""

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        rate = random.permutation(np.repeat([1.8, 2.6], 50))
        present, slow = random.integers(0, 2, len(rate)), rate == 1.8
        correct = random.random(len(rate)) < np.where(slow | (strength == 0), 0.9, 0.72)
        head, onsets = _session(len(rate), 3.4, 100, strength, random)
        trial = np.searchsorted(onsets, head.times, "right").clip(1) - 1
        heard = head.during(onsets, onsets + np.where(slow, 2.6, 2.0)) * (correct * np.where(slow, 1.2, 0.8))[trial]
        head.add("T7", heard * np.sin(2 * np.pi * rate[trial] * (head.times - onsets[trial])))
        answers = {"present": present, "response": np.where(correct, present, 1 - present)}
        return {
            "eeg.fif": head,
            "trials.tsv": pd.DataFrame(
                {"onset": onsets, "condition": [f"{hertz}Hz" for hertz in rate], "rate": rate, **answers}
            ),
        }

    study = (
        f'{_RECORDING}\n[[analysis]]\nname = "chunks"\nadapter = "periodicity"\ntmax = 2.38\n'
        f'ends = {{ "2.6Hz" = 1.68 }}\n'
        'regions = { temporal = ["T7", "FC5", "CP5"], occipital = ["O1", "Oz", "O2"] }\n\n'
        '[[analysis]]\nname = "answers"\nadapter = "behaviour"\n'
    )
    planted = [
        Planted("chunks", "condition", "temporal", 1.0, hertz, "a response at the chunk rate") for hertz in (1.8, 2.6)
    ]
    return Scenario(study, [*planted, Planted("answers", "condition", "", None, None, "a lower d′ at 2.6 Hz")], subject)


def _session(
    count: int, interval: float, sfreq: float, strength: float, random: np.random.Generator
) -> tuple[Head, np.ndarray]:
    onsets = np.round(sfreq * (3 + np.cumsum(interval + random.uniform(0, 0.2, count)))) / sfreq
    return Head(onsets[-1] + interval + 3, sfreq, strength, random), onsets
