"""A simulated study after van Schijndel et al."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.stories import require_columns, story_scenario


def schijndel(parts: Sequence[pd.DataFrame]) -> Scenario:
    """An alpha rhythm that two electrodes share while the embedding depth is 2, and have separately otherwise."""
    require_columns(parts, "embedding_depth", "sentence")

    def listen(head: Head, words: pd.DataFrame) -> None:
        onsets, deep = words["onset"].to_numpy(), (words["embedding_depth"] == 2).fillna(False).to_numpy(bool)
        shared, own = head.rhythm((8, 12)), head.rhythm((8, 12))
        linked = head.during(onsets[deep] + 0.1, np.append(onsets[1:], onsets[-1] + 0.3)[deep] + 0.1)
        head.add("F7", 0.6 * shared)
        head.add("P7", 0.6 * np.where(linked, shared, own))

    keys = (
        'adapter = "coherence"\nchannels = ["F7", "P7"]\nband = [8, 12]\nwindow = [0, 0.5]\n'
        f'factor = "embedding_depth"\nlevels = [1, 2]\ncontrols = ["{IDLE}"]\n'
    )
    # The paper repeats its test with sets of six words, in its table 3.
    analyses = [f'name = "memory"\n{keys}', f'name = "sets_of_six"\n{keys}set_size = 6\nsearch = false\n']
    planted = [
        Planted(name, "embedding_depth", "F7", 0.25, 10, "more coherence with P7 at depth 2")
        for name in ("memory", "sets_of_six")
    ]
    return story_scenario(parts, 125, listen, analyses, planted)
