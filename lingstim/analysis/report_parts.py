"""What a person reads of a study, in its report or a notebook: the tests that matter, and the methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.references import Reference, cited_in
from lingstim.analysis.wording import paragraphs

# A page shows so many tests of a term. The file has all.
_TESTS_SHOWN = 12
# In characters. A longer list of channels is shown as their number.
_LONGEST_CHANNEL_LIST = 60

_NAMES = ["region", "subject", "term", "level"]
# What to report comes first, then when and where it was, and last the statistics that led to it.
_FIRST = [*_NAMES, "p_corrected", "generalises", "tmin", "tmax", "fmin", "fmax", "peak_channel", "channels"]
_LAST = ["statistic", "p_subjects", "p_stimuli", "p"]


@dataclass(frozen=True)
class Methods:
    """A study's methods: a section for the recordings, one for each analysis, and the works that they cite."""

    sections: Sequence[tuple[str, str]]
    """Each heading with its text, in which a blank line parts paragraphs."""

    @property
    def references(self) -> list[Reference]:
        """The works that the sections cite."""
        return cited_in(" ".join(text for _, text in self.sections))

    def __str__(self) -> str:
        sections = [paragraphs(heading, text) for heading, text in self.sections]
        return paragraphs(*sections, "References", *(reference.entry for reference in self.references))


def highlights(tests: pd.DataFrame) -> pd.DataFrame:
    """What is significant, and each term's best, with the corrected p before every other number."""
    names = [name for name in _NAMES if name in tests]
    terms = [name for name in names if name != "level"]
    is_best = tests.index.isin(tests.sort_values("p_corrected", kind="stable").drop_duplicates(names).index)
    shown = tests[is_best | (tests["p_corrected"] < ALPHA)].groupby(terms, sort=False, dropna=False).head(_TESTS_SHOWN)
    shown = shown.assign(channels=shown["channels"].map(_in_short, na_action="ignore"))
    others = [name for name in shown if name not in (*_FIRST, *_LAST, "tested")]
    return shown.reindex(columns=[*_FIRST, *others, *_LAST]).dropna(axis=1, how="all")


def corrected_p_first(table: pd.DataFrame) -> pd.DataFrame:
    """A table with ``p_corrected`` before any other p that it has."""
    p_values = [name for name in table if name == "p" or str(name).startswith("p_")]
    if "p_corrected" not in p_values:
        return table
    columns = [name for name in table if name != "p_corrected"]
    columns.insert(list(table).index(p_values[0]), "p_corrected")
    return table[columns]


def _in_short(channels: str) -> str:
    return channels if len(channels) < _LONGEST_CHANNEL_LIST else f"{channels.count(',') + 1} channels"
