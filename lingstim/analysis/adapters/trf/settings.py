"""The keys of a TRF analysis, and their checks."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt, PrivateAttr

from lingstim.analysis.adapters.trf.coding import code_terms
from lingstim.analysis.adapters.trf.features import Features
from lingstim.analysis.adapters.trf.responses import Response
from lingstim.analysis.adapters.trf.scores import FULL
from lingstim.analysis.adapters.trf.terms import read_terms
from lingstim.analysis.base import Adapter
from lingstim.analysis.numerics.lagged import lag_range
from lingstim.analysis.numerics.trf import check_size
from lingstim.analysis.spaces.mne_files import file_name
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study_file.times import TimeRange
from lingstim.analysis.toolkit.axes import Axes, Axis
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.predictors import ONSETS
from lingstim.core.errors import InputError, unknown_name
from lingstim.core.io.config import Names


class TrfSettings(Adapter):
    """The keys of the adapter."""

    features: Names = Field(min_length=1)
    """What predicts the response: `word_onset`, `phone_onset`, columns of the word, phone or acoustic table, or
    features that are made of those."""
    components: PositiveInt = 10
    """The number of principal components of each layer of embeddings."""
    select: str | None = None
    """A condition on the word table's columns, which chooses the words that have impulses. By default all do."""
    tmin: float = Field(ge=-25)
    """The first lag in seconds. At a negative lag the response comes before the feature."""
    tmax: float = Field(le=25)
    """The last lag in seconds."""
    target: Response
    alpha: Literal["nested", "mean_eigenvalue"] | NonNegativeFloat | tuple[NonNegativeFloat, ...] = "nested"
    """The ridge penalty, which is added to XᵀX. `nested` chooses it by cross-validation inside the training data, and
    a list gives the candidates for that. A number fixes it, as does `mean_eigenvalue` (that of XᵀX)."""
    alpha_per_channel: bool = False
    """Whether each channel chooses its own α, for the scores and the kernel files."""
    alpha_groups: dict[str, Names] = {}
    """Groups of features that each get their own α, as in `{ sound = ["envelope"] }`. The rest are one more group."""
    models: dict[str, Names] = {}
    """Sets of features to score and compare, as in `{ syntax = ["depth", "n_close"] }`. Each also has `word_onset`,
    if that is a feature. The set `full` has all features, and is always scored."""
    lag_windows: list[TimeRange] = []
    """Windows of lags in seconds. Every set is also scored with each window alone, and tested there against a model
    with only `word_onset`, if that is a feature."""
    other_responses: dict[str, Response] = {}
    """Further responses on which the same sets are scored and compared, by names of your choice, as in
    `{ beta = { response = "power", band = [15, 30] } }`. They get no kernels."""
    folds: int = Field(5, ge=3)
    """Runs are left out in so many folds. One or two runs are cut into contiguous folds."""
    test: GroupTest

    _coded: Features = PrivateAttr(default_factory=Features)

    @property
    def coded(self) -> Features:
        """The features that ``prepare`` made of the entries, one for each kernel."""
        return self._coded

    @property
    def responses(self) -> dict[str, Response]:
        """All that are scored, by name. The first has the kernels, and takes its name from any other that equals it."""
        name = next((name for name, other in self.other_responses.items() if other == self.target), self.target.label)
        return {name: self.target} | self.other_responses

    def coding_fingerprint(self) -> str:
        """A hash of the features' levels, origins and components."""
        return self._coded.fingerprint()

    def prepare(self, plan: Plan) -> Self:
        """Code the features, and check them for every subject."""
        self.target.check(plan)
        self._check_other_responses(plan)
        if self.tmin > self.tmax or self.alpha == ():
            raise InputError("tmin is after tmax, or alpha is empty", "Correct it")
        terms = [term for entry in self.features for term in read_terms(plan, entry)]
        coded = code_terms(plan, terms, self.select, self.components)
        kinds = coded.kinds
        if self.select is not None and "words" not in kinds.values():
            raise InputError("select chooses among words, and no feature is one of words", "Leave it out")
        check_size(len(kinds), self.lags(plan.sfreq), np.inf)
        for subject in plan.subjects:
            coded.predictors(plan.of_subject(subject).recordings, self.select)
        self.lags_in_windows(plan.sfreq)

        models = _spelt_out(plan, self.models, coded)
        alpha_groups = _spelt_out(plan, self.alpha_groups, coded)
        if any(name == FULL or "null" in name.split("_") or not members for name, members in models.items()):
            raise InputError("a model is empty, or is called full or null, which are taken", "Correct it")
        is_chosen = isinstance(self.alpha, tuple) or self.alpha == "nested"
        if not is_chosen and (alpha_groups or self.alpha_per_channel):
            key = "alpha_groups" if alpha_groups else "alpha_per_channel"
            raise InputError(f"{key} needs an alpha that is chosen", "Leave alpha out, or give a list")

        n_maps = len(set(kinds) - set(ONSETS))
        test = self.test.prepare(plan, self.axes(plan.sfreq), n_maps, is_signed=self.target.response == "signal")
        # Columns are listed one by one, as the bands of spectrogram are. Anything else stays as it was written.
        are_columns = all(feature.name == feature.term and not feature.factors for feature in coded.by_name.values())
        features = tuple(kinds) if are_columns else self.features
        filled_in = {"features": features, "models": models, "alpha_groups": alpha_groups, "test": test}
        prepared = self.model_copy(update=filled_in)
        prepared._coded = coded
        return prepared

    def lags(self, sfreq: float) -> range:
        """The lags in samples."""
        return lag_range(self.tmin, self.tmax, sfreq)

    def axes(self, sfreq: float) -> Axes:
        """A kernel's band and lags."""
        band = self.target.amplitude_band or self.target.band
        return Axis.frequencies(band=band), Axis.times(np.array(self.lags(sfreq)) / sfreq)

    def lags_in_windows(self, sfreq: float) -> dict[tuple[float, float], np.ndarray]:
        """Which lags lie in each of ``lag_windows``. A window with none is refused."""
        if not self.lag_windows:
            return {}
        _, weights = self.axes(sfreq)[1].averaging(self.lag_windows)
        return dict(zip(self.lag_windows, weights.T > 0, strict=True))

    def _check_other_responses(self, plan: Plan) -> None:
        for name, other in self.other_responses.items():
            try:
                other.check(plan)
            except InputError as error:
                raise InputError(f"in '{name}' of other_responses, {error.cause}", error.remedy) from error
        if next(iter(self.responses.values())) != self.target:
            raise InputError(f"'{self.target.label}' in other_responses is the analysis's own response", "Rename it")
        # Each name goes into that of a figure's file.
        stems = [file_name(name).lower() for name in self.responses]
        if "" in stems or len(set(stems)) < len(stems):
            raise InputError("a name in other_responses has no letters, or is spelt almost like another", "Rename it")


def _spelt_out(plan: Plan, sets: dict[str, Names], coded: Features) -> dict[str, tuple[str, ...]]:
    """Sets with the features that their entries stand for."""
    spelt = {}
    for name, entries in sets.items():
        members = [member for entry in entries for member in _features_of(plan, entry, coded)]
        spelt[name] = tuple(dict.fromkeys(members))
    return spelt


def _features_of(plan: Plan, entry: str, coded: Features) -> list[str]:
    """The features that an entry of a set stands for. Each must be a feature of the analysis."""
    if entry in coded.by_name:
        return [entry]
    members = []
    for term in read_terms(plan, entry):
        if term.name in coded.by_name:
            of_term = [term.name]
        else:
            of_term = [name for name in coded.names if name.startswith(f"{term.name} (")]
        # A member of a set may have been left out as redundant.
        is_in_fitted_set = term.in_set is not None and term.shaped(term.in_set) in coded.terms(coded.names)
        if not of_term and not is_in_fitted_set:
            raise unknown_name("feature of this analysis", term.name, coded.terms(coded.names))
        members += of_term
    return members
