"""The behaviour adapter's sentences for a paper's methods."""

from collections.abc import Iterable, Mapping

from lingstim.analysis.base import Group
from lingstim.analysis.numerics.detection import Correction
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.statistics_methods import how_moved
from lingstim.analysis.wording import listed

_CORRECTIONS = {
    "half": f"Rates of 0 or 1 were moved by half a trial {cite('macmillan1985')}.",
    "loglinear": f"A half was added to every count {cite('hautus1995')}.",
}


def measure_methods(by: str, correction: Correction, equalised: bool) -> str:
    """How d′ was computed."""
    sentences = [
        f"For each level of {by}, sensitivity (d′) was computed from the rates of hits and false alarms "
        f"{cite('green1966')}.",
        _CORRECTIONS[correction],
    ]
    if equalised:
        sentences.append(
            "Where two levels had unequal counts of present or of absent probes, they were compared on a random draw "
            "of equally many."
        )
    return " ".join(sentences)


def statistics_methods(group: Group, limits: Mapping[str, str], is_paired: bool) -> str:
    """How it was tested, and what each comparison generalises over."""
    compared = "Levels were compared" if is_paired else "Sensitivity was compared with zero"
    sentences = [
        f"{compared} {group.over} by two-sided Wilcoxon signed-rank tests with Bonferroni's correction, and by the "
        f"Bayes factor of a t test with a Cauchy prior of scale 0.707 {cite('rouder2009')}."
    ]
    if tested := [name for name, limit in limits.items() if not limit]:
        n_surrogates = min(len(group.surrogates[name]) for name in tested)
        moved = "the levels were" if is_paired else "the probe's presence was"
        ways = listed(dict.fromkeys(how_moved(group.surrogates[name]) for name in tested), "or")
        sentences.append(
            f"For {_in_words(tested)}, the mean effect was also ranked among {n_surrogates} surrogates, which were "
            f"alike for all subjects. In each, {moved} {ways}. The corrected p is the larger of the two, so the "
            "result generalises over subjects and stimuli."
        )
    for reason in dict.fromkeys(filter(None, limits.values())):
        names = _in_words(name for name, limit in limits.items() if limit == reason)
        sentences.append(f"The result for {names} holds for {group.without_stimuli}, because {reason}.")
    return " ".join(sentences)


def _in_words(comparisons: Iterable[str]) -> str:
    return listed(name.replace(" - ", " against ") for name in comparisons)
