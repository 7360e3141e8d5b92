"""One subject's kernels, their surrogates and their models' scores."""

from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import chain
from operator import add

import numpy as np

from lingstim.analysis.adapters.trf.design import Columns
from lingstim.analysis.adapters.trf.responses import Response
from lingstim.analysis.adapters.trf.scores import (
    FULL,
    WORD_ONSET,
    ModelScores,
    feature_sets,
    model_scores,
    penalties_for,
)
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.adapters.trf.surrogates import ALONE, Mover, limits_of, own_time_shifts, shared_time_shifts
from lingstim.analysis.numerics.kernel_model import KernelModel
from lingstim.analysis.numerics.lagged import Moments, contiguous_folds
from lingstim.analysis.numerics.ridge import Ridge
from lingstim.analysis.numerics.trf import added_kernels, as_kernels
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.accumulating import accumulate
from lingstim.analysis.toolkit.kernels import LaggedData, impulse_surrogates, sampled_surrogates
from lingstim.analysis.toolkit.predictors import ONSETS, SAMPLED, shift_shares
from lingstim.analysis.toolkit.surrogates import over_their_null
from lingstim.core.errors import InputError
from lingstim.core.stats.collinearity import inflation_factors

NULL_MODELS_OVER_STIMULI = 7
"""The copies whose spread tests a comparison over stimuli. Each costs a cross-validation. With 7, t must pass 2.4."""
_NULL_MODELS_OVER_SUBJECTS = 4
"""Without that test only the copies' mean matters. One subject's comparisons are not tested, and have one copy."""
NULL_KERNELS = 8
"""The copies whose mean magnitude is a complex kernel's null, if it has no surrogates. They add 1/8 to its variance."""
_LEAST_JITTER = 1.0
"""Seconds. Onsets must move by a cycle of the slowest rhythm, or they would keep its phase."""


@dataclass(frozen=True)
class SubjectFit:
    """What a TRF gives for one subject. A block of one subject's data has only the first three."""

    penalty: np.ndarray
    """Each feature's α."""
    kernels: np.ndarray
    """Shape (features, channels, lags), with every feature under its α. They may be complex."""
    tested: np.ndarray
    """The same shape. Each has the other features lightly penalised, and a complex one is a magnitude less its null."""
    scores: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    """Shape (copies, channels), by response and model."""
    window_scores: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    """Shape (copies, channels, windows of lags), by response and model."""
    onset_scores: dict[str, np.ndarray] = field(default_factory=dict)
    """Those of a model with only word onsets, of shape (1, channels, windows of lags), by response."""
    vifs: np.ndarray = field(default_factory=lambda: np.zeros(0))
    channel_penalties: np.ndarray | None = None
    """Shape (channels, features), if each channel has its own α. ``kernels`` are then fitted with these."""


