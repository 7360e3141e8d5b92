"""The settings of the periodicity adapter, and its steps."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat

from lingstim.analysis.adapters.periodicity.bias_figure import bias_caption, bias_figure
from lingstim.analysis.adapters.periodicity.densities import (
    Densities,
    bias_regions,
    bias_table,
    periods_table,
    pool_periods,
)
from lingstim.analysis.adapters.periodicity.figures import DrawnDensities, density_figures
from lingstim.analysis.adapters.periodicity.methods import (
    answers_methods,
    ends_methods,
    measure_methods,
    statistics_methods,
)
from lingstim.analysis.adapters.periodicity.periods import (
    FEWEST_TRIALS,
    Periods,
    PeriodSearch,
    equal_counts,
    filtered_epochs,
)
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.filters import Band, filter_reach
from lingstim.analysis.numerics.map_tests import ALPHA, rank_p, sign_flips
from lingstim.analysis.numerics.t_tests import p_values, t_values
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.responses import CLASSES, detection_rows, response_classes
from lingstim.analysis.toolkit.trials import Trials, by_level, checked_levels, levels_of
from lingstim.analysis.wording import paragraph, paragraphs
from lingstim.core.errors import InputError, unknown_name, warn
from lingstim.core.io.config import Names, Range

# The paper's filters, and the ranges in which it sought periods, in Hz.
_BANDS = {"chunks": (0.0, 6.0), "digits": (2.0, 10.0)}
_SEARCH_RANGES = {"chunks": (1.0, 4.0), "digits": (2.0, 6.0)}
_ANSWERS_OF_CLASS = {
    "correct": ("hit", "correct_rejection"),
    "error": ("miss", "false_alarm"),
    **{name: (name,) for name in CLASSES},
}
_WORKING_RATE = 100
"""In Hz. Faster recordings are thinned to about this, which is ten samples a cycle at the filters' upper edge."""
_LIKE_LENGTH = 1.1
"""Epochs whose lengths differ by less than this factor give about equally sharp periods. The paper's differ by 1.02."""


class EpochsFromOnset(Epoching):
    """Epochs that begin at time 0 unless ``tmin`` is given."""

    tmin: float = 0.0
    """The start of an epoch, in seconds from its time 0."""


