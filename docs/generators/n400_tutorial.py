"""The tutorial on the N400, followed as a reader would follow it: for its test, and for its figures."""

import io
import re
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path

from benchmarks.data import DATA
from docs.generators.figures import shrink

PAGE = Path(__file__).parents[1] / "tutorials/n400.md"
EPOCHS = "recordings/priming/subject04-epo.fif"
# A block of code, and the block of its output if one comes next.
STEP = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
FIGURES = {
    "n400-waveforms.png": "results/n400/condition_unrelated_minus_related.png",
    "n400-effects.png": "results/n400/condition_unrelated_minus_related.effects.png",
    "n400-scalp.png": "results_scalp/scalp/condition_unrelated_minus_related.png",
}


def follow(folder, data=DATA):
    """Run the page's code in a folder. For each block, return what it printed and what the page shows."""
    shutil.copyfile(data / EPOCHS, folder / Path(EPOCHS).name)
    names = {}
    outputs = []
    for code, shown in STEP.findall(PAGE.read_text(encoding="utf-8")):
        with chdir(folder), redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        outputs.append((printed.getvalue(), shown))
    return outputs


def draw_figures(folder):
    """Write the page's figures from a run in a folder, and return the files."""
    folder.mkdir(parents=True, exist_ok=True)
    follow(folder)
    for image, result in FIGURES.items():
        shrink(folder / result, PAGE.with_name(image))
    return [PAGE.with_name(image) for image in FIGURES]
