"""Recordings agree in loudness or in length."""

import math
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from lingstim.core.io.config import Names
from lingstim.design.base import Check, Fault, Verdict, grouped
from lingstim.design.items import Item
from lingstim.design.stimulus_set import Stimuli

# In the measure's unit. A difference of exactly the tolerance must not fail by floating-point rounding.
_ROUNDING = 1e-9
# The power that is added before the logarithm, so that digital silence has a level: -200 dB.
_POWER_FLOOR = 1e-20


class _Agreement(Check):
    """The values differ by at most ``tolerance``, over all items or within groups ``by`` some columns."""

    tolerance: PositiveFloat
    span: Literal["file", "target"] = "file"
    """What is measured: the whole file, or the target. With ``word`` it is that word."""
    by: Names = ()
    """Columns of the items. Recordings are compared within the groups that agree in them. If unset, all are
    compared."""

    def needs(self) -> Iterable[str]:
        """The audio, and the target if that is measured."""
        return ("audio", "target") if self._of_target else ("audio",)

    def columns(self) -> Iterable[str]:
        """Those that make the groups."""
        return self.by

    @property
    def _of_target(self) -> bool:
        return self.span == "target" or self.word is not None

    def _span(self, stimuli: Stimuli, item: Item) -> tuple[float, float]:
        if self._of_target:
            return stimuli.span(item, self.word)
        return 0, stimuli.sounds.audio(item).duration

    def _compare(self, stimuli: Stimuli, measure: Callable[[Item, float, float], float], unit: str) -> Verdict:
        """The verdict on a measure, which takes an item with its span's start and end in seconds."""
        items = self.chosen(stimuli)
        failures = [Fault(item.name, f"{item} clips") for item in items if stimuli.sounds.clips(item)]
        doubts = []
        values = {}
        for item in items:
            start, end = self._span(stimuli, item)
            if end > start:
                values[item.index] = measure(item, start, end)
            else:
                doubts.append(Fault(item.name, f"the target of {item} was not found"))

        measured = [item for item in items if item.index in values]
        groups = grouped(measured, self.by)
        if not groups:
            doubts.append(Fault("", "too few items to compare"))
        widest_range = 0.0
        for group in groups:
            group_values = np.array([values[item.index] for item in group])
            widest_range = max(widest_range, float(np.ptp(group_values)))
            failures += self._outliers(group, group_values, unit)
        summary = f"{len(items)} recordings agree within {widest_range:.3f} {unit}, and none clips"
        return Verdict.of(failures, doubts, otherwise=summary)

    def _outliers(self, group: list[Item], values: np.ndarray, unit: str) -> list[Fault]:
        """The items outside the fullest window of the tolerated width. A window starts at each value."""
        lower_edges = values[:, None]
        upper_edges = lower_edges + self.tolerance + _ROUNDING
        in_window = (values >= lower_edges) & (values <= upper_edges)  # (windows, items)
        in_fullest = in_window[in_window.sum(axis=1).argmax()]
        typical = np.median(values[in_fullest])
        return [
            Fault(item.name, f"{item} has {value:.3f} {unit}, and others {typical:.3f}")
            for item, value, inside in zip(group, values, in_fullest, strict=True)
            if not inside
        ]


class Loudness(_Agreement):
    """RMS, in dB from full scale."""

    tolerance: PositiveFloat = 1.0
    """The most that the loudest and the softest may differ, in dB. Listeners can just hear a change of about 1 dB."""

    def run(self, stimuli: Stimuli) -> Verdict:
        """Measure and compare."""

        def level(item: Item, start: float, end: float) -> float:
            samples, rate = stimuli.sounds.samples(item)
            segment = samples[int(start * rate) : math.ceil(end * rate)]
            power = np.mean(segment**2)
            return 10 * math.log10(power + _POWER_FLOOR)

        return self._compare(stimuli, level, "dB")


class Duration(_Agreement):
    """Length, in seconds."""

    tolerance: PositiveFloat = 0.05
    """The most that the longest and the shortest may differ, in seconds. The default is less than a typical phone."""

    def run(self, stimuli: Stimuli) -> Verdict:
        """Measure and compare."""
        return self._compare(stimuli, lambda _, start, end: end - start, "s")
