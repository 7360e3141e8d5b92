"""The keys of a settings file, read from the classes that check it."""

import ast
import inspect
import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lingstim.core.io.config import Part
from lingstim.core.option_sets import Help
from lingstim.core.runtime.registry import registered


@dataclass(frozen=True)
class Key:
    name: str
    """As a file spells it. A key inside a table has the table's in front, as in ``ica.method``."""
    field: FieldInfo
    meaning: str
    """In Markdown. It is empty if the declaration has no description."""
    owner: type
    """The class that declares it."""


def built_in(group):
    """lingstim's own plugins, without any that other installed packages register."""
    points = sorted(registered(group).items())
    return {name: point.load() for name, point in points if point.module.startswith("lingstim.")}


def declared_keys(section):
    """A section's keys in the order of their declarations, with those of its parts."""
    keys = []
    for name, field in section.model_fields.items():
        if is_model(field.annotation, Part):
            keys += declared_keys(field.annotation)
            continue
        owners = [base for base in section.__mro__ if name in inspect.get_annotations(base)]
        # A subclass that only changes a default keeps the meaning.
        docstrings = [attribute_docstrings(owner).get(name) for owner in owners]
        meaning = declared_meaning(field) or next(filter(None, docstrings), "")
        keys.append(Key(field.alias or name, field, meaning, owners[0]))
    return keys


def with_inner_keys(keys):
    """The keys, each followed by those inside it if it takes a table, as ``ica`` does."""
    for key in keys:
        yield key
        for member in (key.field.annotation, *get_args(key.field.annotation)):
            if is_model(member):
                for inner in declared_keys(member):
                    yield Key(f"{key.name}.{inner.name}", inner.field, inner.meaning, key.owner)


def is_model(annotation, base=BaseModel):
    return isinstance(annotation, type) and issubclass(annotation, base)


def declared_meaning(field):
    for note in field.metadata:
        if isinstance(note, Help):
            return f"{note.text} The default is {note.unset}." if note.unset else note.text
    return field.description


@cache
def attribute_docstrings(owner):
    """The docstring under each declaration in a class, as one line of Markdown."""
    statements = ast.parse(inspect.getsource(owner)).body[0].body
    return {
        declaration.target.id: re.sub(r"\s+", " ", following.value.value).strip().replace("``", "`")
        for declaration, following in pairwise(statements)
        if isinstance(declaration, ast.AnnAssign) and isinstance(following, ast.Expr)
    }
