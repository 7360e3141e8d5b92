"""A TRF analysis's paragraphs for a paper's methods."""

from collections.abc import Mapping, Sequence

import pandas as pd

from lingstim.analysis.adapters.trf.coding import FEWEST_ROWS
from lingstim.analysis.adapters.trf.fitting import NULL_KERNELS, NULL_MODELS_OVER_STIMULI
from lingstim.analysis.adapters.trf.responses import Response
from lingstim.analysis.adapters.trf.scores import FULL, feature_sets
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.predictors import ONSETS, SAMPLED
from lingstim.analysis.toolkit.selection_wording import in_words
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.wording import hz_range, listed, ms_range, number, paragraph, paragraphs

_MOST_LISTED_WINDOWS = 6
_IN_WORDS = {"word_onset": "word onsets", "phone_onset": "phone onsets"}


def methods_text(
    settings: TrfSettings, group: Group, tested: Sequence[TestedMap], tables: Mapping[str, pd.DataFrame]
) -> str:
    """A paragraph each on the model, on its scores, and on the tests of its kernels."""
    is_group = len(group.results) > 1
    scores = [*_scores(settings), *(_comparisons(tables["comparisons"]) if is_group else [])]
    if settings.lag_windows:
        scores += _lag_windows(settings, tables.get("lag_gains"), is_group)
    kernels = _against_leaks(settings)
    if settings.target.is_complex:
        kernels.append(
            "A kernel's magnitude was taken relative to the mean of its surrogates, or without those, "
            f"of {NULL_KERNELS} shifted copies of the feature or jittered copies of the onsets."
        )
    kernels.append(settings.test.methods(group, tested, settings.seed))
    return paragraphs(paragraph(*_model(settings)), paragraph(*scores), paragraph(*kernels))


def _against_leaks(settings: TrfSettings) -> list[str]:
    """How the tested kernels were penalised, if there are other features to leak into them."""
    names = set(settings.coded.names)
    if len(names) == 1:
        return []
    sentences = ["Each kernel was tested with the other features all but unpenalised, so that none leaked into it."]
    if settings.target.is_complex and names & set(ONSETS):
        sentences.append("Kernels of onsets were the exception, and were tested with all features under their α.")
    return sentences


def _model(settings: TrfSettings) -> list[str]:
    sentences = [
        f"Temporal response functions {cite('crosse2016')} were fitted by ridge regression {cite('hoerl1970')}, with "
        f"lags from {ms_range(settings.tmin, settings.tmax)}.",
        f"They predicted {_response(settings.target)} from {_features(settings, settings.coded.names)}.",
    ]
    if settings.target.response == "phasor":
        sentences.append(f"The magnitude of such a complex kernel measures phase locking {cite('weissbart2023')}.")
    if settings.select is not None:
        sentences.append(f"Only the words for which {in_words(settings.select)} had impulses.")
    sentences += _coding(settings)
    sentences.append(_alpha(settings))
    if settings.alpha_per_channel:
        sentences.append("Each channel had its own α for scores and saved kernels, and all had one for tested kernels.")
    return sentences


def _features(settings: TrfSettings, names: Sequence[str]) -> str:
    """Some features' terms, with the built-in ones in words."""
    return listed(_IN_WORDS.get(term, term) for term in settings.coded.terms(names))


def _coding(settings: TrfSettings) -> list[str]:
    """A sentence for each way in which features were made from columns."""
    features = settings.coded.by_name.values()
    sentences = []
    if any(feature.kind != SAMPLED and feature.name not in ONSETS for feature in features):
        sentences.append("Features of words and phones were standardised, and entered as impulses at their onsets.")
    if any(feature.kind == SAMPLED for feature in features):
        sentences.append("Sampled features were divided by their standard deviation.")
    if steps := dict.fromkeys(feature.term for feature in features if feature.is_step):
        sentences.append(f"For {listed(steps)}, the value was instead held for the length of its word or phone.")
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
    if target.band is None:
        return "the signal"
    band = hz_range(*target.band)
    if target.amplitude_band:
        coupling = (
            f"phase-amplitude coupling {cite('canolty2006', 'weissbart2023')}, taken as the amplitude at "
            f"{hz_range(*target.amplitude_band)} times the unit phasor of the phase at {band}"
        )
        return f"{coupling}, with the amplitude and then the product centred," if target.centre else f"{coupling},"
    if target.response == "phasor":
        return f"the unit phasor of the phase at {band}"
    if target.response == "signal":
        return f"the signal at {band}"
    return f"the {target.response} of the analytic signal at {band}, divided by its mean in each run,"


def _alpha(settings: TrfSettings) -> str:
    if isinstance(settings.alpha, float):
        return f"The penalty α was {number(settings.alpha)}."
    if settings.alpha == "mean_eigenvalue":
        return f"The penalty α was the mean eigenvalue of the lagged features' cross-products {cite('weissbart2023')}."
    candidates = f" from {listed(settings.alpha)}" if isinstance(settings.alpha, tuple) else ""
    groups = f", for each group of features {cite('nunez2019')}" if settings.alpha_groups else ""
    return (
        f"The penalty α was chosen{candidates} by nested cross-validation{groups}, and kernels were fitted with the "
        "least that scored about as well as the best."
    )


def _scores(settings: TrfSettings) -> list[str]:
    sentences = [
        "A model's score was the correlation of its prediction with left-out data, averaged over channels.",
        f"Whole runs were left out in up to {settings.folds} folds, and a subject with only one or two runs had them "
        "cut into contiguous folds.",
    ]
    for model, names in feature_sets(settings.coded.names, settings.models).items():
        if model != FULL:
            sentences.append(f"The {model} model had only {_features(settings, names)}.")
    if set(settings.coded.names) - set(ONSETS):
        sentences.append("Null models had the values of a feature, or of a whole set, shifted along the stimuli.")
    if others := [f"on {_response(other).rstrip(',')}" for other in list(settings.responses.values())[1:]]:
        sentences.append(f"The models were also scored {listed(others)}.")
    return sentences


def _comparisons(comparisons: pd.DataFrame) -> list[str]:
    if not len(comparisons):
        return []
    sentences = [
        "Models were compared by their gains over their own nulls, with two-sided t tests over subjects and the false "
        f"discovery rate held over all {len(comparisons)} comparisons {cite('benjamini1995')}."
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


def _lag_windows(settings: TrfSettings, gains: pd.DataFrame | None, is_group: bool) -> list[str]:
    windows = list(dict.fromkeys(settings.lag_windows))
    if len(windows) <= _MOST_LISTED_WINDOWS:
        spans = f"from {listed(ms_range(*window) for window in windows)}"
    else:
        whole_span = ms_range(min(start for start, _ in windows), max(end for _, end in windows))
        spans = f"in {len(windows)} windows that covered {whole_span}"
    sentences = [f"Each model was also fitted to one window of lags at a time, {spans}."]
    if gains is None:
        return sentences
    sentences.append("Its gain there was its score less that of a model with only word onsets.")
    if not is_group:
        return sentences
    sentences.append(
        "A model had to beat both the onsets and its own null in one-sided t tests over subjects, with the false "
        f"discovery rate held over all {len(gains)} gains {cite('benjamini1995')}."
    )
    if gains["p_stimuli"].notna().any():
        sentences.append("These gains were tested over stimuli as the comparisons were, but one-sidedly.")
    if gains["p_stimuli"].isna().any():
        sentences.append("Gains without a test over stimuli hold for these stimuli only.")
    return sentences