class Periodicity(Adapter):
    """Finds rhythms locked to the trials. The test is of correct trials where there are answers, or else of all."""

    epochs: EpochsFromOnset
    by: str = "condition"
    """The column that divides the trials."""
    levels: Names = ()
    """The levels of ``by`` that are analysed. By default, all are."""
    ends: dict[str, PositiveFloat] = {}
    """For each level whose epochs end before ``tmax``, that end in seconds."""
    scale: Literal["chunks", "digits"] = "chunks"
    """The paper's two settings. ``chunks`` filters under 6 Hz and seeks 1 to 4 Hz. ``digits`` filters from 2 to 10 Hz
    and seeks 2 to 6 Hz."""
    band: Range | None = None
    """The band that the signal is filtered to, in Hz. By default, that of ``scale``."""
    search_range: Range | None = None
    """The frequencies that count as a rhythm, in Hz. By default, those of ``scale``."""
    regions: dict[str, Names] = {}
    """Named lists of the channels that are pooled. By default, the sources' regions, or else all channels as one."""
    rates: dict[str, PositiveFloat] = {}
    """Each level's acoustic rate in Hz, for the Bias. By default, the mean of a column ``rate``, if there is one."""
    present: str = "present"
    """The column that says whether a trial had the probe, as 1 and 0 or yes and no."""
    response: str | None = None
    """The column of answers, which splits the trials into hits, misses, false alarms and correct rejections. Correct
    trials are then tested. By default it is ``response``, if the table has that column and ``present``."""
    onset_response: NonNegativeFloat = 0.8
    """When the response to the trial's start has ended, in seconds. The surrogates keep the average until then. An
    N400 has ended by the default."""
    equalise: bool = True
    """Whether each subject's densities use equally many trials at each level, drawn with ``seed``, since more trials
    give a narrower density. The test uses all."""
    surrogates: int = Field(5, ge=1)
    """How many surrogates without a late rhythm are made of each channel's trials."""
    permutations: int = Field(1000, ge=100)
    """How many sign flips the test over subjects uses."""

    channel_axes: ClassVar[Mapping[str, int]] = {"gain": 1, "strength": 2}

    def prepare(self, plan: Plan) -> Self:
        """Settle the levels, the regions, the answers and the acoustic rates."""
        rows = plan.rows(self.epochs.select)
        levels = checked_levels(plan, rows, self.by, self.levels)
        if unknown := {*self.ends, *self.rates} - set(levels):
            raise unknown_name(f"level of {self.by}", min(unknown), levels)
        band = self.passband
        plan.below_nyquist(band)
        settled = {
            "epochs": self.epochs.prepare(plan),
            "levels": levels,
            "band": band,
            "search_range": self.sought,
            "response": self._response_column(plan, rows),
            "regions": self._regions(plan),
            "rates": self._rates(rows, levels),
        }
        prepared = self.model_copy(update=settled)
        prepared._check_lengths()
        return prepared

    def per_subject(self, subject: Subject) -> Periods:
        """XCOV's period for each class of trials, level and channel."""
        step = max(1, int(subject.sfreq // _WORKING_RATE))
        reach = filter_reach(subject.sfreq, self.passband)
        trials = self.epochs.trials(subject, self.epochs.times(subject.sfreq, step), reach=reach)
        search = PeriodSearch(subject.sfreq / step, trials.times, self.onset_response, self.surrogates, self.sought)
        groups = self._trials_by_class(trials)
        tested = groups[0]
        # Blocks serve only the test.
        described = [] if subject.block else self._equalised(subject, groups)

        space = subject.plan.space
        shape = (len(described), len(self.levels), len(space.names))
        result = Periods(
            frequency=np.full((*shape, 1 + self.surrogates), np.nan),
            strength=np.full(shape, np.nan),
            n_trials=np.array([[len(members) for members in of_class] for of_class in described]),
            gain=np.full(shape[1:], np.nan),
            d_prime=self._d_prime(subject),
        )
        channels = sorted({index for names in self.regions.values() for index in space.indices(names)})
        for picks, epochs in filtered_epochs(subject, trials, channels, self.band):
            random = subject.random(self.seed)
            for level, end in enumerate(map(self.end_of, self.levels)):
                of_tested = search.peaks(epochs[:, tested[level]], end, random)
                result.gain[level, picks] = search.gain(*of_tested)
                for kind, of_class in enumerate(described):
                    members = of_class[level]
                    if len(members) < FEWEST_TRIALS:
                        continue
                    is_tested = np.array_equal(members, tested[level])
                    frequency, strength = of_tested if is_tested else search.peaks(epochs[:, members], end, random)
                    result.frequency[kind, level, picks] = frequency
                    result.strength[kind, level, picks] = strength[:, 0]
        return result

    def in_region(self, result: Mapping[str, Any], channels: list[int]) -> dict[str, Any]:
        """A region's frequency is the middle one of its contacts', since a mean may be a rhythm that none has."""
        frequencies = np.sort(result["frequency"][:, :, channels], axis=2)  # NaN goes last.
        middle = np.isfinite(frequencies).sum(axis=2, keepdims=True) // 2
        return super().in_region(result, channels) | {"frequency": np.take_along_axis(frequencies, middle, axis=2)}

    def over_subjects(self, group: Group) -> Results:
        """The densities, and a test that peaks in the range are stronger than in the surrogates."""
        subjects = group.results_as(Periods)
        space = group.plan.space
        regions = {name: space.indices(channels) for name, channels in self.regions.items()}
        densities = pool_periods(list(subjects.values()), self.classes, regions, self.levels, self.sought, self.seed)
        tests = self._tests(group, regions, densities)
        tables = {
            "periods": periods_table(subjects, self.classes, self.levels, space.names),
            "densities": densities.table(),
            "divergences": densities.divergences(),
        }
        results = Results(tests, self._methods(group), tables)
        by_strength = sorted(tests, key=lambda row: (row["p_corrected"], -row["statistic"]))
        ranked = list(dict.fromkeys(row["channels"] for row in by_strength))
        periodic = {row["channels"] for row in tests if row["p_corrected"] < ALPHA}
        drawn = DrawnDensities(densities, self.levels, self.sought, self.rates)
        results.figures |= density_figures(drawn, self.classes, ranked, periodic)
        if self.rates:
            bias = tables["bias"] = bias_table(tables["densities"], self.classes[0], self.rates, periodic)
            if self.response:
                d_primes = pd.DataFrame([one.d_prime for one in subjects.values()], columns=list(self.levels))
                bias["d_prime"] = bias["level"].map(d_primes.mean())
                averaged = bias_regions(tables["densities"], self.classes[0], self.rates, periodic)
                results.figures["bias"] = (bias_caption(bias), partial(bias_figure, drawn, bias, averaged))
        return results

    @property
    def classes(self) -> list[str]:
        """The classes of trials. The first is tested."""
        return list(_ANSWERS_OF_CLASS) if self.response else ["all"]

    @property
    def passband(self) -> Band:
        """The band that the signal is filtered to, in Hz."""
        return self.band or _BANDS[self.scale]

    @property
    def sought(self) -> Band:
        """The range in which periods are sought, in Hz."""
        return self.search_range or _SEARCH_RANGES[self.scale]

    def end_of(self, level: str) -> float:
        """When a level's epochs end, in seconds."""
        return self.ends.get(level, self.epochs.tmax)

    def _methods(self, group: Group) -> str:
        measure = measure_methods(self.passband, self.sought, self.equalise and len(self.levels) > 1)
        statistics = statistics_methods(group, self.classes[0], self.surrogates, self.onset_response)
        answers = answers_methods(has_answers=bool(self.response), rates=self.rates)
        return paragraphs(paragraph(self.epochs.methods(), ends_methods(self.ends), measure, answers), statistics)

    def _response_column(self, plan: Plan, rows: pd.DataFrame) -> str | None:
        has_answers = {self.present, "response"} <= set(rows)
        response = self.response or ("response" if has_answers else None)
        if response:
            plan.require([self.present, response])
            response_classes(rows, self.present, response)
        return response

    def _regions(self, plan: Plan) -> dict[str, Names]:
        space = plan.space
        of_sources = {name: tuple(space.names[index] for index in members) for name, members in space.regions.items()}
        regions = self.regions or of_sources or {"all": tuple(space.names)}
        for name, channels in regions.items():
            if not space.indices(channels):
                raise InputError(f"the region '{name}' has no channel", "List its channels")
        return regions

    def _rates(self, rows: pd.DataFrame, levels: Names) -> dict[str, float]:
        in_table = {}
        if pd.api.types.is_numeric_dtype(rows.get("rate")):
            in_table = rows["rate"].groupby(levels_of(rows, self.by)).mean().dropna().to_dict()
        return {level: float(rate) for level, rate in (in_table | self.rates).items() if level in levels}

    def _check_lengths(self) -> None:
        shortest_period = 1 / self.sought[1]
        for level in self.levels:
            end = self.end_of(level)
            if not self.epochs.tmin + shortest_period < end <= self.epochs.tmax:
                raise InputError("an epoch is shorter than one period, or ends after tmax", "Correct tmax or ends")
            if end < self.onset_response + 2 * shortest_period:
                warn(
                    f"The epochs of '{level}' end at {end:g} s, too soon to tell a rhythm from the response to the "
                    f"trial's start, which lasts {self.onset_response:g} s. Lengthen them, or lower onset_response."
                )
        seconds = np.array([self.end_of(level) - self.epochs.tmin for level in self.levels])
        cycles = seconds * [self.rates.get(level, np.nan) for level in self.levels]
        if not any(lengths.max() <= _LIKE_LENGTH * lengths.min() for lengths in (seconds, cycles)):
            warn(
                "The levels' epochs have neither the same length nor the same number of cycles. Each level's test "
                "holds, but a longer epoch gives a narrower density, so set ends alike before comparing the levels."
            )

    def _trials_by_class(self, trials: Trials) -> list[list[np.ndarray]]:
        """The indices of the trials, by class and then by level."""
        of_levels = by_level(trials, self.by, self.levels)
        groups = [of_levels]
        if self.response:
            answers = response_classes(trials.rows, self.present, self.response)
            groups = [
                [members[np.isin(answers[members], wanted)] for members in of_levels]
                for wanted in _ANSWERS_OF_CLASS.values()
            ]
        for level, members in zip(self.levels, groups[0], strict=True):
            if len(members) < FEWEST_TRIALS:
                kind = "correct trials" if self.response else "trials"
                cause = f"the condition '{level}' has under {FEWEST_TRIALS} {kind}"
                raise InputError(cause, "Check the levels and the answers")
        return groups

    def _equalised(self, subject: Subject, groups: list[list[np.ndarray]]) -> list[list[np.ndarray]]:
        if not self.equalise:
            return groups
        random = subject.random(self.seed)
        return [equal_counts(of_class, random) for of_class in groups]

    def _d_prime(self, subject: Subject) -> np.ndarray:
        if not self.response:
            return np.full(len(self.levels), np.nan)
        rows = subject.rows(self.epochs.select)
        answers = response_classes(rows, self.present, self.response)
        counted = detection_rows(answers, levels_of(rows, self.by), self.levels, "half")
        return np.array([row["d_prime"] for row in counted])

    def _tests(self, group: Group, regions: dict[str, list[int]], densities: Densities) -> list[dict[str, Any]]:
        """One-sided sign flips of each region's mean gain, corrected over regions and levels by the largest t."""
        of_channels = group.stacked("gain")
        gains = np.stack([of_channels[..., channels].mean(axis=-1) for channels in regions.values()], axis=1)
        t = t_values(gains)
        signs = sign_flips(len(gains), self.permutations, "positive", self.seed)
        largest = t_values(signs.T[:, :, None, None] * gains[:, None]).max(axis=(1, 2))
        p_subjects = np.where(t > 0, rank_p(t, largest), 1.0)

        tests = []
        for row, region in enumerate(regions):
            for column, level in enumerate(self.levels):
                mean, spread, _ = densities[self.classes[0], region, level].main_gaussian
                tests.append(
                    {
                        "term": self.by,
                        "level": level,
                        "statistic": t[row, column],
                        "p": float(p_values(t[row, column], len(gains), "positive")),
                        "p_subjects": p_subjects[row, column],
                        "p_stimuli": np.nan,
                        "p_corrected": p_subjects[row, column],
                        "generalises": group.without_stimuli,
                        "tmin": self.epochs.tmin,
                        "tmax": self.end_of(level),
                        "fmin": mean - spread,
                        "fmax": mean + spread,
                        "channels": region,
                        "frequency": mean,
                    }
                )
        return tests
