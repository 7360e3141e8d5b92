"""A regression's sentences for a paper's methods."""

from collections.abc import Sequence

from lingstim.analysis.adapters.regression.model import Model
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.wording import listed, paragraph


def regression_methods(
    model: Model, terms: Sequence[str], measure: Measure, *, deconvolved: bool, epochs_overlap: bool
) -> str:
    """What was measured and fitted. ``terms`` has the term of each column of the design."""
    response = measure.size_name if measure.is_power else "signal"
    points = "channel, frequency and time" if len(measure.freqs) > 1 else "channel and time"
    predictors = listed(_in_words(term) for term in dict.fromkeys(terms))
    sentences = [
        measure.methods(),
        f"For each subject and at each {points}, the {response} was regressed by least squares on {predictors}.",
        *_coding(model),
    ]
    if deconvolved:
        power = f", and {response} was divided by its mean over those" if measure.is_power else ""
        sentences.append(
            f"Overlapping responses were deconvolved {cite('smith2015')} by fitting all lags at once to the continuous "
            f"data{power}."
        )
    elif epochs_overlap:
        sentences.append("Successive epochs overlapped, so a coefficient may include responses to neighbouring words.")
    return paragraph(*sentences)


def _in_words(term: str) -> str:
    """Such as "the interaction of phrase with the natural logarithm of word length"."""
    first, *others = (_factor_in_words(factor) for factor in term.split(":"))
    return f"the interaction of {first} with {listed(others)}" if others else first


def _factor_in_words(factor: str) -> str:
    if factor.startswith("log(") and factor.endswith(")"):
        return f"the natural logarithm of {_spaced(factor.removeprefix('log(').removesuffix(')').strip())}"
    return _spaced(factor)


def _coding(model: Model) -> list[str]:
    """How each column of the formula became numbers."""
    sentences = []
    for column in model.columns:
        if column in model.ordered:
            levels = listed(f"“{level}”" for level in model.ordered[column])
            sentences.append(f"The levels of {_spaced(column)} ({levels}) were coded as equal steps around zero.")
        elif column in model.levels:
            reference, *others = (f"“{level}”" for level in model.levels[column])
            were = "was" if len(others) == 1 else "were each"
            sentences.append(f"For {_spaced(column)}, {listed(others)} {were} compared with {reference}.")
    if set(model.columns) - {*model.ordered, *model.levels}:
        sentences.append("Numerical predictors were centred, and kept their units.")
    return sentences


def _spaced(column: str) -> str:
    return column.replace("_", " ")
