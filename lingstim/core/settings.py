"""The options of one annotation run."""

from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, PositiveInt, ValidationError, field_validator

from lingstim.core.errors import InputError, unknown_name
from lingstim.core.language import Language, Section, load_language

Model = TypeVar("Model", bound=BaseModel)


class Settings(Section):
    """Each field is an option of ``lingstim annotate`` and a keyword of ``annotate_story``."""

    audio: tuple[Path, ...] = ()
    trees: Path | None = None
    language: str = "en"
    features: tuple[str, ...] | None = None
    units: Literal["bits", "nats"] = "bits"
    sentence_per_line: bool = False
    binarize: bool = False
    parser: str = "builtin"
    parser_model: Path | None = None
    aligner: str = "builtin"
    pronunciations: Path | None = None
    lm: str | None = None
    boundary: Literal["spoken", "written", "none"] = "spoken"
    context: Literal["story", "sentence"] | PositiveInt = "story"
    ngram: Path | None = None
    pos_ngram: Path | None = None
    grammar: Path | None = None
    device: Literal["auto", "cpu", "cuda", "mps"] = "auto"

    @field_validator("audio", mode="before")
    @classmethod
    def _one_file_or_several(cls, value: Any) -> Any:
        return () if value is None else (value,) if isinstance(value, str | Path) else value

    @field_validator("features", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value

    @field_validator("lm", mode="before")
    @classmethod
    def _folder_as_name(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Path) else value

    @property
    def profile(self) -> Language:
        """The profile of the run's language."""
        return load_language(self.language)

    def input_files(self) -> list[tuple[str, Path]]:
        """Every file that an option names, with that option."""
        values = ((name, value if isinstance(value, tuple) else (value,)) for name, value in self)
        return [(name, item) for name, items in values for item in items if isinstance(item, Path)]


def validated(model: type[Model], values: dict[str, Any], file: object = None) -> Model:
    """The model for some values, or an error that names the first one at fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors()
    fault = faults[0]
    name = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
        raise unknown_name("option", name, model.model_fields, file)
    demands = [other["msg"].removeprefix("Input should be ") for other in faults if other["loc"][0] == name]
    raise InputError(f"{name} cannot be {fault['input']!r}", f"It should be {', or '.join(demands)}", file)
