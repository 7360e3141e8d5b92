"""The sentences of a paper's methods on the tests over subjects and over stimuli."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lingstim.analysis.base import Group
from lingstim.analysis.numerics.t_tests import Tail
from lingstim.analysis.toolkit.tested_maps import TestedMap

if TYPE_CHECKING:
    from lingstim.analysis.toolkit.group_tests import GroupTest


def statistics_methods(test: "GroupTest", group: Group, tested: Sequence[TestedMap], seed: int) -> str:
    """The sentences on statistics, which say what each result generalises over."""
    if not tested:
        return ""
    sentences = []
    if ranges := [name for name in ("bands", "windows") if getattr(test, name)]:
        sentences.append(f"Values were averaged in the given {' and '.join(ranges)}.")
    sentences.append(_subject_methods(test, group, tested[0].tail, seed))
    if with_surrogates := [one for one in tested if one.p_stimuli is not None]:
        kinds = {surrogates.kind for surrogates in group.surrogates.values()}
        moved = "permuting it by item" if "permutations" in kinds else "a circular shift"
        sentences.append(
            f"For {_terms(with_surrogates)}, each cluster was also ranked among the largest clusters of "
            f"{max(one.n_surrogates for one in with_surrogates)} surrogates, which moved the predictor to other "
            f"stimuli by {moved}, alike for all subjects. The corrected p is the larger of the two, so the result "
            "generalises over subjects and stimuli."
        )
    for limit in dict.fromkeys(one.limit for one in tested if one.p_stimuli is None):
        limited = [one for one in tested if one.p_stimuli is None and one.limit == limit]
        sentences.append(f"The result for {_terms(limited)} holds for {limited[0].generalises}, because {limit}.")
    return " ".join(sentences)


def _subject_methods(test: "GroupTest", group: Group, tail: Tail, seed: int) -> str:
    sides = "two-sided" if tail == "both" else f"one-sided ({tail})"
    if test.correction == "fdr":
        return f"Each term had a {sides} t test {group.over}, with the false discovery rate held over its map."
    n_distinct = 2 ** (len(group.units) - 1 if tail == "both" else len(group.units))
    return (
        f"Each term had a {sides} cluster test {group.over}, with clusters formed at p < {test.threshold:g} and "
        f"{min(test.permutations + 1, n_distinct)} sign flips (seed {seed})."
    )


def _terms(maps: Sequence[TestedMap]) -> str:
    return ", ".join(dict.fromkeys(one.term for one in maps))
