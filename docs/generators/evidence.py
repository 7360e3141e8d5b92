"""The figures of the page of evidence, which the benchmark ``reading_times`` draws."""

from pathlib import Path

from docs.generators.figures import shrink

PAGE = Path(__file__).parents[1] / "evidence.md"


def copy_figures(benchmark_folder):
    """Bring in the figures that the benchmark has left, if it has been run, and return the files."""
    images = []
    for name in ("reading_times", "roark"):
        drawn = benchmark_folder / f"{name}.png"
        if drawn.is_file():
            images.append(PAGE.with_name(f"evidence-{name.replace('_', '-')}.png"))
            shrink(drawn, images[-1])
    return images
