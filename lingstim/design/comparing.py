"""The difference between two conditions' values, paired by item where the items are paired."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from lingstim.core.errors import InputError
from lingstim.design.stimulus_set import Stimuli

# The fewest pairs, or items in a condition, that are tested. Two say almost nothing of the spread.
FEWEST_ITEMS = 3
# In the feature's unit. Values have six decimals, so two that are equal may differ by this much.
TIE = 2e-6
# Keeps Welch's degrees of freedom defined when neither condition varies.
_TINY = 1e-300


@dataclass(frozen=True)
class Difference:
    """The first side minus the second, with the parts of its t statistic."""

    paired: bool
    n: int
    """The number of pairs, or of items on the smaller side."""
    mean: float
    standard_error: float
    degrees_of_freedom: float
    cohens_d: float
    """Of the differences if they are paired, and otherwise with the pooled deviation. NaN if nothing varies."""
    by_item: pd.Series
    """Each item's difference from its partner, or from the other side's mean, by the item's name."""
    left_out: list[str]
    """The items that lack a value or a partner."""

    def p_above(self, bound: float) -> float:
        """The one-sided p for a difference above a bound."""
        if self.standard_error < TIE:
            return 0.0 if self.mean > bound + TIE else 1.0
        t = (self.mean - bound) / self.standard_error
        return float(stats.t.sf(t, self.degrees_of_freedom))

    def p_within(self, margin: float) -> float:
        """The larger p of two one-sided tests, for a difference between -margin and +margin (Schuirmann 1987)."""
        mirrored = replace(self, mean=-self.mean)
        return max(self.p_above(-margin), mirrored.p_above(-margin))

    def describe(self) -> str:
        """The number of items, and those that are not among them."""
        text = f"{self.n} pairs" if self.paired else f"{self.n} items in the smaller condition"
        if self.left_out:
            text += f", {len(self.left_out)} left out for lack of a value or a partner"
        return text


def compare(
    stimuli: Stimuli, feature: str, word: int | None, first: Sequence[str], second: Sequence[str]
) -> Difference:
    """A paired comparison if most items are on both sides, and otherwise Welch's. A side is one or more conditions."""
    first_values = _item_means(stimuli, feature, word, first)
    second_values = _item_means(stimuli, feature, word, second)
    n_shared = len(first_values.index.intersection(second_values.index))
    n_smaller = min(len(first_values), len(second_values))
    if n_shared > n_smaller / 2:
        return _paired(first_values, second_values)
    return _welch(first_values, second_values)


def require_numbers(stimuli: Stimuli, feature: str) -> None:
    """Refuse a feature that is text."""
    if feature in stimuli.sheet.columns:
        stimuli.sheet.numbers(feature)
    elif stimuli.declared[feature].column.kind == "text":
        raise InputError(f"{feature} is not a number", "Compare a feature that is one")


def _item_means(stimuli: Stimuli, feature: str, word: int | None, conditions: Sequence[str]) -> pd.Series:
    """Each item's mean over some conditions, by its name."""
    items = [item for item in stimuli.items if item.condition in conditions]
    values = stimuli.feature(feature, word, items).astype(float)
    names = np.array([item.name for item in items])
    return values.groupby(names, sort=False).agg(lambda of_item: of_item.mean(skipna=False))


def _paired(first: pd.Series, second: pd.Series) -> Difference:
    names = first.index.union(second.index, sort=False)
    all_differences = (first - second).reindex(names)
    differences = all_differences.dropna()
    n = len(differences)
    deviation = differences.std()
    return Difference(
        paired=True,
        n=n,
        mean=differences.mean(),
        standard_error=deviation / max(n, 1) ** 0.5,
        degrees_of_freedom=n - 1,
        cohens_d=differences.mean() / deviation if deviation > TIE else np.nan,
        by_item=differences,
        left_out=names[all_differences.isna()].tolist(),
    )


def _welch(first: pd.Series, second: pd.Series) -> Difference:
    """Unequal variances, with the degrees of freedom of Welch (1947) and Satterthwaite (1946)."""
    left_out = [*first.index[first.isna()], *second.index[second.isna()]]
    first = first.dropna()
    second = second.dropna()
    untested = Difference(
        paired=False,
        n=min(len(first), len(second)),
        mean=first.mean() - second.mean(),
        standard_error=np.nan,
        degrees_of_freedom=0,
        cohens_d=np.nan,
        by_item=pd.concat([first - second.mean(), first.mean() - second]),
        left_out=left_out,
    )
    if untested.n < 2:
        return untested

    sizes = np.array([len(first), len(second)])
    variances = np.array([first.var(), second.var()])
    variances_of_means = variances / sizes
    denominator = (variances_of_means**2 / (sizes - 1)).sum()
    pooled_deviation = np.average(variances, weights=sizes - 1) ** 0.5
    return replace(
        untested,
        standard_error=variances_of_means.sum() ** 0.5,
        degrees_of_freedom=variances_of_means.sum() ** 2 / max(denominator, _TINY),
        cohens_d=untested.mean / pooled_deviation if pooled_deviation > TIE else np.nan,
    )
