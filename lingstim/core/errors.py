"""The errors and the warning that lingstim shows to users."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_records: ContextVar[tuple[list[str], ...]] = ContextVar("records", default=())


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the remedy."""

    def __init__(self, cause: str, remedy: str, file: object = None, place: str | None = None) -> None:
        super().__init__(cause, remedy, file, place)
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place

    def at(self, file: object, place: str | None = None) -> "InputError":
        """The same error, placed in a file unless it already names one."""
        if self.file is None:
            return type(self)(self.cause, self.remedy, file, place or self.place)
        return self

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        return f"{where + ': ' if where else ''}{self.cause}. {self.remedy}."


class NoDefaultModel(InputError):
    """The language's default model cannot be had. A feature group that was not asked for by name is then left out."""


class LingstimWarning(UserWarning):
    """Something that the user should look at, although the run goes on."""


def warn(message: str) -> None:
    """Tell the user about something that needs a look."""
    for record in _records.get():
        record.append(message)
    warnings.warn(message, LingstimWarning, stacklevel=3)


@contextmanager
def recorded_warnings(alone: bool = False) -> Iterator[list[str]]:
    """Collect the block's warnings, which are also shown as usual. With ``alone``, outer collectors miss them."""
    record: list[str] = []
    token = _records.set((record,) if alone else (*_records.get(), record))
    try:
        yield record
    finally:
        _records.reset(token)


def unknown_name(
    kind: str, name: str, known: Iterable[str], file: object = None, place: str | None = None
) -> InputError:
    """The error for a name that is not among the valid ones, with the nearest of them."""
    choices = sorted(known)
    nearest = [choice for choice in choices if choice.lower() == name.lower()] or difflib.get_close_matches(
        name, choices
    )
    hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return InputError(f"unknown {kind} '{name}'", f"{hint}Choose from: {some(choices, 60)}", file, place)


def some(items: Sequence[object], most: int = 8, separator: str = ", ") -> str:
    """The first few items, for a message."""
    items = list(dict.fromkeys(map(str, items)))
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return separator.join(map(str, items[:most])) + rest


def first_line(error: BaseException) -> str:
    """What another library's exception says, cut to fit in one of our messages."""
    lines = str(error).strip().splitlines()
    return lines[0][:300].rstrip(". ") if lines else type(error).__name__
