"""A simulated study after Weissbart and Martin."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.stories import require_columns, story_scenario, z_scores

_SFREQ = 100
_SYLLABLE_WIDTH = 0.03
"""The standard deviation, in seconds, of a syllable's bump in the envelope. Such bumps have power up to about 8 Hz."""
_TRACKING = {"native": 0.5, "foreign": 0.8}
"""The response to a syllable, in units of the noise. The paper found more tracking of a language not understood."""

_STUDY = """[[recording]]
subject = {subjects}
file = "sub-{subject}_run-{run}_eeg.fif"
words = "part{run}.tsv"
trigger = 1
run = RUNS
condition = "native"

# A story that the listeners do not understand. Here it has the rhythm of the first part.
[[recording]]
subject = {subjects}
file = "sub-{subject}_foreign_eeg.fif"
words = "part1.tsv"
trigger = 1
condition = "foreign"

# Figure 3A to C.
[[analysis]]
name = "spectrum"
adapter = "spectrum"
levels = ["native", "foreign"]

# Figure 3E.
[[analysis]]
name = "word_magnitude"
adapter = "contrast"
condition = "native"
measure = "ersp"
magnitude = true
WAVELETS

# Figure 3G.
[[analysis]]
name = "word_itpc"
adapter = "contrast"
condition = "native"
measure = "itpc"
WAVELETS

# Figure 4A.
[[analysis]]
name = "delta_phase"
adapter = "trf"
features = ["word_onset"]
response = "phasor"
band = [1, 4]
LAGS

# Figure 4B.
[[analysis]]
name = "beta_magnitude"
adapter = "trf"
features = ["word_onset"]
response = "magnitude"
band = [15, 30]
LAGS

# Figures 1D and 4C to E.
[[analysis]]
name = "signal"
adapter = "trf"
features = ["word_onset", "n_close", "lm_surprisal", "IDLE"]
models = { syntax = ["n_close"], statistics = ["lm_surprisal"] }
lag_windows = [[-0.2, 0], [0, 0.2], [0.2, 0.5], [0.5, 0.8]]
LAGS
other_responses.delta = { response = "phasor", band = [1, 4] }
other_responses.theta = { response = "phasor", band = [4, 8] }
other_responses.beta = { response = "magnitude", band = [15, 30] }

# Figure 5, top.
[[analysis]]
name = "comodulogram"
adapter = "comodulogram"
condition = "native"
phase_freqs = [2, 4, 6]

# Figure 5, bottom, and figure 6.
[[analysis]]
name = "coupling"
adapter = "trf"
features = ["word_onset", "n_close", "lm_surprisal", "IDLE"]
models = { syntax = ["n_close"], statistics = ["lm_surprisal"] }
response = "pac"
band = [1, 4]
amplitude_band = [15, 30]
LAGS

# Figure 7.
[[analysis]]
name = "theta_gamma"
adapter = "trf"
features = ["word_onset", "n_close"]
response = "pac"
band = [4, 8]
amplitude_band = [30, 45]
LAGS
"""
_SHARED_KEYS = {
    "LAGS": 'condition = "native"\ntmin = -0.2\ntmax = 0.8\nalpha = "mean_eigenvalue"\nfolds = 4',
    "WAVELETS": "freqs = [3, 4, 6, 8, 12, 16, 22, 30]\ntmin = -0.1\ntmax = 0.4",
    "IDLE": IDLE,
}

_PLANTED = [
    Planted("signal", "lm_surprisal", "Pz", 0.4, None, "a negative kernel"),
    Planted("coupling", "word_onset", "T7", 0.2, 22, "beta amplitude that rises at one phase of delta"),
    Planted("coupling", "n_close", "T7", 0.2, 22, "more of that coupling where more phrases close"),
    Planted("comodulogram", "coupling", "T7", None, 22, "that coupling, averaged over the story"),
    Planted("theta_gamma", "n_close", "F3", 0.3, 38, "more theta-gamma coupling where more phrases close"),
    Planted("signal", "word_onset", "T8", 0.1, None, "a response that follows the envelope"),
    Planted("signal", "word_onset", "T8", 0.2, None, "the second wave of that response"),
    Planted("spectrum", "coherence", "T8", None, 4, "more of that response to the foreign story"),
    Planted("spectrum", "power", "T8", None, 4, "and so more power"),
    Planted("delta_phase", "word_onset", "T8", 0.1, 2, "the phase that this response locks"),
    Planted("word_itpc", "itpc", "T8", 0.1, 8, "the same, in epochs"),
    Planted("word_magnitude", "ersp", "T8", 0.1, 8, "the magnitude that this response adds"),
    Planted("beta_magnitude", "word_onset", "C4", 0.2, 22, "a fall of beta after each word"),
    Planted("word_magnitude", "ersp", "C4", 0.2, 22, "the same, in epochs"),
]


