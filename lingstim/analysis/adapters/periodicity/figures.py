"""The densities of the periods, by region and by class of answer (Rimmele et al., figures 5 to 7)."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lingstim.analysis.adapters.periodicity.densities import Densities, Density
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.spaces.mne_files import file_name, unused_name
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import plain

_MOST_REGIONS = 12
"""More rows would not be legible on a page, and more figures would swamp a report."""
_N_BINS = 40
_N_POINTS = 400
"""Along a mixture's curve."""
_UNIT = "% of periods"
_COLOUR = "#0072B2"
_CLASS_ORDER = ("hit", "correct_rejection", "miss", "false_alarm")
"""The correct answers come first."""
_TRIALS = {"all": "all trials", "correct": "correct trials", "error": "errors"}
_HOW_TO_READ = (
    "Bars give the percentage of all n periods (channels × subjects), and curves their mixture of three Gaussians. "
    "P is the percentage in the range that is shown, and μ and σ are the mean and SD of the main Gaussian."
)


@dataclass(frozen=True)
class DrawnDensities:
    """The densities, with what their figures need."""

    densities: Densities
    levels: Sequence[str]
    search_range: Band
    rates: Mapping[str, float]
    """Each level's acoustic rate in Hz, where it is known."""

    @property
    def frequencies(self) -> np.ndarray:
        """Where curves are drawn, in Hz."""
        return np.linspace(*self.search_range, _N_POINTS)

    def mark_rate(self, ax: Any, level: str) -> None:
        """A dotted line at a level's acoustic rate."""
        if level in self.rates:
            ax.axvline(self.rates[level], color="black", linestyle=":", linewidth=0.9)


def density_figures(
    drawn: DrawnDensities, classes: Sequence[str], ranked: Sequence[str], periodic: Collection[str]
) -> dict[str, tuple[str, Callable[[], Figure]]]:
    """Each figure's caption and drawing function. ``ranked`` has the regions, the strongest rhythm first."""
    how_to_read = _HOW_TO_READ
    if drawn.rates:
        how_to_read += " Dotted lines are the acoustic rates."
    in_order = dict.fromkeys(region for _, region, _ in drawn.densities)
    regions = [region for region in in_order if region in ranked[:_MOST_REGIONS]]
    which = "each region"
    if len(regions) < len(ranked):
        which = f"the {len(regions)} of {len(ranked)} regions with the smallest corrected p"

    figures: dict[str, tuple[str, Callable[[], Figure]]] = {}
    for name in classes:
        if name in _TRIALS:
            rows = {region: (name, region) for region in regions}
            caption = f"The frequencies of the periods in {_TRIALS[name]}, for {which}. {how_to_read}"
            figures[f"densities_{name}"] = caption, partial(density_grid, drawn, rows)
    if not set(_CLASS_ORDER) <= set(classes):
        return figures

    # An atlas has a hundred regions, so only those with a rhythm get this figure, or else the best one.
    for region in [one for one in regions if one in periodic] or ranked[:1]:
        rows = {name.replace("_", " "): (name, region) for name in _CLASS_ORDER}
        caption = (
            f"The frequencies of the periods in {region}, for each class of answer. {how_to_read} Fewer trials give a "
            "wider density, so read each beside its mean number of trials for a subject."
        )
        figures[unused_name(f"classes_{file_name(region)}", figures)] = caption, partial(density_grid, drawn, rows)
    return figures


def density_grid(drawn: DrawnDensities, rows: Mapping[str, tuple[str, str]]) -> Figure:
    """A column for each level, and a row for each class and region in ``rows``, which has them by the row's title."""
    n_levels = len(drawn.levels)
    width = 7.2 if n_levels > 1 else 4.5
    figure = Figure(figsize=(max(width, 2.2 * n_levels), 0.9 + 1.4 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), n_levels, sharex=True, sharey=True, squeeze=False)
    for axes, (title, (name, region)) in zip(grid, rows.items(), strict=True):
        for ax, level in zip(axes, drawn.levels, strict=True):
            _density_panel(ax, drawn, drawn.densities[name, region, level], f"{title}, {level}")
            drawn.mark_rate(ax, level)
    grid[0, 0].set(xlim=drawn.search_range, ylim=(0, None))
    figure.supxlabel("Frequency (Hz)", fontsize="medium")
    figure.supylabel("Periods (%)", fontsize="medium")
    return figure


def _density_panel(ax: Any, drawn: DrawnDensities, density: Density, title: str) -> None:
    """The histogram and the mixture, as percentages of all measured periods, so that the bars add up to P."""
    is_narrow = len(drawn.levels) > 2
    ax.set_title(plain(title), loc="left", fontsize="small", fontweight="bold", pad=23 if is_narrow else 15)
    ax.spines[["top", "right"]].set_visible(False)
    if not density.n_measured:
        ax.text(0.5, 0.5, "too few trials", transform=ax.transAxes, ha="center", color="0.4", fontsize="small")
        return

    edges, bin_width = np.linspace(*drawn.search_range, _N_BINS + 1, retstep=True)
    centres = edges[:-1] + bin_width / 2
    heights = 100 * np.histogram(density.frequencies, edges)[0] / density.n_measured
    ax.stairs(heights, edges, fill=True, color=_COLOUR, alpha=0.4, linewidth=0)
    record(ax, title, series="histogram", frequency=centres, value=heights, unit=_UNIT)

    lines = [f"n = {density.n_measured}, {density.n_trials_used:.0f} trials, P = {density.share:.0%}"]
    record(ax, title, series=["n", "trials"], value=[density.n_measured, density.n_trials_used], unit="count")
    record(ax, title, series="P", value=100 * density.share, unit=_UNIT)
    if density.mixture:
        curve = 100 * density.share * bin_width * np.exp(density.mixture.log_density(drawn.frequencies))
        ax.plot(drawn.frequencies, curve, color=_COLOUR, linewidth=1)
        record(ax, title, series="mixture", frequency=drawn.frequencies, value=curve, unit=_UNIT)
        mean, spread, _ = density.main_gaussian
        lines.append(f"μ = {mean:.2f} Hz, σ = {spread:.2f} Hz")
        record(ax, title, series=["mean", "spread"], value=[mean, spread], unit="Hz")

    # The numbers stand above the panel, where no bar can reach them.
    text = ("\n" if is_narrow else ", ").join(lines)
    ax.annotate(text, (0, 1), (0, 3), "axes fraction", "offset points", va="bottom", fontsize="x-small")
