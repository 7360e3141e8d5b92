"""A reconstruction's sentences for a paper's methods."""

from lingstim.analysis.adapters.reconstruction.settings import ReconstructionSettings
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.predictors import SAMPLED
from lingstim.analysis.wording import counted, listed, ms_range, number, paragraph, paragraphs


def methods_text(settings: ReconstructionSettings, group: Group, window_lengths: list[float]) -> str:
    """A paragraph on the decoder, and one on its tests. ``window_lengths`` are those that gave an accuracy."""
    decoder = paragraph(
        f"The sound's feature “{settings.feature}” was reconstructed from "
        f"{counted(len(group.plan.space.names), 'channel')} by ridge regression, with lags from "
        f"{ms_range(settings.tmin, settings.tmax)} after the sound {cite('osullivan2015', 'crosse2016')}.",
        _penalty(settings.alphas),
        "The score was Pearson's correlation of the reconstruction with the feature in left-out runs or contiguous "
        "folds, averaged with the folds' lengths as weights.",
        f"The same reconstruction was correlated with its rival, “{settings.against}”." if settings.against else "",
        _accuracy(window_lengths),
        f"For display, each decoder was turned into an activation pattern {cite('haufe2014')}.",
    )
    return paragraphs(decoder, _tests(settings, group))


def _penalty(alphas: tuple[float, ...]) -> str:
    scale = "times the mean eigenvalue of the lagged signals' cross-product matrix"
    if len(alphas) == 1:
        return f"The penalty was {number(alphas[0])} {scale}."
    return (
        f"The penalty was chosen by nested cross-validation among {len(alphas)} values, from {number(alphas[0])} to "
        f"{number(alphas[-1])} {scale}."
    )


def _accuracy(window_lengths: list[float]) -> str:
    if not window_lengths:
        return ""
    return (
        "Accuracy was the share of left-out windows in which the feature correlated better than its rival. Windows "
        f"lasted {listed(window_lengths, 'or')} s, and did not overlap."
    )


def _tests(settings: ReconstructionSettings, group: Group) -> str:
    surrogates = group.surrogates[SAMPLED]
    tested = "The score was" if settings.against is None else "The score, and its lead over the rival's, were each"
    ranked = (
        f"ranked among those of {number(len(surrogates))} surrogates, whose decoders were trained and scored on the "
        f"sound after a circular shift by 10% to 90% of each run (seed {settings.seed})"
    )
    if len(group.results) == 1:
        if not len(surrogates):
            return f"Nothing was tested, because {surrogates.limit}."
        return f"{tested} {ranked}. The result holds for this subject only."
    over_subjects = f"{tested} tested for being above zero by a one-sided t test {group.over}."
    if not len(surrogates):
        return f"{over_subjects} The result holds for these stimuli only, because {surrogates.limit}."
    return (
        f"{over_subjects} The group's mean was also {ranked}, alike for all subjects. The corrected p is the larger of "
        "the two p values, so the result generalises over subjects and stimuli."
    )
