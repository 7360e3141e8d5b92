"""The periodicity adapter's sentences for a paper's methods."""

from collections.abc import Mapping

from lingstim.analysis.base import Group
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.references import cite
from lingstim.analysis.wording import counted, hz_range, in_ms, listed, number, paragraph


def ends_methods(ends: Mapping[str, float]) -> str:
    """The levels whose epochs end early, if any do."""
    if not ends:
        return ""
    early_ends = listed(f"for the level “{level}” (at {in_ms(end)})" for level, end in ends.items())
    return f"Epochs ended earlier {early_ends}."


def measure_methods(band: Band, search_range: Band, equalised: bool) -> str:
    """How the periods and their densities were found."""
    low, high = band
    passband = f"band-pass filtered from {hz_range(low, high)}" if low else f"low-pass filtered at {number(high)} Hz"
    sentences = [
        f"The signal was {passband}.",
        "At each channel, the cross-correlations of all pairs of trials that peaked within 50 ms of zero were summed, "
        f"which is the XCOV method {cite('rimmele2021')}.",
        "The most prominent later peak gave the period, unless a higher one lay at a half or a third of its lag.",
        f"Frequencies from {hz_range(*search_range)} were pooled over each region and all subjects, and fitted with a "
        "mixture of three Gaussians.",
    ]
    if equalised:
        sentences.append("For these densities, each subject's levels were given equally many trials by a random draw.")
    sentences.append(
        "Densities were compared between regions and between levels by their Kullback-Leibler divergence, also after "
        "their main Gaussians were shifted onto each other."
    )
    return paragraph(*sentences)


def answers_methods(has_answers: bool, rates: Mapping[str, float]) -> str:
    """The classes of trials and the Bias, where the study has what they need."""
    sentences = []
    if has_answers:
        sentences.append(
            "Densities were found for correct trials, and separately for hits, correct rejections, misses and false "
            "alarms."
        )
    if rates:
        acoustic = listed(f"{number(rate)} Hz for the level “{level}”" for level, rate in rates.items())
        sentences.append(
            f"Bias was the absolute distance of the main Gaussian's mean from the acoustic rate ({acoustic}). It was "
            "averaged over the regions with a density at every level, and over only those with a significant rhythm "
            "if there were any."
        )
    return paragraph(*sentences)


def statistics_methods(group: Group, tested_class: str, n_surrogates: int, onset_response: float) -> str:
    """How they were tested, and what the result holds for."""
    return (
        f"The prominence of those peaks in {tested_class} trials was compared with that in "
        f"{counted(n_surrogates, 'surrogate')}, which kept the average response until {in_ms(onset_response)} and its "
        "linear trend. The rest of the average was replaced by one in which trials had random signs, which has "
        f"its noise but no response. The test was by one-sided sign flips {group.over}, corrected over regions and "
        f"levels by the largest t. The result holds for {group.without_stimuli}, because it has no predictor that "
        "could be moved to other stimuli."
    )
