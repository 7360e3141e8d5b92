"""Numbers, ranges and names as a paper writes them, for methods and captions."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

_MINUS = "\N{MINUS SIGN}"
# Enough for any setting that a person types, and too few to show the rounding error of 1000 * 0.07.
_DIGITS = 10
_CHANNEL_NOUNS = {
    "mag": "magnetometer",
    "grad": "gradiometer",
    "ecog": "ECoG contact",
    "seeg": "sEEG contact",
    "dbs": "DBS contact",
    "misc": "other channel",
}


def number(value: float) -> str:
    """A setting, in full and with a true minus sign: ``0.00001``, ``−0.2``, ``10,000``."""
    if not math.isfinite(value):
        return f"{value}".replace("-", _MINUS).replace("inf", "∞")
    size = np.format_float_positional(abs(float(value)), precision=_DIGITS, fractional=False, trim="-")
    whole, point, decimals = size.partition(".")
    if len(whole) > 4:
        whole = f"{int(whole):,}"
    sign = _MINUS if value < 0 else ""
    return f"{sign}{whole}{point}{decimals}"


def listed(items: Iterable[object], last: str = "and") -> str:
    """``a``, ``a and b``, or ``a, b and c``. Floats are written by :func:`number`."""
    words = [number(item) if isinstance(item, float) else str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """``1 subject`` or ``12 subjects``. Give ``plural`` where it is not the noun with an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{number(count)} {plural or noun + 's'}"


def in_ms(seconds: float) -> str:
    """A time in seconds, as ``250 ms``."""
    return f"{number(1000 * seconds)} ms"


def ms_range(start: float, stop: float) -> str:
    """Two times in seconds, as ``−200 to 800 ms``."""
    return f"{number(1000 * start)} to {in_ms(stop)}"


def hz_range(low: float, high: float) -> str:
    """Two frequencies, as ``4 to 8 Hz``, or as ``4 Hz`` if they are the same."""
    if low == high:
        return f"{number(low)} Hz"
    return f"{number(low)} to {number(high)} Hz"


def frequencies(values: Sequence[float]) -> str:
    """``4, 6 and 8 Hz``, or for more than four, ``12 frequencies from 4 to 30 Hz``."""
    rounded = [float(f"{value:.4g}") for value in values]
    if len(rounded) <= 4:
        return f"{listed(rounded)} Hz"
    return f"{len(rounded)} frequencies from {hz_range(min(rounded), max(rounded))}"


def filtered(low: float, high: float) -> str:
    """``band-pass filtered from 1 to 8 Hz``. An edge of 0 is open."""
    if low <= 0:
        return f"low-pass filtered at {number(high)} Hz"
    if not high:
        return f"high-pass filtered at {number(low)} Hz"
    return f"band-pass filtered from {hz_range(low, high)}"


def channel_noun(channel_type: str) -> str:
    """One channel of a type of MNE's, as ``EEG channel`` or ``magnetometer``."""
    return _CHANNEL_NOUNS.get(channel_type, f"{channel_type.upper()} channel")


def percent(share: float) -> str:
    """A share of 1, as ``5%``."""
    return f"{number(100 * share)}%"


def p_value(p: float) -> str:
    """``p = 0.012``. It has two significant digits, or more where rounding would carry it to 0.05, 0.01 or 0.001."""
    if math.isnan(p):
        return "no p"
    if p < 0.0001:
        return "p < 0.0001"
    digits = 2
    while digits < _DIGITS and float(f"{p:.{digits}g}") in {0.05, 0.01, 0.001} - {p}:
        digits += 1
    return f"p = {p:.{digits}g}"


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike ``str.capitalize``, it leaves the rest alone, such as ``EEG``."""
    return text[:1].upper() + text[1:]


def paragraph(*sentences: str) -> str:
    """The sentences that are not empty, as one paragraph."""
    return " ".join(filter(None, sentences))


def paragraphs(*texts: str) -> str:
    """The texts that are not empty, with a blank line between them. Reports show each as a paragraph."""
    return "\n\n".join(filter(None, texts))
