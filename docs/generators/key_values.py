"""A key's type and default, in the words and the spelling of a TOML file."""

import json
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from lingstim.analysis.in_memory import InMemory

PLAIN_TYPES = {
    bool: "`true` or `false`",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "path",
    Any: "value",
}
# Some keys take more than their type says. These are the validators that let them, with all that they then take.
WIDENED_BY = {
    "_as_names": "name or names",
    "_as_list": "number or {}",
    "_switch_as_table": "`true` or {}",
    "_high_gamma_band": "`true` or {}",
}
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def type_in_words(annotation, notes=()):
    """What a key takes, such as "list of numbers > 0". ``notes`` are the constraints that go with the type."""
    for note in notes:
        validator = getattr(getattr(note, "func", None), "__name__", None)
        if validator in WIDENED_BY:
            other_notes = [other for other in notes if other is not note]
            return WIDENED_BY[validator].format(type_in_words(annotation, other_notes))

    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if InMemory in arguments:
        return "path"
    if origin is Annotated:
        return type_in_words(arguments[0], [*notes, *arguments[1:]])
    if origin is Literal:
        return ", ".join(f"`{as_toml(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        # TOML has no None, and only Python can give a class or another object.
        members = [type_in_words(member, notes) for member in arguments if member is not NoneType]
        return " or ".join(dict.fromkeys(member for member in members if member))
    if origin is dict:
        return "table" if arguments[1] is Any else f"table of {several(arguments[1])}"
    if origin is list or (origin is tuple and arguments[-1] is Ellipsis):
        return f"list of {several(arguments[0])}"
    if origin is tuple:
        return "\\[" + ", ".join(type_in_words(member) for member in arguments) + "\\]"
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return "table"
    return PLAIN_TYPES.get(annotation, "") + bounds(notes)


def several(annotation):
    """The members of a list or a table: in the plural, or in brackets if they have alternatives."""
    words = type_in_words(annotation)
    if " or " in words or "`," in words:
        return f"({words})"
    return re.sub(r"^(whole number|number|text|path|value|list|table)", r"\1s", words)


def bounds(notes):
    """Such as " > 0 and < 1"."""
    # A pydantic Field holds its constraints as notes of its own.
    constraints = [constraint for note in notes for constraint in getattr(note, "metadata", [note])]
    limits = [
        f" {sign} {getattr(constraint, name):g}"
        for name, sign in BOUNDS.items()
        for constraint in constraints
        if hasattr(constraint, name)
    ]
    return " and".join(limits)


def default_in_words(field):
    """Empty for a key that is unset by default."""
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if default is None or isinstance(default, BaseModel) or default in ((), [], {}):
        return ""
    return f"`{as_toml(default)}`"


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(as_toml(item) for item in value) + "]"
    return json.dumps(value, ensure_ascii=False)
