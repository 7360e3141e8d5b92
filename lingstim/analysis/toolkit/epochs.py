"""Epochs: which rows become trials, and the samples that each one has."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, model_validator

from lingstim.analysis.numerics.lagged import lag_range
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study_file.times import Lock
from lingstim.analysis.toolkit.rejection import check_limits, within_limits
from lingstim.analysis.toolkit.repair import Repair, check_repair, plan_repair
from lingstim.analysis.toolkit.trial_methods import epoch_methods
from lingstim.analysis.toolkit.trials import Trials
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names, Part

LANDMARKS = ("sentence_onset", "target_onset", "second_word_onset", "next_word_onset")
"""The columns of a design's items that ``warp = true`` stands for."""
_LONGEST = 25.0
"""In seconds. A larger tmin or tmax was probably meant in milliseconds, and would reach past a run's margin."""


class Epoching(Part):
    """Cuts epochs around the rows of the tables. Its fields are keys of the adapter that has it.

    Examples
    --------
    >>> epochs = Epoching(tmin=-0.2, tmax=0.8, select="zipf < 5").prepare(plan)
    >>> trials = epochs.trials(subject, epochs.times(subject.sfreq))
    """

    tmin: float
    """The start of an epoch, in seconds from its time 0."""
    tmax: float
    """The end of an epoch, in seconds from its time 0."""
    select: str | None = None
    """The rows that get an epoch, as in ``pos in ["NN", "NNS"] and zipf < 5``. By default, all do. It is parsed, and
    never run as code."""
    lock: Lock = 0.0
    """Time 0 comes so many seconds after a row's onset, or as many as the column of this name says."""
    reject: dict[str, PositiveFloat] | Literal["auto", "repair"] | None = None
    """The largest peak-to-peak amplitude for each type of channel, in SI units, as in ``{ eeg = 150e-6 }``. With
    ``"auto"``, autoreject chooses the limits. With ``"repair"``, it interpolates each epoch's bad channels, and drops
    the epochs that have too many. Both need the ``analysis`` extra. By default, no epoch is rejected for its size."""
    warp: bool | Names = False
    """Columns of times, in seconds from the onset, that are brought to the same moments in every epoch by stretching
    the time between them linearly. ``true`` stands for the four landmarks of a design's items."""
    landmarks: tuple[float, ...] = ()
    """The times to which the columns of ``warp`` are moved, in seconds from time 0. By default they are the study's
    medians."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not -_LONGEST <= self.tmin < self.tmax <= _LONGEST:
            cause = f"tmin is {self.tmin:g} and tmax is {self.tmax:g}"
            raise ValueError(f"{cause}. Give seconds in order, within ±{_LONGEST:g}")
        return self

    def prepare(self, plan: Plan) -> Self:
        """Check the selection and the limits, and settle the landmarks."""
        if isinstance(self.lock, str):
            plan.require([self.lock], numeric=True)
        rows = plan.rows(self.select)
        if self.reject == "repair":
            check_repair(plan)
        else:
            check_limits(self.reject, plan)
        return self._with_landmarks(plan, rows) if self.warp else self

    def times(self, sfreq: float, step: int = 1) -> np.ndarray:
        """Every ``step``-th sample of the epoch, in seconds from time 0."""
        lags = np.array(lag_range(self.tmin, self.tmax, sfreq))
        return lags[lags % step == 0] / sfreq

    @property
    def landmark_times(self) -> dict[str, float]:
        """The time to which each column of ``warp`` is moved, once the epochs are prepared."""
        return dict(zip(self._warped, self.landmarks, strict=False))

    def onsets(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's time 0 on its table's clock."""
        delay = rows[self.lock].to_numpy(float, na_value=np.nan) if isinstance(self.lock, str) else self.lock
        return rows["onset"].to_numpy(float, na_value=np.nan) + delay

    def trials(
        self,
        subject: Subject,
        times: np.ndarray,
        *,
        needs: Sequence[str] = (),
        rows: pd.DataFrame | None = None,
        reach: int = 0,
    ) -> Trials:
        """The selected (or given) rows that have the columns in ``needs``, lie in good data and pass ``reject``.

        ``reach`` is how many samples beyond an epoch's ends a filter will use. Data that come as epochs must have them,
        and a repair covers them.
        """
        rows = subject.rows(self.select) if rows is None else rows
        is_complete = np.isfinite(self.onsets(rows))
        for name in (*needs, *self._warped):
            is_complete &= rows[name].notna().to_numpy()
        complete = self._cut(subject, rows[is_complete].reset_index(drop=True), times, reach)
        inside = complete.only(np.flatnonzero(_in_good_data(subject, complete)))
        is_kept, repair = self._judged(subject, inside)
        passed = inside.only(np.flatnonzero(is_kept))

        losses = {
            "lack a value": len(rows) - len(complete),
            "touch a bad span or an end": len(complete) - len(inside),
            "were rejected": len(inside) - len(passed),
        }
        subject.notes += [f"{count} of {len(rows)} epochs {why}" for why, count in losses.items() if count]
        if not len(passed):
            raise InputError(f"none of the {len(rows)} epochs is left", "Check select, reject and the bad spans")
        subject.usage.add_epochs(subject.runs, passed.rows, passed.samples)
        return repair.applied(subject, passed, reach) if repair else passed

    def rejected_spans(self, subject: Subject, rows: pd.DataFrame) -> list[tuple[int, int, int]]:
        """The run and the first and last sample of each epoch that ``reject`` refuses, for a fit to continuous data."""
        if not self.reject:
            return []
        if self.reject == "repair":
            raise InputError("a fit to continuous data has no single epochs to repair", 'Use reject = "auto"')
        trials = self.model_copy(update={"reject": None}).trials(subject, self.times(subject.sfreq), rows=rows)
        subject.usage.clear()  # These epochs were only looked at.
        refused = trials.only(np.flatnonzero(~within_limits(self.reject, subject, trials)))
        if len(refused):
            subject.notes.append(f"{len(refused)} of {len(rows)} epochs were rejected")
        return list(zip(refused.rows["_run"], refused.samples[:, 0], refused.samples[:, -1], strict=True))

    def methods(self) -> str:
        """The sentences on epochs."""
        return epoch_methods(self)

    @property
    def _warped(self) -> list[str]:
        return list(self.warp) if isinstance(self.warp, tuple) else []

    def _judged(self, subject: Subject, trials: Trials) -> tuple[np.ndarray, Repair | None]:
        """Which trials ``reject`` keeps, and how they are to be repaired."""
        if self.reject != "repair":
            return within_limits(self.reject, subject, trials), None
        if not len(trials):
            return np.zeros(0, dtype=bool), None
        # An analysis may take only every few samples, and an artefact can lie between those.
        repair = plan_repair(subject, self._cut(subject, trials.rows, self.times(subject.sfreq), reach=0))
        return repair.is_kept, repair

    def _with_landmarks(self, plan: Plan, rows: pd.DataFrame) -> Self:
        names = self._warped or [name for name in LANDMARKS if name not in rows or rows[name].notna().any()]
        plan.require(names, numeric=True)
        marks = self._landmarks_of(rows, names)
        out_of_order = np.flatnonzero((np.diff(marks) < 0).any(axis=1))
        if out_of_order.size:
            row = rows.iloc[out_of_order[0]]
            cause = f"the landmarks are out of order: {', '.join(f'{name} is {row[name]:g}' for name in names)}"
            remedy = "Correct the times, or their order in warp"
            raise InputError(cause, remedy, plan.recordings[row["_run"]], f"row {row['_row'] + 1}")

        targets = self.landmarks
        complete = marks[np.isfinite(marks).all(axis=1)]
        if not targets and len(complete):
            targets = tuple(np.median(complete, axis=0).tolist())
        if len(targets) != len(names) or (np.diff(targets) < 0).any():
            cause = f"there are no {len(names)} rising times for the landmarks"
            raise InputError(cause, "Fill in the columns, or correct landmarks")
        return self.model_copy(update={"warp": tuple(names), "landmarks": targets})

    def _landmarks_of(self, rows: pd.DataFrame, names: list[str]) -> np.ndarray:
        """Each row's landmarks in seconds from its time 0, of shape (rows, landmarks)."""
        delays = self.onsets(rows) - rows["onset"].to_numpy(float)
        return rows[names].to_numpy(float, na_value=np.nan) - delays[:, None]

    def _cut(self, subject: Subject, rows: pd.DataFrame, times: np.ndarray, reach: int) -> Trials:
        """The samples that stand for ``times`` in each row's run, whether or not the run has them."""
        offsets = np.tile(times, (len(rows), 1))
        if self._warped:
            for row_offsets, marks in zip(offsets, self._landmarks_of(rows, self._warped), strict=True):
                # Time is stretched linearly between the landmarks, and runs at its own pace outside them.
                row_offsets += np.interp(times, self.landmarks, marks - self.landmarks)
        trials = Trials(rows, np.round(offsets * subject.sfreq).astype(int), times)
        onsets = self.onsets(rows)
        for run, members in trials.by_run(subject):
            trials.samples[members] += run.samples(onsets[members])[:, None]
            if layout := run.recording.epochs:
                layout.require_inside(rows["_row"].to_numpy()[members], trials.samples[members], reach)
        return trials


def _in_good_data(subject: Subject, trials: Trials) -> np.ndarray:
    """Which trials lie inside their run, have no bad sample, and are not parted from their onset by a break."""
    is_good = np.zeros(len(trials), dtype=bool)
    for run, members in trials.by_run(subject):
        first = trials.samples[members, 0]
        last = trials.samples[members, -1]
        n_bad_before = np.append(0, np.cumsum(~run.good))
        n_bad = n_bad_before.take(last + 1, mode="clip") - n_bad_before.take(first, mode="clip")
        is_good[members] = (first >= 0) & (last < len(run.good)) & (n_bad == 0)
        onsets = run.samples(trials.rows["onset"].to_numpy(float)[members])
        is_good[members] &= np.searchsorted(run.breaks, onsets, "right") == np.searchsorted(run.breaks, first, "right")
    return is_good
