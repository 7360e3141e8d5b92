"""Repairing single channels of single epochs, and dropping the epochs that are beyond repair (Jas et al. 2017).

autoreject decides which channels of an epoch are bad, and interpolates them from the others. Interpolation is linear,
so an epoch's repair is a matrix. That matrix is applied to the epoch together with the signal around it that filters
reach. So a repaired epoch has no filter edges, and two epochs that overlap each get their own repair.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from lingstim.analysis.recordings.channels import has_position
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.trials import Trials
from lingstim.core.errors import InputError, some

_REPAIRABLE_TYPES = ("eeg", "mag", "grad")
_REMEDY = 'Use reject = "auto", which drops epochs and repairs none'
_FEWEST_SENSORS = 8
"""Of each type. With fewer, the others say too little about a bad one."""
_FEWEST_EPOCHS = 10
"""autoreject cross-validates in so many folds."""
_MOST_VALUES = 50_000_000
"""autoreject learns from so many values at most. They take 400 MB, and it holds about five copies."""
_EPOCHS_AT_ONCE = 50
"""For 306 sensors, so many repair matrices take 37 MB."""
_INTERPOLATED = 2
"""autoreject's label for a bad channel that it interpolates."""


def check_repair(plan: Plan) -> None:
    """Refuse a study whose channels cannot be interpolated."""
    _autoreject()
    for channel_type in dict.fromkeys(plan.sensor_types):
        count = plan.sensor_types.count(channel_type)
        if channel_type not in _REPAIRABLE_TYPES:
            raise InputError(f"only EEG and MEG sensors can be repaired, and the study has {channel_type}", _REMEDY)
        if count < _FEWEST_SENSORS:
            cause = f"a repair needs {_FEWEST_SENSORS} {channel_type} channels, and there are {count}"
            raise InputError(cause, _REMEDY)
    if not plan.beamformers:
        _require_positions(plan.space.info)


@dataclass(frozen=True)
class Repair:
    """What autoreject decided about some trials."""

    model: Any
    """The fitted ``AutoReject``."""
    info: mne.Info
    is_kept: np.ndarray
    """Shape (trials,)."""
    labels: np.ndarray
    """autoreject's label for each channel, of shape (kept trials, sensors)."""

    def applied(self, subject: Subject, kept: Trials, reach: int) -> Trials:
        """The kept trials, whose ``by_run`` gives the repaired signal, up to ``reach`` samples beyond each epoch."""
        n_interpolated = (self.labels == _INTERPOLATED).sum(axis=1)
        is_repaired = n_interpolated > 0
        if is_repaired.any():
            subject.notes.append(
                f"{is_repaired.sum()} of the {len(kept)} epochs that were kept had channels interpolated, "
                f"on average {n_interpolated[is_repaired].mean():.1f} of {self.info['nchan']}"
            )

        runs = list(subject.runs)
        samples = kept.samples.copy()
        for index, run in enumerate(subject.runs):
            members = np.flatnonzero((kept.rows["_run"].to_numpy() == index) & is_repaired)
            if not members.size:
                continue
            matrices = self._matrices(self.labels[members])
            if layout := run.recording.epochs:
                epochs = kept.rows["_row"].to_numpy()[members]
                runs[index] = _with_repaired_epochs(run, epochs, layout.n_times, matrices)
            else:
                runs[index], samples[members] = _with_repaired_copies(run, samples[members], matrices, reach)
        return Trials(kept.rows, samples, kept.times, tuple(runs))

    def _matrices(self, labels: np.ndarray) -> Iterator[np.ndarray]:
        """Each epoch's repair, of shape (sensors, sensors). It is what autoreject makes of an identity matrix."""
        for batch in _batches(len(labels)):
            identities = np.tile(np.eye(self.info["nchan"]), (len(batch), 1, 1))
            log = _autoreject().RejectLog(np.zeros(len(batch), dtype=bool), labels[batch], self.info.ch_names)
            repaired = self.model.transform(mne.EpochsArray(identities, self.info, proj=False), reject_log=log)
            yield from repaired.get_data().astype(np.float32)


def plan_repair(subject: Subject, trials: Trials) -> Repair:
    """Let autoreject judge some trials, which have every sample of their epochs."""
    info = subject._loader.cleaned(subject.runs[0].recording).info
    _require_positions(info)
    # A block of one subject's data is too short to learn from, so it is judged as the whole was.
    key = f"autoreject from {trials.times[0]} to {trials.times[-1]} s"
    if key not in subject._learnt:
        subject._learnt[key] = _fitted(subject, trials, info)
    model = subject._learnt[key]

    logs = [model.get_reject_log(_as_epochs(subject, trials.only(batch), info)) for batch in _batches(len(trials))]
    is_kept = ~np.concatenate([log.bad_epochs for log in logs])
    labels = np.concatenate([log.labels for log in logs])
    return Repair(model, info, is_kept, labels[is_kept])


