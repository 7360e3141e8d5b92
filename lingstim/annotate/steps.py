"""Aligning and parsing by themselves, each from files to one file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from lingstim.alignment.textgrid import textgrid_bytes
from lingstim.alignment.times import summarise
from lingstim.core.audio import open_audio
from lingstim.core.errors import InputError
from lingstim.core.reading import read_text
from lingstim.core.registry import load_plugin
from lingstim.core.settings import Settings, validated
from lingstim.core.story import read_story
from lingstim.core.table import last_written
from lingstim.core.writing import check_outputs, write_files
from lingstim.corpora.brackets import format_trees, plain_token
from lingstim.grammars.parsing import parse_sentences


def align_to_file(path: Path, output: Path, options: dict[str, Any], *, overwrite: bool) -> None:
    """Write the TextGrid of a story and its one audio file."""
    settings = _checked(path, output, options, overwrite)
    story = read_story(path, settings.profile, per_line=settings.sentence_per_line)
    audio = [open_audio(file) for file in settings.audio]
    alignment = load_plugin("aligners", settings.aligner, "aligner")(settings).align(story, audio)
    summarise(story, alignment)
    _write(output, textgrid_bytes(story, alignment))


def parse_to_file(path: Path, output: Path, options: dict[str, Any], *, tokenized: bool, overwrite: bool) -> None:
    """Write the trees of a story. Tokens that the user gave come back as they were spelt."""
    settings = _checked(path, output, options, overwrite)
    if tokenized:
        given = [line.split() for line in read_text(path).split("\n") if line.strip()]
        if not given:
            raise InputError("the text has no words", "Give one sentence a line, with spaces between tokens", path)
    else:
        story = read_story(path, settings.profile, per_line=settings.sentence_per_line)
        given = [[token.text for token in story.tokens(sentence)] for sentence in story.sentences]
    parser = load_plugin("parsers", settings.parser, "parser")(settings)
    parses = parse_sentences(parser, [[plain_token(token) for token in tokens] for tokens in given])
    trees = (replace(parse.tree, tokens=tuple(tokens)) for parse, tokens in zip(parses, given, strict=True))
    _write(output, format_trees(trees).encode())


def _checked(path: Path, output: Path, options: dict[str, Any], overwrite: bool) -> Settings:
    settings = validated(Settings, options)
    check_outputs([output], inputs=[path, *(file for _, file in settings.input_files())], overwrite=overwrite)
    return settings


def _write(output: Path, data: bytes) -> None:
    write_files({output: data}, editable=[output], last_written=last_written(output))
