"""The figures of a TRF analysis, with their captions."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from lingstim.analysis.adapters.trf.lag_figures import lag_gain_figure, lag_score_figure
from lingstim.analysis.adapters.trf.score_figures import gain_figure, score_figure
from lingstim.analysis.adapters.trf.scores import feature_sets, null_of
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.base import Results
from lingstim.analysis.spaces.mne_files import file_name, unused_name
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.predictors import ONSETS
from lingstim.analysis.toolkit.region_correction import corrected_for_regions
from lingstim.analysis.toolkit.tested_maps import TestedMap

_STARS = "Stars mark a corrected p under 0.05 (*), 0.01 (**) and 0.001 (***)."


def add_figures(results: Results, settings: TrfSettings, space: Space, tested: Sequence[TestedMap]) -> None:
    """Add the figures of the scores, and each kernel's figure with its rows of ``tests.tsv``.

    Scores are drawn from the tables of ``results``, so the two cannot disagree.
    """
    is_group = results.tables["scores"]["subject"].nunique() > 1
    _add_score_figures(results, settings, space, is_group)
    if settings.lag_windows:
        _add_lag_figures(results, settings, space, is_group)

    for kernel, feature in zip(tested, settings.coded.by_name.values(), strict=True):
        is_slope = feature.name not in ONSETS and not feature.is_difference
        add_maps(results, space, [kernel], settings.target.axis_label(per_sd=is_slope))


def _add_score_figures(results: Results, settings: TrfSettings, space: Space, is_group: bool) -> None:
    scores = results.tables["scores"]
    caption = (
        "Each subject's score in left-out data, as the mean over channels, and the full model's topography. "
        "null_X has the feature X shifted, and X_null has all the features of the set X shifted."
    )
    own_scores = _of_response(scores, next(iter(settings.responses)))
    results.figures["scores"] = caption, partial(score_figure, own_scores, space)

    labels = set(scores["model"])
    sets = [model for model in feature_sets(settings.coded.names, settings.models) if null_of(model) in labels]
    if len(sets) * len(settings.responses) > 1:
        caption = "The gain of each set of features over its own null, as the mean over channels."
        if is_group:
            caption += (
                " Points are subjects, bars their mean, and lines its 95% confidence interval. Brackets join sets that "
                f"differ. {_STARS}"
            )
        comparisons = corrected_for_regions(results.tables["comparisons"], space.n_tested_regions)
        results.figures["model_gains"] = caption, partial(gain_figure, scores, comparisons, sets)


def _add_lag_figures(results: Results, settings: TrfSettings, space: Space, is_group: bool) -> None:
    caption = "The score of each set of features with one window of lags, as the mean over channels."
    if is_group:
        caption += " Bands are standard errors over subjects."
    results.figures["lag_scores"] = caption, partial(lag_score_figure, results.tables["lag_scores"])
    if "lag_gains" not in results.tables:
        return

    all_gains = corrected_for_regions(results.tables["lag_gains"], space.n_tested_regions)
    for number, response in enumerate(settings.responses):
        caption = (
            f"What each set of features adds to word onsets in one window of lags, for {response}. Left: the sets' "
            "positive gains, stacked on the score of onsets alone. Right: the gains"
        )
        caption += ", with 95% confidence intervals. Filled points have a corrected p under 0.05." if is_group else "."
        caption += " Below: each set's gain at every channel, in the window where its mean is largest."
        gains = _of_response(all_gains, response)
        by_channel = _of_response(results.tables["lag_gains_by_channel"], response)
        name = f"lag_gains_{file_name(response)}" if number else "lag_gains"
        results.figures[unused_name(name, results.figures)] = (
            caption,
            partial(lag_gain_figure, gains, by_channel, space),
        )


def _of_response(table: pd.DataFrame, response: str) -> pd.DataFrame:
    return table[table["response"] == response]
