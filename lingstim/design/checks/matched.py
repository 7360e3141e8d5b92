"""A feature is equivalent in some conditions."""

from collections.abc import Iterable
from itertools import combinations

from pydantic import Field, PositiveFloat

from lingstim.design.base import Check, Verdict
from lingstim.design.comparing import FEWEST_ITEMS, compare, require_numbers
from lingstim.design.stimulus_set import Stimuli


class Matched(Check):
    """Two one-sided t tests for each pair of conditions (Schuirmann 1987). ``margin`` is in the feature's unit."""

    feature: str
    """The numeric feature that is compared."""
    margin: PositiveFloat
    """The largest difference between two conditions' means that would not matter, in the feature's unit."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """The level of each of the two one-sided tests."""

    def features(self) -> Iterable[str]:
        """The one feature."""
        return (self.feature,)

    def validate_items(self, stimuli: Stimuli) -> None:
        """The feature is a number."""
        require_numbers(stimuli, self.feature)

    def run(self, stimuli: Stimuli) -> Verdict:
        """Pass only if every difference is shown to lie within the margin."""
        conditions = dict.fromkeys(item.condition for item in self.chosen(stimuli))
        if len(conditions) < 2:
            return Verdict("warn", "too few conditions to compare")

        failures = []
        doubts = []
        tests = []
        beyond_margin: list[str] = []
        for first, second in combinations(conditions, 2):
            difference = compare(stimuli, self.feature, self.word, [first], [second])
            detail = f"{self.feature}, {first} minus {second}: {difference.mean:.3g}"
            if difference.n < FEWEST_ITEMS:
                doubts.append(f"too few items for a test. {detail} ({difference.describe()})")
                continue
            p = difference.p_within(self.margin)
            detail += f" (p = {p:.2g}, {difference.describe()})"
            tests.append((p, detail))
            if p >= self.alpha:
                failures.append(f"not shown to be within ±{self.margin:g}. {detail}")
                distances = difference.by_item.abs().sort_values(ascending=False, kind="stable")
                beyond_margin += distances.index[distances > self.margin].tolist()
            elif difference.left_out:
                doubts.append(detail)

        if failures or doubts:
            names = list(dict.fromkeys(beyond_margin))
            return Verdict("fail" if failures else "warn", "; ".join(failures + doubts), names)
        _, weakest_test = max(tests)
        return Verdict("pass", f"within ±{self.margin:g}. {weakest_test}")
