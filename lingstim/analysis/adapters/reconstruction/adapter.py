"""The ``reconstruction`` adapter: its steps, and the tables and files of a group."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.stats import binom

from lingstim.analysis.adapters.reconstruction.figures import add_figures
from lingstim.analysis.adapters.reconstruction.fitting import Fitting, SubjectFit
from lingstim.analysis.adapters.reconstruction.methods import methods_text
from lingstim.analysis.adapters.reconstruction.settings import ReconstructionSettings
from lingstim.analysis.adapters.reconstruction.testing import hand_in_surrogates, plan_shifts, shifts_of, tested_rows
from lingstim.analysis.base import Group, Results
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.predictors import SAMPLED
from lingstim.core.errors import some, warn

_GUESSING = 0.5
"""The accuracy of a decoder that cannot tell two talkers apart."""


class Reconstruction(ReconstructionSettings):
    """How well a feature of the sound is read back from all channels by ridge regression."""

    needs_blocks: ClassVar[bool] = False
    """A tenth of the data trains a poor decoder, so one subject is tested among surrogates instead."""
    flips_signs: ClassVar[bool] = False

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """How the sound is shifted in time."""
        return {SAMPLED: plan_shifts(self, plan)}

    def per_subject(self, subject: Subject) -> SubjectFit:
        """The scores, the pattern and the decisions."""
        fit = Fitting(self, subject, shifts_of(subject)).fit()
        hand_in_surrogates(self, subject, fit)
        return fit

    def over_subjects(self, group: Group) -> Results:
        """Test the scores, and gather the tables and the patterns."""
        fits = group.results_as(SubjectFit)
        scores = [
            {"subject": subject, "feature": name, "r": r}
            for subject, fit in fits.items()
            for name, r in zip(self.features, fit.scores[:, 0], strict=True)
        ]
        tables = {
            "scores": pd.DataFrame(scores),
            "alphas": pd.DataFrame({"subject": list(fits), "alpha": [fit.alpha for fit in fits.values()]}),
        }
        window_lengths = []
        if self.against is not None:
            tables["accuracy"] = self._accuracy(fits)
            window_lengths = sorted(set(tables["accuracy"]["window_length"]))
        methods = methods_text(self, group, window_lengths)
        results = Results(tested_rows(self, group, list(fits.values())), methods, tables)

        space = group.plan.space
        times = np.array(self.lags(group.plan.sfreq)) / group.plan.sfreq
        mean_pattern = group.mean("pattern")
        results.files |= space.evoked_files("mean_patterns", {self.feature: mean_pattern}, times)
        for subject, fit in fits.items():
            results.files |= space.evoked_files("patterns", {self.feature: fit.pattern}, times, subject=subject)
        add_figures(results, space, group.stacked("pattern"), times)
        return results

    def _accuracy(self, fits: dict[str, SubjectFit]) -> pd.DataFrame:
        """A row for each subject and length that has a window."""
        table = pd.DataFrame(
            {
                "subject": np.repeat(list(fits), len(self.window_lengths)),
                "window_length": np.tile(self.window_lengths, len(fits)),
                "n_windows": np.concatenate([fit.n_windows for fit in fits.values()]),
                "n_correct": np.concatenate([fit.n_correct for fit in fits.values()]),
            }
        )
        is_empty = table["n_windows"] == 0
        if is_empty.all() or (is_empty.any() and "window_lengths" in self.model_fields_set):
            warn(
                f"In '{self.name}', subject {some(list(table['subject'][is_empty].unique()))} has no accuracy for "
                f"windows of {table['window_length'][is_empty].min():g} s: a fold has no good stretch that long "
                "in which both features vary."
            )
        table = table[~is_empty].reset_index(drop=True)
        table["accuracy"] = table["n_correct"] / table["n_windows"]
        table["chance"] = _GUESSING
        table["chance_limit"] = binom.ppf(1 - ALPHA, table["n_windows"], _GUESSING) / table["n_windows"]
        return table
