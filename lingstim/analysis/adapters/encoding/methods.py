"""An encoding analysis's sentences for a paper's methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lingstim.analysis.adapters.encoding.fitting import EncodingMaps
from lingstim.analysis.adapters.encoding.folds import CrossValidation
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.embeddings import is_layer
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.wording import counted, listed, number, paragraph, paragraphs
from lingstim.core.table.embeddings import layer_number

if TYPE_CHECKING:
    from lingstim.analysis.adapters.encoding.adapter import Encoding

_REPEATS = "Responses to a stimulus that a subject heard more than once were averaged first."
_DRIFT = "In channels that drifted, a line over time was removed from the responses in each fold and recording."
_BLOCKS = "For the test, the models were fitted again within each block, with fewer folds if it was too short."
_SURROGATES = (
    "The models were not fitted again for the surrogates: the values that moved were the left-out predictions, and the "
    "scores were multiplied by √2, because a cross-validated score counts each pair of words twice."
)


def methods_text(settings: "Encoding", group: Group, tested: Sequence[TestedMap]) -> str:
    """A paragraph each on the responses, the models and the tests."""
    fits = group.results_as(EncodingMaps).values()
    responses = paragraph(
        settings.epochs.methods(),
        settings.measure.methods(),
        _REPEATS if any(fit.n_repeats for fit in fits) else "",
        _DRIFT if any(fit.n_drifting for fit in fits) else "",
    )
    tests = paragraph(
        _BLOCKS if len(fits) == 1 else "",
        settings.test.methods(group, tested, settings.seed),
        _SURROGATES if group.surrogate_sums else "",
    )
    models = paragraph(*_models(settings), *_scores(settings.validation))
    return paragraphs(responses, models, tests if tested else "The scores were not tested.")


def _models(settings: "Encoding") -> list[str]:
    response = "power" if settings.measure.is_power else "signal"
    sentences = [
        f"At each channel and lag, the {response} was predicted from the words' standardised features by ridge "
        f"regression {cite('hoerl1970', 'goldstein2022')}."
    ]
    for name, features in settings.spaces.items():
        sentences.append(f"The feature space “{name}” held {listed(map(_feature, features))}.")
    if settings.layers:
        layers = listed(map(layer_number, settings.layers))
        fitted = f"layer {layers} were fitted" if len(settings.layers) == 1 else f"layers {layers} were fitted in turn"
        beside = ", alone and beside the other features" if settings.spaces else ""
        sentences.append(f"The embeddings of {fitted}{beside}.")
    if len(settings.spaces) + bool(settings.layers) > 1:
        sentences.append(
            "Spaces were fitted together by banded ridge regression, in which each has its own penalty "
            f"{cite('nunez2019', 'dupre2022')}. A space's unique part was the left-out R² of all spaces, less that "
            "without it."
        )
    return sentences


def _feature(name: str) -> str:
    return f"the embeddings of layer {layer_number(name)}" if is_layer(name) else name


def _scores(validation: CrossValidation) -> list[str]:
    alphas = validation.alphas
    penalty = f"The penalty α was {number(alphas[0])}."
    if len(alphas) > 1:
        penalty = (
            f"Each channel and lag had its own penalty α, which was chosen among {len(alphas)} values from "
            f"{number(min(alphas))} to {number(max(alphas))} in {counted(validation.inner_folds, 'inner fold')} of the "
            "training words."
        )
    score = (
        "The score was Pearson's correlation of prediction and response in left-out words, averaged over "
        f"{validation.folds} contiguous folds, with no training word within {validation.gap:.3g} s of a test word."
    )
    return [score, penalty]
