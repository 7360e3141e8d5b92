"""Surrogates: a study's predictors, moved to other stimuli in the same way for every subject."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from lingstim.analysis.numerics.map_tests import ALPHA

NO_STIMULUS = -1
"""In an index of stimuli, a row that the analysis leaves out."""


@dataclass(frozen=True)
class Surrogates:
    """Which stimulus each row stands for, and whose predictors it takes in each surrogate.

    ``GroupTest.surrogates`` makes one for the whole study. Its length is the number of surrogates, and is 0 where
    there can be no test over stimuli.

    Examples
    --------
    >>> surrogates = subject.surrogates["rows"]
    >>> zipf = surrogates.moved(subject.rows(), surrogates.stimuli["zipf"])  # shape (surrogates, rows)
    """

    kind: Literal["shifts", "permutations", "none"]
    """Circular shifts along running speech, or permutations by item."""
    stimuli: pd.DataFrame
    """The predictors of each distinct stimulus of the study. In running speech, they are in the order of the words."""
    sources: np.ndarray
    """Shape (surrogates, stimuli): the stimulus whose predictors each one takes."""
    index: Mapping[str, Sequence[np.ndarray]]
    """For each subject, and each of their runs, the stimulus of each row of its table."""
    limit: str = ""
    """Why there are no surrogates, as a clause for the report."""
    scheme: Literal["rows", "passages", "reversals"] = "rows"
    """For the methods text: single words or items move, whole passages do, or items have their values reversed."""

    @classmethod
    def none(cls, limit: str) -> "Surrogates":
        """No surrogates, for a reason."""
        return cls("none", pd.DataFrame(), np.zeros((0, 0), dtype=np.int32), {}, limit)

    def __len__(self) -> int:
        return len(self.sources)

    def stimulus_of(self, rows: pd.DataFrame) -> np.ndarray:
        """The stimulus of each of one subject's rows, which have their ``_subject``, ``_run`` and ``_row``."""
        stimuli = np.full(len(rows), NO_STIMULUS)
        runs = rows["_run"].to_numpy()
        row_numbers = rows["_row"].to_numpy()
        for run, of_table in enumerate(self.index[rows["_subject"].iloc[0]] if len(rows) else ()):
            in_run = (runs == run) & (row_numbers < len(of_table))
            stimuli[in_run] = of_table[row_numbers[in_run]]
        if (stimuli == NO_STIMULUS).any():
            raise ValueError("some of these rows were not among those that the surrogates were made for")
        return stimuli

    def moved(self, rows: pd.DataFrame, values: np.ndarray | pd.Series) -> np.ndarray:
        """What one subject's rows get in each surrogate, of shape (surrogates, rows), from a value a stimulus."""
        return np.asarray(values)[self.sources[:, self.stimulus_of(rows)]]

    def limit_of(self, values: np.ndarray | pd.Series) -> str:
        """Why a predictor, with a value for each stimulus, cannot be tested over stimuli. It is empty if it can be.

        With few stimuli, many surrogates give the predictor back, or its mirror image, and p cannot get under 0.05.
        """
        if not len(self):
            return self.limit
        values = np.asarray(values)
        if values.dtype.kind not in "fiub":
            values = pd.factorize(values)[0]
        centred = np.nan_to_num(values - np.nanmean(values.astype(float)))
        sum_of_squares = centred @ centred
        n_unchanged = sum(abs(centred[sources] @ centred) >= (1 - 1e-9) * sum_of_squares for sources in self.sources)
        if (n_unchanged + 1) / (len(self) + 1) >= ALPHA:
            return "the stimuli are too few for a test over them to reach p < 0.05"
        return ""

    def of_subject(self, subject: str) -> "Surrogates":
        """The same, with one subject's rows."""
        return replace(self, index={name: runs for name, runs in self.index.items() if name == subject})

    def fingerprint(self) -> str:
        """A hash of all that a subject's surrogate maps depend on, for the cache."""
        digest = hashlib.sha256(f"{self.kind} {self.limit} {self.sources.shape}".encode())
        digest.update(self.stimuli.to_csv().encode())
        digest.update(np.ascontiguousarray(self.sources).tobytes())
        for runs in self.index.values():
            for of_table in runs:
                digest.update(of_table.tobytes())
        return digest.hexdigest()
