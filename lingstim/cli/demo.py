"""``lingstim demo``."""

from pathlib import Path

import click

from lingstim.cli import options

_SHOWN = ["onset", "duration", "word", "pos", "zipf", "n_close", "embedding_depth", "lm_surprisal"]


@click.command()
@click.argument("folder", type=options.FILE)
@options.overwrite
def demo(folder: Path, overwrite: bool) -> None:
    """Annotate a short example story in FOLDER. Its recording is synthetic speech."""
    from lingstim.annotate.pipeline import annotate_to_files
    from lingstim.core.table import read_table
    from lingstim.core.writing import check_outputs, write_files
    from lingstim.corpora import EXAMPLE

    copies = {folder / file.name: file.read_bytes() for file in sorted(EXAMPLE.iterdir())}
    check_outputs(copies, overwrite=overwrite)
    table = folder / "story.tsv"
    written = annotate_to_files(EXAMPLE / "story.txt", table, {"audio": EXAMPLE / "story.ogg"}, overwrite=overwrite)
    write_files(copies, editable=copies)
    options.wrote(*copies, *written)
    frame = read_table(table).frame
    click.echo(frame.loc[frame["sentence"] == 2, _SHOWN].to_string(index=False, float_format="%.2f"))
