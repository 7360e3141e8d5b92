"""The test of what a set of features adds to word onsets in one window of lags (Weissbart & Martin, figure 4C)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lingstim.analysis.adapters.trf.comparisons import confidence_interval, p_over_stimuli
from lingstim.analysis.base import SUBJECTS_AND_STIMULI
from lingstim.analysis.numerics.t_tests import p_values, t_values

_STATISTICS = ["low", "high", "t", "t_null", "p_corrected", "p", "p_subjects", "p_stimuli"]


@dataclass(frozen=True)
class WindowScores:
    """Correlations in left-out data with one window of lags, as means over channels."""

    of_set: np.ndarray
    """Shape (subjects,)."""
    of_onsets: np.ndarray
    """Shape (subjects,), for a model with only word onsets."""
    of_nulls: np.ndarray | None
    """Shape (subjects, copies), for the set with its features shifted. A set of onsets has none."""


def gain_over_onsets(scores: WindowScores, over_stimuli: bool, without_stimuli: str) -> dict[str, Any]:
    """A row of ``lag_gains.tsv``, before the correction. One subject alone has the gain only.

    The tests are one-sided, because an idle feature reliably loses a little score by its noise. A set must beat the
    onsets and also its own null: its α may differ from that of the onsets, which alone can change a score.
    """
    gains = scores.of_set - scores.of_onsets
    row: dict[str, Any] = {"r": scores.of_set.mean(), "r_onsets": scores.of_onsets.mean(), "gain": gains.mean()}
    row |= dict.fromkeys(_STATISTICS, np.nan)
    row["generalises"] = without_stimuli
    if len(gains) == 1:
        return row

    row["low"], row["high"] = confidence_interval(gains)
    row["t"] = t_values(gains[:, None])[0]
    row["p"] = row["p_subjects"] = float(p_values(row["t"], len(gains), "positive"))
    if scores.of_nulls is None:
        return row

    over_null = scores.of_set - scores.of_nulls.mean(axis=1)
    row["t_null"] = t_values(over_null[:, None])[0]
    row["p"] = row["p_subjects"] = float(p_values(min(row["t"], row["t_null"]), len(gains), "positive"))
    if over_stimuli:
        row["p_stimuli"] = p_over_stimuli(over_null.mean(), scores.of_nulls.mean(axis=0), "positive")
        row["p"] = max(row["p_subjects"], row["p_stimuli"])
        row["generalises"] = SUBJECTS_AND_STIMULI
    return row
