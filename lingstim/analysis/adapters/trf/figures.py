"""The figures of a TRF analysis."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.adapters.trf.features import Features
from lingstim.analysis.adapters.trf.fitting import SubjectFit
from lingstim.analysis.adapters.trf.responses import Response
from lingstim.analysis.adapters.trf.scores import FULL
from lingstim.analysis.base import Results
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.plots import add_maps, paired_points
from lingstim.analysis.toolkit.predictors import ONSETS
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain

_SCORE = "Correlation (r)"


def add_figures(
    results: Results,
    space: Space,
    fits: Sequence[SubjectFit],
    tested: Sequence[TestedMap],
    target: Response,
    features: Features,
) -> None:
    """Add the figures of the scores, and each kernel's figure with its rows of ``tests.tsv``."""
    caption = (
        "Each subject's score in left-out data, as the mean over channels, and the full model's topography. "
        "null_X has X shifted."
    )
    results.figures["scores"] = caption, partial(_score_figure, space, fits)
    if "lag_scores" in results.tables:
        caption = "The score of each model with one window of lags."
        results.figures["lag_scores"] = caption, partial(_lag_figure, results.tables["lag_scores"])
    unit = f"{target.unit}, over its null" if target.is_complex else target.unit
    for kernel, feature in zip(tested, features.by_name.values(), strict=True):
        is_slope = feature.name not in ONSETS and not feature.is_difference
        add_maps(results, space, [kernel], f"{unit}, per SD" if is_slope else unit)


def _score_figure(space: Space, fits: Sequence[SubjectFit]) -> Figure:
    figure, (points, head) = panels(2, width=4.6, height=3.4)
    models = list(fits[0].scores)
    means = np.array([[fit.scores[model].mean() for model in models] for fit in fits])
    paired_points(points, models, means, _SCORE)
    topography(head, space, np.mean([fit.scores[FULL][0] for fit in fits], axis=0), _SCORE)
    return figure


def _lag_figure(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(1, width=5.5)
    for model, rows in table.groupby("model", sort=False):
        centres = (rows["tmin"] + rows["tmax"]) / 2
        ax.plot(rows.groupby(centres)["r"].mean(), "o-", label=plain(model))
    ax.set(xlabel="Centre of the lag window (s)", ylabel=_SCORE)
    ax.legend(frameon=False)
    return figure
