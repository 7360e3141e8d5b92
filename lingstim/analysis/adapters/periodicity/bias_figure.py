"""How the rhythm's precision goes with the listeners' sensitivity (Rimmele et al., figure 8)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.adapters.periodicity.figures import DrawnDensities
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""They stay apart for colour-blind readers. More regions than these are drawn alike, without a legend."""


def bias_caption(table: pd.DataFrame) -> str:
    """The caption of ``bias_figure``, which names the regions that were averaged."""
    regions = table["regions"].iloc[0]
    if not regions:
        return "No region has a density at every level, so there is no Bias."
    caption = (
        "The probability density of the frequencies in correct trials, with the acoustic rate dotted. Bias is the "
        "distance of the main frequency from that rate, and P the percentage of periods in the range that is shown. "
        f"The last panel has the Bias, ± 1 SD over regions if there are several, against d′. Regions: {regions}."
    )
    if table["periodic"].all():
        return caption
    return f"{caption} None of them has a significant rhythm, so the distances may be those of noise."


def bias_figure(drawn: DrawnDensities, table: pd.DataFrame, regions: Sequence[str]) -> Figure:
    """Each level's densities in the regions behind its Bias, and then the Bias against d′."""
    figure, (*by_level, summary) = panels(len(table) + 1, width=2.4, height=2.7, most=3)
    for ax, (_, row) in zip(by_level, table.iterrows(), strict=True):
        level = row["level"]
        _mixtures(ax, drawn, level, regions)
        numbers = f"d′ = {row['d_prime']:.2f}"
        if regions:
            numbers += f", P = {row['share']:.0%}\nBias = {row['bias']:.3f} Hz"
        ax.set_title(f"{plain(level)}: {numbers}", fontsize="small")

        spread = row["bias_sd"]
        error = None if np.isnan(spread) else spread
        summary.errorbar(row["d_prime"], row["bias"], error, fmt="o", color="black", capsize=2, clip_on=False)
        place = (row["d_prime"], row["bias"])
        summary.annotate(plain(level), place, xytext=(5, 5), textcoords="offset points", fontsize="small")
        bounds = {"low": row["bias"] - spread, "high": row["bias"] + spread}
        record(summary, "bias", series=level, value=row["bias"], **bounds, unit="Hz", d_prime=row["d_prime"])

    highest = max(ax.get_ylim()[1] for ax in by_level)
    for ax in by_level:
        ax.set(xlim=drawn.search_range, ylim=(0, highest), xlabel="Frequency (Hz)", ylabel="Density (1/Hz)")
    if 0 < len(regions) <= len(_COLOURS):
        by_level[0].legend(frameon=False, fontsize="x-small", handlelength=1)
    summary.margins(0.4)
    summary.set(xlabel="Sensitivity (d′)", ylabel="Bias (Hz)", ylim=(0, None))
    return figure


def _mixtures(ax: Any, drawn: DrawnDensities, level: str, regions: Sequence[str]) -> None:
    """Each region's mixture, whose area is 1."""
    for index, region in enumerate(regions):
        if mixture := drawn.densities["correct", region, level].mixture:
            curve = np.exp(mixture.log_density(drawn.frequencies))
            colour = _COLOURS[index if len(regions) <= len(_COLOURS) else 0]
            ax.plot(drawn.frequencies, curve, color=colour, linewidth=1, label=plain(region))
            record(ax, level, series=region, frequency=drawn.frequencies, value=curve, unit="1/Hz")
    drawn.mark_rate(ax, level)
