"""The keys of an encoding analysis, and its steps."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from lingstim.analysis.adapters.encoding import features
from lingstim.analysis.adapters.encoding.encoders import forget_encoders
from lingstim.analysis.adapters.encoding.figures import add_figures
from lingstim.analysis.adapters.encoding.fitting import ROWS, EncodingMaps, fit_subject
from lingstim.analysis.adapters.encoding.folds import CrossValidation
from lingstim.analysis.adapters.encoding.limits import can_fit_blocks, require_enough_words, require_memory
from lingstim.analysis.adapters.encoding.methods import methods_text
from lingstim.analysis.adapters.encoding.tables import encoding_tables
from lingstim.analysis.adapters.encoding.terms import Term, fits_of, terms_of
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.spaces.mne_files import file_name
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.embeddings import is_layer
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.map_files import subject_files
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.tested_maps import TermMap
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names
from lingstim.core.table.embeddings import layer_number

_OWN_FIGURES = ("by_lag", "by_layer", "by_place")


class Lags(Epoching):
    """The lags from each word's onset. By default they span its usual responses, up to the P600."""

    tmin: float = -0.2
    """The first lag from a word's onset, in seconds."""
    tmax: float = 0.8
    """The last lag, in seconds. Every sample between them is a lag, or every 20 ms for power. A longer ``step`` saves
    time."""


class SignalOrPower(Measure):
    """A measure with one value for each channel and lag. A baseline would mix in the responses to earlier words."""

    kind: Literal["erp", "power"] = Field("erp", alias="measure")
    """What is predicted: ``erp`` for the signal, or ``power`` in a ``band``. There is no ``baseline`` unless one is
    given."""


