"""What a TRF predicts: the signal, its power or magnitude, its phase or its phase-amplitude coupling."""

from typing import Literal

import numpy as np

from lingstim.analysis.numerics.filters import phasor
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.measures import SIGNAL
from lingstim.analysis.wording import hz_range
from lingstim.core.errors import InputError
from lingstim.core.io.config import Part, Range

_AXIS_LABELS = {
    "signal": (f"Kernel ({SIGNAL})", f"Kernel ({SIGNAL} per SD)"),
    "power": ("Power / its mean", "Power / its mean (per SD)"),
    "magnitude": ("Magnitude / its mean", "Magnitude / its mean (per SD)"),
    "phasor": ("Phase locking over null", "Phase locking over null (per SD)"),
    "pac": (f"Coupling over null ({SIGNAL})", f"Coupling over null ({SIGNAL} per SD)"),
}
"""For the kernel of onsets or of a category, and for that of a standardised feature."""


class Response(Part):
    """The keys that choose the response."""

    response: Literal["signal", "power", "magnitude", "phasor", "pac"] = "signal"
    """What is predicted: the `signal`, a band's `power` or its square root `magnitude`, the band's phase as a unit
    `phasor`, or phase-amplitude coupling (`pac`). Power and magnitude are divided by their mean in each run."""
    band: Range | None = None
    """The band in Hz, which for `pac` gives the phase. Only `signal` can do without one, and is then not filtered."""
    amplitude_band: Range | None = None
    """For `pac` alone, the band in Hz that gives the amplitude."""
    centre: bool = True
    """Whether `pac` is freed of evoked responses and of constant coupling. `false` is Weissbart & Martin's formula."""

    @property
    def is_complex(self) -> bool:
        """Whether the response, and so each kernel, has a phase."""
        return self.response in ("phasor", "pac")

    def axis_label(self, *, per_sd: bool) -> str:
        """What a kernel measures, with its unit."""
        of_events, of_slopes = _AXIS_LABELS[self.response]
        return of_slopes if per_sd else of_events

    @property
    def label(self) -> str:
        """Its name in tables and figures, such as ``power 15 to 30 Hz``."""
        bands = [hz_range(*band) for band in (self.band, self.amplitude_band) if band]
        return f"{self.response} {' with '.join(bands)}".strip()

    def check(self, plan: Plan) -> None:
        """Refuse bands that are missing, needless or too high."""
        lacks_band = self.response != "signal" and not self.band
        if lacks_band or (self.response == "pac") != bool(self.amplitude_band):
            cause = f"the bands do not fit the response {self.response}"
            raise InputError(cause, "Give band, and amplitude_band for pac only")
        plan.below_nyquist([*(self.band or ()), *(self.amplitude_band or ())])

    def values(self, subject: Subject, run: Run, picks: slice, usable: np.ndarray) -> np.ndarray:
        """Some channels' response, of shape (samples, channels). Means are taken over the ``usable`` samples.

        Each run loses its own mean, so that offsets between runs are not fitted.
        """
        signal = subject.signal(run, picks, self.band, analytic=self.response != "signal")
        if self.response == "signal":
            return signal.T - _mean(signal, usable)
        if self.response in ("power", "magnitude"):
            magnitude = np.abs(signal).astype(float)
            size = magnitude**2 if self.response == "power" else magnitude
            mean = _mean(size, usable)
            return (size.T - mean) / np.where(mean > 0, mean, 1)
        if self.response == "phasor":
            return phasor(signal).T

        amplitude = np.abs(subject.signal(run, picks, self.amplitude_band, analytic=True))
        if not self.centre:
            return (amplitude * phasor(signal)).T
        # An evoked response locks the slow phase, and the mean amplitude times that phasor would pass for coupling.
        coupling = (amplitude - _mean(amplitude, usable)[:, None]) * phasor(signal)
        # Coupling that ignores the words is a constant, which a model with no intercept would give to the onsets.
        return coupling.T - _mean(coupling, usable)


def _mean(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    return values[:, usable].mean(axis=1, dtype=np.result_type(values, float))
