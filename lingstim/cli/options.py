"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path)

overwrite = click.option("--overwrite", is_flag=True, help="Replace existing output. Corrected files are backed up.")
language = click.option(
    "--language", default="en", metavar="CODE", help="en, nl, it, fr, da, or a profile's .toml file."
)
sentence_per_line = click.option("--sentence-per-line", is_flag=True, help="Take each line for one sentence.")
parser = click.option("--parser", default="builtin", metavar="NAME", help="The parser: builtin, pcfg or stanza.")
parser_model = click.option(
    "--parser-model", type=FILE, help="A parser from `lingstim train parser`, or Stanza's folder."
)
grammar = click.option("--grammar", type=FILE, help="A PCFG from `lingstim train pcfg`, or in NLTK's notation.")
pronunciations = click.option("--pronunciations", type=FILE, help="A word and its phones on each line.")
device = click.option(
    "--device", type=click.Choice(["auto", "cpu", "cuda", "mps"]), default="auto", help="Where neural models run."
)
precision = click.option(
    "--precision",
    type=click.Choice(["float32", "bfloat16"]),
    default="float32",
    help="bfloat16 is faster and changes the values a little. A processor without it keeps to float32.",
)
seed = click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same result.")
cache = click.option("--cache/--no-cache", default=True, help="Reuse the results of earlier runs.")


def aligner(command: Any) -> Any:
    """The options that choose an aligner."""
    for kind in ("dictionary", "model"):
        option = click.option(f"--mfa-{kind}", metavar="NAME", help=f"MFA's {kind}.  [default: the language's]")
        command = option(command)
    return click.option("--aligner", default="builtin", metavar="NAME", help="The aligner: builtin or mfa.")(command)


def workers(command: Any) -> Any:
    """The options that spread work over processes."""
    command = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")(command)
    return click.option("--jobs", type=click.IntRange(min=1), default=1, help="How many processes work at once.")(
        command
    )


def output(what: str, *, required: bool = False) -> Decorator:
    """The ``-o`` option."""
    return click.option("-o", "--output", type=FILE, required=required, help=what)


def wrote(*paths: Path) -> None:
    """Name the files that a command has written."""
    click.echo(f"Wrote {', '.join(map(str, paths)) or 'nothing'}", err=True)
