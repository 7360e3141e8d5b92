"""The tests of the factor and of the controls: over stimuli by shifts, and over subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import stats

from lingstim.analysis.adapters.coherence.sets import LabelledSets
from lingstim.analysis.base import SUBJECTS_AND_STIMULI, THESE_STIMULI, THESE_SUBJECTS, THIS_SUBJECT
from lingstim.analysis.numerics.coherence import pooled_rank_z, shift_p, slope_test, with_each_left_out
from lingstim.analysis.numerics.t_tests import p_values, t_values

FEWEST_FOR_POPULATION = 6
"""Fewer subjects say too little of how people vary: even if all agree in sign, that has a chance of over 0.05."""

Scope = Literal["one subject", "few subjects", "subjects", "both"]
"""Which tests a study gets."""
_GENERALISES = {
    "one subject": THIS_SUBJECT,
    "few subjects": THESE_SUBJECTS,
    "subjects": THESE_STIMULI,
    "both": SUBJECTS_AND_STIMULI,
}


def scope_of(n_subjects: int, generalise: str) -> Scope:
    """Which tests the size of the study and the key ``generalise`` call for."""
    if n_subjects == 1:
        return "one subject"
    if generalise == "subjects":
        return "subjects"
    return "few subjects" if n_subjects < FEWEST_FOR_POPULATION else "both"


@dataclass(frozen=True)
class Term:
    """A term's values under each labelling, the true one first. The pools are all subjects, then all but each one."""

    statistics: np.ndarray
    """Shape (pools, labellings): Mann-Whitney's z, or a slope's t."""
    effects: np.ndarray
    """Shape (pools, labellings): the difference in mean coherence, or the slope."""
    subject_effects: np.ndarray
    """Shape (subjects, labellings)."""
    details: list[dict[str, Any]]
    """For each pool, the paper's p and any other columns."""

    def of_pool(self, pool: int) -> dict[str, Any]:
        """The pooled test, with the statistic and the effect relative to the shifts."""
        statistics = self.statistics[pool]
        shifted = statistics[1:][np.isfinite(statistics[1:])]
        spread = shifted.std() if len(shifted) else 0.0
        return {
            "statistic": _above_shifts(statistics) / spread if spread else np.nan,
            "p": shift_p(statistics[0], shifted),
            "effect": _above_shifts(self.effects[pool]),
            "statistic_raw": statistics[0],
            "effect_raw": self.effects[pool, 0],
        } | self.details[pool]

    def row(self, scope: Scope, n_terms: int) -> dict[str, Any]:
        """The term's row of ``tests.tsv``, with Bonferroni's correction for ``n_terms``."""
        pooled = self.of_pool(0)
        p_stimuli = np.nan if scope == "subjects" else pooled["p"]
        if scope == "one subject":
            p_subjects = np.nan
        elif scope == "few subjects":
            p_subjects = self._worst_left_out(pooled["statistic"])
        else:
            p_subjects = self._over_subjects(pooled["statistic"])
        p_subjects, p_stimuli = np.minimum(n_terms * np.array([p_subjects, p_stimuli]), 1)
        return pooled | {
            "p_corrected": np.fmax(p_subjects, p_stimuli),
            "p_subjects": p_subjects,
            "p_stimuli": p_stimuli,
            "generalises": _GENERALISES[scope],
        }

    def _over_subjects(self, pooled_statistic: float) -> float:
        """A t test of the subjects' own effects, each less its mean under the shifts."""
        effects = np.array([_above_shifts(effects) for effects in self.subject_effects])
        effects = effects[np.isfinite(effects)]
        if len(effects) < 2 or not effects.mean() * pooled_statistic > 0:
            return 1.0
        return float(p_values(t_values(effects[:, None]), len(effects))[0])

    def _worst_left_out(self, pooled_statistic: float) -> float:
        """The largest p with one subject left out. It is small only if the effect is in at least two subjects."""
        tests = [self.of_pool(pool) for pool in range(1, len(self.statistics))]
        return max(test["p"] if test["statistic"] * pooled_statistic > 0 else 1.0 for test in tests)


def factor_term(subjects: Sequence[LabelledSets]) -> Term:
    """The second level's sets against the first's."""
    n_sets = np.array([subject.n_sets for subject in subjects])
    sums = np.array([subject.level_sums() for subject in subjects])
    labellings = zip(*(subject.by_labelling() for subject in subjects), strict=True)
    z = [pooled_rank_z(np.concatenate(values), n_sets[:, index]) for index, values in enumerate(labellings)]

    samples = [true_samples(subject) for subject in subjects]
    pools = [samples, *(samples[:index] + samples[index + 1 :] for index in range(len(samples)))]
    return Term(
        statistics=np.transpose(z),
        effects=_difference_of_means(with_each_left_out(sums), with_each_left_out(n_sets)),
        subject_effects=_difference_of_means(sums, n_sets),
        details=[_papers_test(pool) for pool in pools],
    )


def control_term(subjects: Sequence[LabelledSets], control: int) -> Term:
    """The regression of coherence on one control."""
    sums = np.array([subject.control_sums[:, control] for subject in subjects])
    slopes, t, p = slope_test(with_each_left_out(sums))
    return Term(t, slopes, slope_test(sums)[0], [{"p_paper": value} for value in p[:, 0]])


def true_samples(subject: LabelledSets) -> list[np.ndarray]:
    """The coherence of each level's sets, as the words are labelled."""
    n_first, n_second = subject.n_sets[0]
    return [subject.coherence[:n_first], subject.coherence[n_first : n_first + n_second]]


def _papers_test(samples: Sequence[Sequence[np.ndarray]]) -> dict[str, Any]:
    if not samples:
        return {}
    # SciPy keeps the precision that it is given, and in single precision a small p would come out as 0.
    first, second = (np.concatenate(of_level, dtype=float) for of_level in zip(*samples, strict=True))
    p = stats.mannwhitneyu(first, second).pvalue if len(first) and len(second) else np.nan
    return {"p_paper": p, "sets": f"{len(first)} and {len(second)}"}


def _difference_of_means(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    means = sums / np.where(counts > 0, counts, np.nan)
    return means[..., 1] - means[..., 0]


def _above_shifts(values: np.ndarray) -> float:
    """The true labelling's value less the mean of the shifted ones."""
    shifted = values[1:][np.isfinite(values[1:])]
    return float(values[0] - shifted.mean()) if len(shifted) else np.nan
