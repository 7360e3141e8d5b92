"""The targets' envelope is modulated at a stated rate."""

from collections.abc import Iterable

import numpy as np
from pydantic import PositiveFloat
from scipy.signal import hilbert

from lingstim.core.io.config import Range
from lingstim.design.base import Check, Fault, Verdict
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli

# The spectrum's grid, in Hz: a twentieth of the default tolerance.
_FREQUENCY_STEP = 0.005
# The band that is searched by default, in Hz: delta, where phrases and chunks lie.
_LOWEST_FREQUENCY = 0.5
_HIGHEST_FREQUENCY = 4
# For a faster rate the band reaches this multiple of it, which leaves room above and stops short of its harmonic.
_BAND_PER_RATE = 1.5
# The envelope is averaged down to about this many samples a second, far above any rhythm of speech.
_ENVELOPE_RATE = 200
# Keeps the spectrum of a flat envelope defined.
_POWER_FLOOR = 1e-30


class Rate(Check):
    """``rate`` is in Hz, for all the check's conditions or by condition. The peak is sought in ``band``."""

    rate: PositiveFloat | dict[str, PositiveFloat]
    """The intended rate in Hz: one number, or one for each condition, such as ``{ slow = 1.8, fast = 2.6 }``."""
    tolerance: PositiveFloat = 0.1
    """How far the peak may lie from ``rate``, in Hz."""
    band: Range | None = None
    """Where the peak is sought, in Hz. If unset, that is from 0.5 Hz to 4 Hz, or to 1.5 times a faster rate."""

    def needs(self) -> Iterable[str]:
        """The audio. Without brackets, all of its words are the target."""
        return ("audio",)

    def named_conditions(self) -> Iterable[str]:
        """Also those that have a rate."""
        if isinstance(self.rate, dict):
            return (*self.conditions, *self.rate)
        return self.conditions

    def run(self, stimuli: Stimuli) -> Verdict:
        """Find the peak of each condition's mean modulation spectrum."""
        items = self.chosen(stimuli)
        rates = self.rate if isinstance(self.rate, dict) else {item.condition: self.rate for item in items}
        failures = []
        doubts = []
        peaks = []
        for condition, rate in rates.items():
            frequencies = self._frequencies(rate)
            spectra = {}
            for item in items:
                if item.condition != condition:
                    continue
                spectrum = self._spectrum(stimuli, item, rate, frequencies)
                if spectrum is None:
                    doubts.append(Fault(item.name, f"the target of {item} was not found, or is shorter than a cycle"))
                else:
                    spectra[item.name] = spectrum
            if not spectra:
                continue

            mean_spectrum = np.mean(list(spectra.values()), axis=0)
            peak = f"{condition} peaks at {frequencies[mean_spectrum.argmax()]:.2f} Hz"
            peaks.append(peak)
            off_rate = np.abs(frequencies - rate) > self.tolerance
            if off_rate[mean_spectrum.argmax()]:
                names = [name for name, spectrum in spectra.items() if off_rate[spectrum.argmax()]]
                failures += [Fault(name, f"{peak}, not {rate:g}") for name in names or [""]]
        if not peaks and not doubts:
            return Verdict("warn", "too few items")
        return Verdict.of(failures, doubts, otherwise="; ".join(peaks))

    def _frequencies(self, rate: float) -> np.ndarray:
        default_band = (_LOWEST_FREQUENCY, max(_HIGHEST_FREQUENCY, _BAND_PER_RATE * rate))
        low, high = self.band or default_band
        return np.arange(low, high, _FREQUENCY_STEP)

    def _spectrum(self, stimuli: Stimuli, item: Item, rate: float, frequencies: np.ndarray) -> np.ndarray | None:
        """The target's modulation spectrum, or None if it was not found or is shorter than a cycle."""
        samples, sample_rate = stimuli.sounds.samples(item)
        if item.marked is None and not stimuli.sounds.given_span(item):
            start, end = 0.0, len(samples) / sample_rate
        else:
            start, end = stimuli.span(item, self.word)
        if end - start > 1 / rate:
            target = samples[round(start * sample_rate) : round(end * sample_rate)]
            return modulation_spectrum(target, sample_rate, frequencies)
        return None


def modulation_spectrum(samples: np.ndarray, rate: int, frequencies: np.ndarray) -> np.ndarray:
    """The power of a sound's envelope at any frequencies, as a share of its variance.

    For the centred Hilbert envelope e of N samples, P(f) = |Σ e(t) exp(-2πift)|² / (N Σ e(t)²).
    This equals a Fourier transform after padding with zeros.

    Parameters
    ----------
    samples : array of shape (n_samples,)
    rate : int
        Samples a second.
    frequencies : array of shape (n_frequencies,)
        In Hz.

    Returns
    -------
    array of shape (n_frequencies,)
    """
    frame_length = max(1, rate // _ENVELOPE_RATE)
    n_frames = len(samples) // frame_length
    amplitude = np.abs(hilbert(samples))[: n_frames * frame_length]
    envelope = amplitude.reshape(-1, frame_length).mean(axis=1)
    envelope -= envelope.mean()
    basis = np.exp(-2j * np.pi * frequencies[:, None] * np.arange(n_frames) * frame_length / rate)
    power = np.abs(basis @ envelope) ** 2
    total_power = n_frames * envelope @ envelope
    return power / max(total_power, _POWER_FLOOR)
