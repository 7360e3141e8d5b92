"""The figure of sources.md. No simulated study has an anatomy, so it takes the head that the tests use."""

import shutil
from pathlib import Path

import numpy as np

import lingstim
from docs.generators.figures import shrink
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figure_files import numbers
from lingstim.core.report.figures import panels
from tests.analysis.spaces.fsaverage import helmet, listening, write_anatomy

PAGE = Path(__file__).parents[1] / "sources.md"
# A clear signal, since a beamformer blurs more the more noise there is.
NOISE = 0.3
POWER = {"adapter": "contrast", "by": "response", "measure": "power", "band": [2, 10], "tmin": 0.0, "tmax": 0.5}


def draw_figures(folder):
    """The brains of a contrast's figures, side by side, for a dipole in the left superior temporal gyrus."""
    shutil.rmtree(folder, ignore_errors=True)
    write_anatomy(folder)
    field = np.load(folder / "own-field.npy")

    figure, axes = panels(2, width=4.4, height=3.2)
    for ax, kind in zip(axes, ("surface", "volume"), strict=True):
        recording = listening(helmet(), field, folder / f"own-{kind}-fwd.fif", NOISE)
        sources = {"subjects_dir": str(folder), "template": str(folder / f"fsaverage-{kind}-src.fif")}
        result = lingstim.analyze(recording, **POWER, sources=sources)
        table = numbers(result.figures["response_strong_minus_faint"])
        drawn = table[table["panel"] == "cluster 1: topography"]
        values = drawn["value"].to_numpy(float)
        in_cluster = drawn["significant"].to_numpy(bool)
        topography(ax, result._study.plan.space, values, drawn["unit"].iloc[0], marked=in_cluster)
        ax.set_title(f"A {kind}")
    figure.savefig(folder / "both.png", dpi=200)
    image = PAGE.with_suffix(".png")
    shrink(folder / "both.png", image)
    return [image]