class Fitting:
    """The steps of one subject's analysis."""

    def __init__(self, settings: TrfSettings, subject: Subject) -> None:
        self._settings = settings
        self._subject = subject
        self._names = settings.coded.names
        self._lags = settings.lags(subject.sfreq)
        self._ridge = Ridge(settings.target.is_complex)
        self._kinds = settings.coded.kinds
        self._limits = limits_of(subject.surrogates, settings.coded)
        found, notes = settings.coded.predictors(subject.plan.recordings, settings.select)
        subject.notes += notes
        self._mover = Mover(subject, found, settings.coded, settings.select)
        self._columns = Columns(found, settings.coded)
        self._usable = {id(run): run.usable(max(0, -settings.tmin), max(0, settings.tmax)) for run in subject.runs}
        subject.usage.add_continuous(subject.runs, list(self._usable.values()), subject.rows(settings.select))

    def fit(self) -> SubjectFit:
        """Fit the subject, and hand their surrogate kernels to the group test."""
        subject = self._subject
        if subject.block is None:
            self._add_null_models()
        scored_columns = list(self._columns.all)
        if self._ridge.is_complex:
            self._add_null_kernels()
        folds = accumulate(subject, self._columns.all, self._folds(), self._lags, self._respond)
        total = reduce(add, folds)
        if subject.whole is not None and subject.block:
            # A block has that share of XᵀX, so the same share of α shrinks its kernels as much as the whole's.
            return self._kernels(total, subject.whole["penalty"] / subject.block[1])

        if len(folds) < 3 or total.n < 2 * len(self._lags):
            raise InputError("too little good data is left for cross-validation", "Check the bad spans, tmin and tmax")
        (own_name, _), *others = self._settings.responses.items()
        models = self._scores(folds, self._ridge, each_term=True)
        fit = self._kernels(total, models[FULL].penalty)
        channel_penalties = models[FULL].channel_penalties
        if channel_penalties is not None:
            # The tested kernels keep one α, since unequal shrinkage would distort their topography.
            n_features = len(self._names)
            weights = self._ridge.channel_weights(total.sums(range(n_features)), channel_penalties)
            kernels = as_kernels(weights, n_features, self._ridge).swapaxes(1, 2)
            fit = replace(fit, kernels=kernels, channel_penalties=channel_penalties)
        self._keep_scores(fit, own_name, models, folds, self._ridge)
        for name, response in others:
            ridge = Ridge(response.is_complex)
            folds = accumulate(subject, scored_columns, self._folds(), self._lags, partial(self._values, response))
            self._keep_scores(fit, name, self._scores(folds, ridge, each_term=False), folds, ridge)
        return replace(fit, vifs=_inflation(total, len(self._names)))

    def _respond(self, run: Run, picks: slice) -> np.ndarray:
        return self._values(self._settings.target, run, picks)

    def _values(self, response: Response, run: Run, picks: slice) -> np.ndarray:
        return response.values(self._subject, run, picks, self._usable[id(run)])

    def _folds(self) -> list[dict[int, np.ndarray]]:
        """Each run's samples by fold. Three or more runs are left out whole. Fewer are cut into contiguous folds."""
        usable = list(self._usable.values())
        n_folds = self._settings.folds
        if self._subject.block:
            return [{0: mask} for mask in usable]
        if len(usable) >= 3:
            return [{number % n_folds: mask} for number, mask in enumerate(usable)]
        cuts = -(-n_folds // len(usable))
        return [dict(enumerate(contiguous_folds(mask, cuts), number * cuts)) for number, mask in enumerate(usable)]

    def _add_null_models(self) -> None:
        movable = [name for name in self._names if name not in ONSETS]
        if not movable:
            return
        if any(not self._limits[name] for name in movable):
            count = NULL_MODELS_OVER_STIMULI
        else:
            count = 1 if self._limits[movable[0]] == ALONE else _NULL_MODELS_OVER_SUBJECTS
        for name in movable:
            if self._limits[name]:
                copies = self._columns.shifted_copies(name, shift_shares(count, self._settings.seed))
            else:
                copies = self._mover.null_copies(name, count)
            self._columns.add_null_models(name, copies)

    def _add_null_kernels(self) -> None:
        settings = self._settings
        random = np.random.default_rng(settings.seed)
        jitter = max(_LEAST_JITTER, settings.tmax - settings.tmin)
        for name in self._names:
            if self._limits[name] and self._kinds[name] != SAMPLED:
                self._columns.add_null_kernels(name, shift_shares(NULL_KERNELS, settings.seed), jitter, random)

    def _scores(self, folds: list[Moments], ridge: Ridge, *, each_term: bool) -> dict[str, ModelScores]:
        """Every set's scores. With ``each_term``, the full model also has a null for each of its terms."""
        sets = feature_sets(self._names, self._settings.models)
        return {
            model: self._scores_of(model, names, folds, ridge, each_term and model == FULL)
            for model, names in sets.items()
        }

    def _scores_of(
        self, model: str, names: list[str], folds: list[Moments], ridge: Ridge, each_term: bool = False
    ) -> ModelScores:
        settings = self._settings
        windows = settings.lags_in_windows(self._subject.sfreq)
        penalties = penalties_for(settings.alpha, settings.alpha_groups, names)
        per_channel = settings.alpha_per_channel
        return model_scores(
            folds, self._columns, model, names, penalties, ridge, windows, per_channel, each_term=each_term
        )

    def _keep_scores(
        self, fit: SubjectFit, response: str, models: dict[str, ModelScores], folds: list[Moments], ridge: Ridge
    ) -> None:
        """Put one response's scores in ``fit``, with those of word onsets alone if windows of lags need them."""
        fit.scores[response] = {label: r for model in models.values() for label, r in model.by_label.items()}
        fit.window_scores[response] = {label: r for model in models.values() for label, r in model.by_window.items()}
        if self._settings.lag_windows and WORD_ONSET in self._names and len(self._names) > 1:
            fit.onset_scores[response] = self._scores_of(WORD_ONSET, [WORD_ONSET], folds, ridge).by_window[WORD_ONSET]

    def _kernels(self, total: Moments, penalty: np.ndarray) -> SubjectFit:
        features = list(range(len(self._names)))
        weights = self._ridge.weights(total.sums(features), penalty)
        kernels = as_kernels(weights, len(features), self._ridge).swapaxes(1, 2)
        model = KernelModel(total, features, penalty, self._ridge)
        data = LaggedData(self._subject, self._columns.all, list(self._usable.values()), self._lags, self._respond)
        tested = np.array([model.kernel(index) for index in features])
        if self._ridge.is_complex:
            tested = np.abs(tested)
            self._subtract_own_nulls(tested, kernels, total, penalty, data, model)
        self._hand_in_surrogates(tested, data, model)
        return SubjectFit(penalty, kernels, tested)

    def _hand_in_surrogates(self, tested: np.ndarray, data: LaggedData, model: KernelModel) -> None:
        """A magnitude in ``tested`` also loses the mean of its surrogates."""
        movable = {index: name for index, name in enumerate(self._names) if not self._limits[name]}
        sampled = [index for index, name in movable.items() if self._kinds[name] == SAMPLED]
        moved = {index: self._mover.residuals(name) for index, name in movable.items() if index not in sampled}
        shifts = shared_time_shifts(self._subject, self._lags) if sampled else []
        axes = self._settings.axes(self._subject.sfreq)
        blocks = chain(impulse_surrogates(data, model, moved), sampled_surrogates(data, model, sampled, shifts))
        for index, picks, kernels in blocks:
            if self._ridge.is_complex:
                tested[index, picks], kernels = over_their_null(tested[index, picks], np.abs(kernels))
            title = self._settings.coded.by_name[self._names[index]].title
            self._settings.test.add_surrogates(self._subject, title, kernels[:, :, None], axes)

    def _subtract_own_nulls(
        self,
        tested: np.ndarray,
        kernels: np.ndarray,
        total: Moments,
        penalty: np.ndarray,
        data: LaggedData,
        model: KernelModel,
    ) -> None:
        """Take from each magnitude that has no surrogates what noise alone gives it."""
        for name, copies in self._columns.for_null_kernels.items():
            index = self._names.index(name)
            of_others = model.light_penalty
            if name in ONSETS:
                # Onsets overlap with sampled features, and jittered ones do not. With those lightly penalised, the
                # kernel would be far noisier than its null. Word features are centred, and do not leak into it.
                of_others = penalty
                tested[index] = np.abs(kernels[index])
            nulls = added_kernels(total, model.features, of_others, copies, penalty[index], self._ridge)
            tested[index] -= np.abs(nulls).mean(axis=0).T
        sampled = [i for i, name in enumerate(self._names) if self._limits[name] and self._kinds[name] == SAMPLED]
        shifts = own_time_shifts(self._subject, self._lags, shift_shares(NULL_KERNELS, self._settings.seed))
        for index, picks, nulls in sampled_surrogates(data, model, sampled, shifts):
            tested[index, picks] -= np.abs(nulls).mean(axis=0)


def _inflation(total: Moments, n_features: int) -> np.ndarray:
    """The features' VIFs at one lag."""
    means = total.x[:n_features, 0] / total.n
    covariance = total.first[:n_features, 0, :n_features] / total.n - np.outer(means, means)
    return inflation_factors(covariance)
