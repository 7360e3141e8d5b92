"""How words are pronounced: by the user's file, then the dictionary, then eSpeak NG."""

import itertools
import re
import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path

from pocketsphinx import get_model_path

from lingstim.alignment import espeak
from lingstim.alignment.phones import IPA_OF_ARPABET, Pronunciation, from_arpabet, model_phones, split_ipa
from lingstim.core.cleaning import clean_token
from lingstim.core.errors import InputError
from lingstim.core.language import Language
from lingstim.core.reading import PathLike
from lingstim.core.readings import readings
from lingstim.core.sheets import read_rows

_MOST = 12


class Lexicon:
    """Gives every written word at least one pronunciation, if it has anything that can be said."""

    def __init__(self, language: Language, overrides: PathLike | None = None) -> None:
        self._language = language
        self._overrides = read_pronunciations(overrides) if overrides else {}
        self._known: dict[str, tuple[Pronunciation, ...]] = {}

    def pronunciations(self, word: str) -> tuple[Pronunciation, ...]:
        """The ways that a word may sound, the likeliest first."""
        if word not in self._known:
            self._known[word] = tuple(dict.fromkeys(filter(None, self._look_up(word))))[:_MOST]
        return self._known[word]

    def _look_up(self, word: str) -> list[Pronunciation]:
        given = self._overrides.get(word.lower()) or self._overrides.get(word.lower().removesuffix("."))
        if given:
            return given
        ways = [
            [sum(parts, ()) for parts in itertools.islice(itertools.product(*map(self._plain, reading)), _MOST)]
            for reading in readings(word, self._language)
        ]
        # Every reading's first pronunciation comes before any reading's second.
        weak = [tuple(form.split()) for form in self._language.speech.weak_forms.get(word.lower(), ())]
        return [way for rank in itertools.zip_longest(*ways) for way in rank if way] + weak

    def _plain(self, word: str) -> list[Pronunciation]:
        if word in self._overrides:
            return self._overrides[word]
        if not self._language.speech.dictionary:
            return [self._guess(word)]
        unaccented = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
        entries = english_dictionary().get(word) or english_dictionary().get(word.removesuffix("'"))
        if not entries and len(unaccented) == len(word) > 4:
            entries = english_dictionary().get(unaccented)
        if entries:
            return [tuple(IPA_OF_ARPABET[name] for name in entry.split()) for entry in entries]
        # One inventory for all words, so that they can be compared.
        names = [name for phone in self._guess(word) for name in model_phones(phone)]
        names = [name for before, name in itertools.pairwise(["", *names]) if name != "R" or before not in ("R", "ER")]
        return [tuple(IPA_OF_ARPABET[name] for name in names)]

    def _guess(self, word: str) -> Pronunciation:
        phones = (phone.strip("ˈˌ") for phone in espeak.phonemes(word, self._language.speech.espeak_voice))
        return tuple(phone for phone in phones if model_phones(phone))


@cache
def english_dictionary() -> dict[str, list[str]]:
    """The CMU dictionary that comes with pocketsphinx: each word's pronunciations in ARPAbet."""
    entries = defaultdict(list)
    for line in Path(get_model_path("en-us/cmudict-en-us.dict")).read_text(encoding="utf-8").splitlines():
        word, _, phones = line.partition(" ")
        entries[word.partition("(")[0]].append(phones)
    return dict(entries)


def read_pronunciations(path: PathLike) -> dict[str, list[Pronunciation]]:
    """A word and its phones on each line, in ARPAbet or IPA, as a dictionary file or a table of two columns."""
    entries: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
    for line, cells in read_rows(path):
        word, *fields = " ".join(cells).split()
        # The Montreal Forced Aligner's dictionaries have probabilities before the phones.
        fields = [field for field in fields if not re.fullmatch(r"[\d.]+", field)]
        if word.startswith(("#", ";;;")):
            continue
        if word.lower() == "word" and fields and re.match("pron|phon|ipa|arpa", fields[0], re.IGNORECASE):
            entries.clear()  # What stands above a header is a title.
            continue
        entries[re.sub(r"\(\d+\)$", "", clean_token(word).lower())].append((line, fields))
    if not entries:
        raise InputError("the file has no pronunciations", "Write a word and its phones on each line", path)
    return {word: [_phones(word, fields, path, line) for line, fields in found] for word, found in entries.items()}


def _phones(word: str, fields: list[str], path: PathLike, line: int) -> Pronunciation:
    phones = from_arpabet(fields) or split_ipa(" ".join(fields))
    if not phones:
        strange = [field for field in fields if not from_arpabet([field]) and not split_ipa(field)]
        cause = f"'{strange[0]}' in '{word}' is not a phone" if strange else f"'{word}' needs phones of one alphabet"
        remedy = "Write the word and then its phones, in ARPAbet (Kurtz K ER T S) or in IPA (Kurtz k ɝ t s)"
        raise InputError(cause, remedy, path, f"line {line}")
    return phones
