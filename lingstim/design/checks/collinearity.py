"""The planned formula can be estimated."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pydantic import Field

from lingstim.core.io.config import Names
from lingstim.core.stats.collinearity import inflation_factors, redundant_terms
from lingstim.core.stats.formulas import Formula
from lingstim.design.base import Check, Verdict
from lingstim.design.stimulus_set import Stimuli


class Collinearity(Check):
    """The design matrix, coded as the regression adapter codes it, has full rank and VIFs under ``max_vif``."""

    formula: str
    """The planned regression's terms, such as ``condition + zipf``."""
    max_vif: float = Field(5, gt=1)
    """The highest variance inflation factor that passes. At the customary 5, the other terms explain 80% of a term's
    variance."""
    ordered: dict[str, Names] = {}
    """The levels of each ordered factor, from the lowest to the highest, as the regression is given them."""

    def features(self) -> Iterable[str]:
        """Those in the formula."""
        return Formula(self.formula).columns

    def columns(self) -> Iterable[str]:
        """The ordered factors."""
        return self.ordered

    def run(self, stimuli: Stimuli) -> Verdict:
        """Name the terms that repeat others."""
        items = self.chosen(stimuli)
        formula = Formula(self.formula)
        predictors = [stimuli.feature(name, self.word, items) for name in formula.columns]
        frame = pd.concat(predictors, axis=1)
        design = formula.design(frame, formula.levels(frame), self.ordered)
        complete = np.isfinite(design.matrix).all(axis=1)
        matrix = design.matrix[complete]

        n_coefficients = len(design.terms) + 1  # With the intercept.
        if len(matrix) <= n_coefficients:
            return Verdict("warn", f"too few items: {len(matrix)} for {n_coefficients} coefficients")
        if redundant := redundant_terms(matrix, design.terms):
            return Verdict("fail", f"the design is rank deficient. These terms are redundant: {', '.join(redundant)}")

        # A factor has a column for each contrast, and is judged by the worst of them.
        covariance = np.atleast_2d(np.cov(matrix.T))
        column_vifs = pd.Series(inflation_factors(covariance), design.terms)
        vifs = column_vifs.groupby(level=0).max()
        too_high = [f"{term} {vif:.1f}" for term, vif in vifs.items() if vif > self.max_vif]
        if too_high:
            return Verdict("fail", f"VIF over {self.max_vif:g}: {', '.join(too_high)}")

        detail = f"full rank, and the highest VIF is {vifs.max():.2f} ({vifs.idxmax()})"
        lacking = [item.name for item, kept in zip(items, complete, strict=True) if not kept]
        if lacking:
            return Verdict("warn", f"{detail}, but {len(lacking)} items lack a value", lacking)
        return Verdict("pass", detail)
