"""The test over subjects and over stimuli that adapters share.

Everyone hears the same stimuli, so what those evoke by chance is shared by all subjects, and a test over subjects alone
takes it for an effect. Each cluster therefore gets two p values, and its corrected p is the larger.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from lingstim.analysis.base import SUBJECTS_AND_STIMULI, Group
from lingstim.analysis.numerics.clusters import Neighbours
from lingstim.analysis.numerics.map_tests import (
    ClusterRule,
    Clusters,
    EveryPoint,
    over_subjects,
    rank_p,
    sizes_over_stimuli,
)
from lingstim.analysis.numerics.t_tests import Tail
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.study_file.times import Windows
from lingstim.analysis.toolkit.axes import Axes
from lingstim.analysis.toolkit.regions import Regions
from lingstim.analysis.toolkit.statistics_methods import statistics_methods
from lingstim.analysis.toolkit.surrogates import draw_surrogates
from lingstim.analysis.toolkit.tested_maps import TermMap, TestedMap
from lingstim.analysis.toolkit.tested_regions import TestedRegions, has_only_ranges
from lingstim.core.errors import InputError, warn
from lingstim.core.io.config import Names, Part, Range
from lingstim.core.runtime.memory import usable_memory

FEWEST_SURROGATES = 39
"""With these, p = (b + 1) / (m + 1) can be 0.025. With fewer, it is never clearly under 0.05."""
_BYTES_A_POINT = 16
"""A point of a surrogate map is held four times in single precision: its two sums, one subject's value, and a copy."""


class StimulusTest(Part):
    """The keys that choose whether, and with how many surrogates, a result is also tested over stimuli."""

    shifts: int = Field(99, ge=0, le=20_000)
    """The number of surrogates. The smallest ``p_stimuli`` is 1 / (``shifts`` + 1), so a number from 2 to 38 is raised
    to 39. With 0 or 1 there is no test over stimuli."""
    generalise: Literal["both", "subjects"] = "both"
    """With ``both``, a result is tested over subjects and over stimuli. With ``subjects``, it holds for these stimuli
    only."""

    def with_enough_surrogates(self) -> Self:
        """Raise a number of surrogates that could not give a useful p."""
        if not 1 < self.shifts < FEWEST_SURROGATES:
            return self
        warn(f"With shifts = {self.shifts}, a test over stimuli has no useful p, so {FEWEST_SURROGATES} are used.")
        return self.model_copy(update={"shifts": FEWEST_SURROGATES})

    def limit(self, plan: Plan) -> str:
        """Why the settings or the size of the study allow no test over stimuli. It is empty if they allow one."""
        if len(plan.subjects) == 1:
            return "there is one subject"
        if self.generalise == "subjects":
            return "a test over subjects alone was asked for"
        return "no surrogates were asked for" if self.shifts < 2 else ""

    def surrogates(self, plan: Plan, rows: pd.DataFrame, columns: Sequence[str], seed: int) -> Surrogates:
        """The surrogates of some predictors in some rows of ``plan.rows()``, for ``Adapter.plan_surrogates``."""
        if limit := self.limit(plan):
            return Surrogates.none(limit)
        return draw_surrogates(plan, rows, columns, self.shifts, seed)


