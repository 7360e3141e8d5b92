"""The keys of a regression, and its steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from lingstim.analysis.adapters.regression.by_epoch import fit_epochs
from lingstim.analysis.adapters.regression.deconvolution import check_deconvolution, fit_continuous
from lingstim.analysis.adapters.regression.methods import regression_methods
from lingstim.analysis.adapters.regression.model import Model
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.map_files import subject_files
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.overlap import epochs_overlap
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.tested_maps import TermMap, map_title
from lingstim.analysis.wording import paragraph, paragraphs
from lingstim.core.stats.collinearity import inflation_factors


class TrialMeasure(Measure):
    """A measure that a single trial has, which ITPC is not."""

    kind: Literal["erp", "ersp", "power"] = Field("erp", alias="measure")
    """What is fitted: the signal itself (``erp``), power at each frequency (``ersp``), or power in one ``band``
    (``power``)."""


@dataclass
class Coefficients:
    """One subject's result."""

    coefficients: np.ndarray
    """Shape (columns, channels, frequencies, times)."""
    terms: list[str]
    """The term of each column of the design."""
    labels: list[str]
    """The levels that each column compares."""
    vifs: np.ndarray
    """Each column's variance inflation factor."""
    n_trials: int


class Regression(Adapter):
    """Coefficients for a formula, tested over subjects and stimuli."""

    model: Model
    deconvolve: bool | None = None
    """Whether all lags are fitted at once to the continuous signal, which takes overlapping responses apart. Unset,
    they are if the next onset often comes before ``tmax``, unless ``warp`` or ``baseline_mode`` needs single trials."""
    epochs: Epoching
    measure: TrialMeasure
    test: GroupTest

    needs_continuous: ClassVar[bool] = False
    channel_axes: ClassVar[Mapping[str, int]] = {"coefficients": 1}

    def prepare(self, plan: Plan) -> Self:
        """Refuse a redundant design, and decide from the whole study whether to deconvolve."""
        rows = plan.rows(self.epochs.select)
        model = self.model.prepare(plan, rows)
        n_columns = len(model.design(rows).terms)
        deconvolve = self.deconvolve
        if deconvolve is None:
            needs_single_trials = self.epochs.warp or self.measure.baseline_mode == "trial"
            deconvolve = not needs_single_trials and epochs_overlap(plan, self.epochs)

        epochs = self.epochs.prepare(plan)
        measure = self.measure
        if deconvolve and not measure.baseline:
            measure = measure.model_copy(update={"baseline": "none"})
        measure = measure.prepare(plan, epochs, self.test.bands)
        if deconvolve:
            check_deconvolution(plan, epochs, measure, n_columns)
        test = self.test.prepare(plan, measure.axes(epochs, plan.sfreq), n_columns, is_signed=not measure.is_power)
        parts = {"model": model, "epochs": epochs, "measure": measure, "test": test}
        return self.model_copy(update={"deconvolve": deconvolve, **parts})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The surrogates of each column of the design, by its title."""
        rows = self._complete(plan.rows(self.epochs.select))
        drawn = self.test.surrogates(plan, rows, self.model.columns, self.seed)
        return self.model.surrogates(plan, rows, drawn, self.seed)

    def per_subject(self, subject: Subject) -> Coefficients:
        """Fit the formula, and each surrogate."""
        selected = subject.rows(self.epochs.select)
        rows = self._complete(selected)
        if n_dropped := len(selected) - len(rows):
            subject.notes.append(f"{n_dropped} of {len(selected)} rows lack a value of the formula")
        design = self.model.checked_design(rows)
        hand_in = partial(self.test.add_surrogates, subject, axes=self.measure.axes(self.epochs, subject.sfreq))
        fit = fit_continuous if self.deconvolve else fit_epochs
        coefficients, n_trials = fit(subject, rows, design, self.epochs, self.measure, hand_in)
        vifs = inflation_factors(np.atleast_2d(np.cov(design.matrix.T)))
        return Coefficients(coefficients, design.terms, design.labels, vifs, n_trials)

    def over_subjects(self, group: Group) -> Results:
        """Test each column of the design. A term of several columns is corrected for their number."""
        axes = self.measure.axes(self.epochs, group.plan.sfreq)
        units = group.units_as(Coefficients)
        maps = []
        for index, (term, label) in enumerate(zip(units[0].terms, units[0].labels, strict=True)):
            values = np.array([unit.coefficients[index] for unit in units])
            maps.append(TermMap(term, values, label, group.surrogates[map_title(term, label)].limit))
        tested = self.test.run(group, maps, axes, seed=self.seed)

        overlap = epochs_overlap(group.plan, self.epochs)
        fitting = regression_methods(
            self.model, units[0].terms, self.measure, deconvolved=bool(self.deconvolve), epochs_overlap=overlap
        )
        methods = paragraphs(paragraph(self.epochs.methods(), fitting), self.test.methods(group, tested, self.seed))
        titles = [one.title for one in tested]
        results = Results([], methods, {"vifs": pd.DataFrame({"term": titles, "vif": group.mean("vifs")})})
        for one in tested:
            add_maps(results, group.plan.space, [one], self._label(one.term))
        fits = group.results_as(Coefficients)
        naves = {subject: [max(1, fit.n_trials)] * len(titles) for subject, fit in fits.items()}
        results.files |= subject_files(group, "coefficients", titles, axes, naves=naves)
        return results

    def _label(self, term: str) -> str:
        """What a term's coefficients are, with their unit."""
        unit = self.measure.unit
        if ":" in term:
            return f"Coefficient ({unit})"
        if term in self.model.ordered:
            return f"Slope ({unit} per level)"
        return f"Difference ({unit})" if term in self.model.levels else f"Slope ({unit} per unit)"

    def _complete(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows that have a time 0 and every value of the formula."""
        is_complete = np.isfinite(self.epochs.onsets(rows))
        for name in self.model.columns:
            is_complete &= rows[name].notna().to_numpy()
        return rows if is_complete.all() else rows[is_complete].reset_index(drop=True)
