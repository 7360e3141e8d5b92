"""Least squares over all lags at once, which takes overlapping responses apart (Smith and Kutas, 2015).

The continuous signal is y(t) = Σ_j Σ_i x_ij β_j(t - t_i), for the rows i at times t_i and the columns j of the design.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.regression.model import titles
from lingstim.analysis.numerics.ridge import Ridge
from lingstim.analysis.numerics.trf import check_size
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.accumulating import accumulate
from lingstim.analysis.toolkit.design_surrogates import VALUE
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.kernels import KernelModel, LaggedData, impulse_surrogates, matched
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.predictors import Predictor
from lingstim.core.errors import InputError
from lingstim.core.stats.formulas import Design

_N_INTERCEPTS = 2
"""The rows of the model share one response, and so do the rows outside it."""


def check_deconvolution(plan: Plan, epochs: Epoching, measure: Measure, n_columns: int) -> None:
    """Refuse data and settings that a fit to the continuous signal cannot take."""
    plan.require_continuous("deconvolution", "Set deconvolve = false, or give the continuous recording")
    if epochs.warp or measure.baseline_mode == "trial":
        cause = "deconvolution has no single trials to warp, or to give their own baseline"
        raise InputError(cause, "Set deconvolve = false")
    if epochs.reject == "repair":
        raise InputError("deconvolution has no single trials to repair", 'Set deconvolve = false, or reject = "auto"')
    check_size(n_columns + _N_INTERCEPTS, _lags(epochs, measure, plan.sfreq), np.inf)


def fit_continuous(
    subject: Subject,
    rows: pd.DataFrame,
    design: Design,
    epochs: Epoching,
    measure: Measure,
    hand_in: Callable[[str, np.ndarray], None],
) -> tuple[np.ndarray, int]:
    """The coefficients, of shape (columns, channels, frequencies, times), and the number of rows in fitted data.

    ``hand_in`` gets a column's title and its surrogates' coefficients, for some channels at a time.
    """
    data = _lagged_data(subject, rows, design, epochs, measure)
    one_fold = [{0: mask} for mask in data.masks]
    (moments,) = accumulate(subject, data.columns, one_fold, data.lags, data.respond, data.step, data.width)
    n_columns = len(design.terms)
    intercepts = [index for index in range(n_columns, len(data.columns)) if moments.x[index].any()]
    features = [*range(n_columns), *intercepts]
    model = KernelModel(moments, features, penalty=np.zeros(len(features)), ridge=Ridge())
    in_baseline = measure.in_baseline(measure.times(epochs, subject.sfreq))

    def as_maps(kernels: np.ndarray) -> np.ndarray:
        """From (kernels, channels × frequencies, lags) to (kernels, channels, frequencies, times)."""
        maps = kernels.reshape(len(kernels), -1, data.width, len(data.lags)).astype(np.float32)
        if measure.baseline == "none":
            return maps
        return maps - maps[..., in_baseline].mean(axis=3, keepdims=True)

    names = titles(design)
    moved = {}
    for index, title in enumerate(names):
        if surrogates := subject.surrogates[title]:
            values = surrogates.moved(rows, surrogates.stimuli[VALUE])
            moved[index] = matched(values, design.matrix[:, index], np.delete(design.matrix, index, axis=1))
    for index, _, kernels in impulse_surrogates(data, model, moved):
        hand_in(names[index], as_maps(kernels))
    coefficients = as_maps(np.array([model.kernel(index) for index in range(n_columns)]))
    return coefficients, _count_fitted(subject, rows, epochs, data)


def _count_fitted(subject: Subject, rows: pd.DataFrame, epochs: Epoching, data: LaggedData) -> int:
    """The number of rows whose time 0 lies among the samples that are fitted."""
    count = 0
    for index, (run, mask) in enumerate(zip(subject.runs, data.masks, strict=True)):
        samples = run.samples(epochs.onsets(rows[rows["_run"] == index]))
        count += int(mask.take(samples // data.step, mode="clip").sum())
    return count


def _lagged_data(
    subject: Subject, rows: pd.DataFrame, design: Design, epochs: Epoching, measure: Measure
) -> LaggedData:
    """The impulses of the design's columns and of the two intercepts, with the measure that they are fitted to."""
    step = measure.samples_a_step(subject.sfreq)
    onsets = epochs.onsets(rows)
    in_runs = [np.flatnonzero(rows["_run"].to_numpy() == run) for run in range(len(subject.runs))]
    columns = [
        [Predictor(onsets[members], values[members]) for members in in_runs]
        for values in (*design.matrix.T, np.ones(len(rows)))
    ]
    row_numbers = rows["_row"].to_numpy()
    columns.append(
        [_other_rows(run, row_numbers[members], epochs) for run, members in zip(subject.runs, in_runs, strict=True)]
    )
    masks = [mask[::step] for mask in _fitted_samples(subject, rows, epochs)]
    mask_of = {id(run): mask for run, mask in zip(subject.runs, masks, strict=True)}

    def respond(run: Run, picks: slice) -> np.ndarray:
        """The measure about its mean, of shape (samples, channels × frequencies). Power is a share of that mean."""
        values = measure.at(subject, run, picks, np.arange(0, len(run.good), step)).swapaxes(0, 1)
        values = values.reshape(len(values), -1)
        mean = values[mask_of[id(run)]].mean(axis=0, dtype=float)
        return (values - mean) / np.where(mean > 0, mean, 1) if measure.is_power else values - mean

    lags = _lags(epochs, measure, subject.sfreq)
    return LaggedData(subject, columns, masks, lags, respond, step, width=max(1, len(measure.freqs)))


def _lags(epochs: Epoching, measure: Measure, sfreq: float) -> range:
    """The times that are measured, in steps."""
    in_steps = measure.times(epochs, sfreq) * sfreq / measure.samples_a_step(sfreq)
    return range(round(in_steps[0]), round(in_steps[-1]) + 1)


def _other_rows(run: Run, in_model: np.ndarray, epochs: Epoching) -> Predictor:
    """An impulse at each row outside the model. They get a response of their own, and so bias nothing."""
    onsets = epochs.onsets(run.recording.table.drop(index=in_model))
    onsets = onsets[np.isfinite(onsets)]
    return Predictor(onsets, np.ones(len(onsets)))


def _fitted_samples(subject: Subject, rows: pd.DataFrame, epochs: Epoching) -> list[np.ndarray]:
    """For each run, the good samples from the first epoch to the last, without the rejected epochs."""
    longest_delay = np.max(epochs.onsets(rows) - rows["onset"].to_numpy(float))
    masks = [run.usable(max(0, -epochs.tmin), epochs.tmax + longest_delay) for run in subject.runs]
    for run_index, first, last in epochs.rejected_spans(subject, rows):
        masks[run_index][first : last + 1] = False
    subject.usage.add_continuous(subject.runs, masks, rows)
    return masks
