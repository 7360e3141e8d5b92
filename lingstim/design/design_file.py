"""The keys of a design, from a TOML file or a dictionary."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from lingstim.annotate.groups import check_column_names
from lingstim.core.errors import InputError
from lingstim.core.io.config import read_toml, validated
from lingstim.core.io.text_files import PathLike
from lingstim.core.runtime.registry import load_plugin, plugin_name
from lingstim.core.settings import Settings, SharedSettings
from lingstim.design.base import Check, WordNumber

# The sidecar states these options even where the design leaves them at their defaults.
_ALWAYS_RECORDED = ("language", "units", "boundary", "binarize", "parser", "aligner")


def _as_features(value: Any) -> list[Any]:
    """One feature or a list of them. A number is taken for its digits."""
    features = value if isinstance(value, list | tuple) else [value]
    return [str(feature) if type(feature) in (int, float) else feature for feature in features]


class _DesignKeys(SharedSettings):
    """A design's own keys, beside the options of annotation that it inherits."""

    version: Literal[1] = 1
    """The version of the file's format."""
    items: Any
    """The table of items, as a path from the design file's folder. In a dictionary it may be a DataFrame."""
    word: WordNumber | None = None
    """The word of the target that features describe, from 1, or from -1 at its end, unless a check names its own. If
    unset, they describe the whole target."""
    features: Annotated[tuple[Any, ...], BeforeValidator(_as_features)] = ()
    """Features for ``items.tsv`` and the figures, beside those that the checks read."""
    check: list[dict[str, Any]] = []
    """The ``[[check]]`` tables, in the order in which they are run. There must be at least one."""


@dataclass(frozen=True)
class Design:
    """A design whose keys have been checked. Its items have not been read yet."""

    file: Path | None
    """None for a dictionary."""
    items: Path | pd.DataFrame
    word: int | None
    features: list[str]
    """The features that the table of items is to have, whether or not a check reads them."""
    feature_groups: list[type]
    """The annotators that were given as classes."""
    checks: list[Check]
    settings: Settings
    options: dict[str, Any]
    """The keys as the sidecar records them."""

    @property
    def source(self) -> PathLike:
        """What messages call the design."""
        return _source(self.file)


def read_design(design: PathLike | Mapping[str, Any]) -> Design:
    """Check a design's keys. Its paths lead from its file's folder, or for a dictionary from the working folder."""
    if isinstance(design, Mapping):
        file = None
        folder = Path()
        given = dict(design)
    elif isinstance(design, str | os.PathLike):
        file = Path(design)
        folder = file.parent
        given = read_toml(file)
    else:
        cause = f"the design is of type {type(design).__name__}"
        raise InputError(cause, "Give the path of a design file, or a dictionary with its keys")
    source = _source(file)

    keys = validated(_DesignKeys, given, source)
    checks = [_read_check(table, source, f"check {number}") for number, table in enumerate(keys.check, 1)]
    if not checks:
        remedy = "Add a [[check]] table with a kind" if file else 'Add "check": [{"kind": ...}]'
        raise InputError("the design has no checks", remedy, source)

    # The language model reads each item, which is a paragraph, by itself.
    settings = validated(Settings, keys.options_from(folder) | {"context": "paragraph"}, source)
    features, feature_groups = _read_features(keys.features, source)
    return Design(
        file=file,
        items=_items(keys.items, folder, source),
        word=keys.word,
        features=features,
        feature_groups=feature_groups,
        checks=checks,
        settings=settings,
        options=_recorded(keys),
    )


def _source(file: Path | None) -> PathLike:
    return file or "the design"


def _items(items: object, folder: Path, source: PathLike) -> Path | pd.DataFrame:
    if isinstance(items, pd.DataFrame):
        return items
    if isinstance(items, str | os.PathLike):
        return folder / os.fspath(items).replace("\\", "/")
    raise InputError(f"items is of type {type(items).__name__}", "Give the path of a table, or a DataFrame", source)


def _read_features(given: tuple[Any, ...], source: PathLike) -> tuple[list[str], list[type]]:
    """The features' names, and the groups that were given as classes. Such a group stands for all of its columns."""
    names = []
    groups = []
    for feature in given:
        if isinstance(feature, str):
            names.append(feature)
            continue
        try:
            group = load_plugin("annotators", feature, "feature group")
            check_column_names(plugin_name(group), group.columns, earlier=())
        except InputError as error:
            raise error.at(source, "features") from error
        groups.append(group)
        names += [column.name for column in group.columns]
    return names, groups


def _read_check(table: dict[str, Any], source: PathLike, place: str) -> Check:
    if "kind" not in table:
        validated(Check, table, source, place)  # This names the missing key, or its misspelling.
    try:
        check_class = load_plugin("checks", table["kind"], "kind of check")
    except InputError as error:
        raise error.at(source, place) from error
    return validated(check_class, table | {"kind": plugin_name(table["kind"])}, source, place)


def _recorded(keys: _DesignKeys) -> dict[str, Any]:
    """The design's keys as JSON holds them, sharing nothing with the caller's objects."""
    recorded = {
        "version": keys.version,
        "items": None if isinstance(keys.items, pd.DataFrame) else keys.items,
        "language": keys.language,
        "word": keys.word,
        "features": keys.features,
        "check": keys.check,
    }
    given_options = [name for name in SharedSettings.model_fields if name in keys.model_fields_set]
    recorded |= {name: getattr(keys, name) for name in [*_ALWAYS_RECORDED, *given_options]}
    present = {name: value for name, value in recorded.items() if value is not None}
    return json.loads(json.dumps(present, default=_as_json))


def _as_json(value: object) -> Any:
    if isinstance(value, type):
        return plugin_name(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value)
