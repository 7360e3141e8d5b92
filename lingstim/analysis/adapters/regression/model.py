"""The model: a formula's design for some rows, and the surrogates of each of its columns."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.design_surrogates import column_surrogates
from lingstim.analysis.toolkit.surrogates import unexplained
from lingstim.analysis.toolkit.tested_maps import map_title
from lingstim.core.errors import InputError, unknown_name
from lingstim.core.io.config import Names, Part
from lingstim.core.stats.collinearity import redundant_terms
from lingstim.core.stats.formulas import Design, Formula


@lru_cache(maxsize=16)
def _parsed(formula: str) -> Formula:
    return Formula(formula)


class Model(Part):
    """The formula, and how its categories are coded."""

    formula: str
    """Column names with ``+``, ``:`` and ``*``. ``C(name)`` makes a number a category, and ``log(name)`` takes its
    natural logarithm. Numbers are centred, and keep their units."""
    ordered: dict[str, Names] = {}
    """Categories that enter as one number, which rises by 1 a level, as in ``{ cue = ["none", "weak", "strong"] }``."""
    levels: dict[str, Names] = {}
    """The order of a category's levels, as in ``{ phrase = ["NP", "VP"] }``. Each is compared with the first, and p is
    corrected for their number. Unset, they are sorted."""

    @property
    def columns(self) -> list[str]:
        """The columns of the tables that the formula reads."""
        return _parsed(self.formula).columns

    def prepare(self, plan: Plan, rows: pd.DataFrame) -> Self:
        """Settle the levels of each category, and refuse a design that some subject's rows cannot fit."""
        plan.require(self.columns, "feature")
        if unknown := {*self.ordered, *self.levels} - set(self.columns):
            raise unknown_name("factor of the formula", min(unknown), self.columns)
        levels = {name: tuple(found) for name, found in _parsed(self.formula).levels(rows).items()} | self.levels
        prepared = self.model_copy(update={"levels": levels})
        for subject, of_subject in rows[["_subject", *self.columns]].groupby("_subject"):
            try:
                prepared.checked_design(of_subject.dropna())
            except InputError as error:
                raise error.at(f"subject {subject}") from error
        return prepared

    def design(self, rows: pd.DataFrame) -> Design:
        """The design without its intercept. Numbers are centred over these rows."""
        return _parsed(self.formula).design(rows, self.levels, self.ordered)

    def checked_design(self, rows: pd.DataFrame) -> Design:
        """The design, if least squares has one solution for it."""
        design = self.design(rows)
        require_full_rank(design.matrix, design.terms)
        return design

    def surrogates(self, plan: Plan, rows: pd.DataFrame, drawn: Surrogates, seed: int) -> dict[str, Surrogates]:
        """For each column of the design, by its title, the surrogates of what is left of it given the other columns.

        That residual is taken over the study's distinct stimuli, so it is the same for every subject.
        """
        if not drawn:
            return dict.fromkeys(titles(self.design(rows)), drawn)
        design = self.design(drawn.stimuli)
        surrogates = {}
        for index, title in enumerate(titles(design)):
            column = design.matrix[:, index]
            residual = unexplained(column, np.delete(design.matrix, index, axis=1))
            surrogates[title] = column_surrogates(plan, rows, drawn, column, residual, seed)
        return surrogates


def titles(design: Design) -> list[str]:
    """Each column's name in figures and files."""
    return [map_title(term, label) for term, label in zip(design.terms, design.labels, strict=True)]


def require_full_rank(matrix: np.ndarray, terms: Sequence[str]) -> None:
    """Refuse a design of shape (rows, columns) that has too few rows, or redundant columns."""
    n_coefficients = len(terms) + 1
    if len(matrix) <= n_coefficients:
        raise InputError(f"{len(matrix)} rows are too few for {n_coefficients} coefficients", "Use a shorter formula")
    if redundant := redundant_terms(matrix, terms):
        remedy = "Take one out, or let an ordered factor enter as one number with ordered"
        raise InputError(f"the design is rank deficient: {', '.join(redundant)} are redundant or constant", remedy)
