"""A page's figures, from its own ``[[analysis]]`` run on a simulated study."""

import re
import shlex
import shutil
import tomllib
from dataclasses import dataclass
from pathlib import Path

import click
from PIL import Image

from lingstim import run_study
from lingstim.cli import main as lingstim_command

FIGURE_MARK = re.compile(
    r"^<!-- figure: (?P<name>[^;]+); (?P<command>simulate.*?) -->\n+!\[[^\]]*\]\((?P<image>[\w./-]+\.png)\)",
    re.MULTILINE,
)
TOML_BLOCK = re.compile(r"^```toml\n(.*?)^```", re.MULTILINE | re.DOTALL)
ANALYSIS_HEADING = re.compile(r"^\[\[analysis\]\]", re.MULTILINE)

# Six subjects are the fewest whose sign flips reach p < 0.05. Eight leave some room.
N_SUBJECTS = 8
# The manual's images are kept in the repository, so they are small: a column of text wide, in few colours.
WIDTH_IN_PIXELS = 1000
N_COLOURS = 128


@dataclass(frozen=True)
class PageFigure:
    name: str
    """Among the analysis's results, without ``.png``."""
    command: str
    """What follows ``lingstim`` to simulate the study."""
    image: Path


def page_figures(page):
    marks = FIGURE_MARK.finditer(page.read_text(encoding="utf-8"))
    return [PageFigure(mark["name"], mark["command"], page.parent / mark["image"]) for mark in marks]


def analysis_blocks(page):
    """Each TOML block of a page that has an ``[[analysis]]``, from that heading on."""
    blocks = TOML_BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block[heading.start() :] for block in blocks if (heading := ANALYSIS_HEADING.search(block))]


def draw_figures(page, work_folder):
    """Write each figure that a page marks, and return the files."""
    figures = page_figures(page)
    for number, command in enumerate(dict.fromkeys(figure.command for figure in figures), 1):
        results = run_example(analysis_blocks(page)[0], command, work_folder / f"{page.stem}-{number}")
        for figure in figures:
            if figure.command == command:
                shrink(result_figure(results, figure.name), figure.image)
    return [figure.image for figure in figures]


def run_example(analysis, command, folder):
    """Simulate a study, and run ``analysis`` in place of its own. Returns the folder of that analysis's results."""
    shutil.rmtree(folder, ignore_errors=True)
    simulate, *arguments = shlex.split(command)
    lingstim_command([simulate, "--subjects", str(N_SUBJECTS), *arguments, "-o", str(folder)], standalone_mode=False)

    study = folder / "study.toml"
    recordings = ANALYSIS_HEADING.split(study.read_text(encoding="utf-8"))[0]
    study.write_text(recordings + analysis, encoding="utf-8")
    run_study(study, folder / "out")
    return folder / "out" / tomllib.loads(analysis)["analysis"][0]["name"]


def result_figure(results, name):
    file = results / f"{name}.png"
    if not file.is_file():
        drawn = ", ".join(sorted(other.stem for other in results.glob("*.png")))
        raise click.ClickException(f"{results} has no figure '{name}'. Choose from: {drawn}")
    return file


def shrink(source, target):
    """Save a small copy of a figure that was made for print."""
    image = Image.open(source).convert("RGB")
    image.thumbnail((WIDTH_IN_PIXELS, image.height), Image.Resampling.LANCZOS)
    # Choosing colours by coverage, and not by frequency, keeps those of thin lines.
    few_colours = image.quantize(N_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    few_colours.save(target, optimize=True)
