"""The settings of the behaviour adapter, and its steps."""

from functools import partial
from itertools import combinations
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.behaviour.comparisons import LABEL, Answers, compare, stimulus_limit
from lingstim.analysis.adapters.behaviour.figures import d_prime_caption, d_prime_figure
from lingstim.analysis.adapters.behaviour.methods import measure_methods, statistics_methods
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.detection import Correction, d_primes
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.group_tests import StimulusTest
from lingstim.analysis.toolkit.responses import detection_rows, response_classes, yes_or_no
from lingstim.analysis.toolkit.trials import checked_levels, levels_of
from lingstim.analysis.wording import paragraphs
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names


class Behaviour(Adapter):
    """Compares d′ between each two levels, or with one level against zero. No sample of the recordings is read."""

    by: str = "condition"
    """The column that divides the trials."""
    levels: Names = ()
    """The levels of ``by`` that are compared, each with each. By default, all are."""
    present: str = "present"
    """The column that says whether a trial had the probe, as 1 and 0 or yes and no."""
    response: str = "response"
    """The column of answers, as 1 and 0 or yes and no. Trials with n/a are left out."""
    select: str | None = None
    """A condition that the trials must meet, as in ``block > 1``. By default, all are used."""
    correction: Correction = "half"
    """How a rate of 0 or 1 is kept from giving an infinite d′. ``half`` moves such a rate by half a trial, and
    ``loglinear`` adds a half to every count."""
    equalise: bool = True
    """Whether two levels are compared on equally many trials, since a corrected d′ depends on the count. ``false``
    compares all trials, which is safe only far from perfect scores."""
    test: StimulusTest

    needs_continuous: ClassVar[bool] = False
    uses_channels: ClassVar[bool] = False

    def prepare(self, plan: Plan) -> Self:
        """Check the answers, and settle the levels."""
        plan.require([self.present, self.response])
        rows = plan.rows(self.select)
        response_classes(rows, self.present, self.response)
        levels = checked_levels(plan, rows, self.by, self.levels)
        return self.model_copy(update={"levels": levels, "test": self.test.with_enough_surrogates()})

    def plan_surrogates(self, plan: Plan) -> dict[str, Surrogates]:
        """For each comparison, its labels moved among the items of its own levels."""
        rows = plan.rows(self.select)
        return {
            name: self.test.surrogates(plan, self._labelled(rows, levels), [LABEL], self.seed)
            for name, levels in self._comparisons.items()
        }

    def per_subject(self, subject: Subject) -> Answers:
        """The counts and d′ of each level, and the effect of each comparison."""
        rows = subject.rows(self.select)
        classes = response_classes(rows, self.present, self.response)
        subject.usage.add_rows(rows[classes != ""])
        if n_unanswered := (classes == "").sum():
            subject.notes.append(f"{n_unanswered} trials have no answer")
        counts = detection_rows(classes, levels_of(rows, self.by), self.levels, self.correction)
        for row in counts:
            if np.isnan(row["d_prime"]):
                cause = f"the condition '{row['level']}' lacks answers to present or to absent probes"
                raise InputError(cause, "d′ needs both")

        random = subject.random(self.seed)
        effects = {
            name: self._effects(self._labelled(rows, levels), subject.surrogates.get(name), random)
            for name, levels in self._comparisons.items()
        }
        return Answers(counts, effects)

    def over_subjects(self, group: Group) -> Results:
        """Wilcoxon's signed-rank test over subjects, and the test over stimuli where the items are known."""
        limits = {name: stimulus_limit(group.surrogates[name]) for name in self._comparisons}
        tests = [{"term": self.by} | row for row in compare(group, limits)]
        subjects = group.results_as(Answers)
        table = pd.DataFrame([{"subject": name} | row for name, answers in subjects.items() for row in answers.counts])
        is_paired = len(self.levels) > 1
        measure = measure_methods(self.by, self.correction, self.equalise and is_paired)
        statistics = statistics_methods(group, limits, is_paired)
        d_prime = np.array([[row["d_prime"] for row in answers.counts] for answers in subjects.values()])
        p_corrected = {self._comparisons[row["level"]]: float(row["p_corrected"]) for row in tests}
        draw = partial(d_prime_figure, self.levels, list(subjects), d_prime, p_corrected)
        caption = d_prime_caption(len(subjects), len(self.levels))
        return Results(tests, paragraphs(measure, statistics), {"behaviour": table}, {"d_prime": (caption, draw)})

    @property
    def _comparisons(self) -> dict[str, Names]:
        """The levels of each comparison, by its name."""
        if len(self.levels) == 1:
            return {self.levels[0]: self.levels}
        return {f"{second} - {first}": (first, second) for first, second in combinations(self.levels, 2)}

    def _labelled(self, rows: pd.DataFrame, levels: Names) -> pd.DataFrame:
        """A comparison's answered rows. Their label marks the second level, or with one level a present probe."""
        names = levels_of(rows, self.by)
        probe = yes_or_no(rows, self.present)
        answer = yes_or_no(rows, self.response)
        label = probe if len(levels) == 1 else (names == levels[1]).to_numpy(float)
        is_used = names.isin(levels).to_numpy() & np.isfinite(probe) & np.isfinite(answer)
        return rows.assign(**{LABEL: label, "_is_present": probe == 1, "_said_yes": answer == 1})[is_used]

    def _effects(self, rows: pd.DataFrame, surrogates: Surrogates | None, random: np.random.Generator) -> np.ndarray:
        """The second level's d′ less the first's, or the only level's d′: as labelled, and then in each surrogate."""
        labels = rows[LABEL].to_numpy()[None] == 1
        if surrogates:
            labels = np.vstack([labels, surrogates.moved(rows, surrogates.stimuli[LABEL]) == 1])
        said_yes = rows["_said_yes"].to_numpy()
        if len(self.levels) == 1:
            (effects,) = d_primes(said_yes, labels, np.ones((1, *labels.shape), dtype=bool), self.correction)
        else:
            is_present = rows["_is_present"].to_numpy()
            in_level = np.stack([~labels, labels])
            first, second = d_primes(said_yes, is_present, in_level, self.correction, random if self.equalise else None)
            effects = second - first
        # A surrogate may leave a level without present or absent probes, and then shows no effect.
        return np.nan_to_num(effects)
