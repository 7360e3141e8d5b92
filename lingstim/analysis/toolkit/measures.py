"""What is measured in an epoch: the ERP, the ERSP, band power or phase."""

from collections.abc import Iterator, Mapping
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, field_validator

from lingstim.analysis.numerics.filters import Band, Wavelets, filter_reach, phasor
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study_file.times import TimeRange
from lingstim.analysis.toolkit.axes import ROUNDING, Axes, Axis
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.trial_methods import measure_methods
from lingstim.analysis.toolkit.trials import Trials
from lingstim.analysis.toolkit.wavelet_frequencies import beyond, spread_over, warn_of_partial_bands
from lingstim.core.errors import InputError
from lingstim.core.io.config import Part, Range

SIGNAL = "{signal}"
"""In a unit, this stands for that of the channels."""
POWER_RATIO = " / baseline"
"""How the unit of power or of magnitude ends. No change is 1 in it."""

# Power and phase locking change slowly, so they are measured every 20 ms, and every 40 ms in a long epoch.
_USUAL_STEP = 0.02
_STEP_OF_LONG_EPOCHS = 0.04
_LONG_EPOCH = 2.0


class Measure(Part):
    """Gives values of shape (channels, frequencies, times) for each trial. Its fields are keys of the adapter.

    Examples
    --------
    >>> measure = Measure(measure="ersp", freqs=[8, 12]).prepare(plan, epochs)
    >>> for picks, values in measure.blocks(subject, measure.trials(subject, epochs)):
    ...     means = values.mean(axis=0)
    """

    kind: Literal["erp", "ersp", "power", "itpc"] = Field("erp", alias="measure")
    """What is measured: the signal itself (``erp``), power at each frequency (``ersp``), power in one ``band``
    (``power``), or the phase locking over trials (``itpc``, which a regression does not take)."""
    band: Range | None = None
    """In Hz. ``ersp`` spreads its wavelets over it, and the other measures filter the signal to it. ``power`` needs
    one."""
    freqs: tuple[PositiveFloat, ...] = Field((), max_length=200)
    """The frequencies of the Morlet wavelets, in Hz, in place of ``band``. By default there are about five an octave,
    from 3 to 40 Hz or as far as the sample rate allows. In continuous recordings they go on to the ends of ``bands``,
    down to 0.5 Hz."""
    n_cycles: PositiveFloat | tuple[PositiveFloat, ...] = (2, 7)
    """The length of the wavelets in cycles: one number, those at the lowest and at the highest frequency, or one for
    each of ``freqs``. Wavelets that ``bands`` add beyond 3 and 40 Hz have the cycles of the nearer end."""
    step: PositiveFloat | None = None
    """The seconds between measured times. By default it is one sample for ``erp``, and otherwise 0.02, or 0.04 in
    epochs of over 2 s."""
    baseline: TimeRange | Literal["none"] | None = None
    """The span, in seconds, whose mean is subtracted from an ERP or divides power. By default it is from ``tmin`` to 0,
    if the epoch holds time 0. Without one, power is divided by its mean over the epoch."""
    baseline_mode: Literal["mean", "trial"] = "mean"
    """Whether power is divided by the ``mean`` baseline of all trials, or by each ``trial``'s own, as in Cometa et al.
    A trial's own biases the ratio upwards."""
    magnitude: bool = False
    """Whether ``ersp`` and ``power`` take each trial's magnitude in place of its square, as in Weissbart & Martin."""

    @field_validator("n_cycles")
    @classmethod
    def _has_both_ends(cls, n_cycles: float | tuple[float, ...]) -> float | tuple[float, ...]:
        if isinstance(n_cycles, tuple) and (len(n_cycles) < 2 or (len(n_cycles) == 2 and n_cycles[0] > n_cycles[1])):
            raise ValueError("it is too short, or falls. Give one number, or the fewest and then the most cycles")
        return n_cycles

    def prepare(self, plan: Plan, epochs: Epoching, bands: Mapping[str, Band] | None = None) -> Self:
        """Fill in the frequencies, the step and the baseline. ``bands`` are those in which values will be averaged."""
        lacks_band = self.kind == "power" and not self.band
        has_spare_freqs = self.freqs and (self.kind == "erp" or self.band)
        if lacks_band or has_spare_freqs:
            cause = f"band and freqs do not fit the measure {self.kind}"
            raise InputError(cause, "Give power a band, and ersp or itpc either one")
        if self.magnitude and not self.is_power:
            raise InputError(f"magnitude does not fit the measure {self.kind}", "Use it with ersp or power")
        if self.kind != "erp":
            plan.require_trials(f"the measure {self.kind}")
        with_wavelets = self._with_wavelets(plan, bands or {})
        freqs = with_wavelets.freqs
        plan.below_nyquist([*freqs, *(self.band or ())])
        if freqs:
            warn_of_partial_bands(freqs, bands or {})

        step = self.step or 0.0
        if not step and self.kind != "erp":
            step = _STEP_OF_LONG_EPOCHS if epochs.tmax - epochs.tmin > _LONG_EPOCH else _USUAL_STEP
        baseline = self.baseline or ((epochs.tmin, 0.0) if epochs.tmin < 0 < epochs.tmax else "none")
        prepared = with_wavelets.model_copy(
            update={
                "band": None if freqs else self.band,
                "step": max(1, round(step * plan.sfreq)) / plan.sfreq,
                "baseline": baseline,
            }
        )
        if not prepared.in_baseline(prepared.times(epochs, plan.sfreq)).any():
            remedy = "Put the baseline between tmin and tmax, or shorten step"
            raise InputError("the epoch or its baseline has no sample", remedy)
        return prepared

    @property
    def is_power(self) -> bool:
        """Whether the measure is divided by its baseline, rather than having it subtracted."""
        return self.kind in ("ersp", "power")

    @property
    def size_name(self) -> str:
        """What ``ersp`` and ``power`` measure, in a word."""
        return "magnitude" if self.magnitude else "power"

    @property
    def unit(self) -> str:
        """The measure's unit."""
        return {"erp": SIGNAL, "itpc": "ITPC"}.get(self.kind, self._ratio)

    @property
    def label(self) -> str:
        """The measure with its unit, for an axis."""
        return {"erp": f"Amplitude ({SIGNAL})", "itpc": "ITPC"}.get(self.kind, self._ratio.capitalize())

    @property
    def _ratio(self) -> str:
        return self.size_name + POWER_RATIO

    def samples_a_step(self, sfreq: float) -> int:
        """The distance between the times that are measured."""
        return max(1, round((self.step or 0) * sfreq))

    def times(self, epochs: Epoching, sfreq: float) -> np.ndarray:
        """The times that are measured."""
        return epochs.times(sfreq, self.samples_a_step(sfreq))

    def axes(self, epochs: Epoching, sfreq: float) -> Axes:
        """The frequencies and the times."""
        frequencies = Axis.frequencies(np.array(self.freqs) if self.freqs else None, self.band)
        return frequencies, Axis.times(self.times(epochs, sfreq), epochs.landmark_times)

    def in_baseline(self, times: np.ndarray) -> np.ndarray:
        """Which times are the baseline. Without one, power is divided by its mean over all of them."""
        start, end = self.baseline if isinstance(self.baseline, tuple) else (-np.inf, np.inf)
        return (times >= start - ROUNDING) & (times <= end + ROUNDING)

    def reach(self, sfreq: float) -> int:
        """Half the length of the longest wavelet, or of the filter, in samples."""
        if self.freqs:
            return self._wavelets(sfreq).reach
        return filter_reach(sfreq, self.band) if self.band else 0

    def trials(self, subject: Subject, epochs: Epoching, rows: pd.DataFrame | None = None) -> Trials:
        """The subject's trials, at the times that are measured."""
        return epochs.trials(subject, self.times(epochs, subject.sfreq), rows=rows, reach=self.reach(subject.sfreq))

    def at(self, subject: Subject, run: Run, picks: slice, samples: np.ndarray) -> np.ndarray:
        """The measure at some samples, before any baseline, of shape (channels, *samples.shape, frequencies).

        For ``itpc`` it is the unit phasor. Power is in a unit of its own, which the baseline cancels.
        """
        if self.freqs:
            values = subject.wavelet_coefficients(run, picks, self._wavelets(subject.sfreq), samples)
        else:
            values = subject.signal(run, picks, self.band, analytic=self.kind != "erp")[:, samples, None]
        if self.is_power:
            scale = _scale_of(subject)
            power = (values.real * scale) ** 2 + (values.imag * scale) ** 2
            return np.sqrt(power) if self.magnitude else power
        return phasor(values) if self.kind == "itpc" else values

    def blocks(
        self, subject: Subject, trials: Trials, own_baselines: bool = True
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Some channels at a time, with their values (trials, channels, frequencies, times) after the baseline.

        Without ``own_baselines``, power is divided by the mean baseline whatever ``baseline_mode`` says.
        """
        in_baseline = self.in_baseline(trials.times)
        for picks in subject.channel_blocks(trials.samples.size * max(1, len(self.freqs))):
            by_run = [self.at(subject, run, picks, trials.samples[members]) for run, members in trials.by_run(subject)]
            joined = by_run[0] if len(by_run) == 1 else np.concatenate(by_run, axis=1)
            values = joined.transpose(1, 0, 3, 2)
            if self.is_power:
                by_trial = own_baselines and self.baseline_mode == "trial"
                baseline = values[..., in_baseline].mean(axis=3 if by_trial else (0, 3), keepdims=True)
                values = values / np.where(baseline > 0, baseline, np.inf)
            elif self.kind == "erp" and self.baseline != "none":
                values = values - values[..., in_baseline].mean(axis=3, keepdims=True)
            yield picks, values

    def methods(self) -> str:
        """The sentence on the measure."""
        return measure_methods(self)

    def _with_wavelets(self, plan: Plan, bands: Mapping[str, Band]) -> Self:
        """With the frequencies that were given, or else a default. A measure that takes no wavelets has none."""
        uses_wavelets = self.kind == "ersp" or (self.kind == "itpc" and not self.band)
        has_cycles_for_each = isinstance(self.n_cycles, tuple) and len(self.n_cycles) > 2
        given = tuple(sorted(set(self.freqs)))
        if has_cycles_for_each and (given != self.freqs or np.size(self.n_cycles) != len(given)):
            cause = f"n_cycles has {np.size(self.n_cycles)} numbers, and freqs does not have as many in rising order"
            raise InputError(cause, "Give one number, the lowest and the highest, or one for each of freqs")
        if given or not uses_wavelets:
            return self.model_copy(update={"freqs": given})

        usual = self.model_copy(update={"freqs": spread_over(self.band, plan.sfreq)})
        # Data that come as epochs may be too short for slower wavelets.
        if self.band or not bands or any(recording.epochs for recording in plan.recordings):
            return usual
        below, above = beyond(usual.freqs, bands, plan.sfreq)
        if not below and not above:
            return usual
        # The usual wavelets stay as they are, so that one band's values do not depend on which others are named.
        cycles = np.pad(usual._cycles(), (len(below), len(above)), mode="edge")
        return self.model_copy(update={"freqs": (*below, *usual.freqs, *above), "n_cycles": tuple(cycles.tolist())})

    def _cycles(self) -> np.ndarray:
        """Each wavelet's number of cycles."""
        if np.size(self.n_cycles) > 2:
            return np.array(self.n_cycles)
        fewest, most = np.broadcast_to(self.n_cycles, 2)
        return np.geomspace(fewest, most, len(self.freqs))

    def _wavelets(self, sfreq: float) -> Wavelets:
        return Wavelets(sfreq, self.freqs, self._cycles())


def _scale_of(subject: Subject) -> np.float32:
    """A factor that brings sensors to about 1, since the square of a field in tesla is too small for float32."""
    if subject.plan.beamformers:
        return np.float32(1)
    usual_size = float(np.abs(subject.runs[0].sensors[:, ::50]).mean())
    return np.float32(1 / (usual_size or 1))
