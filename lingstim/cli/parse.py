"""``lingstim parse``."""

from pathlib import Path
from typing import Any

import click

from lingstim.cli import options


@click.command()
@click.argument("story", type=options.FILE)
@options.output("The trees.  [default: STORY with .mrg]")
@click.option("--tokenized", is_flag=True, help="STORY has one sentence a line, with spaces between its tokens.")
@options.language
@options.sentence_per_line
@options.parser
@options.parser_model
@options.grammar
@options.device
@options.overwrite
def parse(story: Path, output: Path | None, tokenized: bool, overwrite: bool, **chosen: Any) -> None:
    """Write the trees of STORY in Penn brackets, one a line."""
    from lingstim.annotate.steps import parse_to_file

    output = output or story.with_suffix(".mrg")
    parse_to_file(story, output, chosen, tokenized=tokenized, overwrite=overwrite)
    options.wrote(output)
