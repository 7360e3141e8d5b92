"""The cross-validated scores of a TRF's models, of their nulls and of windows of lags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from lingstim.analysis.adapters.trf.design import Columns
from lingstim.analysis.numerics.lagged import Moments, Sums
from lingstim.analysis.numerics.ridge import Penalties, Ridge, total_of

FULL = "full"
"""The name of the model with every feature."""
WORD_ONSET = "word_onset"
"""The feature that every set has. Alone, it is the model that sets must beat in each window of lags."""

_RELATIVE_ALPHAS = 10.0 ** np.arange(-3, 4)
"""As multiples of the mean eigenvalue of XᵀX. They run from next to no penalty to mere cross-correlation."""
_MOST_RATIO_SETS = 81
"""Each set of ratios between groups costs a whole cross-validation. This many serve five groups."""


@dataclass(frozen=True)
class ModelScores:
    """One model's correlations in left-out data."""

    by_label: dict[str, np.ndarray]
    """Shape (copies, channels), for the model itself, which has one copy, and for each of its nulls."""
    by_window: dict[str, np.ndarray]
    """Shape (copies, channels, windows), for the model itself and for the null of all its features."""
    penalty: np.ndarray
    """For each feature, the lightest penalty that scores about as well as the best."""
    channel_penalties: np.ndarray | None
    """The same for each channel by itself, of shape (channels, features), if channels choose their own."""


def feature_sets(features: Sequence[str], models: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The features of each model. Word onsets are in all, so that a set is scored by what it adds to them."""
    sets = {FULL: list(features)}
    for model, members in models.items():
        sets[model] = [name for name in features if name in members or name == WORD_ONSET]
    return sets


def penalties_for(
    alpha: str | float | tuple[float, ...], groups: Mapping[str, Sequence[str]], names: Sequence[str]
) -> Penalties:
    """The candidates of a model. Features in no group are one more, and the first group's α is the reference."""
    numbers = [next((number for number, group in enumerate(groups.values()) if name in group), -1) for name in names]
    group_of_feature = np.unique(numbers, return_inverse=True)[1]
    n_other_groups = group_of_feature.max()
    ratios = 10.0 ** np.linspace(-3, 3, 7) if n_other_groups < 2 else 10.0 ** np.array([0, -2, 2])
    ratio_sets = islice(product(ratios, repeat=n_other_groups), _MOST_RATIO_SETS)
    shapes = np.array([(1, *ratio_set) for ratio_set in ratio_sets])[:, group_of_feature]
    if isinstance(alpha, str):
        return Penalties(_RELATIVE_ALPHAS if alpha == "nested" else np.ones(1), shapes, relative=True)
    return Penalties(np.ravel(alpha), shapes)


def model_scores(
    folds: Sequence[Moments],
    columns: Columns,
    model: str,
    names: Sequence[str],
    penalties: Penalties,
    ridge: Ridge,
    windows: Mapping[tuple[float, float], np.ndarray],
    per_channel: bool,
    *,
    each_term: bool,
) -> ModelScores:
    """Score a model and its nulls, with all lags and with only those that each of ``windows`` marks.

    A null, or a window, has in each fold the penalty that the model chose without that fold. With ``each_term``,
    there is also a null for each of the model's terms.
    """
    sums = [fold.sums(columns.of(names)) for fold in folds]
    total = total_of(sums)
    if per_channel:
        of_each = ridge.cross_validate_channels(sums, penalties)
        fold_scores = of_each.scores
        by_fold = [penalties.of_channels(one, total - fold) for one, fold in zip(of_each.chosen, sums, strict=True)]
        lightest = penalties.of(of_each.shared_lightest, total)
        channel_penalties = penalties.of_channels(of_each.lightest, total)
    else:
        of_all = ridge.cross_validate(sums, penalties, nested=True)
        fold_scores = of_all.scores
        by_fold = [penalties.of(one, total - fold) for one, fold in zip(of_all.chosen, sums, strict=True)]
        lightest = penalties.of(of_all.lightest, total)
        channel_penalties = None
    weights = ridge.channel_weights if per_channel else ridge.weights

    def score(of_folds: Sequence[Sums]) -> np.ndarray:
        whole = total_of(of_folds)
        scores = [
            ridge.score(weights(whole - fold, penalty), fold) for fold, penalty in zip(of_folds, by_fold, strict=True)
        ]
        return np.mean(scores, axis=0)

    def score_windows(of_folds: Sequence[Sums]) -> np.ndarray:
        kept_columns = [np.flatnonzero(np.tile(inside, len(names))) for inside in windows.values()]
        return np.column_stack([score([fold.columns(kept) for fold in of_folds]) for kept in kept_columns])

    by_label = {model: fold_scores.mean(axis=0)[None]}
    by_window = {model: score_windows(sums)[None]} if windows else {}
    movable = [name for name in names if name in columns.in_null_models]
    by_shifted: dict[tuple[str, ...], np.ndarray] = {}
    for label, shifted in _nulls(model, columns.features.terms(movable), each_term).items():
        if shifted not in by_shifted:
            with_all_lags = []
            in_windows = []
            for copy in range(len(columns.in_null_models[shifted[0]])):
                null_sums = [fold.sums(columns.of(names, shifted, copy)) for fold in folds]
                with_all_lags.append(score(null_sums))
                if windows and label == null_of(model):
                    in_windows.append(score_windows(null_sums))
            by_shifted[shifted] = np.array(with_all_lags)
            if in_windows:
                by_window[label] = np.array(in_windows)
        by_label[label] = by_shifted[shifted]
    return ModelScores(by_label, by_window, lightest, channel_penalties)


def null_of(model: str) -> str:
    """The label of a model with all its features shifted, apart from onsets."""
    return f"{model}_null"


def _nulls(model: str, terms: Mapping[str, tuple[str, ...]], each_term: bool) -> dict[str, tuple[str, ...]]:
    """The features that are shifted in each of a model's nulls. Those of one term are shifted together."""
    movable = tuple(name for names in terms.values() for name in names)
    nulls = {null_of(model): movable} if movable else {}
    if each_term:
        nulls |= {f"null_{term}": names for term, names in terms.items()}
    return nulls
