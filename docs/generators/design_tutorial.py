"""The tutorial on designs, followed as a reader would follow it: for its test, and for its figures."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from click.testing import CliRunner

from docs.generators.figures import shrink
from lingstim.cli import main as lingstim_command

PAGE = Path(__file__).parents[1] / "tutorials/design.md"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


class Step(NamedTuple):
    """What a command did, and the output that the page shows under it."""

    status: int
    printed: str
    shown: str


def follow(folder):
    """Save the page's files in a folder, and run its commands there."""
    blocks = BLOCK.findall(PAGE.read_text(encoding="utf-8"))
    steps = []
    rows = []
    for number, (language, text) in enumerate(blocks):
        if language == "toml":
            (folder / "design.toml").write_text(text, encoding="utf-8")
        elif language == "csv":
            # A later block replaces the table's last rows.
            new_rows = text.splitlines(keepends=True)
            rows[-len(new_rows) :] = new_rows
            (folder / "items.csv").write_text("".join(rows), encoding="utf-8")
        elif language == "sh":
            with chdir(folder):
                outcome = CliRunner().invoke(lingstim_command, shlex.split(text)[1:], catch_exceptions=False)
            steps.append(Step(outcome.exit_code, outcome.output, shown=blocks[number + 1][1]))
    return steps


def draw_figures(folder):
    """Write the page's figures from a run in a folder, and return the files."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    follow(folder)
    images = {name: PAGE.with_name(f"design-{name}.png") for name in ("draft", "mended")}
    for name, image in images.items():
        shrink(folder / name / "features_by_condition.png", image)
    return list(images.values())
