"""The keys and the steps of a coherence analysis."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat

from lingstim.analysis.adapters.coherence.exploring import exploration_results, explore
from lingstim.analysis.adapters.coherence.methods import methods_text
from lingstim.analysis.adapters.coherence.outputs import add_exploring_tests, add_tests
from lingstim.analysis.adapters.coherence.sets import SubjectCoherence, pair_spectra, under_each_labelling
from lingstim.analysis.adapters.coherence.statistics import scope_of
from lingstim.analysis.adapters.coherence.words import NO_LEVEL, level_codes, pace_z, sentence_lengths, story_shifts
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.coherence import in_sets
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import StimulusTest
from lingstim.analysis.toolkit.trials import checked_levels
from lingstim.core.errors import InputError, warn
from lingstim.core.io.config import Names, Range, validated

_MOST_SEARCHED = 400
"""Channels. They make 80,000 pairs, and any whole-head system has fewer."""
_TIMES_A_SECOND = 100
"""Wavelet coefficients change slowly, so more times in the window would add nothing."""
_FEWEST_SHIFTS = 100
"""The test has two tails and is corrected for the controls, so it needs more shifts than a test of maps does."""
_UNEQUAL_PACE = 3.0
"""A z among the shifts that chance seldom gives."""


class ShiftTest(StimulusTest):
    """The shifts also give the chance level of the statistic and of the effect, so there always are some."""

    shifts: int = Field(2000, ge=0)
    """The number of shifts of the labels along the story. At least 100 are used, and at most one for each word."""

    def with_enough_surrogates(self) -> Self:
        """Raise a number of shifts that could not give a useful p."""
        if self.shifts >= _FEWEST_SHIFTS:
            return self
        warn(f"With shifts = {self.shifts}, a test of coherence has no useful p, so {_FEWEST_SHIFTS} are used.")
        return self.model_copy(update={"shifts": _FEWEST_SHIFTS})


class Coherence(Adapter):
    """Every third sentence is for exploring, and the rest for the test. Without ``channels``, it only explores."""

    factor: str
    """The column whose levels are compared, such as ``embedding_depth``."""
    levels: Names = Field(min_length=2, max_length=2)
    """Two of its values. Effects are the second minus the first."""
    channels: Names = ()
    """The pair to test. If unset, the analysis only searches the exploring third."""
    band: Range
    """The frequencies that coherence is averaged over, in Hz."""
    window: Range
    """The times that it is averaged over, in seconds from a word's onset."""
    set_size: int = Field(4, ge=2)
    """The number of words that give one value of coherence. Larger sets give fewer and steadier values."""
    controls: Names = ()
    """Numeric columns, each with a test of its own: words are sorted by it and regrouped, and coherence is regressed on
    it."""
    sentence_lengths: tuple[int, int] = (4, 50)
    """The fewest and the most words of a sentence that is kept."""
    n_cycles: PositiveFloat = 7
    """The length of the Morlet wavelets, in cycles."""
    search: bool | Names = True
    """The channels among which all pairs are compared in the exploring third. ``true`` means all, if there are at most
    400."""
    reject: dict[str, PositiveFloat] | Literal["auto"] | None = None
    """Peak-to-peak limits within ``window`` for each type of channel, in volts or tesla, or ``"auto"``. If unset, no
    word is rejected for its amplitude."""
    test: ShiftTest

    needs_blocks: ClassVar[bool] = False
    flips_signs: ClassVar[bool] = False

    @property
    def epochs(self) -> Epoching:
        """The words' epochs, which ``window`` and ``reject`` describe."""
        return validated(Epoching, {"tmin": self.window[0], "tmax": self.window[1], "reject": self.reject})

    def prepare(self, plan: Plan) -> Self:
        """Check the columns and the channels, and settle which channels are searched."""
        plan.require([self.factor], "factor")
        plan.require(["sentence", *self.controls], "feature", numeric=True)
        low, high = self.band
        plan.below_nyquist([low or -1, high])  # No wavelet has 0 Hz.
        checked_levels(plan, plan.rows(), self.factor, self.levels)
        self.epochs.prepare(plan)
        n_distinct = len(set(plan.space.indices(self.channels)))
        if self.channels and not n_distinct == len(self.channels) == 2:
            raise InputError("coherence is between two different channels", "Name two under channels")

        search = self._searched
        if self.search is True and 2 <= len(plan.space.names) <= _MOST_SEARCHED:
            search = tuple(plan.space.names)
        if len(plan.space.indices(search)) < 2 and not self.channels:
            remedy = f"Name channels, or up to {_MOST_SEARCHED} under search"
            raise InputError("there is no pair to test and none to search", remedy)
        return self.model_copy(update={"search": search, "test": self.test.with_enough_surrogates()})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The shifts of the labels, if there is a pair to test."""
        if not self.channels:
            return {}
        return {"words": story_shifts(plan, self.factor, self.levels, self.controls, self.test.shifts, self.seed)}

    def per_subject(self, subject: Subject) -> SubjectCoherence:
        """Explore a third of the sentences, and measure the pair's sets in both parts under each labelling."""
        epochs = self.epochs
        step = max(1, int(subject.sfreq // _TIMES_A_SECOND))
        trials = epochs.trials(subject, epochs.times(subject.sfreq, step))
        codes = level_codes(subject.plan, trials.rows, self.factor, self.levels)
        lengths = sentence_lengths(subject.plan, trials.rows)
        shortest, longest = self.sentence_lengths
        is_kept = (lengths >= shortest) & (lengths <= longest)
        is_explored = trials.rows["sentence"].to_numpy(float, na_value=np.nan) % 3 == 0
        subject.notes.append(
            f"of {len(trials)} words, {(~is_kept).sum()} are in sentences that are too short or long, and "
            f"{(is_kept & (codes == NO_LEVEL)).sum()} more have another level, none, or not that of the word before"
        )

        pair = subject.plan.space.indices(self.channels)
        search = subject.plan.space.indices(self._searched)
        sets = [in_sets(np.flatnonzero(is_kept & is_explored & (codes == level)), self.set_size) for level in (0, 1)]
        explored = explore(subject, trials, sets, pair, search, self.band, self.n_cycles)
        if not pair:
            return SubjectCoherence(*explored, *(np.zeros(0) for _ in range(6)))
        if not (is_kept & ~is_explored).any():
            raise InputError("no word is left for the test", "Check sentence_lengths, and the sentence column")

        def measured(is_in_part: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            words = np.flatnonzero(is_kept & is_in_part)
            of_part = trials.only(words)
            spectra = pair_spectra(subject, of_part, pair, self.band, self.n_cycles)
            return under_each_labelling(subject, of_part, spectra, codes[words], self.controls, self.set_size)

        return SubjectCoherence(*explored, *measured(is_explored), *measured(~is_explored))

    def over_subjects(self, group: Group) -> Results:
        """Show the exploring third, and test the factor and the controls on the rest."""
        scope = scope_of(len(group.results), self.test.generalise)
        results = exploration_results(group, self.channels, self._searched, self.levels, self.band, self.window)
        results.methods = methods_text(self, group, scope)
        if self.channels:
            subjects = group.results_as(SubjectCoherence)
            add_exploring_tests(results, self, subjects)
            add_tests(results, self, subjects, scope, group.plan.space)
            self._warn_of_pace(results, group)
        return results

    @property
    def _searched(self) -> tuple[str, ...]:
        return self.search if isinstance(self.search, tuple) else ()

    def _warn_of_pace(self, results: Results, group: Group) -> None:
        """Shifts keep a level's runs but not its pace, so say if the more coherent level is also the faster."""
        direction = np.sign(results.tests[0]["statistic"])
        if direction * pace_z(group.surrogates["words"]) > _UNEQUAL_PACE:
            caveat = (
                f"The words with {self.factor} {self.levels[int(direction > 0)]} follow each other faster, so their "
                "epochs overlap more. That alone can make them the more coherent."
            )
            warn(f"{caveat} Compare levels of a like pace.")
            results.methods += f" {caveat}"
