"""Rejecting epochs by their peak-to-peak amplitude at the sensors, also where sources are analysed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import mne
import numpy as np

from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.trials import Trials
from lingstim.core.errors import InputError, unknown_name

Limits = Mapping[str, float] | Literal["auto"] | None
"""The largest amplitude for each type of channel in SI units, autoreject's choice, or no limit."""

# autoreject's search takes minutes on all the data, and finds much the same limits on so many epochs and samples.
_MOST_EPOCHS = 400
_MOST_SAMPLES = 200
_FOLDS = 5


@dataclass(frozen=True)
class _Scale:
    """The units of a type of channel, and the limits in SI units that can be meant.

    Below ``least`` a sensor's own noise rejects every epoch, and no artefact comes near ``most``.
    """

    si_unit: str
    usual_unit: str
    factor: float
    least: float
    most: float
    example: str


_SCALP = _Scale("volts", "µV", 1e6, least=1e-6, most=2e-2, example="150e-6")
_CONTACT = _Scale("volts", "µV", 1e6, least=1e-6, most=5e-2, example="1000e-6")
_SCALES = {
    "mag": _Scale("teslas", "fT", 1e15, least=5e-14, most=1e-8, example="4000e-15"),
    "grad": _Scale("teslas per metre", "fT/cm", 1e13, least=1e-12, most=1e-7, example="4000e-13"),
    "csd": _Scale("volts per square metre", "mV/m²", 1e3, least=1e-6, most=10, example="200e-3"),
    **dict.fromkeys(("eeg", "eog", "ecg", "emg"), _SCALP),
    **dict.fromkeys(("ecog", "seeg", "dbs"), _CONTACT),
}


def check_limits(limits: Limits, plan: Plan) -> None:
    """Refuse a limit for a type of channel that the study lacks, and one that cannot be in SI units."""
    if not isinstance(limits, Mapping):
        return
    for channel_type, limit in limits.items():
        if channel_type not in plan.sensor_types:
            raise unknown_name("channel type", channel_type, set(plan.sensor_types))
        if plan.preprocess.high_gamma:
            cause = "reject limits an amplitude, and high_gamma has turned the signal into power"
            raise InputError(cause, "Leave reject out, and mark artefacts with jumps or as bad spans")
        scale = _SCALES.get(channel_type)
        if scale and not scale.least <= limit <= scale.most:
            outcome = "no epoch" if limit > scale.most else "every epoch"
            cause = f"reject has {channel_type} = {limit:g}, which is in {scale.si_unit} and would reject {outcome}"
            example = with_unit(channel_type, float(scale.example))
            raise InputError(cause, f"Write {example} as reject = {{ {channel_type} = {scale.example} }}")


def with_unit(channel_type: str, limit: float) -> str:
    """A limit in the usual unit of its type of channel, such as 150 µV."""
    scale = _SCALES.get(channel_type)
    return f"{limit * scale.factor:g} {scale.usual_unit}" if scale else f"{limit:g}"


def within_limits(limits: Limits, subject: Subject, trials: Trials) -> np.ndarray:
    """Which trials pass."""
    passes = np.ones(len(trials), dtype=bool)
    if not limits or not len(trials):
        return passes
    channel_types = np.array(subject.plan.sensor_types)
    epochs = [
        subject.runs[run].sensors[:, samples[0] : samples[-1] + 1]
        for run, samples in zip(trials.rows["_run"], trials.samples, strict=True)
    ]
    amplitudes = np.array([np.ptp(epoch, axis=1) for epoch in epochs])
    if not isinstance(limits, Mapping):
        limits = _autoreject_limits(epochs, amplitudes, channel_types, subject.sfreq)
    for channel_type, limit in limits.items():
        passes &= (amplitudes[:, channel_types == channel_type] <= limit).all(axis=1)
    return passes


def _autoreject_limits(
    epochs: list[np.ndarray], amplitudes: np.ndarray, channel_types: np.ndarray, sfreq: float
) -> dict[str, float]:
    """The global limits of Jas et al. (2017), from a thinned sample of the epochs."""
    try:
        from autoreject import get_rejection_threshold
    except ImportError as error:
        raise InputError("reject = 'auto' needs autoreject", "Run `pip install autoreject`") from error
    length = min(epoch.shape[1] for epoch in epochs)
    chosen = slice(None, None, 1 + len(epochs) // _MOST_EPOCHS)
    thinned = np.array([epoch[:, : length : 1 + length // _MOST_SAMPLES] for epoch in epochs[chosen]], dtype=float)
    info = mne.create_info(len(channel_types), sfreq, channel_types.tolist())
    sample = mne.EpochsArray(thinned - thinned.mean(axis=2, keepdims=True), info)
    found = get_rejection_threshold(sample, random_state=0, cv=min(_FOLDS, len(thinned)), verbose=False)

    # Thinning misses some peaks. So each limit becomes the largest whole amplitude among the epochs that it passed.
    limits = {}
    for channel_type, limit in found.items():
        of_type = channel_types == channel_type
        passed = np.ptp(thinned[:, of_type], axis=2).max(axis=1) <= limit
        limits[channel_type] = amplitudes[chosen][passed][:, of_type].max(initial=0)
    return limits
