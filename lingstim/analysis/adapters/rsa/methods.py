"""The sentences on RSA for a paper's methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lingstim.analysis.adapters.rsa.embedding_rdms import layers_among
from lingstim.analysis.adapters.rsa.testing import n_label_permutations
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.wording import in_ms, listed, number, paragraph, paragraphs

if TYPE_CHECKING:
    from lingstim.analysis.adapters.rsa.adapter import Rsa


def methods_text(rsa: "Rsa", group: Group, tested: Sequence[TestedMap]) -> str:
    """From the epochs to what the result generalises over."""
    measuring = paragraph(rsa.epochs.methods(), rsa.measure.methods())
    correlating = paragraph(_brain_rdms(rsa), _model_rdms(rsa, group), _partials(group), _noise_ceiling(group))
    testing = [
        rsa.test.methods(group, tested, rsa.seed),
        _permuted_labels(rsa, group),
    ]
    if any(one.p_stimuli is not None for one in tested):
        testing.append("Among the surrogates, a cluster's size came from the RDMs' covariance with the model.")
    return paragraphs(measuring, correlating, paragraph(*testing))


def _brain_rdms(rsa: "Rsa") -> str:
    points = "channel and frequency" if len(rsa.measure.freqs) > 1 else "channel"
    distances = "Euclidean distances"
    if rsa.distance == "crossvalidated":
        distances = f"cross-validated Euclidean distances {cite('walther2016')}"
    return (
        f"For representational similarity analysis {cite('kriegeskorte2008')}, the trials were divided by "
        f"{_spaced(rsa.by)} into {len(rsa.levels)} conditions, which were cut at random to equal numbers of trials. "
        f"At each {points}, the {distances} between the conditions in a sliding window of {in_ms(rsa.window)} made up "
        "a representational dissimilarity matrix (RDM)."
    )


def _model_rdms(rsa: "Rsa", group: Group) -> str:
    layers = layers_among(rsa.models, group.plan)
    of_models = "RDM" if len(rsa.models) == 1 else "RDMs"
    sentences = [
        f"It was compared by {rsa.correlation.title()}'s correlation with the model {of_models} of "
        f"{listed(map(_spaced, rsa.models))}."
    ]
    for name, levels in rsa.ordered.items():
        in_order = listed(f"“{level}”" for level in levels)
        sentences.append(f"The levels of {_spaced(name)} ({in_order}) were taken as evenly spaced.")
    if layers:
        sentences.append(
            "A layer's RDM held the Euclidean distances between the conditions' mean embeddings, with each dimension "
            "standardised over the words."
        )
    return paragraph(*sentences)


def _partials(group: Group) -> str:
    if any(unit["partial_correlations"] is None for unit in group.units):
        return ""
    return "Each model's partial correlation, given the other models, was computed and tested in the same way."


def _noise_ceiling(group: Group) -> str:
    rdms = [result["rdms"] for result in group.results.values()]
    if len(rdms) < 2 or rdms[0] is None:
        return ""
    return (
        "The noise ceiling ran from the mean correlation of each subject's RDM with the mean of the others' to that "
        f"with the mean of all {cite('nili2014')}."
    )


def _permuted_labels(rsa: "Rsa", group: Group) -> str:
    unit = "subject" if len(group.results) > 1 else "block"
    n_permuted = len(group.units[0]["chance"])
    return (
        f"Chance correlations of RDMs are skewed, so each cluster's p over {unit}s was the larger of that from the "
        f"test against zero and its rank among the largest clusters of {number(n_label_permutations(rsa.test))} chance "
        f"maps {cite('stelzer2013')}. For each of those, one map was drawn from each {unit}, among the observed one "
        f"and {n_permuted} with permuted condition labels."
    )


def _spaced(column: str) -> str:
    return column.replace("_", " ")
