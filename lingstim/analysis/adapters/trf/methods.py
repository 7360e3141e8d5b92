"""A TRF analysis's sentences for a paper's methods."""

from collections.abc import Sequence

import pandas as pd

from lingstim.analysis.adapters.trf.coding import FEWEST_ROWS
from lingstim.analysis.adapters.trf.fitting import NULL_KERNELS, NULL_MODELS_OVER_STIMULI
from lingstim.analysis.adapters.trf.responses import Response
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.base import Group
from lingstim.analysis.toolkit.predictors import SAMPLED
from lingstim.analysis.toolkit.tested_maps import TestedMap

_RESPONSES = {
    "signal": "the signal",
    "power": "band power, divided by its mean",
    "magnitude": "the band's magnitude, divided by its mean",
    "phasor": "the unit phasor of the band's phase",
    "pac": "the fast band's amplitude times the slow band's unit phasor",
}


def methods_text(settings: TrfSettings, group: Group, tested: Sequence[TestedMap], comparisons: pd.DataFrame) -> str:
    """The model, its scores and its tests."""
    target = settings.target
    sentences = [
        f"Temporal response functions from {', '.join(settings.features)} to {_response(target)} were fitted by ridge "
        f"regression, with lags from {settings.tmin:g} to {settings.tmax:g} s."
    ]
    if settings.select is not None:
        sentences.append(f"Only the words with {settings.select} had impulses.")
    if target.response == "pac" and target.centre:
        sentences.append("The amplitude was centred first, and the product then lost its mean.")
    sentences.append(f"Word and phone features were standardised impulses at onsets, and {_alpha(settings)}.")
    if settings.alpha_per_channel:
        sentences.append("Each channel had its own α for scores and saved kernels, and all had one for tested kernels.")
    sentences.extend(_coding(settings))
    sentences.append("Scores are correlations in left-out data, and null models had a feature's values shifted.")
    if len(group.results) > 1 and len(comparisons):
        sentences.extend(_comparisons(comparisons))
    sentences.append("Each kernel was tested with the other features all but unpenalised, so that none leaked into it.")
    if target.is_complex:
        sentences.append(
            "Its magnitude was taken relative to the mean of its surrogates, or without those, "
            f"of {NULL_KERNELS} shifted copies of the feature or jittered copies of the onsets."
        )
    sentences.append(settings.test.methods(group, tested, settings.seed))
    return " ".join(sentences)


def _coding(settings: TrfSettings) -> list[str]:
    """A sentence for each way in which features were made from columns."""
    features = settings.coded.by_name.values()
    sentences = []
    if steps := dict.fromkeys(feature.term for feature in features if feature.is_step):
        sentences.append(f"For {', '.join(steps)}, the value was instead held for the length of its word or phone.")
    if any(factor.levels for feature in features for factor in feature.factors):
        sentences.append(
            f"A category had a centred, unscaled indicator for each level with at least {FEWEST_ROWS} cases for every "
            "subject, apart from the commonest, which was the reference."
        )
    if any(len(feature.factors) > 1 and feature.kind != SAMPLED for feature in features):
        sentences.append("Word and phone features were centred before they were multiplied.")
    if any(feature.component for feature in features):
        sentences.append(
            f"A layer of embeddings entered as its first {settings.components} principal components over the "
            "study's words."
        )
    if any(feature.label for feature in features):
        sentences.append("The columns of one term were shifted together, and their kernels were corrected together.")
    return sentences


def _response(target: Response) -> str:
    bands = [f"{band[0]:g} to {band[1]:g} Hz" for band in (target.band, target.amplitude_band) if band]
    name = _RESPONSES[target.response]
    return f"{name} ({' and '.join(bands)})" if bands else name


def _alpha(settings: TrfSettings) -> str:
    if isinstance(settings.alpha, float):
        return f"α was {settings.alpha:g}"
    if settings.alpha == "mean_eigenvalue":
        return "α was the mean eigenvalue of XᵀX"
    chosen = "α was chosen by nested cross-validation, with the least that scored about as well for the kernels"
    return f"{chosen}, and for each group of features" if settings.alpha_groups else chosen


def _comparisons(comparisons: pd.DataFrame) -> list[str]:
    sentences = [
        "Models were compared by their gains over their own nulls, with t tests over subjects and the false discovery "
        "rate held over the comparisons."
    ]
    over_stimuli = comparisons["p_stimuli"].notna()
    if over_stimuli.any():
        sentences.append(
            f"A difference also had a t test against those of {NULL_MODELS_OVER_STIMULI} null models that all subjects "
            "shared. The larger p counted, so that it generalises over subjects and stimuli."
        )
    if not over_stimuli.all():
        sentences.append("Comparisons without a test over stimuli hold for these stimuli only.")
    return sentences