class Encoding(Adapter):
    """How well feature spaces and layers predict each channel at each lag, tested over subjects and stimuli."""

    spaces: dict[str, Names] = {}
    """The columns and layers of each feature space, as in ``{ context = ["layer_8"], controls = ["zipf", "pos"] }``. A
    category gives an indicator for each level, and the layers in one space are joined."""
    layers: Names = ()
    """Layers of the embeddings to compare, by their numbers, or ``"all"``. Each is fitted in turn. Without ``spaces``,
    the default is all of them."""
    test_blocks: bool = True
    """Whether a single subject is tested, over blocks of their data. With ``false``, or with too few words, they get
    scores and no test, which saves the time of fitting the blocks."""
    validation: CrossValidation
    epochs: Lags
    measure: SignalOrPower
    test: GroupTest

    channel_axes: ClassVar[Mapping[str, int]] = {"scores": 1}

    @field_validator("layers")
    @classmethod
    def _as_layer_names(cls, layers: tuple[str, ...]) -> tuple[str, ...]:
        if layers == ("all",):
            return layers
        names = {f"layer_{layer}" if layer.isdecimal() else layer for layer in layers}
        if unknown := [name for name in names if not is_layer(name)]:
            raise ValueError(f"'{min(unknown)}' is no layer. Give numbers from 0, names such as layer_8, or \"all\"")
        return tuple(sorted(names, key=layer_number))

    @property
    def terms(self) -> list[Term]:
        """The maps, in the order of a subject's ``scores``."""
        return terms_of(self.spaces, self.layers)

    @property
    def feature_names(self) -> list[str]:
        """All columns and layers. Every model is fitted to the words that have them all, so that scores compare."""
        return [*(name for names in self.spaces.values() for name in names), *self.layers]

    def prepare(self, plan: Plan) -> Self:
        """Settle the layers and the gap, and refuse what cannot be fitted."""
        wants_all_layers = self.layers == ("all",) or not (self.layers or self.spaces)
        layers = features.all_layers(plan) if wants_all_layers else self.layers
        if self.epochs.warp:
            raise InputError("an encoding model has fixed lags, and cannot warp its epochs", "Leave warp out")
        epochs = self.epochs.prepare(plan)
        measure = self.measure.model_copy(update={"baseline": self.measure.baseline or "none"}).prepare(plan, epochs)
        # A filter reaches beyond both ends of an epoch, and each of two onsets is rounded to a sample.
        margin = (2 * measure.reach(plan.sfreq) + 2) / plan.sfreq
        validation = self.validation.prepare(epochs.tmax - epochs.tmin + margin)
        parts = {"layers": layers, "epochs": epochs, "measure": measure, "validation": validation}
        prepared = self.model_copy(update=parts)

        prepared._check_names()
        features.require_features(plan, prepared.feature_names)
        selected = plan.rows(epochs.select)
        axes = measure.axes(epochs, plan.sfreq)
        require_memory(plan, selected, fits_of(prepared.terms), validation, n_lags=len(axes[1]))
        rows = prepared._complete(plan, selected)
        require_enough_words(plan, rows, epochs, validation)
        for name, space in self.spaces.items():
            features.require_variation(rows, name, space)
        test_blocks = self.test_blocks and (len(plan.subjects) > 1 or can_fit_blocks(plan, rows, epochs, validation))
        test = self.test.prepare(plan, axes, len(prepared.terms), is_signed=False)
        return prepared.model_copy(update={"test": test, "test_blocks": test_blocks})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """One set of moves for all terms."""
        if limit := self.test.limit(plan):
            return {ROWS: Surrogates.none(limit)}
        rows = self._complete(plan, plan.rows(self.epochs.select))
        # Embeddings of one story from two computers differ by rounding, so words tell its stimuli apart if they can.
        identifying = features.columns_among(self.feature_names)
        has_words = "word" in rows and rows["word"].nunique() > 1
        identifying.append("word" if has_words else features.CHECKSUM)
        drawn = self.test.surrogates(plan, rows, identifying, self.seed)
        limit = drawn.limit_of(drawn.stimuli[identifying[-1]]) if drawn else ""
        return {ROWS: Surrogates.none(limit) if limit else drawn}

    def per_subject(self, subject: Subject) -> EncodingMaps:
        """Fit and score every model."""
        if subject.whole is not None and not self.test_blocks:
            return EncodingMaps(**subject.whole)  # No test will read this block.
        selected = subject.rows(self.epochs.select)
        rows = self._complete(subject.plan, selected)
        if n_dropped := len(selected) - len(rows):
            subject.notes.append(f"{n_dropped} of {len(selected)} rows lack a feature")
        trials = self.measure.trials(subject, self.epochs, rows)
        hand_in = partial(self.test.add_surrogates, subject, axes=self.measure.axes(self.epochs, subject.sfreq))
        return fit_subject(subject, trials, self.terms, self.epochs, self.measure, self.validation, hand_in)

    def over_subjects(self, group: Group) -> Results:
        """Test whether each map is above zero. A score below zero is no finding, so the test is one-sided."""
        forget_encoders()
        space = group.plan.space
        terms = self.terms
        axes = self.measure.axes(self.epochs, group.plan.sfreq)
        of_units = group.stacked("scores")
        maps = [TermMap(term.name, of_units[:, index], term.layer) for index, term in enumerate(terms)]
        is_tested = self.test_blocks or len(group.results) > 1
        tested = self.test.run(group, maps, axes, seed=self.seed, tail="positive") if is_tested else []

        fits = group.results_as(EncodingMaps)
        lags = axes[1].low
        of_subjects = np.array([fit.scores[:, :, 0] for fit in fits.values()], dtype=float)
        by_term = {term: of_subjects[:, index] for index, term in enumerate(terms)}
        tables = encoding_tables(by_term, list(fits), space.names, lags)
        results = Results([], methods_text(self, group, tested), tables)
        add_figures(results, by_term, list(fits), lags, space)
        for index, one in enumerate(tested):
            add_maps(results, space, [one], terms[index].unit)
        naves = {subject: [fit.n_words] * len(terms) for subject, fit in fits.items()}
        results.files |= subject_files(group, "scores", [term.title for term in terms], axes, naves=naves)
        return results

    def _complete(self, plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows that have a time 0 and every feature."""
        return features.complete_rows(plan, rows[np.isfinite(self.epochs.onsets(rows))], self.feature_names)

    def _check_names(self) -> None:
        """Refuse an empty space, a feature that is named twice, and names that would share a figure."""
        if empty := [name for name, space in self.spaces.items() if not space]:
            raise InputError(f"the space '{empty[0]}' has no feature", "Name its columns or layers")
        names = self.feature_names
        if repeated := [name for name in names if names.count(name) > 1]:
            cause = f"{repeated[0]} is named twice in spaces and layers, so it could have no unique part"
            raise InputError(cause, "Name each feature once")
        stems = [*_OWN_FIGURES, *(file_name(term.title).lower() for term in self.terms)]
        layer_terms = {term.name for term in self.terms if term.layer}
        for name in self.spaces:
            stem = file_name(name).lower()
            if not stem or stems.count(stem) > 1 or name in layer_terms:
                raise InputError(f"the name of the space '{name}' is empty, or that of another result", "Rename it")
