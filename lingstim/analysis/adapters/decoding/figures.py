"""The figure of scores over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from lingstim.analysis.adapters.decoding.scoring import CHANCE, Scores
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain

# The best time is chosen on scores smoothed over so many steps, so that it is not a lone lucky one.
_SMOOTHED_STEPS = 5


def decoding_figure(
    scores: Scores, bands: Sequence[str], times: np.ndarray, tests: list[dict[str, Any]], space: Space, measure: str
) -> Figure:
    """Each band's AUC with bars over its significant runs, and the Haufe pattern at the best score."""
    figure, (course, head) = panels(2, width=4.8, height=3.2)
    for index, name in enumerate(bands):
        course.plot(times, scores.auc[index], linewidth=1, label=plain(name))
        for row in tests:
            if row["band"] == name and row["p_corrected"] < ALPHA:
                course.hlines(1.03 + 0.02 * index, row["tmin"], row["tmax"], f"C{index}", linewidth=3)
    course.axhline(CHANCE, color="0.5", linewidth=0.5)
    course.set(xlabel="Time (s)", ylabel="ROC-AUC")
    course.legend(frameon=False, fontsize="x-small", ncols=3, loc="lower center")

    smoothed = uniform_filter1d(scores.auc, _SMOOTHED_STEPS, axis=1)
    band, time = np.unravel_index(smoothed.argmax(), smoothed.shape)
    unit = "Pattern (ITPC)" if measure == "itpc" else "Pattern (amplitude, SI units)"
    topography(head, space, scores.haufe[band, time], unit)
    head.set_title(f"{plain(bands[int(band)])}, {times[time]:g} s")
    return figure
