"""A simulated study after Weissbart and Martin."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.stories import require_columns, story_scenario, z_scores


def weissbart(parts: Sequence[pd.DataFrame]) -> Scenario:
    """A slow response to surprisal, and delta-beta coupling after words that grows with closing brackets."""
    require_columns(parts, "lm_surprisal", "n_close")
    planted = [
        Planted("signal", "lm_surprisal", "Pz", 0.4, None, "a negative kernel"),
        Planted("coupling", "word_onset", "T7", 0.2, 22, "beta amplitude that rises at one phase of delta"),
        Planted("coupling", "n_close", "T7", 0.2, 22, "more of that coupling where more phrases close"),
        Planted("comodulogram", "coupling", "T7", None, 22, "that coupling, averaged over the story"),
    ]

    def listen(head: Head, words: pd.DataFrame) -> None:
        onsets = words["onset"].to_numpy()
        head.add("Pz", head.bumps(onsets + 0.4, -0.5 * z_scores(words, parts, "lm_surprisal"), 0.05))
        delta = head.rhythm((1.5, 3.5))
        depth = np.tanh(head.bumps(onsets + 0.2, 0.3 + 0.4 * z_scores(words, parts, "n_close"), 0.06))
        head.add("T7", 1.5 * delta + (1 + depth * np.tanh(2 * delta)) * head.rhythm((20, 24)))

    features = f'features = ["word_onset", "n_close", "lm_surprisal", "{IDLE}"]\ntmin = -0.2\ntmax = 0.8\n'
    analyses = [
        f'name = "signal"\nadapter = "trf"\n{features}alpha = "mean_eigenvalue"\n'
        f'models = {{ syntax = ["n_close"], statistics = ["lm_surprisal"] }}\n'
        "lag_windows = [[-0.2, 0], [0, 0.2], [0.2, 0.5], [0.5, 0.8]]\n",
        (
            f'name = "coupling"\nadapter = "trf"\n{features}alpha = "mean_eigenvalue"\nresponse = "pac"\nband = [1, '
            "4]\namplitude_band = [15, 30]\n"
        ),
        'name = "comodulogram"\nadapter = "comodulogram"\nphase_freqs = [2, 4, 6]\n',
        'name = "spectrum"\nadapter = "spectrum"\n',
    ]
    return story_scenario(parts, 100, listen, analyses, planted)
