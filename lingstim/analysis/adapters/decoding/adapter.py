"""The keys of the adapter ``decoding``, and its steps."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from lingstim.analysis.adapters.decoding.figures import decoding_figures
from lingstim.analysis.adapters.decoding.methods import methods_text
from lingstim.analysis.adapters.decoding.patterns import DIFFERENCE, SubjectPatterns, class_difference, subject_patterns
from lingstim.analysis.adapters.decoding.scoring import CHANCE, Runs, lasso_scores, ridge_scores, runs_over_stimuli
from lingstim.analysis.adapters.decoding.tables import Cluster, ScoreCourse, ScoreRun, labelled_runs, uncorrected_runs
from lingstim.analysis.base import SUBJECTS_AND_STIMULI, Adapter, Group, Results
from lingstim.analysis.numerics.classifiers import permuted_labels
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest, StimulusTest
from lingstim.analysis.toolkit.relabelling import label_surrogates, level_indices, rows_in_levels
from lingstim.analysis.toolkit.trials import checked_levels
from lingstim.core.errors import InputError, warn
from lingstim.core.io.config import Names, Range

BANDS = {
    "alpha": (8.0, 12.0),
    "beta": (13.0, 30.0),
    "low_gamma": (30.0, 45.0),
    "medium_gamma": (55.0, 70.0),
    "high_gamma": (70.0, 90.0),
}
"""Those of Jensen et al., in Hz."""
# Each of the five folds needs a subject.
_FEWEST_SUBJECTS = 5
# These give a p near 0.05 to within about 0.007.
_USUAL_PERMUTATIONS = 1000


class Decoding(Adapter):
    """Each subject gives one pattern for each level, and a classifier tells the two ``classes`` of levels apart."""

    epochs: Epoching
    test: StimulusTest
    by: str = "condition"
    """The column whose levels are told apart."""
    levels: Names = ()
    """The two levels of ``by``. By default, the column must have just two. ``classes`` takes its place."""
    classes: dict[str, Names] = {}
    """Two named classes, each with its levels, as in ``{ pseudoword = ["nide"], word = ["bide", "mide"] }``. By
    default, each of the two levels is a class."""
    measure: Literal["itpc", "amplitude"] = "itpc"
    """What a pattern holds: the inter-trial phase coherence, or the mean amplitude. Both come from the Hilbert
    transform."""
    bands: dict[str, Range] = {}
    """Named ranges in Hz. By default, those of Jensen et al. that the recordings hold: ``alpha`` (8 to 12), ``beta``
    (13 to 30), ``low_gamma`` (30 to 45), ``medium_gamma`` (55 to 70) and ``high_gamma`` (70 to 90)."""
    classifier: Literal["ridge", "lasso"] = "ridge"
    """``ridge`` is a closed form, on patterns that are centred within each subject. ``lasso`` is the paper's selection
    by lasso and logistic regression, which is far slower."""
    permutations: int = Field(_USUAL_PERMUTATIONS, ge=19)
    """How often the labels are permuted within subjects."""
    smoothing: NonNegativeFloat = 0.01
    """The length of the moving average over the patterns, in seconds."""
    step: PositiveFloat | None = None
    """The seconds between the times that are scored. By default, every sample is scored."""

    needs_continuous: ClassVar[bool] = False
    flips_signs: ClassVar[bool] = False

    def prepare(self, plan: Plan) -> Self:
        """Settle the classes and the bands."""
        plan.require_trials("decoding")
        named = [level for members in self.classes.values() for level in members]
        levels = checked_levels(plan, plan.rows(self.epochs.select), self.by, named or self.levels)
        classes = self.classes or {level: (level,) for level in levels}
        if len(classes) != 2 or not all(classes.values()):
            cause = f"decoding needs two classes, and there are {len(classes)}"
            raise InputError(cause, "Name two levels, or group them under classes")
        bands = self.bands or {name: band for name, band in BANDS.items() if band[1] < plan.sfreq / 2}
        if not self.bands and 0 < len(bands) < len(BANDS):
            warn(f"At {plan.sfreq:g} Hz, '{self.name}' has only the bands {', '.join(bands)}.")
        plan.below_nyquist(edge for band in (bands or BANDS).values() for edge in band)
        if 1 < len(plan.subjects) < _FEWEST_SUBJECTS:
            cause = f"decoding over subjects needs {_FEWEST_SUBJECTS}, and there are {len(plan.subjects)}"
            raise InputError(cause, "Add subjects, or analyse each alone")
        if self.classifier == "lasso" and (self.times(plan.sfreq) < 0).sum() < 2:
            raise InputError("the lasso's times are chosen against a baseline", "Give a tmin under 0")
        if 1 / (self.permutations + 1) >= ALPHA:
            warn(f"With {self.permutations} permutations, no p of '{self.name}' can be under 0.05. Use more.")

        settled = {"epochs": self.epochs.prepare(plan), "levels": levels, "classes": classes, "bands": bands}
        prepared = self.model_copy(update=settled)
        return prepared.model_copy(update={"test": prepared._test_that_fits(plan)})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The labels move among the items, if those are enough for a test."""
        rows = rows_in_levels(plan.rows(self.epochs.select), self.by, self.levels)
        surrogates = label_surrogates(self.test, plan, rows, self.by, self.levels, self.seed)
        if surrogates:
            classes = self.in_second_class[level_indices(surrogates.stimuli, self.by, self.levels)]
            if limit := surrogates.limit_of(classes.astype(float)):
                surrogates = Surrogates.none(limit)
        return {"rows": surrogates}

    def per_subject(self, subject: Subject) -> SubjectPatterns:
        """The pattern of each level."""
        return subject_patterns(self, subject)

    def over_subjects(self, group: Group) -> Results:
        """Score every time and band, and permute the labels within each subject."""
        times = self.times(group.plan.sfreq)
        patterns = [unit.patterns for unit in group.units_as(SubjectPatterns)]
        subjects = np.repeat(range(len(patterns)), len(self.levels))
        classes = np.tile(self.in_second_class, len(patterns))
        labels = permuted_labels(classes, subjects, self.permutations, self.seed)
        if self.classifier == "lasso":
            # Correcting needs permutations at every time, which would take the lasso weeks, so the ridge's serve.
            ridge_labels = permuted_labels(classes, subjects, max(self.permutations, _USUAL_PERMUTATIONS), self.seed)
            _, over_subjects = ridge_scores(patterns, ridge_labels, subjects)
            scores = lasso_scores(patterns, labels, subjects, times)
            runs = uncorrected_runs(scores.p)
        else:
            scores, over_subjects = ridge_scores(patterns, labels, subjects)
            runs = labelled_runs(over_subjects.labels)
        course = ScoreCourse(scores, self.bands, times)
        tests, clusters = self._tests(group, runs, course, over_subjects)

        tables = {
            "scores": course.scores_table(clusters),
            "runs": course.runs_table(),
            "clusters": course.clusters_table(clusters),
        }
        results = Results(tests, methods_text(self, group), tables)
        by_band = dict(zip(self.bands, scores.haufe.swapaxes(1, 2), strict=True))
        results.files |= group.plan.space.evoked_files("patterns", by_band, times)
        results.figures |= decoding_figures(self, group, course, clusters)
        return results

    @property
    def in_second_class(self) -> np.ndarray:
        """For each level, whether it belongs to the second class."""
        _, second = self.classes.values()
        return np.isin(self.levels, second)

    def times(self, sfreq: float) -> np.ndarray:
        """The times that are scored."""
        return self.epochs.times(sfreq, max(1, round((self.step or 0) * sfreq)))

    def _test_that_fits(self, plan: Plan) -> StimulusTest:
        """The test, with a number of surrogates that is useful and fits in memory."""
        prepared = self.model_copy(update={"test": self.test.with_enough_surrogates()})
        if not prepared.plan_surrogates(plan)["rows"]:
            return prepared.test
        axes = Axis.frequencies(), Axis.times(self.times(plan.sfreq))
        as_maps = GroupTest(**prepared.test.model_dump(exclude_unset=True))
        return self.test.model_copy(update={"shifts": as_maps.prepare(plan, axes, len(self.bands)).shifts})

    def _tests(
        self, group: Group, runs: list[ScoreRun], course: ScoreCourse, over_subjects: Runs
    ) -> tuple[list[dict[str, Any]], list[Cluster]]:
        """A row for each run, the best first, or one row with p = 1 if there is none. Then the significant runs."""
        first, second = self.classes
        names: dict[str, Any] = {"term": self.by, "level": f"{second} - {first}"}
        p_stimuli = np.full(course.scores.auc.shape, np.nan)
        generalises = group.without_stimuli
        if sums := group.surrogate_sums.get(DIFFERENCE):
            difference = class_difference(group.mean("patterns"), self.in_second_class, axis=2)
            p_stimuli = runs_over_stimuli(difference.transpose(2, 0, 1), sums).p
            generalises = SUBJECTS_AND_STIMULI

        def p_values(subjects: float, stimuli: float) -> dict[str, Any]:
            larger = float(np.fmax(subjects, stimuli))
            return {"p_corrected": larger, "p_subjects": subjects, "p_stimuli": stimuli, "generalises": generalises}

        if not runs:
            nothing = {"statistic": float(course.scores.auc.max() - CHANCE), "p": 1.0}
            return [names | nothing | p_values(1.0, 1.0 if sums else np.nan)], []

        tested = []
        for run in runs:
            row = course.test_row(run)
            p_subjects = over_subjects.p[run].min()
            if self.classifier == "lasso":
                p_subjects = max(p_subjects, row["p"])
            tested.append((run, names | row | p_values(p_subjects, p_stimuli[run].min())))
        tested.sort(key=lambda pair: (pair[1]["p_corrected"], pair[1]["p_subjects"]))
        clusters = [
            Cluster(number, run, row["p_corrected"])
            for number, (run, row) in enumerate(tested, 1)
            if row["p_corrected"] < ALPHA
        ]
        return [row for _, row in tested], clusters
