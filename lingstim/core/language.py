"""Language profiles: all that differs between languages, as data."""

import tomllib
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from lingstim.core.errors import unknown_name
from lingstim.core.reading import read_text

_PROFILES = Path(__file__).parent / "languages"


class Section(BaseModel):
    """A table of a settings file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class TextRules(Section):
    """How a text falls into words, tokens and sentences. ``languages/en.toml`` explains each key."""

    titles: frozenset[str] = frozenset()
    abbreviations: frozenset[str] = frozenset()
    before_numbers: frozenset[str] = frozenset()
    one_letter_words: frozenset[str] = frozenset()
    sentence_starters: frozenset[str] = frozenset()
    speech_verbs: frozenset[str] = frozenset()
    conjunctions: frozenset[str] = frozenset()
    leading_apostrophe: str = "(?!)"
    trailing_apostrophe: str = "(?!)"
    token_breaks: str = "(?!)"
    joins_left: str = "(?!)"


class SpeechRules(Section):
    """How written words are said."""

    espeak_voice: str
    numerals: str
    dictionary: bool = False
    decimal_mark: str = "."
    ordinal: str = "(?!)"
    readings: dict[str, list[str]] = {}
    weak_forms: dict[str, list[str]] = {}
    currencies: dict[str, tuple[str, str, str, str]] = {}
    number_variants: list[tuple[str, str]] = []


class TreebankRules(Section):
    """How a treebank's habits are evened out before training."""

    drop: frozenset[str] = frozenset()
    relabel: dict[str, str] = {}
    respell: list[tuple[str, str]] = []
    compound_tags: dict[str, str] = {}


class SyntaxRules(Section):
    """What the labels of this language's trees mean."""

    clauses: frozenset[str]
    subordinate_clauses: frozenset[str]
    treebank: TreebankRules = TreebankRules()


class Models(Section):
    """The models that a run uses unless it names others."""

    lm: str
    encoder: str
    parser: str
    grammar: str
    ngram: str
    pos_ngram: str


class Language(Section):
    """One language's profile."""

    code: str
    name: str
    frequencies: str
    text: TextRules
    speech: SpeechRules
    syntax: SyntaxRules
    models: Models

    def __hash__(self) -> int:
        return hash(self.code)


@cache
def load_language(code: str) -> Language:
    """The profile for a language code."""
    known = {path.stem: path for path in _PROFILES.glob("*.toml")}
    if code not in known:
        raise unknown_name("language", code, known)
    return Language.model_validate(tomllib.loads(read_text(known[code])))
