"""Spectra, their peaks, and the topographies of cerebro-acoustic coherence (Weissbart & Martin, figure 3A to C)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from lingstim.analysis.adapters.spectrum.welch import SubjectSpectra
from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.topographies import topography, type_of_largest
from lingstim.analysis.toolkit.waveforms import in_legend
from lingstim.analysis.wording import hz_range
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

_LEVEL_COLOURS = ("#0072B2", "#E69F00")
"""Blue and orange, which colour-blind readers can tell apart."""
_COHERENCE = "Squared coherence"
_ABOVE_CHANCE = "Coherence² above chance"
_SENSOR_NAMES = {"mag": "magnetometers", "grad": "gradiometers"}


@dataclass(frozen=True)
class GroupSpectra:
    """All that the figures show."""

    subjects: Mapping[str, SubjectSpectra]
    space: Space
    levels: Sequence[str]
    freqs: np.ndarray
    has_coherence: bool

    def stacked(self, quantity: str) -> np.ndarray:
        """Shape (subjects, levels, channels, frequencies)."""
        return np.array([getattr(subject, quantity) for subject in self.subjects.values()])


def spectra_figure(spectra: GroupSpectra) -> Figure:
    """Power and coherence, with a row for each type of channel, since their units differ."""
    channel_types = np.array(spectra.space.info.get_channel_types())
    kinds = list(dict.fromkeys(channel_types.tolist()))
    n_columns = 2 if spectra.has_coherence else 1
    figure, axes = panels(n_columns * len(kinds), width=3.6, height=2.8, most=n_columns)
    for row, kind in enumerate(kinds):
        picks = np.flatnonzero(channel_types == kind)
        of_kind = f", {_SENSOR_NAMES.get(kind, kind.upper())}" if len(kinds) > 1 else ""
        unit, factor = spectra.space.unit(picks[0])
        squared = f"({unit})²" if "/" in unit else f"{unit}²"
        power = spectra.stacked("power")[:, :, picks].mean(axis=2) + 20 * np.log10(factor)
        power_ax = axes[row * n_columns]
        _draw_levels(power_ax, f"Power{of_kind}", spectra, power, f"Power (dB re 1 {squared}/Hz)")
        if spectra.has_coherence:
            ax = axes[row * n_columns + 1]
            panel = f"Coherence{of_kind or ' with the envelope'}"
            _draw_levels(ax, panel, spectra, spectra.stacked("coherence")[:, :, picks].mean(axis=2), _COHERENCE)
            _draw_chance(ax, panel, spectra, spectra.stacked("chance")[:, :, picks].mean(axis=(0, 2)))
    if len(spectra.levels) > 1:
        axes[0].legend(frameon=False)
    return figure


def _draw_levels(ax: Any, panel: str, spectra: GroupSpectra, values: np.ndarray, unit: str) -> None:
    """The mean and the standard error of values of shape (subjects, levels, frequencies)."""
    for level, of_level, colour in zip(spectra.levels, values.swapaxes(0, 1), _LEVEL_COLOURS, strict=False):
        mean = of_level.mean(axis=0)
        error = standard_error(of_level)
        ax.plot(spectra.freqs, mean, color=colour, linewidth=1.2, label=in_legend(level))
        ax.fill_between(spectra.freqs, mean - error, mean + error, color=colour, alpha=0.25, linewidth=0)
        band = {"low": mean - error, "high": mean + error}
        record(ax, panel, series=level, frequency=spectra.freqs, value=mean, **band, unit=unit)
    ax.set(xlabel="Frequency (Hz)", ylabel=unit)
    ax.set_title(panel, fontsize="medium")


def _draw_chance(ax: Any, panel: str, spectra: GroupSpectra, chance: np.ndarray) -> None:
    for level, of_level, colour in zip(spectra.levels, chance, _LEVEL_COLOURS, strict=False):
        ax.plot(spectra.freqs, of_level, "--", color=colour, linewidth=0.8)
        record(ax, panel, series=f"{level}, shifted", frequency=spectra.freqs, value=of_level, unit=_COHERENCE)
    ax.set_ylim(bottom=0)


def peak_figure(peaks: pd.DataFrame, spectra: GroupSpectra) -> Figure:
    """The rows of ``peaks.tsv``, with a panel for each level."""
    figure, axes = panels(len(spectra.levels), width=3.6, height=2.8)
    widths = Normalize(0, peaks["width"].max())
    for ax, level in zip(axes, spectra.levels, strict=True):
        rows = peaks[peaks["level"] == level]
        points = ax.scatter(
            rows["frequency"], rows["prominence_db"], c=rows["width"], norm=widths, s=22, edgecolors="0.3", lw=0.4
        )
        ax.set(xlabel="Peak frequency (Hz)", xlim=(0, spectra.freqs[-1]))
        ax.set(ylabel="Prominence (dB)", ylim=(0, 1.1 * peaks["prominence_db"].max()))
        if len(spectra.levels) > 1:
            ax.set_title(plain(level), fontsize="medium")
        drawn = {"subject": rows["subject"], "frequency": rows["frequency"], "value": rows["prominence_db"]}
        record(ax, level, **drawn, unit="dB", width=rows["width"])
    figure.colorbar(points, ax=axes, label="Width (Hz)")
    return figure


def coherence_maps(spectra: GroupSpectra, bands: Mapping[str, tuple[float, float]]) -> Figure:
    """A row for each band, with a topography for each level and for their difference."""
    _, weights = Axis.frequencies(spectra.freqs).averaging(list(bands.values()))
    above_chance = (spectra.stacked("coherence") - spectra.stacked("chance")).mean(axis=0) @ weights
    maps = dict(zip(spectra.levels, above_chance, strict=True))
    if len(maps) == 2:
        maps[f"{spectra.levels[1]} - {spectra.levels[0]}"] = above_chance[1] - above_chance[0]

    n_panels = len(bands) * len(maps)
    figure, axes = panels(n_panels, width=2.4, height=2.1, most=3)
    limit = max(np.abs(values).max() for values in maps.values())
    picks = type_of_largest(spectra.space, np.array([values.T for values in maps.values()]))
    remaining = iter(axes)
    for index, (name, band) in enumerate(bands.items()):
        for level, values in maps.items():
            ax = next(remaining)
            lines = [f"{name}, {hz_range(*band)}", level] if len(maps) > 1 else [f"{name}, {hz_range(*band)}"]
            topography(ax, spectra.space, values[:, index], _ABOVE_CHANCE, picks, panel=", ".join(lines), limit=limit)
            ax.set_title(plain("\n".join(lines)), fontsize="medium")
    return figure
