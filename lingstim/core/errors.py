"""The one error and the one warning that lingstim shows to users."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the remedy."""

    def __init__(self, cause: str, remedy: str, file: object = None, place: str | None = None) -> None:
        super().__init__(cause, remedy, file, place)
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        return f"{where + ': ' if where else ''}{self.cause}. {self.remedy}."


class LingstimWarning(UserWarning):
    """Something that the user should look at, although the run goes on."""


def warn(message: str) -> None:
    """Tell the user about something that needs a look."""
    warnings.warn(message, LingstimWarning, stacklevel=3)


def unknown_name(kind: str, name: str, known: Iterable[str], file: object = None) -> InputError:
    """The error for a name that is not among the valid ones, with the nearest of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(name, choices, n=1)
    hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return InputError(f"unknown {kind} '{name}'", f"{hint}Choose from: {', '.join(choices)}", file)


def some(items: Sequence[object], most: int = 8) -> str:
    """The first few items, for a message."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + rest


def first_line(error: BaseException) -> str:
    """What another library's exception says, cut to fit in one of our messages."""
    lines = str(error).strip().splitlines()
    return lines[0][:300].rstrip(". ") if lines else type(error).__name__