def weissbart(parts: Sequence[pd.DataFrame]) -> Scenario:
    """Listeners follow the envelope of any story, and the surprisal and syntax of one that they understand."""
    require_columns(parts, "lm_surprisal", "n_close")

    def understand(head: Head, words: pd.DataFrame) -> None:
        onsets = words["onset"].to_numpy()
        n_close = z_scores(words, parts, "n_close")
        head.add("Pz", head.bumps(onsets + 0.4, -0.5 * z_scores(words, parts, "lm_surprisal"), 0.05))
        _hear(head, words, "native")
        _add_rhythms(
            head,
            delta_beta=head.bumps(onsets + 0.2, 0.3 + 0.4 * n_close, 0.06),
            theta_gamma=head.bumps(onsets + 0.3, 0.4 * n_close, 0.06),
            beta=head.bumps(onsets + 0.2, -0.3, 0.05) + head.bumps(onsets + 0.6, 0.25 * n_close, 0.06),
        )

    def only_hear(head: Head, words: pd.DataFrame) -> None:
        _hear(head, words, "foreign")
        # The rhythms change as much as in the other story, but not with the words.
        onsets = head.random.uniform(0, head.times[-1], len(words))
        sizes = head.random.normal(size=len(words))
        _add_rhythms(
            head,
            delta_beta=head.bumps(onsets, 0.3 + 0.4 * sizes, 0.06),
            theta_gamma=head.bumps(onsets, 0.4 * sizes, 0.06),
            beta=head.bumps(onsets, -0.3 + 0.25 * sizes, 0.05),
        )

    native = story_scenario(parts, _SFREQ, understand, [], [])
    foreign = story_scenario(parts[:1], _SFREQ, only_hear, [], [])

    def subject(strength: float, random: np.random.Generator) -> dict[str, Head | pd.DataFrame]:
        files = native.subject(strength, random)
        (files["foreign_eeg.fif"],) = foreign.subject(strength, random).values()
        alpha_peak = random.uniform(9, 11)
        half_width = random.uniform(0.5, 1.5)
        for head in files.values():
            if isinstance(head, Head):
                head.add("Oz", 1.5 * head.rhythm((alpha_peak - half_width, alpha_peak + half_width)))
        return files

    study = _STUDY.replace("RUNS", str(list(range(1, len(parts) + 1))))
    for name, keys in _SHARED_KEYS.items():
        study = study.replace(name, keys)
    envelopes = {f"part{number}_acoustics.tsv": _envelope(part) for number, part in enumerate(parts, 1)}
    return Scenario(study, _PLANTED, subject, dict(native.shared) | envelopes)


def _syllables(words: pd.DataFrame) -> np.ndarray:
    """The times of syllables: one at each onset, and as many again at random, which are the same for every listener."""
    onsets = words["onset"].dropna().to_numpy(float)
    shares = np.random.default_rng(len(onsets)).random(len(onsets))
    return np.concatenate([onsets, onsets.min() + shares * np.ptp(onsets)])


def _envelope(words: pd.DataFrame) -> pd.DataFrame:
    """An acoustic table with a bump for each syllable."""
    syllables = np.round(_syllables(words) * _SFREQ).astype(int)
    impulses = np.bincount(syllables, minlength=syllables.max() + _SFREQ).astype(float)
    envelope = gaussian_filter1d(impulses, _SYLLABLE_WIDTH * _SFREQ, mode="constant")
    return pd.DataFrame({"time": np.arange(len(envelope)) / _SFREQ, "envelope": envelope}).round(4)


def _hear(head: Head, words: pd.DataFrame, condition: str) -> None:
    """A wave 0.1 s after each syllable, and a smaller one of the other sign 0.2 s after it."""
    syllables = _syllables(words)
    size = _TRACKING[condition]
    response = head.bumps(syllables + 0.1, size, _SYLLABLE_WIDTH) - head.bumps(
        syllables + 0.2, size / 2, _SYLLABLE_WIDTH
    )
    head.add("T8", response - response.mean())


def _add_rhythms(head: Head, delta_beta: np.ndarray, theta_gamma: np.ndarray, beta: np.ndarray) -> None:
    """Two pairs of coupled rhythms and one alone, with time courses for the depth of coupling and for the amplitude."""
    delta = head.rhythm((1.5, 3.5))
    head.add("T7", 1.5 * delta + (1 + np.tanh(delta_beta) * np.tanh(2 * delta)) * head.rhythm((20, 24)))
    theta = head.rhythm((5, 7))
    head.add("F3", theta + (1 + np.tanh(theta_gamma) * np.tanh(2 * theta)) * head.rhythm((36, 39)))
    head.add("C4", (1 + np.tanh(beta)) * head.rhythm((20, 24)))
