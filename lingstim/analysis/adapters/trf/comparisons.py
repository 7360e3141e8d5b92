"""The tests of differences between a TRF's models, over subjects and over stimuli."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from lingstim.analysis.adapters.trf.scores import FULL, null_of
from lingstim.analysis.base import SUBJECTS_AND_STIMULI
from lingstim.analysis.numerics.effect_sizes import mean_margin
from lingstim.analysis.numerics.t_tests import Tail, p_values, t_from_moments, t_values
from lingstim.analysis.toolkit.predictors import ONSETS

_COLUMNS = ["model", "against", "difference", "t", "p", "p_corrected", "p_subjects", "p_stimuli", "generalises"]
_INTERVAL = ["low", "high"]


@dataclass(frozen=True)
class _Comparison:
    model: str
    against: str
    differences: np.ndarray
    """One for each subject."""
    by_chance: np.ndarray
    """The group's mean difference with each shifted copy of the features, give or take a constant."""
    shifted: list[str]
    """The features that those copies shift."""


def compare_models(
    scores: Sequence[Mapping[str, np.ndarray]],
    sets: Mapping[str, Sequence[str]],
    limits: Mapping[str, str],
    without_stimuli: str,
    terms: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """The table ``comparisons.tsv``, from each subject's scores of shape (copies, channels) by model.

    ``limits`` says for each feature why it has no test over stimuli. One subject alone has the differences only.
    ``terms`` has the features that share a null of the full model. By default each has its own.
    """
    # Each has the shape (subjects, copies).
    means = {label: np.array([of_subject[label].mean(axis=1) for of_subject in scores]) for label in scores[0]}
    if terms is None:
        terms = {name: [name] for name in sets[FULL]}
    rows = []
    for comparison in _comparisons(means, sets, terms):
        row = {"model": comparison.model, "against": comparison.against, "difference": comparison.differences.mean()}
        row["generalises"] = without_stimuli
        if len(scores) > 1:
            row["low"], row["high"] = confidence_interval(comparison.differences)
            row["t"] = t_values(comparison.differences[:, None])[0]
            row["p"] = row["p_subjects"] = float(p_values(row["t"], len(scores)))
        if comparison.shifted and not any(limits[name] for name in comparison.shifted):
            row["p_stimuli"] = p_over_stimuli(row["difference"], comparison.by_chance)
            row["p"] = max(row["p_subjects"], row["p_stimuli"])
            row["generalises"] = SUBJECTS_AND_STIMULI
        rows.append(row)
    return corrected(pd.DataFrame(rows, columns=_COLUMNS + _INTERVAL))


def corrected(table: pd.DataFrame) -> pd.DataFrame:
    """With ``p_corrected``, which holds the false discovery rate over all rows. One subject has no p to correct."""
    if table["p"].isna().all():
        return table
    return table.assign(p_corrected=stats.false_discovery_control(table["p"].to_numpy(float)))


def confidence_interval(values: np.ndarray) -> tuple[float, float]:
    """The 95% interval of the mean of two or more subjects' values."""
    margin = float(mean_margin(values))
    return values.mean() - margin, values.mean() + margin


def _comparisons(
    means: Mapping[str, np.ndarray], sets: Mapping[str, Sequence[str]], terms: Mapping[str, Sequence[str]]
) -> list[_Comparison]:
    movable = {model: [name for name in names if name not in ONSETS] for model, names in sets.items()}
    with_nulls = [(model, null_of(model), movable[model]) for model in sets if movable[model]]
    with_nulls += [(FULL, f"null_{term}", list(names)) for term, names in terms.items() if term not in ONSETS]
    comparisons = [
        _Comparison(model, null, means[model][:, 0] - means[null].mean(axis=1), means[null].mean(axis=0), shifted)
        for model, null, shifted in with_nulls
    ]
    for first, second in combinations(sets, 2):
        differences = means[first][:, 0] - means[second][:, 0]
        # A model of onsets alone is its own null.
        of_nulls = means.get(null_of(first), means[first]) - means.get(null_of(second), means[second])
        # Any feature costs some score by its noise, and more features cost more, so sets are compared by their gains
        # over their own nulls. But onsets that only one set has are in its null too, and would not count at all.
        if set(sets[first]) & set(ONSETS) == set(sets[second]) & set(ONSETS):
            differences = differences - of_nulls.mean(axis=1)
        shifted = movable[first] + movable[second]
        comparisons.append(_Comparison(first, second, differences, of_nulls.mean(axis=0), shifted))
    return comparisons


def p_over_stimuli(difference: float, by_chance: np.ndarray, tail: Tail = "both") -> float:
    """Whether the group's difference could be one more of those that m shifted copies gave.

    t = difference / (SD of the copies × √(1 + 1/m)), with m - 1 degrees of freedom. Each copy is a whole
    cross-validation, so there are too few for a rank.
    """
    n_copies = len(by_chance)
    variance = by_chance.var(ddof=1) * (1 + 1 / n_copies)
    return float(p_values(t_from_moments(np.array([difference]), np.array([variance]), 1)[0], n_copies, tail))