class GroupTest(StimulusTest):
    """Tests maps of shape (channels, frequencies, times) against zero. Its fields are keys of the adapter that has it.

    The adapter calls ``prepare`` and ``surrogates`` for the study, ``add_surrogates`` for each subject, and ``run`` for
    the group. ``docs/extending.md`` has a whole example.

    Examples
    --------
    >>> tested = self.test.run(group, [TermMap("zipf", group.stacked("slopes"))], axes, seed=self.seed)
    >>> Results(tested[0].rows, self.test.methods(group, tested, self.seed))
    """

    correction: Literal["cluster", "fdr"] = "cluster"
    """How the many points of a map are allowed for. With ``fdr``, clusters are the points that Benjamini-Hochberg
    passes, and ``p_subjects`` is their least adjusted p."""
    permutations: int = Field(1000, ge=100)
    """The number of flips of the subjects' signs. If fewer are possible, all are used."""
    threshold: float = Field(0.05, gt=0, lt=1)
    """The uncorrected p under which a point joins a cluster."""
    bands: dict[str, Range] = {}
    """Named bands in Hz, as in ``{ beta = [13, 30] }``, in which maps are averaged before the test. By default, each
    frequency is tested."""
    windows: Windows = []
    """Spans in seconds, as in ``[[0.3, 0.5]]`` or ``{ N400 = [0.3, 0.5] }``, in which maps are averaged before the
    test. An end may be a landmark of ``warp``, such as ``"target_onset"``. By default, each time is tested."""
    regions: dict[str, Names] = {}
    """Named sets of channels, as in ``{ parietal = ["CPz", "Pz"] }``, in which maps are averaged before the test. With
    ``windows``, they give each subject's amplitudes and the effect's size. By default, each channel is tested."""

    def prepare(self, plan: Plan, axes: Axes, n_maps: int = 1, *, is_signed: bool = True) -> Self:
        """Refuse a faulty region, band or window, and surrogates of ``n_maps`` maps that would not fit in memory.

        Maps are signed if reversing a sensor would reverse its values, as with ERPs and unlike with power.
        """
        frequencies, times = self.averaged_axes(axes)
        regions = self.regions_in(plan.space)
        if regions and is_signed:
            regions.refuse_signed_gradiometers()
        if overhang := axes[1].overhang(times):
            remedy = "Shorten the window, or measure a longer span"
            if regions:
                raise InputError(overhang, remedy)
            warn(f"Only part of a window is averaged, because {overhang}. {remedy}.")
        if regions and (self.bands or self.windows) and not has_only_ranges((frequencies, times)):
            lacking = "windows" if self.bands else "bands"
            warn(f"Amplitudes in regions also need {lacking} here. Without those, clusters are tested in each region.")
        if self.limit(plan) or not n_maps:
            return self
        prepared = self.with_enough_surrogates()
        bytes_each = _BYTES_A_POINT * n_maps * len(plan.space.names) * len(frequencies) * len(times)
        most = usable_memory() // bytes_each
        if prepared.shifts <= most:
            return prepared
        if "shifts" not in self.model_fields_set and most >= FEWEST_SURROGATES:
            warn(f"The maps are too large for {self.shifts} surrogates in memory, so {FEWEST_SURROGATES} are used.")
            return self.model_copy(update={"shifts": FEWEST_SURROGATES})
        cause = f"{prepared.shifts} surrogates of these maps need {prepared.shifts * bytes_each / 1e9:.0f} GB"
        remedy = f'There is room for {most}. Average in bands or windows, lower shifts, or set generalise = "subjects"'
        raise InputError(cause, remedy)

    def averaged_axes(self, axes: Axes) -> Axes:
        """The axes after averaging in ``bands`` and ``windows``."""
        frequencies, times = axes
        if self.bands:
            frequencies, _ = frequencies.averaging(self.bands)
        if self.windows:
            times, _ = times.averaging(self.windows)
        return frequencies, times

    def averaged(self, values: np.ndarray, axes: Axes) -> np.ndarray:
        """Values of shape (..., frequencies, times), averaged in ``bands`` and ``windows``."""
        frequencies, times = axes
        if self.bands:
            values = frequencies.averaging(self.bands)[1].T @ values
        if self.windows:
            values = values @ times.averaging(self.windows)[1]
        return values

    def regions_in(self, space: Space) -> Regions | None:
        """The channels of ``regions``, if that key was given."""
        return Regions.named(self.regions, space) if self.regions else None

    def in_regions(self, values: np.ndarray, space: Space) -> np.ndarray:
        """Values of shape (..., channels, frequencies, times), averaged in ``regions``."""
        regions = self.regions_in(space)
        return regions.means(values) if regions else values

    def rule(self, space: Space, axes: Axes, n_units: int, tail: Tail) -> ClusterRule:
        """How clusters are formed in maps that have been averaged, whose channels and axes are given."""
        neighbours = Neighbours(space.adjacency, *(axis.is_continuous for axis in axes))
        kind = EveryPoint if self.regions and has_only_ranges(axes) else ClusterRule
        return kind(neighbours, n_units, tail, self.correction, self.threshold)

    def add_surrogates(self, subject: Subject, title: str, maps: np.ndarray, axes: Axes) -> None:
        """Hand in a subject's maps of shape (surrogates, channels, frequencies, times) for the map with a ``title``.

        Call it once, or once for each block of channels in their order. The group keeps only running sums of them.
        """
        blocks = subject.surrogate_maps.setdefault(title, [])
        blocks.append(self.averaged(maps, axes).astype(np.float32))
        space = subject.plan.space
        if self.regions and sum(block.shape[1] for block in blocks) == space.info["nchan"]:
            blocks[:] = [self.in_regions(np.concatenate(blocks, axis=1), space).astype(np.float32)]

    def run(
        self, group: Group, maps: Sequence[TermMap], axes: Axes, *, seed: int, tail: Tail = "both"
    ) -> list[TestedMap]:
        """Test each map over the units, and over the stimuli if surrogates were handed in under its title.

        A term with several maps is corrected for them: over subjects by Bonferroni, and over stimuli by each
        surrogate's largest cluster in any of them.
        """
        tested_axes = self.averaged_axes(axes)
        regions = self.regions_in(group.plan.space)
        space = regions.as_space() if regions else group.plan.space
        n_levels = Counter(one.term for one in maps)
        tested = []
        sizes: dict[str, np.ndarray] = {}
        largest: dict[str, np.ndarray] = {}
        for one in maps:
            values = self.averaged(self.in_regions(one.values, group.plan.space), axes)
            if not np.isfinite(values).all():
                raise InputError(f"the map of {one.title} has values that are not finite", "Check for flat channels")
            rule = self.rule(space, tested_axes, len(values), tail)
            clusters = over_subjects(values, rule, self.permutations, seed)
            clusters = replace(clusters, p_subjects=np.minimum(n_levels[one.term] * clusters.p_subjects, 1))
            if sums := group.surrogate_sums.get(one.title):
                sizes[one.title], of_surrogates = sizes_over_stimuli(values.mean(axis=0), clusters, sums, rule)
                largest[one.term] = np.maximum(largest.get(one.term, 0.0), of_surrogates)
            over_units = self._over_subjects_only(group, one, values, tested_axes, tail, clusters)
            as_measured = replace(over_units, measured=(one.values, axes))
            tested.append(TestedRegions.of(as_measured, regions, list(group.results)) if regions else as_measured)

        for index, result in enumerate(tested):
            if result.title in sizes:
                null = largest[result.term]
                p_stimuli = rank_p(sizes[result.title], null)
                tested[index] = replace(
                    result, p_stimuli=p_stimuli, n_surrogates=len(null), generalises=SUBJECTS_AND_STIMULI, limit=""
                )
        return tested

    def methods(self, group: Group, tested: Sequence[TestedMap], seed: int) -> str:
        """The sentences on statistics, which say what each result generalises over."""
        return statistics_methods(self, group, tested, seed)

    def _over_subjects_only(
        self, group: Group, one: TermMap, values: np.ndarray, axes: Axes, tail: Tail, clusters: Clusters
    ) -> TestedMap:
        of_study = next((surrogates.limit for surrogates in group.surrogates.values() if surrogates.limit), "")
        limit = self.limit(group.plan) or one.limit or of_study or "it has no predictor that could be moved"
        return TestedMap(
            term=one.term,
            level=one.level,
            values=values,
            axes=axes,
            space=group.plan.space,
            tail=tail,
            clusters=clusters,
            p_stimuli=None,
            n_surrogates=0,
            generalises=group.without_stimuli,
            limit=limit,
        )
