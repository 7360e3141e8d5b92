"""Short times in a study file, which people often give in milliseconds by mistake."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, NonNegativeFloat, Tag

from lingstim.core.io.config import Range

# Seconds. Air tubes, sound cards and projectors take 3 to 300 ms, and a cue may come a second or two before its sound.
_LONGEST_BARE_DELAY = 2.0
# Seconds. Trigger pulses last from 1 to some hundreds of milliseconds.
_LONGEST_BARE_PULSE = 0.5
# Seconds. No epoch and no lag reaches further from its onset.
_FURTHEST_FROM_ONSET = 25.0
_WITH_UNIT = re.compile(r"\s*([-+]?\d*\.?\d+)\s*(ms|s)\s*")


def _seconds(longest_bare: float) -> BeforeValidator:
    """Take seconds, or a text such as "26 ms". A larger number than ``longest_bare`` must come with its unit."""

    def validate(value: Any) -> Any:
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)):
            number, unit = match.groups()
            return float(number) / 1000 if unit == "ms" else float(number)
        try:
            seconds = float(value)
        except (TypeError, ValueError):
            return value  # Pydantic says what is wrong with it.
        if abs(seconds) > longest_bare:
            cause = f"{seconds:g} s is too long, and looks like milliseconds"
            raise ValueError(f'{cause}. Give seconds, as in {seconds / 1000:g}, or "{seconds:g} s" if that is meant')
        return value

    return BeforeValidator(validate)


def _near_onset(value: float | str | tuple[float, float]) -> float | str | tuple[float, float]:
    for time in value if isinstance(value, tuple) else [value]:
        if not isinstance(time, str) and abs(time) > _FURTHEST_FROM_ONSET:
            cause = f"{time:g} s is too far from the onset, and looks like milliseconds"
            raise ValueError(f"{cause}. Give seconds within ±{_FURTHEST_FROM_ONSET:g}, as in {time / 1000:g}")
    return value


def _checked_window(window: tuple[float | str, float | str]) -> tuple[float | str, float | str]:
    start, end = window
    _near_onset(start)
    _near_onset(end)
    if isinstance(start, float) and isinstance(end, float) and start >= end:
        raise ValueError(f"[{start:g}, {end:g}] does not rise. Write the lower end first")
    return window


def _list_or_table(windows: Any) -> str:
    """Which form ``windows`` has, so that an error speaks of that form alone."""
    return "a table" if isinstance(windows, dict) else "a list"


_WindowEnd = Annotated[float | str, Field(union_mode="left_to_right")]
Window = Annotated[tuple[_WindowEnd, _WindowEnd], AfterValidator(_checked_window)]
"""A span whose ends are each a time in seconds, or the name of a landmark."""
Windows = Annotated[
    Annotated[list[Window], Tag("a list")] | Annotated[dict[str, Window], Tag("a table")],
    Discriminator(_list_or_table),
]
"""Some windows, with or without names."""
TimeRange = Annotated[Range, AfterValidator(_near_onset)]
"""A span of an epoch or of lags, in seconds."""
Lock = Annotated[float | str, AfterValidator(_near_onset)]
"""The seconds from an onset to an epoch's time 0, or the column that has them."""
Delay = Annotated[float, _seconds(_LONGEST_BARE_DELAY)]
"""The seconds from a trigger or an onset until the stimulus arrives."""
PulseDuration = Annotated[NonNegativeFloat, _seconds(_LONGEST_BARE_PULSE)]
"""The seconds for which a trigger holds its code."""
