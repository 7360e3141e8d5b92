"""The sentences of a paper's methods on the tests over subjects and over stimuli."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from lingstim.analysis.base import Group
from lingstim.analysis.numerics.t_tests import Tail
from lingstim.analysis.references import cite
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.amplitude_methods import amplitude_test_methods, regions_methods
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.wording import hz_range, listed, ms_range, number, paragraph

if TYPE_CHECKING:
    from lingstim.analysis.toolkit.group_tests import GroupTest

_SIDES = {"both": "two-sided", "positive": "one-sided", "negative": "one-sided"}
_HYPOTHESES = {"both": "against zero", "positive": "for values above zero", "negative": "for values below zero"}


def statistics_methods(test: "GroupTest", group: Group, tested: Sequence[TestedMap], seed: int) -> str:
    """The paragraph on statistics, which says what each result generalises over."""
    if not tested:
        return ""
    return paragraph(
        _averaging(test, tested[0]),
        regions_methods(tested[0]) if isinstance(tested[0], TestedRegions) else "",
        _over_subjects(test, group, tested[0], seed),
        _several_maps(tested),
        _over_stimuli(group, [one for one in tested if one.p_stimuli is not None]),
        *_limits([one for one in tested if one.p_stimuli is None]),
    )


def how_moved(surrogates: Surrogates) -> str:
    """What some surrogates do to a predictor's values, as the end of "In each surrogate, the values were ..."."""
    if surrogates.scheme == "passages":
        return "exchanged at random among whole passages"
    if surrogates.scheme == "reversals":
        return "centred, and reversed in sign within a random half of the items"
    if surrogates.kind == "permutations":
        return "permuted among the items, and among the versions of any item that had several"
    if surrogates.index:
        return "moved along the stimuli by a circular shift"
    return "shifted circularly in time"  # A sampled feature has no rows.


def _averaging(test: "GroupTest", tested: TestedMap) -> str:
    frequencies, times = tested.axes
    averages = []
    if test.bands:
        averages.append(_ranges("band", frequencies, hz_range))
    if test.windows:
        averages.append(_ranges("window", times, ms_range))
    return f"Before the test, values were averaged {', and '.join(averages)}." if averages else ""


def _ranges(noun: str, axis: Axis, with_unit: Callable[[float, float], str]) -> str:
    """Such as "in the bands theta (4 to 8 Hz) and beta (13 to 30 Hz)"."""
    spans = [with_unit(low, high) for low, high in zip(axis.low, axis.high, strict=True)]
    if axis.names:
        spans = [f"{name.replace('_', ' ')} ({span})" for name, span in zip(axis.names, spans, strict=True)]
    else:
        spans = [f"from {span}" for span in spans]
    return f"in the {noun if len(spans) == 1 else noun + 's'} {listed(spans)}"


def _over_subjects(test: "GroupTest", group: Group, tested: TestedMap, seed: int) -> str:
    tail = tested.tail
    opening = f"Each term was tested {_HYPOTHESES[tail]} {group.over}"
    if isinstance(tested, TestedRegions) and tested.has_amplitudes:
        flips = None if test.correction == "fdr" else _flips(test, group, tail, seed)
        return amplitude_test_methods(tested, opening, _SIDES[tail], flips)
    if test.correction == "fdr":
        return (
            f"{opening}, by a {_SIDES[tail]} t test at each point of its map, with the false discovery rate held at "
            f"5% over the map {cite('benjamini1995')}. Neighbouring points that passed were reported as one cluster."
        )
    return (
        f"{opening}, by a {_SIDES[tail]} cluster-based permutation test {cite('maris2007')}. Neighbouring points "
        f"whose t test gave p < {number(test.threshold)} formed a cluster, and its summed t was ranked among those of "
        f"the largest clusters under {_flips(test, group, tail, seed)}."
    )


def _flips(test: "GroupTest", group: Group, tail: Tail, seed: int) -> str:
    units = "subjects'" if len(group.results) > 1 else "blocks'"
    # In a two-sided test, a flip and its mirror image are one.
    n_distinct = 2 ** (len(group.units) - 1 if tail == "both" else len(group.units))
    if n_distinct - 1 <= test.permutations:
        return f"all {number(n_distinct)} distinct ways of flipping the {units} signs"
    return f"{number(test.permutations)} random flips of the {units} signs (seed {seed})"


def _several_maps(tested: Sequence[TestedMap]) -> str:
    n_maps = Counter(one.term for one in tested)
    several = [f"the {count} maps of {term}" for term, count in n_maps.items() if count > 1]
    return f"Those p values had Bonferroni's correction for {listed(several)}." if several else ""


def _over_stimuli(group: Group, tested: Sequence[TestedMap]) -> str:
    if not tested:
        return ""
    n_surrogates = listed(map(number, sorted({one.n_surrogates for one in tested})), "or")
    has_amplitudes = isinstance(tested[0], TestedRegions) and tested[0].has_amplitudes
    what = "standardised amplitude" if has_amplitudes else "cluster"
    return paragraph(
        f"A test over subjects alone takes chance properties of the stimuli for effects {cite('clark1973')}.",
        f"For {_terms(tested)}, each {what} was therefore also ranked among the largest {what}s of {n_surrogates} "
        "surrogates, which were alike for all subjects.",
        _moves(group, tested),
        "The corrected p is the larger of the two p values, so the result generalises over subjects and stimuli.",
    )


def _moves(group: Group, tested: Sequence[TestedMap]) -> str:
    """How each term was moved. Surrogates go by the titles of maps, or by names that only the adapter knows."""
    drawn = {name: surrogates for name, surrogates in group.surrogates.items() if len(surrogates)}
    ways = list(dict.fromkeys(map(how_moved, drawn.values())))
    if len(ways) > 1 and all(one.title in drawn for one in tested):
        by_way: dict[str, list[TestedMap]] = {}
        for one in tested:
            by_way.setdefault(how_moved(drawn[one.title]), []).append(one)
        clauses = [f"the values of {_terms(maps)} were {way}" for way, maps in by_way.items()]
        return f"In each surrogate, {'; '.join(clauses)}."
    if len(ways) > 1:
        return f"In each surrogate, a predictor's values were {', or else '.join(ways)}, depending on its kind."
    return f"In each surrogate, the predictor's values were {ways[0]}." if ways else ""


def _limits(without_surrogates: Sequence[TestedMap]) -> list[str]:
    by_limit: dict[str, list[TestedMap]] = {}
    for one in without_surrogates:
        by_limit.setdefault(one.limit, []).append(one)
    return [
        f"The result for {_terms(maps)} holds for {maps[0].generalises}, because {limit}."
        for limit, maps in by_limit.items()
    ]


def _terms(maps: Sequence[TestedMap]) -> str:
    return listed(dict.fromkeys(one.term for one in maps))