def _autoreject() -> Any:
    try:
        import autoreject
    except ImportError as error:
        raise InputError('reject = "repair" needs autoreject', "Run `pip install autoreject`") from error
    return autoreject


def _require_positions(info: mne.Info) -> None:
    unplaced = [name for name, is_placed in zip(info.ch_names, has_position(info), strict=True) if not is_placed]
    if unplaced:
        cause = f"a repair needs each channel's position, and {some(unplaced)} have none"
        raise InputError(cause, 'Name their layout with montage under [preprocess], or use reject = "auto"')


def _fitted(subject: Subject, trials: Trials, info: mne.Info) -> Any:
    """autoreject with its own defaults, fitted on all the epochs, or on evenly spaced ones if they are too many."""
    if len(trials) < _FEWEST_EPOCHS:
        cause = f"autoreject learns its repair from {_FEWEST_EPOCHS} epochs or more, and there are {len(trials)}"
        raise InputError(cause, "Check select and the bad spans, or give reject a limit")
    n_that_fit = max(_FEWEST_EPOCHS, _MOST_VALUES // (info["nchan"] * len(trials.times)))
    chosen = np.linspace(0, len(trials) - 1, min(len(trials), n_that_fit)).round().astype(int)
    model = _autoreject().AutoReject(random_state=0, verbose=False)
    with warnings.catch_warnings():
        # Its search tries settings that leave no epoch or no channel, whose mean NumPy warns of.
        warnings.simplefilter("ignore", RuntimeWarning)
        return model.fit(_as_epochs(subject, trials.only(chosen), info))


def _batches(n_epochs: int) -> list[np.ndarray]:
    return np.split(np.arange(n_epochs), range(_EPOCHS_AT_ONCE, n_epochs, _EPOCHS_AT_ONCE))


def _as_epochs(subject: Subject, trials: Trials, info: mne.Info) -> mne.EpochsArray:
    """The trials at the sensors. Each loses its mean, or slow drifts would decide autoreject's limits."""
    by_run = [run.sensors.take(trials.samples[members], axis=1, mode="clip") for run, members in trials.by_run(subject)]
    data = np.concatenate(by_run, axis=1, dtype=float).swapaxes(0, 1)
    return mne.EpochsArray(data - data.mean(axis=2, keepdims=True), info, proj=False)


def _with_repaired_epochs(run: Run, epochs: np.ndarray, n_times: int, matrices: Iterator[np.ndarray]) -> Run:
    """A copy of data that came as epochs. They do not overlap, and each has its own margins."""
    sensors = run.sensors.copy()
    for epoch, matrix in zip(epochs, matrices, strict=True):
        span = slice(epoch * n_times, (epoch + 1) * n_times)
        sensors[:, span] = matrix @ sensors[:, span]
    return replace(run, sensors=sensors)


def _with_repaired_copies(
    run: Run, samples: np.ndarray, matrices: Iterator[np.ndarray], reach: int
) -> tuple[Run, np.ndarray]:
    """The run followed by repaired copies of some epochs, each after a break, and the epochs' samples in those."""
    edges = np.array([0, *run.breaks, len(run.good)])
    following_edge = np.searchsorted(edges, samples[:, 0], "right")
    starts = np.maximum(samples[:, 0] - reach, edges[following_edge - 1])
    stops = np.minimum(samples[:, -1] + 1 + reach, edges[following_edge])
    bounds = len(run.good) + np.append(0, np.cumsum(stops - starts))

    sensors = np.empty((len(run.sensors), bounds[-1]), dtype=np.float32)
    good = np.ones(bounds[-1], dtype=bool)
    sensors[:, : bounds[0]] = run.sensors
    good[: bounds[0]] = run.good
    for number, matrix in enumerate(matrices):
        original = slice(starts[number], stops[number])
        copy = slice(bounds[number], bounds[number + 1])
        sensors[:, copy] = matrix @ run.sensors[:, original]
        good[copy] = run.good[original]

    longer = replace(run, sensors=sensors, good=good, breaks=(*run.breaks, *bounds[:-1].tolist()))
    return longer, samples + (bounds[:-1] - starts)[:, None]
