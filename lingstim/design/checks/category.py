"""The target parses as the category that its condition claims."""

from collections.abc import Iterable

from lingstim.core.io.config import Names
from lingstim.design.base import Check, Fault, Verdict
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli


class Category(Check):
    """The claim is in ``categories``, by condition, or else in a ``column`` of the items."""

    categories: dict[str, Names] = {}
    """The labels that each condition's targets may have, such as ``{ a = "NP" }``. If unset, ``column`` has them."""
    column: str = "category"
    """The column of the items that has each target's labels, with spaces between them."""

    def columns(self) -> Iterable[str]:
        """The column, unless the claims are given by condition."""
        return () if self.categories else (self.column,)

    def named_conditions(self) -> Iterable[str]:
        """Also those that have a claim."""
        return (*self.conditions, *self.categories)

    def run(self, stimuli: Stimuli) -> Verdict:
        """Compare each claim with the smallest phrase that holds the target, and with a one-word target's tag."""
        items = [item for item in self.chosen(stimuli) if self._claimed(item)]
        if not items:
            return Verdict("warn", "too few items: none has a category")
        failures = []
        for item in items:
            claimed = self._claimed(item)
            parsed = _parsed_labels(stimuli, stimuli.target(item, self.word))
            if _lower_case(parsed).isdisjoint(_lower_case(claimed)):
                shown = "/".join(parsed) or "no phrase"
                failures.append(Fault(item.name, f"{item} parses as {shown}, not {'/'.join(claimed)}"))
        return Verdict.of(failures, otherwise=f"all {len(items)} targets parse as claimed")

    def _claimed(self, item: Item) -> tuple[str, ...]:
        """The labels that the item's target may have."""
        if self.categories:
            return self.categories.get(item.condition, ())
        return tuple(item.cells[self.column].split())


def _lower_case(labels: Iterable[str]) -> set[str]:
    return {label.lower() for label in labels}


def _parsed_labels(stimuli: Stimuli, target: range) -> list[str]:
    """The labels of the smallest phrase that holds the target. One word also has its tag and word class."""
    sentences = [tree for tree in stimuli.trees if target[0] in tree.rows and target[-1] in tree.rows]
    if not sentences:
        return []
    sentence = sentences[0]
    tree = sentence.prepared
    tokens = [index for index, row in enumerate(sentence.rows) if row in target]
    enclosing = [phrase for phrase in tree.phrases if phrase.start <= tokens[0] and tokens[-1] < phrase.end]

    labels = []
    if enclosing:
        # Phrases come from the outside in, and a unary chain gives one span several labels.
        smallest = enclosing[-1]
        labels = [phrase.label for phrase in enclosing if (phrase.start, phrase.end) == (smallest.start, smallest.end)]
    if len(target) == 1:
        tag = tree.tags[tokens[-1]]
        word_classes = stimuli.settings.profile.syntax.categories
        labels.append(tag)
        labels += [name for name, tags in word_classes.items() if tag in tags]
    return labels
