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
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study_file.times import TimeRange
from lingstim.analysis.toolkit.axes import Axes, Axis
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.predictors import ONSETS
from lingstim.core.errors import InputError, unknown_name
from lingstim.core.io.config import Names


class TrfSettings(Adapter):
    """``docs/adapters/trf.md`` explains the keys."""

    features: Names = Field(min_length=1)
    components: PositiveInt = 10
    select: str | None = None
    tmin: float = Field(ge=-25)
    tmax: float = Field(le=25)
    target: Response
    alpha: Literal["nested", "mean_eigenvalue"] | NonNegativeFloat | tuple[NonNegativeFloat, ...] = "nested"
    alpha_per_channel: bool = False
    alpha_groups: dict[str, Names] = {}
    models: dict[str, Names] = {}
    lag_windows: list[TimeRange] = []
    folds: int = Field(5, ge=3)
    test: GroupTest

    _coded: Features = PrivateAttr(default_factory=Features)

    @property
    def coded(self) -> Features:
        """The features that ``prepare`` made of the entries, one for each kernel."""
        return self._coded

    def coding_fingerprint(self) -> str:
        """A hash of the features' levels, origins and components."""
        return self._coded.fingerprint()

    def prepare(self, plan: Plan) -> Self:
        """Code the features, and check them for every subject."""
        self.target.check(plan)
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
