"""The figure of the noise ceiling."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.axes import Axes
from lingstim.analysis.toolkit.waveforms import colour, level_line, line_with_band, time_lines
from lingstim.analysis.wording import hz_range
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

CEILING_CAPTION = (
    "Each model's mean correlation ± 1 standard error over the subjects, in front of the noise ceiling "
    f"{cite('nili2014')}, at the channel and frequency where the ceiling is highest."
)
_PANEL = "noise ceiling"
_UNIT = "Correlation (r)"


def ceiling_figure(
    ceiling: Mapping[str, np.ndarray], correlations: Mapping[str, np.ndarray], axes: Axes, channels: Sequence[str]
) -> Figure:
    """Each model's correlation over time, in front of the band between the ceiling's two bounds.

    The bounds have the shape (channels, frequencies, times), and each model's correlations have subjects before those.
    """
    frequencies, times = axes
    channel, frequency, _ = map(int, np.unravel_index(ceiling["lower"].argmax(), ceiling["lower"].shape))
    lower = ceiling["lower"][channel, frequency]
    upper = ceiling["upper"][channel, frequency]
    place = {"channel": channels[channel], "frequency": frequencies.low[frequency], "unit": _UNIT}

    figure, (ax,) = panels(1, width=7.2, height=3)
    ax.fill_between(times.low, lower, upper, color="0.85", label="noise ceiling")
    record(ax, _PANEL, series="noise ceiling", time=times.low, low=lower, high=upper, **place)
    for index, (name, of_model) in enumerate(correlations.items()):
        lines = of_model[:, channel, frequency]
        mean = lines.mean(axis=0)
        line_with_band(ax, _PANEL, times.low, mean, standard_error(lines), series=name, color=colour(index), **place)
    level_line(ax)
    time_lines(ax, _PANEL, times.landmarks)

    title = channels[channel]
    if not np.isnan(frequencies.low[frequency]):
        title += f", {hz_range(frequencies.low[frequency], frequencies.high[frequency])}"
    ax.set(xlabel=times.label, ylabel=_UNIT, title=plain(title))
    ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure
