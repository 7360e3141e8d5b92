"""The keys of the adapter ``rsa``, and its steps."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from lingstim.analysis.adapters.rsa.correlating import (
    Correlator,
    SubjectCorrelations,
    too_few_stimuli,
    whole_conditions_moved,
)
from lingstim.analysis.adapters.rsa.embedding_rdms import embedding_rdm, layers_among
from lingstim.analysis.adapters.rsa.figures import CEILING_CAPTION, ceiling_figure
from lingstim.analysis.adapters.rsa.methods import methods_text
from lingstim.analysis.adapters.rsa.testing import against_permuted_labels, against_surrogates
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.dissimilarity import are_separable, noise_ceiling, normalised, relabelled
from lingstim.analysis.numerics.t_tests import Tail
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.axes import Axes, Axis
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.map_files import map_files, subject_files
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.relabelling import (
    averaging_weights,
    label_surrogates,
    level_indices,
    rows_in_levels,
    surrogate_weights,
)
from lingstim.analysis.toolkit.stimuli import is_running_speech, item_column
from lingstim.analysis.toolkit.tested_maps import TermMap, TestedMap
from lingstim.analysis.toolkit.trials import by_level, checked_levels, levels_of
from lingstim.core.errors import InputError, unknown_name, warn
from lingstim.core.io.config import Names
from lingstim.core.report.figures import draw_rdms
from lingstim.core.stats.model_rdms import model_rdm

# More folds than these make a cross-validated distance little more precise.
_MOST_FOLDS = 5
# These have 19,900 pairs, each with a distance at every point.
_MOST_CONDITIONS = 200
# A subject's RDMs are kept for the noise ceiling up to this many distances, which take 40 MB.
_MOST_DISTANCES_KEPT = 20_000_000
# With the observed map, a subject has 8 to choose from, so that even 4 subjects give thousands of group maps.
_CHANCE_MAPS = 7
# Equal counts cost trials. Losing under this share of a condition's is not worth a warning.
_SMALL_LOSS = 0.02
_TOO_FEW_STIMULI = "the stimuli are too few for a test over them to reach p < 0.05"
_RDM_CAPTION = "Each model's RDM: how far apart it puts each pair of conditions."


class Rsa(Adapter):
    """Correlates the distances between conditions, at each channel and frequency, with those of some models."""

    epochs: Epoching
    measure: Measure
    test: GroupTest
    by: str = "condition"
    """The column that has the conditions. With ``item``, each item is one."""
    levels: Names = ()
    """From 3 to 200 conditions. Unset, they are all the values of ``by``."""
    models: Names = Field(min_length=1)
    """The columns, or the layers of embeddings, that give the model RDMs."""
    ordered: dict[str, Names] = {}
    """Categories whose levels are evenly spaced, each with its levels from the lowest. In any other, two levels are
    the same or differ by 1."""
    window: PositiveFloat = 0.2
    """The length of the sliding window, in seconds. Results are timed at its centre."""
    distance: Literal["euclidean", "crossvalidated"] = "euclidean"
    """The distance between two conditions. Noise adds nothing to a ``crossvalidated`` one on average."""
    correlation: Literal["pearson", "spearman"] = "pearson"
    """How the brain's RDM is compared with a model's."""
    tail: Tail = "positive"
    """The sign of the correlations that are sought. Every cluster in Cometa et al. is negative."""

    needs_continuous: ClassVar[bool] = False
    channel_axes: ClassVar[Mapping[str, int]] = {
        "correlations": 1,
        "partial_correlations": 1,
        "chance": 2,
        "covariances": 1,
    }

    def prepare(self, plan: Plan) -> Self:
        """Check the conditions and the models."""
        rows = plan.rows(self.epochs.select)
        levels = checked_levels(plan, rows, self.by, self.levels)
        if not 3 <= len(levels) <= _MOST_CONDITIONS:
            cause = f"RSA needs from three to {_MOST_CONDITIONS} conditions, and {self.by} has {len(levels)}"
            raise InputError(cause, "Choose another by, or use a contrast")
        if self.measure.kind == "itpc" and self.distance != "euclidean":
            remedy = "Use the Euclidean one: trial counts are equalised"
            raise InputError("ITPC has no cross-validated distance", remedy)
        layers = layers_among(self.models, plan)
        columns = [name for name in self.models if name not in layers]
        plan.require(columns, "model")
        if unknown := set(self.ordered) - set(columns):
            raise unknown_name("model", min(unknown), columns)

        epochs = self.epochs.prepare(plan)
        measure = self.measure.prepare(plan, epochs, self.test.bands)
        prepared = self.model_copy(update={"levels": levels, "epochs": epochs, "measure": measure})
        axes = prepared._axes(plan.sfreq)
        if not len(axes[1]):
            raise InputError(f"the window of {self.window:g} s is longer than the epoch", "Shorten it")
        if layers or rows[columns].isna().any(axis=None):
            # One subject may lack all of a condition's values, which should be said before any long work.
            for subject in plan.subjects:
                prepared._model_rdms(plan.of_subject(subject))
        titles = prepared._titles(prepared._model_rdms(plan))
        knows_stimuli = item_column(rows) or is_running_speech(plan)
        test = self.test.prepare(plan, axes, len(titles) if knows_stimuli else 0, is_signed=False)
        return prepared.model_copy(update={"test": test})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The condition labels move among the items, and each model stays with its labels."""
        return {"rows": label_surrogates(self.test, plan, self._rows(plan), self.by, self.levels, self.seed)}

    def per_subject(self, subject: Subject) -> SubjectCorrelations:
        """Each model's correlations, plain and partial, with what chance gives."""
        rows = rows_in_levels(subject.rows(self.epochs.select), self.by, self.levels)
        trials = self.measure.trials(subject, self.epochs, rows)
        counts = [len(members) for members in by_level(trials, self.by, self.levels)]
        random = subject.random(self.seed)
        # A mean of fewer trials is noisier, which changes its distances from all the others.
        groups = by_level(trials, self.by, self.levels, equalise=random)
        n_folds = self._n_folds(min(counts))
        weights = averaging_weights(groups, len(trials), n_folds)[None]

        models = self._model_rdms(subject.plan)
        correlator = Correlator(models, self._width(subject.sfreq), self.correlation == "spearman")
        as_they_are = np.arange(len(self.levels))
        permuted_models = relabelled(models, random.permuted(np.tile(as_they_are, (_CHANCE_MAPS, 1)), axis=1))

        surrogates = subject.surrogates.get("rows")
        moved_models = None
        moved_weights = None
        if surrogates:
            levels = level_indices(surrogates.stimuli, self.by, self.levels)
            orders = whole_conditions_moved(levels, surrogates.sources)
            if len(orders) == len(surrogates):
                # With one item a condition, the brain's RDM stays as it is, and only the models need to move.
                moved_models = relabelled(models, np.vstack([as_they_are, orders]))
            else:
                moved = surrogate_weights(surrogates.moved(trials.rows, levels), len(self.levels), random, n_folds)
                moved_weights = np.concatenate([weights, moved])

        axes = self._axes(subject.sfreq)
        n_distances = len(models) * len(subject.plan.space.names) * len(axes[0]) * len(axes[1])
        keeps_rdms = n_distances <= _MOST_DISTANCES_KEPT and not subject.block
        titles = self._titles(models)
        observed, chance, covariances, rdms = [], [], [], []
        for _, block in self.measure.blocks(subject, trials):
            for channel in range(block.shape[1]):
                values = np.ascontiguousarray(block[:, channel])
                brain = normalised(correlator.distances(weights, values)[:, 0], correlator.ranks)
                observed.append(correlator.maps(brain, models))
                chance.append(self.test.averaged(correlator.maps(brain, permuted_models), axes).astype(np.float16))
                if keeps_rdms:
                    rdms.append(brain.astype(np.float16))
                if moved_models is not None:
                    labellings = correlator.maps(brain, moved_models)
                elif moved_weights is not None:
                    labellings = correlator.covariances(moved_weights, values)
                else:
                    continue
                covariances.append(self.test.averaged(labellings[:, 0], axes).astype(np.float32))
                for title, of_map in zip(titles, labellings, strict=False):
                    self.test.add_surrogates(subject, title, of_map[1:, None], axes)

        maps = np.stack(observed, axis=1)
        return SubjectCorrelations(
            correlations=maps[: len(self.models)],
            partial_correlations=maps[len(self.models) :] if correlator.has_partials else None,
            chance=np.stack(chance, axis=2).swapaxes(0, 1),
            covariances=np.stack(covariances, axis=1) if covariances else None,
            rdms=np.stack(rdms, axis=1) if rdms else None,
            counts=counts,
        )

    def in_region(self, result: Mapping[str, Any], channels: list[int]) -> dict[str, Any]:
        """The mean of the contacts' correlations. It is not that of any one RDM, so it has no noise ceiling."""
        return super().in_region(result, channels) | {"rdms": None}

    def over_subjects(self, group: Group) -> Results:
        """Test the correlations, and the partial ones if every unit has them."""
        space = group.plan.space
        axes = self._axes(group.plan.sfreq)
        models = self._model_rdms(group.plan)
        tested = self._tested(group, models, "correlations")
        between = pd.DataFrame(models.T @ models, pd.Index(self.models, name="model"), list(self.models))
        tables = {"model_correlations": between.reset_index(), "trials": self._counts(group).reset_index()}
        results = Results([], methods_text(self, group, tested), tables)
        squares = self._square_rdms(group.plan)
        results.figures["model_rdms"] = _RDM_CAPTION, partial(draw_rdms, squares, self.levels, {})
        add_maps(results, space, tested, "Correlation (r)")
        results.files |= subject_files(group, "correlations", self.models, axes)

        if are_separable(models) and all(unit["partial_correlations"] is not None for unit in group.units):
            rows = [row for one in self._tested(group, models, "partial_correlations") for row in one.rows]
            results.tables["partial_tests"] = pd.DataFrame(rows).drop(columns="level")
            results.files |= subject_files(group, "partial_correlations", self.models, axes)

        rdms = [result["rdms"] for result in group.results.values()]
        if len(rdms) > 1 and rdms[0] is not None:
            ceiling = dict(zip(("lower", "upper"), noise_ceiling(rdms), strict=True))
            results.files |= map_files(space, "noise_ceiling", ceiling, axes)
            curves = dict(zip(self.models, group.stacked("correlations").swapaxes(0, 1), strict=True))
            figure = partial(ceiling_figure, ceiling, curves, axes, space.names)
            results.figures["noise_ceiling"] = CEILING_CAPTION, figure
        return results

    def _tested(self, group: Group, models: np.ndarray, key: str) -> list[TestedMap]:
        """Each model's test, for the plain or the partial correlations."""
        axes = self._axes(group.plan.sfreq)
        surrogates = group.surrogates["rows"]
        too_few = np.zeros(len(self.models), dtype=bool)
        if surrogates:
            levels = level_indices(surrogates.stimuli, self.by, self.levels)
            too_few = too_few_stimuli(models, levels, surrogates.sources)
        values = group.stacked(key)
        results = []
        for index, name in enumerate(self.models):
            of_map = index if key == "correlations" else len(self.models) + index
            term = TermMap(name, values[:, index], limit=_TOO_FEW_STIMULI if too_few[index] else "")
            (tested,) = self.test.run(group, [term], axes, seed=self.seed, tail=self.tail)
            chance = np.array([unit["chance"][:, of_map] for unit in group.units])
            chance = self.test.in_regions(chance, group.plan.space)
            tested = against_permuted_labels(tested, chance, self.test, self.seed)
            if surrogates and not too_few[index]:
                covariance = np.mean([unit["covariances"][of_map] for unit in group.units], axis=0)
                covariance = self.test.in_regions(covariance, group.plan.space)
                sums = group.surrogate_sums[self._titles(models)[of_map]]
                tested = against_surrogates(tested, covariance, sums, self.test)
            results.append(replace(tested, has_scale=False))
        return results

    def _titles(self, models: np.ndarray) -> list[str]:
        """The names of the maps among the surrogates."""
        kinds = ["covariance", "partial covariance"] if are_separable(models) else ["covariance"]
        return [f"the {kind} with {name}" for kind in kinds for name in self.models]

    def _counts(self, group: Group) -> pd.DataFrame:
        """Each subject's trials in each condition, with a warning if the conditions differ."""
        of_subjects = [result["counts"] for result in group.results.values()]
        counts = pd.DataFrame(of_subjects, pd.Index(group.results, name="subject"), list(self.levels))
        means = counts.mean()
        if self.distance == "euclidean" and means.max() > (1 + _SMALL_LOSS) * means.min():
            warn(
                f"In '{self.name}', the trial counts differ: the conditions have from {means.min():.0f} to "
                f"{means.max():.0f} trials. A Euclidean distance grows as trials get fewer, so each subject's "
                "conditions were cut to the smallest count, by a random choice."
            )
        return counts

    def _n_folds(self, fewest_trials: int) -> int:
        if self.distance == "euclidean":
            return 1
        if fewest_trials < 2:
            raise InputError("a cross-validated distance needs two trials in each condition", "Use more trials")
        return min(_MOST_FOLDS, fewest_trials)

    def _width(self, sfreq: float) -> int:
        """An odd number of steps, so that a window has a centre."""
        return 1 + 2 * round(self.window * sfreq / self.measure.samples_a_step(sfreq) / 2)

    def _axes(self, sfreq: float) -> Axes:
        """The frequencies, and the centres of the windows."""
        frequencies, times = self.measure.axes(self.epochs, sfreq)
        half = self._width(sfreq) // 2
        return frequencies, Axis.times(times.low[half : max(0, len(times) - half)], times.landmarks)

    def _rows(self, plan: Plan) -> pd.DataFrame:
        return rows_in_levels(plan.rows(self.epochs.select), self.by, self.levels)

    def _square_rdms(self, plan: Plan) -> dict[str, np.ndarray]:
        rows = self._rows(plan)
        conditions = levels_of(rows, self.by)
        layers = layers_among(self.models, plan)
        squares = {}
        for name in self.models:
            if name in layers:
                squares[name] = embedding_rdm(plan, rows, self.by, self.levels, name)
            else:
                squares[name] = model_rdm(rows[name], conditions, self.levels, self.ordered.get(name))
        return squares

    def _model_rdms(self, plan: Plan) -> np.ndarray:
        """The normalised RDMs, of shape (pairs, models)."""
        pairs = np.triu_indices(len(self.levels), 1)
        distances = np.array([square[pairs] for square in self._square_rdms(plan).values()]).T
        models = normalised(distances, ranks=self.correlation == "spearman")
        for name, model in zip(self.models, models.T, strict=True):
            if not model.any():
                raise InputError(f"the model {name} has one distance for all pairs of conditions", "Leave it out")
        return models
