"""The keys of a contrast, and its steps."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field

from lingstim.analysis.adapters.contrast import gradiometers
from lingstim.analysis.adapters.contrast.means import (
    LevelMeans,
    against_baseline,
    between_levels,
    decibels_over_baseline,
)
from lingstim.analysis.adapters.contrast.methods import contrast_methods
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.design_surrogates import column_surrogates
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.map_files import effective_nave, subject_files
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.overlap import epochs_overlap
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.relabelling import rows_in_levels
from lingstim.analysis.toolkit.tested_maps import TermMap, map_title
from lingstim.analysis.toolkit.trials import by_level, checked_levels, levels_of
from lingstim.analysis.wording import paragraph, paragraphs
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names


class Contrast(Adapter):
    """The second of two ``levels`` minus the first. With one level or no ``by``, the measure minus its baseline."""

    by: str | None = None
    """The column that has the levels. It is ``condition`` if only ``levels`` is given."""
    levels: Names = Field((), max_length=2)
    """One or two levels, of which the first is subtracted from the second. Unset, they are those of ``by``, in sorted
    order. With one level, or with neither key, the measure is tested against its baseline."""
    epochs: Epoching
    measure: Measure
    test: GroupTest

    needs_continuous: ClassVar[bool] = False
    channel_axes: ClassVar[Mapping[str, int]] = {"means": 1}

    def prepare(self, plan: Plan) -> Self:
        """Settle the levels."""
        by = self.by or ("condition" if self.levels else None)
        levels = checked_levels(plan, plan.rows(self.epochs.select), by, self.levels) if by else ()
        if len(levels) > 2:
            raise InputError(f"{by} has the levels {', '.join(levels[:8])}", "Name one or two of them under levels")
        epochs = self.epochs.prepare(plan)
        measure = self.measure.prepare(plan, epochs, self.test.bands)
        if len(levels) < 2 and measure.baseline == "none":
            raise InputError("a test against the baseline needs one", "Give a tmin under 0, or baseline")
        has_two_levels = len(levels) == 2
        if has_two_levels and gradiometers.partners_to_combine(measure, self.test, plan.space) is not None:
            plan.require_trials("a region of gradiometers, whose levels must have equal counts,")
        is_signed = measure.kind == "erp" and not has_two_levels
        axes = measure.axes(epochs, plan.sfreq)
        test = self.test.prepare(plan, axes, n_maps=int(has_two_levels), is_signed=is_signed)
        return self.model_copy(update={"by": by, "levels": levels, "epochs": epochs, "measure": measure, "test": test})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The labels of the two levels move among the stimuli that have either."""
        if not self.by or len(self.levels) < 2:
            return {"labels": Surrogates.none("a test against the baseline has no label to move")}
        rows = rows_in_levels(plan.rows(self.epochs.select), self.by, self.levels)
        drawn = self.test.surrogates(plan, rows, [self.by], self.seed)
        if not drawn:
            return {"labels": drawn}
        signs = np.where(levels_of(drawn.stimuli, self.by) == self.levels[1], 1.0, -1.0)
        return {"labels": column_surrogates(plan, rows, drawn, signs, signs, self.seed)}

    def per_subject(self, subject: Subject) -> LevelMeans:
        """Each level's mean, and the difference."""
        trials = self.measure.trials(subject, self.epochs)
        if self.by and len(self.levels) == 2:
            title = map_title(self.by, self._difference)
            axes = self.measure.axes(self.epochs, subject.sfreq)
            hand_in = partial(self.test.add_surrogates, subject, title, axes=axes)
            surrogates = subject.surrogates["labels"]
            partners = self._partners(subject.plan)
            return between_levels(
                subject, trials, self.measure, self.by, self.levels, surrogates, hand_in, self.seed, partners
            )
        if self.by:
            trials = trials.only(by_level(trials, self.by, self.levels)[0])
        return against_baseline(subject, trials, self.measure)

    def over_subjects(self, group: Group) -> Results:
        """Test the difference."""
        axes = self.measure.axes(self.epochs, group.plan.sfreq)
        means = np.array([result.means for result in group.units_as(LevelMeans)])
        partners = self._partners(group.plan)
        if partners is not None:
            means = gradiometers.with_pairs_combined(means, partners)
        differences = means[:, -1]
        unit = self.measure.unit
        if self.measure.is_power and len(self.levels) < 2:
            in_baseline = self.measure.in_baseline(self.measure.times(self.epochs, group.plan.sfreq))
            power = means[:, 0] ** 2 if self.measure.magnitude else means[:, 0]
            differences = decibels_over_baseline(power, in_baseline)
            unit = "dB"
        term_map = TermMap(self.by or self.measure.kind, differences, self._difference)
        tested = self.test.run(group, [term_map], axes, seed=self.seed)

        overlap = epochs_overlap(group.plan, self.epochs)
        comparing = contrast_methods(self.measure, self.by, self.levels, tested[0], overlap)
        if partners is not None:
            comparing = paragraph(comparing, gradiometers.METHODS)
        methods = paragraphs(paragraph(self.epochs.methods(), comparing), self.test.methods(group, tested, self.seed))
        counts = [result.counts for result in group.results_as(LevelMeans).values()]
        trials = pd.DataFrame(counts, pd.Index(group.results, name="subject"), self._names)
        results = Results([], methods, {"trials": trials.reset_index()})
        naves = {
            subject: [*of_levels, effective_nave(of_levels, weights=np.ones(len(of_levels)))]
            for subject, of_levels in zip(group.results, counts, strict=True)
        }
        results.files |= subject_files(group, "means", [*self._names, self._difference], axes, naves=naves)
        # Against the baseline, the one level's line would repeat that of the difference.
        conditions = {level: means[:, index] for index, level in enumerate(self.levels) if len(self.levels) == 2}
        label = f"Difference ({unit})"
        add_maps(results, group.plan.space, tested, label, conditions=conditions, condition_unit=self.measure.label)
        return results

    def _partners(self, plan: Plan) -> np.ndarray | None:
        return gradiometers.partners_to_combine(self.measure, self.test, plan.space)

    @property
    def _names(self) -> list[str]:
        return list(self.levels or ["all"])

    @property
    def _difference(self) -> str:
        reference = self.levels[0] if len(self.levels) == 2 else "baseline"
        return f"{self._names[-1]} - {reference}"
