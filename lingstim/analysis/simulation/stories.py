"""Simulated listeners to stories."""

import json
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.core.errors import InputError

LEAD = 3.0
"""The least seconds of recording before a story, and after it."""
_PREFERRED = ("lm_surprisal", "n_close", "pcfg_surprisal", "trigram_surprisal", "zipf")
_NO_FEATURES = ("onset", "duration", "sentence", "position", "start_char", "end_char", "part", IDLE)
_PLACES = (("Pz", 0.4, -1), ("F7", 0.25, 1))


def invented_story(n_words: int, random: np.random.Generator) -> pd.DataFrame:
    """A table with the rhythm and the columns of a story, and no text."""
    sentence = np.repeat(np.arange(1, n_words), random.integers(6, 24, n_words - 1))[:n_words]
    duration = random.gamma(4, 0.07, n_words).round(3) + 0.04
    pauses = 0.5 * (np.diff(sentence, append=0) != 0)
    depth = np.repeat(random.integers(1, 3, n_words), random.integers(3, 10, n_words))[:n_words]
    surprisal = random.gamma(3, 2, n_words)
    columns = {
        "lm_surprisal": surprisal,
        "zipf": 6 - 0.15 * surprisal + random.normal(0, 0.8, n_words),
        "n_close": random.poisson(1, n_words),
    }
    onset = np.cumsum(duration + pauses) - duration - pauses
    return pd.DataFrame(
        {
            "onset": onset,
            "duration": duration,
            "word": "word",
            "sentence": sentence,
            **columns,
            "embedding_depth": depth,
        }
    ).round(3)


def kernels(parts: Sequence[pd.DataFrame]) -> Scenario:
    """Responses to word onsets and to up to two of the tables' own features."""
    features = _features(parts)[:2]
    planted = [Planted("words", "word_onset", "Cz", 0.1, None, "a positive kernel")]
    planted += [
        Planted("words", name, channel, time, None, f"a {'positive' if sign > 0 else 'negative'} kernel")
        for name, (channel, time, sign) in zip(features, _PLACES, strict=False)
    ]

    def listen(head: Head, words: pd.DataFrame) -> None:
        head.add("Cz", head.bumps(words["onset"].to_numpy() + 0.1, 0.7, 0.03))
        for name, (channel, time, sign) in zip(features, _PLACES, strict=False):
            head.add(
                channel, head.bumps(words["onset"].to_numpy() + time, 0.7 * sign * z_scores(words, parts, name), 0.04)
            )

    analysis = (
        'name = "words"\nadapter = "trf"\nfeatures = '
        f"{json.dumps(['word_onset', *features, IDLE], ensure_ascii=False)}\ntmin = -0.2\ntmax = 0.8\n"
    )
    return story_scenario(parts, 100, listen, [analysis], planted)


def story_scenario(
    parts: Sequence[pd.DataFrame],
    sfreq: float,
    listen: Callable[[Head, pd.DataFrame], None],
    analyses: list[str],
    planted: list[Planted],
) -> Scenario:
    """A run for each part. ``listen`` adds the responses to its words, whose onsets are on the run's clock."""

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        heads: dict[str, Head | pd.DataFrame] = {}
        for number, table in enumerate(parts, 1):
            start, timed = round(random.uniform(LEAD, LEAD + 2) * sfreq) / sfreq, table.dropna(subset="onset")
            head = heads[f"run-{number}_eeg.fif"] = Head(start + timed["onset"].max() + LEAD, sfreq, strength, random)
            head.trigger(np.array([start]), 1)
            listen(head, timed.assign(onset=timed["onset"] + start))
        return heads

    recording = (
        '[[recording]]\nsubject = {subjects}\nfile = "sub-{subject}_run-{run}_eeg.fif"\nwords = "part{run}.tsv"\n'
        "trigger = 1\n"
    )
    study = (
        recording
        + f"run = {list(range(1, len(parts) + 1))}\n"
        + "".join(f"\n[[analysis]]\n{analysis}" for analysis in analyses)
    )
    return Scenario(study, planted, subject, {f"part{number}.tsv": table for number, table in enumerate(parts, 1)})


def _features(parts: Sequence[pd.DataFrame]) -> list[str]:
    """The numeric columns that all parts have and that vary, the usual ones first."""
    joined = pd.concat(parts, join="inner").dropna(subset="onset").select_dtypes("number")
    varied = [name for name in joined if name not in _NO_FEATURES and joined[name].nunique() > 1]
    return sorted(varied, key=lambda name: (*_PREFERRED, name).index(name))


def require_columns(parts: Sequence[pd.DataFrame], *names: str) -> None:
    if lacking := [name for name in names if any(name not in table for table in parts)]:
        raise InputError(
            f"this study needs the column {lacking[0]}", "Annotate the story with all features, or give no table"
        )


def z_scores(words: pd.DataFrame, parts: Sequence[pd.DataFrame], name: str) -> np.ndarray:
    values = pd.concat([table.dropna(subset="onset")[name] for table in parts]).astype(float)
    return ((words[name].astype(float) - values.mean()) / (values.std() or 1)).fillna(0).to_numpy()
