"""``lingstim align``."""

from pathlib import Path
from typing import Any

import click

from lingstim.cli import options


@click.command()
@click.argument("story", type=options.FILE)
@click.argument("audio", type=options.FILE)
@options.output("The TextGrid.  [default: STORY with .TextGrid]")
@options.language
@options.sentence_per_line
@options.aligner
@options.pronunciations
@options.cache
@options.overwrite
def align(story: Path, output: Path | None, overwrite: bool, **chosen: Any) -> None:
    """Write a TextGrid with the words and phones of STORY in AUDIO."""
    from lingstim.annotate.steps import align_to_file

    output = output or story.with_suffix(".TextGrid")
    align_to_file(story, output, chosen, overwrite=overwrite)
    options.wrote(output)
