"""What an adapter is: a settings class, a function of one subject's data, and a function over all subjects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import NonNegativeInt

from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.spaces.mne_files import MneFile
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.study_file.whole import FileName
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names, SectionWithParts

# What a result holds for, in the column ``generalises`` of ``tests.tsv``.
SUBJECTS_AND_STIMULI = "subjects and stimuli"
THESE_STIMULI = "these stimuli only"
THESE_SUBJECTS = "these subjects only"
THIS_SUBJECT = "this subject only"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Group:
    """What ``per_subject`` gave for all subjects, as ``Adapter.over_subjects`` gets it.

    Examples
    --------
    >>> t, p = scipy.stats.ttest_1samp(group.stacked("slope"), 0)
    >>> methods = f"Slopes were tested {group.over}."
    """

    plan: Plan
    results: dict[str, dict[str, Any]]
    """By subject."""
    units: list[dict[str, Any]]
    """What a test runs over: the subjects' results, or in a study of one subject those of its blocks."""
    surrogates: Mapping[str, Surrogates] = field(default_factory=dict)
    """What ``Adapter.plan_surrogates`` gave."""
    surrogate_sums: Mapping[str, SurrogateSums] = field(default_factory=dict)
    """The sums over subjects of the maps that were handed to ``GroupTest.add_surrogates``, by their title."""

    def results_as(self, kind: type[Result]) -> dict[str, Result]:
        """Each subject's result as the dataclass that ``per_subject`` returned."""
        return {subject: kind(**result) for subject, result in self.results.items()}

    def units_as(self, kind: type[Result]) -> list[Result]:
        """Each unit's result as the dataclass that ``per_subject`` returned."""
        return [kind(**unit) for unit in self.units]

    @property
    def without_stimuli(self) -> str:
        """What a result holds for if it was not tested over stimuli."""
        return THESE_STIMULI if len(self.results) > 1 else THIS_SUBJECT

    def stacked(self, key: str) -> np.ndarray:
        """One entry of every unit, along a new first axis."""
        return np.array([unit[key] for unit in self.units])

    def mean(self, key: str) -> np.ndarray:
        """The subjects' mean of one entry."""
        return np.mean([result[key] for result in self.results.values()], axis=0)

    @property
    def over(self) -> str:
        """What the tests run over, in words."""
        if len(self.results) > 1:
            return f"over {len(self.results)} subjects"
        blocks = f", over {len(self.units)} blocks of the data" if len(self.units) > 1 else ""
        return f"within subject {next(iter(self.results))}{blocks}"


@dataclass
class Results:
    """What ``Adapter.over_subjects`` returns: all that an analysis adds to its folder and to the report.

    Examples
    --------
    >>> Results([{"term": "zipf", "statistic": t, "p": p, "p_corrected": p}], methods="Slopes had a t test.")
    """

    tests: list[dict[str, Any]]
    """The rows of ``tests.tsv``: ``term``, ``statistic``, ``p``, ``p_corrected``, and any more."""
    methods: str = ""
    """The analysis's sentences for a paper's methods."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Further tables, by their names without ``.tsv``."""
    figures: dict[str, tuple[str, Figure | Callable[[], Figure]]] = field(default_factory=dict)
    """A caption and a figure, or a function that draws it, by its name without ``.png``."""
    files: dict[str, bytes | MneFile] = field(default_factory=dict)
    """Further files by their names: their bytes, or the MNE objects from ``Space.evoked_files`` and its like."""


class Adapter(SectionWithParts):
    """A method of analysis. A subclass's fields are its keywords in ``analyze``, and its keys in a study file.

    Give the class as ``adapter``, or register it as an entry point in ``lingstim.adapters``. ``prepare`` runs once
    before any long work, ``per_subject`` for each subject, and ``over_subjects`` on what they all gave.

    Examples
    --------
    >>> class WordCount(Adapter):
    ...     select: str | None = None
    ...
    ...     def per_subject(self, subject):
    ...         return {"n": len(subject.rows(self.select))}
    ...
    ...     def over_subjects(self, group):
    ...         return Results([], tables={"counts": pd.DataFrame(group.results).T})
    >>> lingstim.analyze(recordings, adapter=WordCount, select="zipf < 4").tables["counts"]
    """

    name: FileName
    """What the analysis is called in the report. It also names the folder of its results."""
    adapter: str
    """The method, such as ``"trf"``. In Python it may also be a class of your own."""
    condition: Names = ()
    """Only the recordings with one of these conditions are analysed. By default, all are."""
    seed: NonNegativeInt = 0
    """Seeds whatever is drawn at random, such as surrogates and sign flips, so that a rerun gives the same result."""

    needs_blocks: ClassVar[bool] = True
    """Whether a study of one subject is also run on blocks of their data, which become the group's units."""
    needs_continuous: ClassVar[bool] = True
    """Whether epochs and averages are refused. An adapter that takes them must keep inside each epoch."""
    flips_signs: ClassVar[bool] = True
    """Whether the test over subjects flips their signs, which takes six of them."""
    uses_channels: ClassVar[bool] = True
    """Whether the results depend on the channels. If so, intracranial patients are each analysed alone."""
    channel_axes: ClassVar[Mapping[str, int]] = {}
    """The axis of channels in each entry of a subject's result that has one. It lets patients be tested in regions."""

    def prepare(self, plan: Plan) -> Self:
        """Check the settings against the whole study, and return them with what the study decides filled in."""
        return self

    def coding_fingerprint(self) -> str:
        """For the cache, a hash of whatever ``prepare`` took from the whole study and keeps outside the keys."""
        return ""

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """How predictors are moved for a test over stimuli, under names of the adapter's choice.

        It runs once, after ``prepare``. The result is in ``subject.surrogates`` and ``group.surrogates``.
        """
        return {}

    def per_subject(self, subject: Subject) -> Any:
        """One subject's result: a dictionary or a dataclass of arrays, numbers, text, lists and dictionaries.

        It is cached, and a tuple comes back from the cache as a list.
        """
        raise InputError(f"the adapter '{self.adapter}' has no per_subject method", "Define it")

    def in_region(self, result: Mapping[str, Any], channels: list[int]) -> dict[str, Any]:
        """A patient's result with one channel, which is the mean of some of their contacts."""
        means = {key: _mean_of_channels(result[key], channels, axis) for key, axis in self.channel_axes.items()}
        return dict(result) | means

    def over_subjects(self, group: Group) -> Results:
        """The tests, tables and figures."""
        raise InputError(f"the adapter '{self.adapter}' has no over_subjects method", "Define it")


def _mean_of_channels(values: Any, channels: list[int], axis: int) -> Any:
    """The mean of an array, or of each in a dictionary. Contacts differ in phase, so complex values lose theirs."""
    if values is None:
        return None
    if isinstance(values, Mapping):
        return {name: _mean_of_channels(array, channels, axis) for name, array in values.items()}
    chosen = np.take(values, channels, axis)
    if np.iscomplexobj(chosen):
        chosen = np.abs(chosen)
    return chosen.mean(axis=axis, keepdims=True, dtype=float)
