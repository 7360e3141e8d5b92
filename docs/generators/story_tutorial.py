"""The tutorial from a story to a TRF, followed as a reader would follow it: for its test, and for its figures."""

import io
import re
import shlex
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from click.testing import CliRunner

from docs.generators.figures import shrink
from lingstim.cli import main as lingstim_command
from lingstim.corpora import EXAMPLE

PAGE = Path(__file__).parents[1] / "tutorials/story.md"
BLOCK = re.compile(r"^(?:<!-- table: (\S+) -->\n)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FIGURES = {"story-kernel.png": "lm_surprisal.png", "story-scores.png": "scores.png"}


class Output(NamedTuple):
    """Some lines that the page shows, and all the lines that the step really gave."""

    shown: list[str]
    given: list[str]


def follow(folder):
    """Do all that the page says in an empty folder, and return each output that it shows."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    outputs = []
    names = {}
    with chdir(folder):
        for table, language, text in BLOCK.findall(PAGE.read_text(encoding="utf-8")):
            lines = text.splitlines()
            if language == "console":
                outputs.append(Output(lines[1:], _run(lines[0])))
            elif language == "toml":
                Path("study.toml").write_text(text, encoding="utf-8")
            elif language == "python":
                with redirect_stdout(io.StringIO()) as printed:
                    exec(text, names)
            elif table:
                columns = pd.read_csv(table, sep="\t")[lines[0].split()]
                outputs.append(Output(lines, columns.to_string(index=False).splitlines()))
            else:
                outputs.append(Output(lines, printed.getvalue().splitlines()))
    return outputs


def _run(line):
    outcome = CliRunner().invoke(lingstim_command, shlex.split(line)[2:], catch_exceptions=False)
    if outcome.exit_code:
        raise RuntimeError(f"{line} failed: {outcome.output}")
    return outcome.output.splitlines()


def draw_figures(folder):
    """Write the page's figures from a run in a folder, which is emptied first, and return the files."""
    shutil.rmtree(folder, ignore_errors=True)
    follow(folder)
    for image, source in FIGURES.items():
        shrink(folder / "results/words" / source, PAGE.with_name(image))
    return [PAGE.with_name(image) for image in FIGURES]
