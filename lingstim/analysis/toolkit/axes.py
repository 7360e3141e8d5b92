"""The frequencies and times of a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lingstim.core.errors import InputError, unknown_name

ROUNDING = 1e-9
"""A time or frequency this close to the end of a range lies in it."""

Span = tuple[float | str, float | str]
"""The two ends of a band or a window. Those of a window may be landmarks."""


@dataclass(frozen=True)
class Axis:
    """The lower and upper end of each step along frequency or time. Points have equal ends, and bands do not.

    Examples
    --------
    >>> axes = Axis.frequencies(band=(8, 12)), Axis.times(np.arange(50) / 100)
    """

    low: np.ndarray
    high: np.ndarray
    columns: tuple[str, str]
    """The columns of ``tests.tsv`` that give a cluster's extent along it."""
    label: str
    names: tuple[str, ...] = ()
    """The name of each band or window, if they have names."""
    landmarks: Mapping[str, float] = field(default_factory=dict)
    """In warped epochs, the time at which each landmark falls in every trial."""

    @classmethod
    def times(cls, values: np.ndarray | None = None, landmarks: Mapping[str, float] | None = None) -> "Axis":
        """Times in seconds, or one step for a map that has none."""
        points = np.array([np.nan]) if values is None else values
        return cls(points, points, ("tmin", "tmax"), "Time (s)", landmarks=landmarks or {})

    @classmethod
    def frequencies(cls, values: np.ndarray | None = None, band: Sequence[float] | None = None) -> "Axis":
        """Frequencies in Hz, or one step for a band or for a map that has none."""
        if values is None:
            low, high = np.array(band or (np.nan, np.nan))[:, None]
        else:
            low = high = values
        return cls(low, high, ("fmin", "fmax"), "Frequency (Hz)")

    def __len__(self) -> int:
        return len(self.low)

    @property
    def is_continuous(self) -> bool:
        """Whether successive steps touch."""
        return bool((self.low == self.high).all())

    def name(self, step: int) -> str:
        """A band's or a window's name, or else its range, such as ``0.3 to 0.5 s``."""
        if self.names:
            return self.names[step]
        unit = "s" if self.columns[0] == "tmin" else "Hz"
        return f"{self.low[step]:g} to {self.high[step]:g} {unit}"

    def within(self, ranges: "Axis", step: int) -> np.ndarray:
        """Which steps lie in one of some bands or windows. On an axis without values, the one step does."""
        is_outside = (self.low < ranges.low[step] - ROUNDING) | (self.high > ranges.high[step] + ROUNDING)
        return ~is_outside

    def averaging(self, ranges: Sequence[Span] | Mapping[str, Span]) -> tuple["Axis", np.ndarray]:
        """The axis of some ranges, and the matrix of shape (steps, ranges) that averages into them.

        A range includes both its ends. One without a name is called after its landmarks, if it has any.
        """
        spans = list(ranges.values() if isinstance(ranges, Mapping) else ranges)
        names = tuple(ranges) if isinstance(ranges, Mapping) else _names_from_landmarks(spans)
        low, high = np.array([self._in_numbers(span) for span in spans]).T
        inside = (self.low[:, None] >= low - ROUNDING) & (self.high[:, None] <= high + ROUNDING)
        n_steps = inside.sum(axis=0)
        if not n_steps.all():
            empty = n_steps.argmin()
            cause = f"nothing is measured from {low[empty]:g} to {high[empty]:g}"
            raise InputError(cause, "Choose bands and windows within the analysis")
        return Axis(low, high, self.columns, self.label, names, self.landmarks), inside / n_steps

    def overhang(self, windows: "Axis") -> str:
        """A clause on the first window that reaches more than a step beyond the axis. It is empty if none does."""
        step = np.diff(self.low).max(initial=0) + ROUNDING
        first = self.low[0]
        last = self.high[-1]
        for index in range(len(windows)):
            if windows.low[index] < first - step or windows.high[index] > last + step:
                return f"the window {windows.name(index)} reaches beyond what is measured, {first:g} to {last:g} s"
        return ""

    def _in_numbers(self, span: Span) -> tuple[float, float]:
        """A range with each landmark's time in place of its name."""
        start, end = (self._time_of(one) if isinstance(one, str) else one for one in span)
        if start >= end and _has_landmark(span):
            cause = f"the window from {_span_name(span)} would run from {start:g} to {end:g} s"
            raise InputError(cause, "Write the earlier end first")
        return start, end

    def _time_of(self, landmark: str) -> float:
        if not self.landmarks:
            cause = f"a window ends at '{landmark}', and this analysis has no landmarks"
            remedy = "Give seconds, or name that column in warp, which moves it to one time in all trials"
            raise InputError(cause, remedy)
        if landmark not in self.landmarks:
            raise unknown_name("landmark", landmark, self.landmarks)
        return self.landmarks[landmark]


def _has_landmark(span: Span) -> bool:
    return any(isinstance(end, str) for end in span)


def _span_name(span: Span) -> str:
    return " to ".join(end if isinstance(end, str) else f"{end:g} s" for end in span)


def _names_from_landmarks(spans: Sequence[Span]) -> tuple[str, ...]:
    return tuple(map(_span_name, spans)) if any(map(_has_landmark, spans)) else ()


Axes = tuple[Axis, Axis]
"""A map's frequencies and times."""
