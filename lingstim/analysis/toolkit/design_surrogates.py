"""Surrogates for one column of a design, with the stimulus as the unit over which that column varies.

``draw_surrogates`` moves words or items. That is too lenient in two designs, which get other surrogates here: where
whole passages have one value, and where an item has several conditions that each can affect in a way of its own.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.surrogates import NO_STIMULUS, Surrogates
from lingstim.analysis.toolkit.stimuli import distinct_rows, item_column

VALUE = "value"
"""The one column of ``stimuli`` in what ``column_surrogates`` returns."""

# Few sentences have 40 words, so a predictor that stays the same for so long belongs to passages. A quarter of its
# stretches may be shorter, such as the ends of files. Half of those of a rare label are single words.
_SHORTEST_PASSAGE = 40
_SHARE_OF_SHORT_STRETCHES = 0.25


def column_surrogates(
    plan: Plan, rows: pd.DataFrame, drawn: Surrogates, column: np.ndarray, values: np.ndarray, seed: int
) -> Surrogates:
    """The surrogates of one column, or none with the reason if the stimuli are too few for it.

    Parameters
    ----------
    plan, rows, drawn
        The study, some rows of ``plan.rows()``, and what ``GroupTest.surrogates`` drew for them.
    column : ndarray, shape (stimuli,)
        The predictor.
    values : ndarray, shape (stimuli,)
        What is moved: the predictor itself, or what is left of it given the others.

    Examples
    --------
    >>> zipf = drawn.stimuli["zipf"].to_numpy()
    >>> surrogates = column_surrogates(plan, rows, drawn, zipf, zipf, seed=0)
    >>> moved = surrogates.moved(subject.rows(), surrogates.stimuli[VALUE])
    """
    surrogates = replace(drawn, stimuli=pd.DataFrame({VALUE: values}))
    random = np.random.default_rng(seed)
    if drawn.kind == "shifts":
        passages = _stretches(drawn, column)
        if _are_passages(drawn, column, passages):
            surrogates = _across_passages(surrogates, passages, random)
    else:
        items = _items(plan, rows, drawn)
        varies_within_items = pd.Series(column).groupby(items).nunique().max() > 1
        if varies_within_items and np.bincount(items).max() > 2:
            surrogates = _reversed_within_items(surrogates, items, random)
    limit = surrogates.limit_of(surrogates.stimuli[VALUE])
    return Surrogates.none(limit) if limit else surrogates


def _stimuli_of_runs(drawn: Surrogates) -> list[np.ndarray]:
    of_tables = [of_table[of_table != NO_STIMULUS] for runs in drawn.index.values() for of_table in runs]
    return [stimuli for stimuli in of_tables if len(stimuli)]


def _stretches(drawn: Surrogates, column: np.ndarray) -> np.ndarray:
    """The number of each word's stretch: successive words of a recording that have the same value."""
    follows_on = np.zeros(len(column), dtype=bool)
    for stimuli in _stimuli_of_runs(drawn):
        follows_on[stimuli[1:][np.diff(stimuli) == 1]] = True
    follows_on[1:] &= column[1:] == column[:-1]
    return np.cumsum(~follows_on) - 1


def _are_passages(drawn: Surrogates, column: np.ndarray, stretches: np.ndarray) -> bool:
    if all(np.ptp(column[stimuli]) == 0 for stimuli in _stimuli_of_runs(drawn)):
        return True
    return bool(np.quantile(np.bincount(stretches), _SHARE_OF_SHORT_STRETCHES) >= _SHORTEST_PASSAGE)


def _across_passages(words: Surrogates, passages: np.ndarray, random: np.random.Generator) -> Surrogates:
    """Whole passages exchange their values.

    A shift would only blur the edges between passages, so a chance difference between stories would beat them all.
    """
    stimuli = words.stimuli.groupby(passages).mean()
    sources = random.permuted(np.tile(np.arange(len(stimuli), dtype=np.int32), (len(words), 1)), axis=1)
    index = {
        subject: [np.where(of_table == NO_STIMULUS, NO_STIMULUS, passages[of_table]) for of_table in runs]
        for subject, runs in words.index.items()
    }
    return Surrogates("permutations", stimuli, sources, index, scheme="passages")


def _items(plan: Plan, rows: pd.DataFrame, drawn: Surrogates) -> np.ndarray:
    """The number of each stimulus's item."""
    of_runs = {subject: iter(runs) for subject, runs in drawn.index.items()}
    of_tables = [next(of_runs[recording.subject]) for recording in plan.recordings]
    starts = np.cumsum([0, *map(len, of_tables)])
    stimuli = np.concatenate(of_tables)[starts[rows["_run"].to_numpy()] + rows["_row"].to_numpy()]
    items = np.empty(len(drawn.stimuli), dtype=int)
    items[stimuli] = distinct_rows(rows, [item_column(rows) or ""])
    return items


def _reversed_within_items(versions: Surrogates, items: np.ndarray, random: np.random.Generator) -> Surrogates:
    """A random half of the items have the sign of their centred values reversed.

    In a balanced design, that exchanges the levels that the column compares and leaves the other factors in place.
    Permuting all four cells of a 2 x 2 design would keep only a third of the variance in the items' own slopes.
    Each stimulus gets a mirror image, after the real ones, with which it can change places.
    """
    n_stimuli = len(items)
    is_reversed = (random.random((len(versions), items.max() + 1)) < 0.5)[:, items]
    sources = np.arange(n_stimuli) + n_stimuli * is_reversed
    sources_of_mirrors = np.arange(n_stimuli) + n_stimuli * ~is_reversed
    stimuli = pd.concat([versions.stimuli, -versions.stimuli], ignore_index=True)
    all_sources = np.hstack([sources, sources_of_mirrors]).astype(np.int32)
    return replace(versions, stimuli=stimuli, sources=all_sources, scheme="reversals")
