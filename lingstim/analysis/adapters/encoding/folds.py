"""The keys of the cross-validation, and the folds of some words."""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from lingstim.analysis.numerics.encoding import ALPHAS
from lingstim.analysis.numerics.word_folds import Fold, nested_folds
from lingstim.core.errors import InputError
from lingstim.core.io.config import Part

_FEWEST_FOLDS = {"n_outer": 3, "n_inner": 2}
"""For a block of one subject's data that is too short for the analysis's folds. No others need fewer words."""


class CrossValidation(Part):
    """Nested, contiguous folds with a gap, and the candidates for α."""

    folds: int = Field(5, ge=2, le=100)
    """The number of contiguous folds. Each is left out in turn, and the score is their mean."""
    inner_folds: int = Field(5, ge=2, le=100)
    """The number of folds within each set of training words, which choose the penalty α."""
    alphas: Annotated[tuple[PositiveFloat, ...], Field(min_length=1)] = ALPHAS
    """The candidates for α, for features of unit variance."""
    gap: PositiveFloat | None = None
    """The least time between the onsets of a training word and a test word, in seconds. By default it is the epoch's
    length plus that of any ``band`` filter, so that they share no sample. A shorter one is refused."""
    detrend: bool = True
    """Whether a channel that drifts has a line taken out of each fold."""

    def prepare(self, epoch_length: float) -> Self:
        """Fill in the gap. ``epoch_length`` is in seconds, and includes what a filter uses beyond the epoch's ends."""
        if self.gap is None:
            return self.model_copy(update={"gap": epoch_length})
        if self.gap < epoch_length:
            cause = f"with gap = {self.gap:g} s, training and test words would share samples"
            raise InputError(cause, f"Leave gap out, or give at least {np.ceil(100 * epoch_length) / 100:g}")
        return self

    def split(self, rows: pd.DataFrame, onsets: np.ndarray, *, is_block: bool = False) -> list[Fold]:
        """The folds of one subject's rows. Too few rows are refused."""
        gap = self.gap or 0.0
        runs = rows["_run"].to_numpy()
        try:
            return nested_folds(onsets, gap=gap, runs=runs, n_outer=self.folds, n_inner=self.inner_folds)
        except InputError:
            if not is_block:
                raise
        return nested_folds(onsets, gap=gap, runs=runs, **_FEWEST_FOLDS)
