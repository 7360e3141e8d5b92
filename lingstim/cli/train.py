"""``lingstim train``."""

from pathlib import Path

import click

from lingstim.cli import options


@click.group()
def train() -> None:
    """Train a model on your own data."""


@train.command()
@click.argument("treebanks", nargs=-1, required=True, type=options.FILE)
@options.output("The model, for --parser-model.", required=True)
@options.language
@click.option("--encoder", metavar="NAME", help="A Hugging Face encoder or its folder.  [default: the language's]")
@click.option("--epochs", type=click.IntRange(min=1), default=9, help="Passes over the trees.")
@options.overwrite
def parser(
    treebanks: tuple[Path, ...], output: Path, language: str, encoder: str | None, epochs: int, overwrite: bool
) -> None:
    """Train the built-in parser on TREEBANKS in Penn brackets."""
    from lingstim.core.language import load_language
    from lingstim.core.writing import check_outputs, write_files
    from lingstim.corpora.harmonising import read_treebanks
    from lingstim.grammars.neural.network import network_bytes
    from lingstim.grammars.neural.training import train_parser

    check_outputs([output], inputs=treebanks, overwrite=overwrite)
    profile = load_language(language)
    trees = read_treebanks(treebanks, profile)
    network = train_parser(trees, profile, encoder=encoder or profile.models.encoder, epochs=epochs)
    write_files({output: network_bytes(network)})
    options.wrote(output)
