"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path)

overwrite = click.option("--overwrite", is_flag=True, help="Replace existing output. Corrected files are backed up.")
language = click.option("--language", default="en", metavar="CODE", help="The language of the text.")
sentence_per_line = click.option("--sentence-per-line", is_flag=True, help="Take each line for one sentence.")
parser = click.option("--parser", default="builtin", metavar="NAME", help="The parser: builtin or pcfg.")
parser_model = click.option("--parser-model", type=FILE, help="A parser from `lingstim train parser`.")
grammar = click.option("--grammar", type=FILE, help="A PCFG from `lingstim train pcfg`, or in NLTK's notation.")
aligner = click.option("--aligner", default="builtin", metavar="NAME", help="The aligner: builtin.")
pronunciations = click.option("--pronunciations", type=FILE, help="A word and its phones on each line.")
device = click.option(
    "--device", type=click.Choice(["auto", "cpu", "cuda", "mps"]), default="auto", help="Where neural models run."
)


def output(what: str, *, required: bool = False) -> Decorator:
    """The ``-o`` option."""
    return click.option("-o", "--output", type=FILE, required=required, help=what)


def wrote(*paths: Path) -> None:
    """Name the files that a command has written."""
    click.echo(f"Wrote {', '.join(map(str, paths))}", err=True)
