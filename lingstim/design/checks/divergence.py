"""Recordings are identical up to a time, or from one."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from lingstim.core.io.config import Names
from lingstim.design.base import Check, Fault, Verdict, grouped
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli

# One step of 16-bit audio, as a share of full scale.
_QUANTUM = 1 / 32768
# A sample under this level (-64 dB) is mostly rounding, and says nothing of the gain.
_SILENCE = 20 * _QUANTUM
# How far each file may be from the true signal: half a step for its rounding, and one for dither.
_ROUNDING_ERROR = 1.5 * _QUANTUM
# The gain is first fitted on this many samples above silence: a few milliseconds, before files usually part.
_OPENING_SAMPLES = 100
# A gain beyond 40 dB either way comes from two different sounds, and not from levelling one.
_LEAST_GAIN = 0.01
_GREATEST_GAIN = 100
# Keeps the gain defined where one signal is all zeros.
_ENERGY_FLOOR = 1e-30


class _Mismatch(NamedTuple):
    first: Item
    second: Item
    text: str


class Divergence(Check):
    """Within each group ``by`` some columns, the files are one sound but for a gain ``until`` or ``from`` a time."""

    until: PositiveFloat | None = None
    """The files are the same from their start until this time, in seconds. Give this or ``from``."""
    from_: PositiveFloat | None = Field(None, alias="from")
    """The files are the same from this time to their end, in seconds."""
    by: Names = ("item",)
    """Columns of the items. The files of each group that agrees in them are compared pair by pair."""
    tolerance: PositiveFloat = 0.001
    """By how much the files may part too early or meet too late, in seconds. The default is one sample of a typical MEG
    recording."""

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.until is None) == (self.from_ is None):
            raise ValueError("a divergence check needs one time. Give either until or from, in seconds")
        return self

    def needs(self) -> Iterable[str]:
        """The audio."""
        return ("audio",)

    def columns(self) -> Iterable[str]:
        """Those that make the groups."""
        return self.by

    def run(self, stimuli: Stimuli) -> Verdict:
        """Measure when each pair of recordings parts, or meets."""
        failures = []
        times = []
        for group in grouped(self.chosen(stimuli), self.by):
            sounds = {item.index: stimuli.sounds.samples(item) for item in group}
            mismatches = []
            for first, second in combinations(group, 2):
                first_samples, rate = sounds[first.index]
                second_samples, second_rate = sounds[second.index]
                if rate != second_rate:
                    text = f"{first} has {rate} samples a second and {second} has {second_rate}"
                    mismatches.append(_Mismatch(first, second, text))
                    continue
                time = self._boundary(first_samples, second_samples) / rate
                times.append(time)
                if difference := self._difference(time):
                    mismatches.append(_Mismatch(first, second, f"{first} and {second} {difference}"))
            failures += _blamed(mismatches)

        if not times and not failures:
            return Verdict("warn", f"too few items: no two share their {' and '.join(self.by)}")
        if self.until:
            shared = f"until {1000 * min(times, default=0):.1f} ms"
        else:
            shared = f"from {1000 * max(times, default=0):.1f} ms"
        return Verdict.of(failures, otherwise=f"{len(times)} pairs are identical {shared}")

    def _boundary(self, first: np.ndarray, second: np.ndarray) -> int:
        """The sample until which, or from which, two signals are the same. The shorter ends in silence."""
        length = max(len(first), len(second))
        first = np.pad(first, (0, length - len(first)))
        second = np.pad(second, (0, length - len(second)))
        if self.until:
            return shared_start(first, second)
        return length - shared_start(first[::-1], second[::-1])

    def _difference(self, time: float) -> str | None:
        """What is wrong with a pair whose boundary is at a time in seconds, if anything is."""
        if self.until and self.until - time > self.tolerance:
            return f"differ from {1000 * time:.1f} ms"
        if self.from_ and time - self.from_ > self.tolerance:
            return f"differ until {1000 * time:.1f} ms"
        return None


def _blamed(mismatches: list[_Mismatch]) -> list[Fault]:
    """Of each pair, the item that is in more mismatches: one faulty file differs from all of its partners."""
    counts = Counter(item.index for first, second, _ in mismatches for item in (first, second))
    faults = []
    for first, second, text in mismatches:
        most = max(counts[first.index], counts[second.index])
        faults += [Fault(item.name, text) for item in (first, second) if counts[item.index] == most]
    return faults


def shared_start(first: np.ndarray, second: np.ndarray) -> int:
    """For how many samples two signals of one length are the same but for a gain, to the rounding of 16 bits.

    The least-squares gain is fitted on the opening, and then again on all that agrees, for as long as that grows.
    """
    sounding = np.flatnonzero(np.maximum(np.abs(first), np.abs(second)) > _SILENCE)
    if not len(sounding):
        return len(first)
    onset = int(sounding[0])
    fit_end = sounding[:_OPENING_SAMPLES][-1] + 1
    n_shared = -1
    while True:
        energy = second[:fit_end] @ second[:fit_end]
        gain = (first[:fit_end] @ second[:fit_end]) / max(energy, _ENERGY_FLOOR)
        if not _LEAST_GAIN < gain < _GREATEST_GAIN:
            return onset
        residual = np.abs(first - gain * second)
        differing = np.flatnonzero(residual > _ROUNDING_ERROR * (1 + gain))
        if not len(differing):
            return len(first)
        if differing[0] <= n_shared:
            return n_shared
        n_shared = int(differing[0])
        # A difference inside the fitted stretch may come from a poor gain, so that sample stays in the next fit.
        fit_end = n_shared + 1 if n_shared < fit_end else n_shared
        fit_end = max(fit_end, onset + 1)
