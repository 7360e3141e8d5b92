"""What a check is."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator

from lingstim.core.errors import some
from lingstim.core.io.config import Names, Section
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli


def _not_zero(word: int) -> int:
    if word == 0:
        raise ValueError("words count from 1. Write 1 for the target's first word, or -1 for its last")
    return word


WordNumber = Annotated[int, AfterValidator(_not_zero)]


# The most faults that a verdict spells out, so that it stays a line or two. Its items are all named.
_MOST_FAULTS_SHOWN = 6


class Fault(NamedTuple):
    """What is wrong, and with which item. The name is empty if no single item is to blame.

    Examples
    --------
    >>> Verdict.of([Fault("2", "quagga is rare")], otherwise="every target is frequent").items
    ['2']
    """

    item: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """A check's result.

    Parameters
    ----------
    status : {"pass", "warn", "fail"}
        A design passes if no check fails. Too few items should give a warning, never a pass.
    detail : str
        What was measured, in one line.
    items : sequence of str
        The names of the items at fault.

    Examples
    --------
    >>> Verdict("fail", "item 3 is too long", ["3"]).status
    'fail'
    """

    status: Literal["pass", "warn", "fail"]
    detail: str
    items: Sequence[str] = ()

    @classmethod
    def of(
        cls, failures: Sequence[tuple[str, str]], doubts: Sequence[tuple[str, str]] = (), *, otherwise: str
    ) -> "Verdict":
        """The verdict on some faults.

        Parameters
        ----------
        failures : sequence of (str, str)
            Each is an item's name, or "" for none, and what is wrong with it. One is enough to fail.
        doubts : sequence of (str, str)
            The same, for what only deserves a warning.
        otherwise : str
            The detail of a pass.

        Examples
        --------
        >>> Verdict.of([("2", "quagga is rare")], otherwise="every target is frequent")
        Verdict(status='fail', detail='quagga is rare', items=['2'])
        """
        if not failures and not doubts:
            return cls("pass", otherwise)
        texts = [text for _, text in [*failures, *doubts]]
        detail = some(texts, _MOST_FAULTS_SHOWN, "; ")
        names = [name for name, _ in failures or doubts if name]
        return cls("fail" if failures else "warn", detail, list(dict.fromkeys(names)))


class Check(Section):
    """The base of every check. A subclass's fields are the keys of its ``[[check]]`` table.

    Define ``run``, and ``features``, ``columns`` or ``needs`` to say what it reads. Give the class as a check's
    ``kind``, or register it as an entry point in ``lingstim.checks``.

    Examples
    --------
    >>> class Short(Check):
    ...     most: int = 3
    ...
    ...     def run(self, stimuli):
    ...         long = [item for item in self.chosen(stimuli) if len(stimuli.target(item)) > self.most]
    ...         return Verdict.of([(item.name, f"{item} is long") for item in long], otherwise="all are short")
    >>> result = lingstim.check_design({"items": "items.csv", "check": [{"kind": Short, "most": 2}]})
    """

    kind: str
    """The name under which the check is registered. In a dictionary it may be the class itself."""
    name: str | None = None
    """What the results call the check. If unset, they call it by its kind."""
    conditions: Names = ()
    """The conditions that it is limited to. If unset, it takes all."""
    word: WordNumber | None = None
    """The one word of the target that it looks at, from 1, or from -1 at the end. If unset, it looks at the whole
    target, or for a feature at the design's own ``word``."""

    def needs(self) -> Iterable[str]:
        """Any of ``"target"``, ``"audio"`` and ``"trees"``."""
        return ("target",)

    def features(self) -> Iterable[str]:
        """The features that it reads. Only those that some check names are computed."""
        return ()

    def columns(self) -> Iterable[str]:
        """The columns of the items' table that it reads as text."""
        return ()

    def named_conditions(self) -> Iterable[str]:
        """The conditions that its keys name, so that a misspelt one is refused before any work."""
        return self.conditions

    def chosen(self, stimuli: Stimuli) -> list[Item]:
        """The items in the check's conditions."""
        if not self.conditions:
            return list(stimuli.items)
        return [item for item in stimuli.items if item.condition in self.conditions]

    def validate_items(self, stimuli: Stimuli) -> None:
        """Raise ``InputError`` for what else is wrong. No model has loaded yet."""

    def run(self, stimuli: Stimuli) -> Verdict:
        """Give the verdict."""
        return Verdict("fail", f"the check '{self.kind}' defines no run method")


def grouped(items: Iterable[Item], by: Sequence[str] = ("item",)) -> list[list[Item]]:
    """The groups of two or more items that agree in some columns. By default, each item's conditions.

    Examples
    --------
    >>> [[item.condition for item in group] for group in grouped(stimuli.items)]
    [['plain', 'rare'], ['plain', 'rare']]
    """
    groups = defaultdict(list)
    for item in items:
        levels = tuple(item.cells[column] for column in by)
        groups[levels].append(item)
    return [group for group in groups.values() if len(group) > 1]
