"""The tables of a TRF's scores, for all its responses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.trf.comparisons import compare_models, corrected
from lingstim.analysis.adapters.trf.fitting import SubjectFit
from lingstim.analysis.adapters.trf.lag_gains import WindowScores, gain_over_onsets
from lingstim.analysis.adapters.trf.scores import WORD_ONSET, feature_sets, null_of
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.base import Group
from lingstim.analysis.toolkit.predictors import ONSETS

_Fits = Mapping[str, SubjectFit]
"""By subject."""


def score_tables(settings: TrfSettings, group: Group, limits: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """``scores`` and ``comparisons``, and the tables of ``lag_windows``.

    ``limits`` says for each feature why it has no test over stimuli.
    """
    fits = group.results_as(SubjectFit)
    channels = group.plan.space.names
    names = settings.coded.names
    sets = feature_sets(names, settings.models)

    comparisons = []
    for number, response in enumerate(settings.responses):
        # Only the analysis's own response has a null for each term.
        terms = {} if number else settings.coded.terms(names)
        scores = [fit.scores[response] for fit in fits.values()]
        comparisons.append(compare_models(scores, sets, limits, group.without_stimuli, terms).assign(response=response))
    tables = {"scores": _scores(fits, channels), "comparisons": corrected(pd.concat(comparisons, ignore_index=True))}

    windows = list(settings.lags_in_windows(group.plan.sfreq))
    if windows:
        tables["lag_scores"] = _lag_scores(fits, list(sets), windows)
    if next(iter(fits.values())).onset_scores:
        tables |= _lag_gains(group, fits, sets, windows, limits)
    return tables


def _scores(fits: _Fits, channels: Sequence[str]) -> pd.DataFrame:
    parts = []
    for subject, fit in fits.items():
        for response, by_model in fit.scores.items():
            for model, r in by_model.items():
                columns = {"subject": subject, "model": model, "channel": channels, "r": r.mean(axis=0)}
                parts.append(pd.DataFrame(columns | {"response": response}))
    return pd.concat(parts, ignore_index=True)


def _lag_scores(fits: _Fits, models: Sequence[str], windows: Sequence[tuple[float, float]]) -> pd.DataFrame:
    """Each subject's mean over channels."""
    starts, ends = np.transpose(windows)
    parts = []
    for subject, fit in fits.items():
        for response, by_model in fit.window_scores.items():
            of_onsets = fit.onset_scores[response][0].mean(axis=0) if fit.onset_scores else np.nan
            for model in models:
                r = by_model[model][0].mean(axis=0)
                columns = {"subject": subject, "model": model, "tmin": starts, "tmax": ends, "r": r}
                parts.append(pd.DataFrame(columns | {"gain": r - of_onsets, "response": response}))
    return pd.concat(parts, ignore_index=True)


def _lag_gains(
    group: Group,
    fits: _Fits,
    sets: Mapping[str, Sequence[str]],
    windows: Sequence[tuple[float, float]],
    limits: Mapping[str, str],
) -> dict[str, pd.DataFrame]:
    """The tests of each set's gain over word onsets, and the group's gain at each channel."""
    sets = {model: names for model, names in sets.items() if list(names) != [WORD_ONSET]}
    rows = []
    by_channel = []
    for response in next(iter(fits.values())).onset_scores:
        # Each has the shape (subjects, copies, channels, windows).
        onsets = np.array([fit.onset_scores[response] for fit in fits.values()])
        for model, names in sets.items():
            of_set = np.array([fit.window_scores[response][model] for fit in fits.values()])
            shifted = [name for name in names if name not in ONSETS]
            nulls = np.array([fit.window_scores[response][null_of(model)] for fit in fits.values() if shifted])
            over_stimuli = bool(shifted) and not any(limits[name] for name in shifted)
            for index, (start, end) in enumerate(windows):
                scores = WindowScores(
                    of_set=of_set[:, 0, :, index].mean(axis=1),
                    of_onsets=onsets[:, 0, :, index].mean(axis=1),
                    of_nulls=nulls[..., index].mean(axis=2) if shifted else None,
                )
                place = {"response": response, "model": model, "tmin": start, "tmax": end}
                rows.append(place | gain_over_onsets(scores, over_stimuli, group.without_stimuli))
                gains = (of_set - onsets)[:, 0, :, index].mean(axis=0)
                by_channel.append(pd.DataFrame(place | {"channel": group.plan.space.names, "gain": gains}))
    return {
        "lag_gains": corrected(pd.DataFrame(rows)),
        "lag_gains_by_channel": pd.concat(by_channel, ignore_index=True),
    }
