"""The preprocessing step ``high_gamma``: its checks, its unit, and its way round breaks and bad spans."""

from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.ndimage import binary_dilation

from lingstim.analysis.numerics import high_gamma
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.recordings.opening import Opened
from lingstim.analysis.recordings.segments import bridge
from lingstim.analysis.study_file.preprocess import Preprocess
from lingstim.core.errors import InputError

# EEG is among them because EDF and BrainVision files give intracranial contacts that type.
_ELECTRODES = ("ecog", "seeg", "dbs", "eeg")


def check_high_gamma(opened: Opened, settings: Preprocess, channels: Sequence[str]) -> None:
    """Refuse a recording from which the power cannot be taken."""
    if not settings.high_gamma:
        return
    if opened.epochs:
        cause = f"the preprocessing step high_gamma needs continuous data, and these are {opened.epochs.kind}"
        raise InputError(cause, "Give the continuous recording, or use measure = 'power' with a band")
    info = opened.raw.info
    highest = min(info["sfreq"] / 2, info["lowpass"] or np.inf)
    if settings.high_gamma[1] > highest:
        cause = f"high_gamma reaches {settings.high_gamma[1]:g} Hz, and the recording holds only up to {highest:g} Hz"
        raise InputError(cause, "Give the recording as it was before filtering and resampling, or lower high_gamma")
    for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        if name in channels and kind not in _ELECTRODES:
            cause = f"high_gamma is for electrodes, and {name} is of the type {kind}"
            raise InputError(cause, "Name the contacts with channels, or use measure = 'power' with a band")


def to_high_gamma(data: np.ndarray, bad: np.ndarray, segments: Sequence[slice], sfreq: float, band: Band) -> np.ndarray:
    """Turn (channels, samples) in place into dB about each segment's mean, and return which samples are then bad.

    A bridged span has no power, which lowers the estimate beside it. So bad spans grow by the filters' reach.
    """
    widened = bad.copy()
    for segment in segments:
        widened[segment] = binary_dilation(bad[segment], iterations=high_gamma.reach(sfreq, band))
        good = ~widened[segment]
        if good.any():
            for row in data[:, segment]:
                decibels = high_gamma.log_power(row, sfreq, band)
                row[:] = decibels - decibels[good].mean()
        bridge(data[:, segment], widened[segment])
    return widened


def mark_as_decibels(info: mne.Info) -> None:
    """Take the unit volt from the channels. FIF has no code for dB, so they are left without a unit."""
    for channel in info["chs"]:
        channel["unit"] = FIFF.FIFF_UNIT_NONE


def is_in_decibels(info: mne.Info, channel: int) -> bool:
    """Whether ``mark_as_decibels`` has marked a channel."""
    return info["chs"][channel]["unit"] == FIFF.FIFF_UNIT_NONE and mne.channel_type(info, channel) in _ELECTRODES
