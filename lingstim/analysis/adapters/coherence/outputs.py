"""The tests of the named pair as tables and figures: on the exploring third, and on the other sentences."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.coherence.figures import can_place, levels_figure, pair_figure
from lingstim.analysis.adapters.coherence.sets import LabelledSets, SubjectCoherence
from lingstim.analysis.adapters.coherence.statistics import Scope, Term, control_term, factor_term, true_samples
from lingstim.analysis.base import Results
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.wording import hz_range, listed, ms_range, p_value
from lingstim.core.errors import InputError

if TYPE_CHECKING:
    from lingstim.analysis.adapters.coherence.adapter import Coherence


def add_tests(
    results: Results, settings: "Coherence", subjects: Mapping[str, SubjectCoherence], scope: Scope, space: Space
) -> None:
    """The paper's table 2 and its figure, each set's coherence, and the factor's test without each subject."""
    tested = {name: subject.tested for name, subject in subjects.items()}
    factor = factor_term(list(tested.values()))
    if np.isnan(factor.statistics[0, 0]):
        cause = f"a level of {settings.factor} has no set of {settings.set_size} words left"
        raise InputError(cause, "Choose levels that more words have")

    extent = {
        "tmin": settings.window[0],
        "tmax": settings.window[1],
        "fmin": settings.band[0],
        "fmax": settings.band[1],
        "channels": ", ".join(settings.channels),
    }
    terms = _labelled_terms(settings, factor, list(tested.values()))
    results.tests += [labels | term.row(scope, len(terms)) | extent for labels, term in terms]
    results.tables["sets"] = _sets_table(tested, settings.levels)
    if len(subjects) > 1:
        results.tables["leave_one_out"] = _without_each(factor, list(subjects))

    of_each = "the subject's mean" if len(subjects) == 1 else "each subject's mean in grey, and the mean of all sets"
    caption = (
        f"The test of {settings.factor} (corrected {p_value(results.tests[0]['p_corrected'])}): coherence between "
        f"{listed(settings.channels)}, from {hz_range(*settings.band)} and {ms_range(*settings.window)}, in the "
        f"sentences that were not explored. Left, {of_each}, with one standard error over sets. Right, Mann-Whitney's "
        "z for the true labels, among its values when the labels are shifted along the story."
    )
    draw = partial(levels_figure, results.tables["sets"], settings.factor, settings.levels, factor.statistics[0])
    results.figures = {"levels": (caption, draw)} | results.figures
    if can_place(space, settings.channels):
        caption = f"Where {listed(settings.channels)} lie, seen from above with the front at the top."
        results.figures["pair"] = caption, partial(pair_figure, space, settings.channels)


def add_exploring_tests(results: Results, settings: "Coherence", subjects: Mapping[str, SubjectCoherence]) -> None:
    """The paper's table 1. It has no corrected p, since no correction knows what was tried on these sentences."""
    exploring = {name: subject.exploring for name, subject in subjects.items()}
    n_sets = np.sum([sets.n_sets[0] for sets in exploring.values()], axis=0)
    if not n_sets.all():
        return
    factor = factor_term(list(exploring.values()))
    terms = _labelled_terms(settings, factor, list(exploring.values()))
    results.tables["exploring_tests"] = pd.DataFrame([labels | term.of_pool(0) for labels, term in terms])
    results.tables["exploring_sets"] = _sets_table(exploring, settings.levels)
    if len(subjects) > 1:
        results.tables["exploring_leave_one_out"] = _without_each(factor, list(subjects))


def _labelled_terms(
    settings: "Coherence", factor: Term, subjects: Sequence[LabelledSets]
) -> list[tuple[dict[str, Any], Term]]:
    """The factor and then each control, with the cells that name its row."""
    first, second = settings.levels
    controls = [({"term": name}, control_term(subjects, index)) for index, name in enumerate(settings.controls)]
    return [({"term": settings.factor, "level": f"{second} - {first}"}, factor), *controls]


def _sets_table(subjects: Mapping[str, LabelledSets], levels: Sequence[str]) -> pd.DataFrame:
    rows = [
        (name, level, value)
        for name, subject in subjects.items()
        for level, values in zip(levels, true_samples(subject), strict=True)
        for value in values
    ]
    return pd.DataFrame(rows, columns=["subject", "level", "coherence"])


def _without_each(factor: Term, subjects: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame([{"left_out": name} | factor.of_pool(pool) for pool, name in enumerate(subjects, 1)])
