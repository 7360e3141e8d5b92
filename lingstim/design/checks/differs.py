"""A feature is higher in one condition."""

import math
from collections.abc import Iterable

from pydantic import Field, NonNegativeInt

from lingstim.core.errors import InputError
from lingstim.core.io.config import Names
from lingstim.design.base import Check, Verdict
from lingstim.design.comparing import FEWEST_ITEMS, TIE, compare, require_numbers
from lingstim.design.stimulus_set import Stimuli


class Differs(Check):
    """A one-sided t test. ``max_wrong`` also limits the items that may go the wrong way."""

    feature: str
    """The numeric feature that is compared."""
    higher: Names = Field(min_length=1)
    """The conditions in which it should be higher. An item's values in several are averaged."""
    lower: Names = Field(min_length=1)
    """The conditions in which it should be lower."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """The level of the one-sided test."""
    max_wrong: NonNegativeInt | None = None
    """The most items that may tie or go the wrong way. If unset, only the test decides."""

    def features(self) -> Iterable[str]:
        """The one feature."""
        return (self.feature,)

    def named_conditions(self) -> Iterable[str]:
        """Both sides."""
        return (*self.conditions, *self.higher, *self.lower)

    def validate_items(self, stimuli: Stimuli) -> None:
        """The feature is a number, and the sides are apart."""
        require_numbers(stimuli, self.feature)
        if both := set(self.higher) & set(self.lower):
            raise InputError(f"{min(both)} is both higher and lower", "Name two different conditions")

    def run(self, stimuli: Stimuli) -> Verdict:
        """Test the difference, and name the items that do not show it."""
        difference = compare(stimuli, self.feature, self.word, self.higher, self.lower)
        wrong_way = difference.by_item.index[difference.by_item <= TIE].tolist()
        contrast = f"{'+'.join(self.higher)} minus {'+'.join(self.lower)}"
        detail = f"{self.feature}, {contrast}: {difference.mean:.3g}"
        if difference.n < FEWEST_ITEMS:
            return Verdict("warn", f"too few items for a test. {detail} ({difference.describe()})", wrong_way)

        p = difference.p_above(0)
        effect = "the same in all" if math.isnan(difference.cohens_d) else f"d = {difference.cohens_d:.2f}"
        detail += f" ({effect}, p = {p:.2g}, {difference.describe()})"
        detail += f"; {len(wrong_way)} tie or go the wrong way"

        not_significant = p >= self.alpha
        too_many_wrong = self.max_wrong is not None and len(wrong_way) > self.max_wrong
        if too_many_wrong or (not_significant and wrong_way):
            return Verdict("fail", detail, wrong_way)
        if not_significant:
            # Every item goes the right way, so only power is lacking.
            return Verdict("warn", f"too few items to be sure. {detail}")
        if difference.left_out:
            return Verdict("warn", detail, [*wrong_way, *difference.left_out])
        return Verdict("pass", detail, wrong_way)
