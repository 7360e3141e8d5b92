"""A subject's trials, and their division into the levels of a factor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.core.errors import InputError, unknown_name, warn
from lingstim.core.stats.formulas import level_name


@dataclass(frozen=True)
class Trials:
    """The rows that ``Epoching.trials`` kept, and where their epochs lie.

    Examples
    --------
    >>> for run, members in trials.by_run(subject):
    ...     epochs = subject.signal(run)[:, trials.samples[members]]  # shape (channels, trials, times)
    """

    rows: pd.DataFrame
    samples: np.ndarray
    """Shape (trials, times): the samples of each trial's run that stand for ``times``."""
    times: np.ndarray
    repaired_runs: tuple[Run, ...] = ()
    """After a repair, the runs in which ``samples`` lie. ``by_run`` gives them in place of the subject's."""

    def __len__(self) -> int:
        return len(self.rows)

    def by_run(self, subject: Subject) -> Iterator[tuple[Run, np.ndarray]]:
        """Each run that has trials, with their indices."""
        runs = self.rows["_run"].to_numpy()
        for index, run in enumerate(self.repaired_runs or subject.runs):
            members = np.flatnonzero(runs == index)
            if members.size:
                yield run, members

    def only(self, indices: np.ndarray) -> "Trials":
        """Some of the trials."""
        if np.array_equal(indices, np.arange(len(self))):
            return self
        return replace(self, rows=self.rows.iloc[indices].reset_index(drop=True), samples=self.samples[indices])


def levels_of(rows: pd.DataFrame, by: str) -> pd.Series:
    """A column as the names of levels."""
    column = rows[by].astype(object)
    names = {value: level_name(value) for value in column.dropna().unique()}
    return column.map(names).astype(object)


def checked_levels(plan: Plan, rows: pd.DataFrame, by: str, wanted: Sequence[str]) -> tuple[str, ...]:
    """The levels that were named, or else all in sorted order. Every subject must have rows in each."""
    plan.require([by], as_text=bool(wanted))
    if len(set(wanted)) < len(wanted):
        raise InputError(f"a level of {by} is named twice", "Name each once")
    values = sorted(rows[by].dropna().unique(), key=lambda value: (isinstance(value, str), value))
    present = [level_name(value) for value in values]
    heard = set(zip(rows["_subject"].tolist(), levels_of(rows, by).tolist(), strict=True))
    for level in wanted or present:
        if level not in present:
            remedy = unknown_name(f"level of {by}", level, present).remedy
            raise InputError(f"the condition '{level}' is empty: no selected row has that {by}", remedy)
        for subject in plan.subjects:
            if (subject, level) not in heard:
                cause = f"the condition '{level}' is empty for subject {subject}"
                raise InputError(cause, "Leave that subject or that level out")
    if wanted:
        _warn_of_values_between(rows[by], wanted)
    return tuple(wanted or present)


def _warn_of_values_between(column: pd.Series, levels: Sequence[str]) -> None:
    """Levels such as 1 and 2 of a mean, like an expected count, take only the words where it happens to be whole."""
    if not pd.api.types.is_float_dtype(column) or not all(level.isdecimal() for level in levels):
        return
    n_fractions = int((column.dropna() % 1 != 0).sum())
    if n_fractions:
        warn(
            f"{n_fractions} of {len(column)} rows are in no level, because their {column.name} is not a whole number. "
            "If these are expected counts, annotate with `--counts best` to compare levels."
        )


def by_level(
    trials: Trials, by: str, levels: Sequence[str], equalise: np.random.Generator | None = None
) -> list[np.ndarray]:
    """The indices of each level's trials. With a generator, all get the smallest count, by a random choice."""
    names = levels_of(trials.rows, by).to_numpy()
    groups = [np.flatnonzero(names == level) for level in levels]
    for level, members in zip(levels, groups, strict=True):
        if not len(members):
            raise InputError(f"the condition '{level}' has no epoch left", "Check reject and the bad spans")
    if equalise is None:
        return groups
    fewest = min(map(len, groups))
    return [np.sort(equalise.choice(members, fewest, replace=False)) for members in groups]
