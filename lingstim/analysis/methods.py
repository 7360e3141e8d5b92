"""The paragraph of a study's methods that concerns its recordings."""

from collections import Counter
from collections.abc import Sequence

import mne

from lingstim.analysis.numerics.high_gamma import N_SUB_BANDS
from lingstim.analysis.recordings.bad_spans import MUSCLE_BAND
from lingstim.analysis.recordings.mixing import ICA_BAND
from lingstim.analysis.recordings.montages import CONTACT_TYPES
from lingstim.analysis.references import cite
from lingstim.analysis.study.patients import PatientsPlan
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.summary_tables import RecordingUse
from lingstim.analysis.study_file.preprocess import Ica, Preprocess
from lingstim.analysis.study_file.sources import Sources
from lingstim.analysis.study_file.whole import StudyFile
from lingstim.analysis.wording import (
    channel_noun,
    counted,
    filtered,
    hz_range,
    listed,
    number,
    paragraph,
    percent,
)
from lingstim.core import __version__

_ORIENTATIONS = {"max-power": "in its direction of most power", "normal": "normal to the cortical surface"}
_WEIGHTS = {"unit-noise-gain": "had unit noise gain", "nai": "gave the neural activity index", "none": "had unit gain"}


def general_methods(study: StudyFile, plan: Plan, uses: Sequence[RecordingUse]) -> str:
    """The steps that ran, in their order."""
    settings = study.preprocess
    # With high gamma, resampling and the band come last, and act on the power.
    first_filters = [_notches(settings, plan)]
    last_filters = []
    if settings.high_gamma:
        last_filters = [_high_gamma(settings.high_gamma), _resampling(settings, "power"), _band(settings, "power")]
    else:
        first_filters = [_resampling(settings, "signal"), *first_filters, _band(settings, "signal")]
    return paragraph(
        _opening(plan),
        *_marking(settings, plan),
        *first_filters,
        _ica(settings.ica) if settings.ica else "",
        _interpolation(plan, uses),
        _reference(settings, plan) if settings.reference else "",
        *last_filters,
        _beamformers(study.sources or Sources(), plan) if plan.beamformers else "",
    )


def _opening(plan: Plan) -> str:
    channels = listed(counted(count, channel_noun(kind)) for kind, count in Counter(plan.sensor_types).items())
    if isinstance(plan, PatientsPlan):
        channels += " in all"
    return (
        f"The data were {counted(len(plan.recordings), 'recording')} of {counted(len(plan.subjects), 'subject')}, "
        f"with {channels}. They were analysed at a sample rate of {number(round(plan.sfreq, 2))} Hz with lingstim "
        f"{__version__} and MNE-Python {mne.__version__} {cite('gramfort2013')}."
    )


def _marking(settings: Preprocess, plan: Plan) -> list[str]:
    sentences = []
    if kinds := sorted({recording.epochs.kind for recording in plan.recordings if recording.epochs}):
        sentences.append(f"They came as {listed(kinds)} that were made beforehand.")
    if settings.muscle:
        sentences.append(
            f"Muscle bursts were marked as bad where the amplitude from {hz_range(*MUSCLE_BAND)} had a z score over "
            f"{number(settings.muscle)}."
        )
    if settings.jumps:
        sentences.append(
            "Jumps were marked as bad where successive samples of a channel differed by over "
            f"{number(settings.jumps)} robust standard deviations."
        )
    if not all(recording.epochs for recording in plan.recordings):
        sentences.append("Any spans that were marked as bad were left out.")
    return sentences


def _resampling(settings: Preprocess, what: str) -> str:
    return f"The {what} was resampled to {number(settings.resample)} Hz." if settings.resample else ""


def _notches(settings: Preprocess, plan: Plan) -> str:
    """A notch above the Nyquist frequency is not applied."""
    notches = [hertz for hertz in settings.notch if settings.high_gamma or hertz + 1 < plan.sfreq / 2]
    return f"Line noise was removed by notch filtering at {listed(map(number, notches))} Hz." if notches else ""


def _band(settings: Preprocess, what: str) -> str:
    if not settings.band or not any(settings.band):
        return ""
    return f"The {what} was {filtered(*settings.band)} with a zero-phase FIR filter."


def _ica(ica: Ica) -> str:
    named = [*ica.eog, *ica.ecg]
    targets = listed([*named, "any EOG or ECG channel"], "or")
    return (
        f"Up to {ica.components} independent components were found in each recording by FastICA "
        f"{cite('makeig1996', 'hyvarinen2000')}, in a copy that was {filtered(*ICA_BAND)}. Those whose absolute "
        f"correlation with {targets} exceeded {number(ica.threshold)} were removed."
    )


def _interpolation(plan: Plan, uses: Sequence[RecordingUse]) -> str:
    by_recording = [use.samples["channels"]["interpolated"] for use in uses if use.samples]
    affected = [names for names in by_recording if names]
    if not affected:
        return ""
    types = dict(zip(plan.sensors, plan.sensor_types, strict=True))
    only_eeg = all(types.get(name) == "eeg" for names in affected for name in names)
    method = f" by spherical splines {cite('perrin1989')}" if only_eeg else ""
    return (
        f"Bad channels were interpolated{method} in {counted(len(affected), 'recording')}, with at most "
        f"{counted(max(map(len, affected)), 'channel')} in one."
    )


def _reference(settings: Preprocess, plan: Plan) -> str:
    if settings.reference == ("bipolar",):
        return "Each intracranial contact was referenced to its next neighbour on the same shaft, strip or grid row."
    signal = "The intracranial EEG" if set(plan.sensor_types) <= set(CONTACT_TYPES) else "The EEG"
    channels = settings.reference_channels
    target = f"the mean of {listed(channels)}" if len(channels) > 1 else listed(channels)
    return f"{signal} was referenced to {target or 'the average of its channels'}."


def _high_gamma(band: tuple[float, float]) -> str:
    return (
        f"The signal was replaced by its high-gamma power {cite('bouchard2013')}: the Hilbert power in {N_SUB_BANDS} "
        f"log-spaced Gaussian bands from {hz_range(*band)}, averaged in decibels about its mean."
    )


def _beamformers(sources: Sources, plan: Plan) -> str:
    n_channels = len(plan.space.names)
    outcome = f"This gave {counted(n_channels, 'source')}."
    if sources.combine:
        outcome = f"Each of {counted(n_channels, 'region')} was then the first principal component of its sources."
    return (
        f"Sources were estimated by LCMV beamformers {cite('vanveen1997')}, one for each frequency band, with the "
        f"data's covariance regularised by {percent(sources.regularisation)} of its mean eigenvalue. Each source was "
        f"oriented {_ORIENTATIONS[sources.orientation]}, and its weights {_WEIGHTS[sources.weight_norm]} "
        f"{cite('sekihara2008')}. {outcome}"
    )
