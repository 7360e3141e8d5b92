"""The sections of a study file."""

import re
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    Field,
)

from lingstim.analysis.study_file.preprocess import Preprocess
from lingstim.analysis.study_file.sources import Sources
from lingstim.core.io.config import Section


def _safe(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]*", name) or name.endswith((" ", ".")):
        raise ValueError(f"'{name}' cannot be part of a file's name. Use letters, digits, - and _")
    return name


FileName = Annotated[str, AfterValidator(_safe)]


class StudyFile(Section):
    """The whole file. Each adapter checks its own ``[[analysis]]``."""

    version: Literal[1] = 1
    """The version of this file's format."""
    preprocess: Preprocess = Preprocess()
    """``[preprocess]`` says how every recording is cleaned."""
    sources: Sources | None = None
    """``[sources]`` has the settings of the beamformer, for recordings that name a ``forward`` model."""
    recording: list[dict[str, Any]] = Field(min_length=1)
    """Each ``[[recording]]`` names a recording, or all that match a pattern, with its table."""
    analysis: list[dict[str, Any]] = Field(min_length=1)
    """Each ``[[analysis]]`` names an adapter and gives its keys."""
