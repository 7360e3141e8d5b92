"""The sentences on decoding for a paper's methods."""

from typing import TYPE_CHECKING

from lingstim.analysis.adapters.decoding.scoring import ABOVE_BASELINE
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.statistics_methods import how_moved
from lingstim.analysis.wording import counted, hz_range, in_ms, listed, paragraph, paragraphs

if TYPE_CHECKING:
    from lingstim.analysis.adapters.decoding.adapter import Decoding


def methods_text(decoding: "Decoding", group: Group) -> str:
    """From the epochs to what the result generalises over."""
    return paragraphs(
        paragraph(decoding.epochs.methods(), _patterns(decoding)),
        _classifier(decoding, group),
        paragraph(_over_subjects(decoding, group), _over_stimuli(group)),
    )


def _patterns(decoding: "Decoding") -> str:
    bands = listed(hz_range(*band) for band in decoding.bands.values())
    in_bands = "the band" if len(decoding.bands) == 1 else "the bands"
    measure = "inter-trial phase coherence (ITPC)" if decoding.measure == "itpc" else "mean amplitude"
    smoothing = f", and smoothed with a moving average of {in_ms(decoding.smoothing)}" if decoding.smoothing else ""
    return (
        f"The signal was filtered to {in_bands} {bands}. For each level of {decoding.by}, the {measure} was computed "
        f"from the Hilbert transform of equally many trials{smoothing} {cite('jensen2019')}."
    )


def _classifier(decoding: "Decoding", group: Group) -> str:
    first, second = (
        name if tuple(levels) == (name,) else f"{name} ({listed(levels)})" for name, levels in decoding.classes.items()
    )
    if decoding.classifier == "ridge":
        pipeline = "The patterns were centred within each {unit}, standardised, and classified by ridge regression."
    else:
        pipeline = (
            "The patterns were standardised, channels were selected by a cross-validated lasso, and logistic "
            "regression classified the selected ones."
        )
    return paragraph(
        f"At each time and in each band, {second} was decoded from {first} {group.over}.",
        pipeline.format(unit=_unit(group)),
        f"The score was the mean area under the ROC curve (AUC) in five folds that kept each {_unit(group)} together.",
        f"For maps, the classifier's weights were turned into patterns {cite('haufe2014')}.",
    )


def _over_subjects(decoding: "Decoding", group: Group) -> str:
    permuted = (
        f"Scores were compared with those under {counted(decoding.permutations, 'permutation')} of the labels within "
        f"each {_unit(group)} {cite('ojala2010')}, drawn with the seed {decoding.seed}."
    )
    if decoding.classifier == "ridge":
        return (
            f"{permuted} To correct over times and bands, each run of scores in the top 5% was ranked by its mass "
            f"among the heaviest runs of the permutations {cite('maris2007')}."
        )
    return (
        f"{permuted} Only times that scored {ABOVE_BASELINE} standard deviations over the baseline were permuted. To "
        "correct over times and bands, a run had to overlap a run of a ridge classifier that was permuted at every "
        f"time and ranked by its mass {cite('maris2007')}, and it took the larger p of the two."
    )


def _over_stimuli(group: Group) -> str:
    surrogates = group.surrogates["rows"]
    if not surrogates:
        return f"The result holds for {group.without_stimuli}, because {surrogates.limit}."
    return (
        f"The size of the difference between the classes was also ranked, run by run, among {len(surrogates)} "
        f"surrogates, which were alike for all subjects. In each, the labels were {how_moved(surrogates)}. The "
        "corrected p is the larger of the two, so the result generalises over subjects and stimuli."
    )


def _unit(group: Group) -> str:
    return "subject" if len(group.results) > 1 else "block"
