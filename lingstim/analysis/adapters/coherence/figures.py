"""The figures of a coherence analysis."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.recordings.channels import has_position
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

_COLOUR = "#0072B2"
"""The blue of Okabe and Ito's palette, which colour-blind readers can tell from black and grey."""
_PAIRS_SHOWN = 10
_KEY_STEPS = 64
"""Shades along each side of the map's key: enough to look continuous."""
_LOW_VARIANCE_PERCENTILE = 5
"""The points with less variance than this percentile are fully clear. The very least would let one point fade all."""


def levels_figure(sets: pd.DataFrame, factor: str, levels: Sequence[str], z_values: np.ndarray) -> Figure:
    """Coherence at each level, and the test. ``z_values`` has one for each labelling, the true one first."""
    figure, (by_level, shifts) = panels(2, width=3.4, height=2.9)
    x = np.arange(len(levels))
    by_subject = sets.groupby(["subject", "level"])["coherence"].mean().unstack().reindex(columns=levels)
    if len(by_subject) > 1:
        by_level.plot(x, by_subject.T, "o-", color="0.7", linewidth=0.7, markersize=3)
    subjects = by_subject.index.to_numpy()[:, None]
    record(by_level, "levels", series="subject", subject=subjects, level=levels, value=by_subject, unit="coherence")

    pooled = sets.groupby("level")["coherence"].agg(["mean", "sem"]).loc[list(levels)]
    means, errors = pooled["mean"], pooled["sem"]
    by_level.errorbar(x, means, errors, fmt="s-", color=_COLOUR, markersize=4, capsize=3, zorder=3)
    band = {"low": means - errors, "high": means + errors}
    record(by_level, "levels", series="mean", level=levels, value=means, unit="coherence", **band)
    by_level.set_xticks(x, map(plain, levels))
    by_level.set(xlabel=plain(factor), ylabel="Coherence", xlim=(-0.4, 1.4))

    shifted = z_values[1:][np.isfinite(z_values[1:])]
    shifts.hist(shifted, bins="auto", color="0.7", label="Shifted labels")
    shifts.axvline(z_values[0], color=_COLOUR, label="True labels")
    shifts.set(xlabel="Mann-Whitney's z", ylabel="Number of shifts")
    shifts.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    record(shifts, "shifts", series="true labels", value=z_values[0], unit="z")
    record(shifts, "shifts", series="shifted labels", value=shifted, unit="z")
    return figure


def difference_figure(points: pd.DataFrame, band: Band, window: Band, label: str) -> Figure:
    """One pair's difference over time and frequency, faded where its variance is high (the paper's figure 3).

    A point's opacity is inversely proportional to the variance of its difference, so twice the variance is half as
    clear. ``points`` has the columns of ``difference_map.tsv``.
    """
    difference = points.pivot(index="frequency", columns="time", values="difference")
    variance = points.pivot(index="frequency", columns="time", values="standard_error").to_numpy() ** 2
    limit = float(np.abs(difference.to_numpy()).max()) or 1.0
    low_variance = float(np.percentile(variance, _LOW_VARIANCE_PERCENTILE))
    opacity = np.minimum(1, low_variance / variance)

    figure = Figure(figsize=(6.6, 3.3), layout="constrained")
    ax, key = figure.subplots(1, 2, width_ratios=(6, 1))
    times = difference.columns.to_numpy()
    freqs = difference.index.to_numpy()
    ax.pcolormesh(times, freqs, _faded(difference.to_numpy() / limit, opacity), rasterized=True)
    ax.axvline(0, color="black", linewidth=0.6, linestyle=":")
    ax.add_patch(Rectangle((window[0], band[0]), window[1] - window[0], band[1] - band[0], fill=False, linewidth=1))
    ax.set(xlabel="Time from word onset (s)", ylabel="Frequency (Hz)")
    drawn = {"value": difference, "variance": variance, "opacity": opacity}
    record(ax, "map", frequency=freqs[:, None], time=times, **drawn, unit="coherence")
    _draw_key(key, limit, variance.max() / low_variance, label)
    return figure


def _faded(scaled: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    """Colours for values from -1 to 1, seen through a veil. It is grey, since white would pass for no difference."""
    colours = matplotlib.colormaps["RdBu_r"]((scaled + 1) / 2)[..., :3]
    veil = 0.8
    return opacity[..., None] * colours + (1 - opacity[..., None]) * veil


def _draw_key(ax: Any, limit: float, greatest_ratio: float, label: str) -> None:
    """The colour of each difference, at each multiple of the low variance."""
    differences = np.linspace(-limit, limit, _KEY_STEPS)
    ratios = np.linspace(1, max(2, np.ceil(greatest_ratio)), _KEY_STEPS)
    scaled, opacity = np.broadcast_arrays(differences[:, None] / limit, 1 / ratios)
    ax.pcolormesh(ratios, differences, _faded(scaled, opacity), rasterized=True)
    ax.set_xticks(ratios[[0, -1]], [f"×{ratio:.0f}" for ratio in ratios[[0, -1]]])
    ax.yaxis.tick_right()
    ax.yaxis.set_label_position("right")
    ax.set(xlabel="Variance", ylabel=plain(label))


def search_figure(pairs: pd.DataFrame, space: Space, label: str) -> Figure:
    """The first ten of all the searched pairs, which are sorted by the size of t, and each channel's best t."""
    figure, (bars, head) = panels(2, width=3.6, height=3)
    best = pairs.head(_PAIRS_SHOWN)
    names = best["first"] + ", " + best["second"]
    differences, errors = best["difference"], best["standard_error"]
    bars.barh(range(len(best)), differences, xerr=errors, color=_COLOUR, error_kw={"linewidth": 0.8})
    bars.set_yticks(range(len(best)), map(plain, names))
    bars.axvline(0, color="black", linewidth=0.6)
    bars.invert_yaxis()
    bars.set_xlabel(plain(label))
    band = {"low": differences - errors, "high": differences + errors}
    record(bars, "pairs", series=names, value=differences, **band, unit="coherence")

    # Each pair is listed under both of its channels, and the first entry of a channel is its best.
    of_channels = pd.Series(pairs["t"].to_numpy().repeat(2), pairs[["first", "second"]].to_numpy().ravel())
    best_t = of_channels[~of_channels.index.duplicated()].reindex(space.names).to_numpy()
    channel_types = np.array(space.info.get_channel_types())
    is_shown = np.isfinite(best_t) & (channel_types == channel_types[np.nanargmax(np.abs(best_t))])
    topography(head, space, np.nan_to_num(best_t), "t", np.flatnonzero(is_shown))
    return figure


def can_place(space: Space, pair: Sequence[str]) -> bool:
    """Whether both channels are sensors on or over the scalp, of one kind and with known positions."""
    indices = space.indices(pair)
    channel_types = set(space.info.get_channel_types(indices))
    is_one_kind = channel_types == {"eeg"} or channel_types <= {"mag", "grad"}
    return space.positions is None and is_one_kind and bool(has_position(space.info)[indices].all())


def pair_figure(space: Space, pair: Sequence[str]) -> Figure:
    """The pair among the other sensors (the paper's figure 2)."""
    channel_types = np.array(space.info.get_channel_types())
    is_shown = np.isin(channel_types, channel_types[space.indices(pair)]) & has_position(space.info)
    info = mne.pick_info(space.info, np.flatnonzero(is_shown))
    info["bads"] = []

    figure = Figure(figsize=(3.4, 3.4), layout="constrained")
    ax = figure.add_subplot()
    mne.viz.plot_sensors(info, ch_type="all", axes=ax, show=False, pointsize=8, linewidth=0, verbose="error")
    sensors = ax.collections[0]
    sensors.set_facecolor("0.6")
    x, y = np.asarray(sensors.get_offsets()).T
    of_pair = [info.ch_names.index(name) for name in pair]
    ax.plot(x[of_pair], y[of_pair], "o-", color=_COLOUR, markersize=7, zorder=5)
    for name, index in zip(pair, of_pair, strict=True):
        # The names point away from each other, so that those of neighbours do not overlap.
        side = 1 if index == max(of_pair, key=lambda sensor: y[sensor]) else -1
        text = ax.annotate(plain(name), (x[index], y[index]), xytext=(0, 13 * side), textcoords="offset points")
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        text.set(horizontalalignment="center", verticalalignment="center", color=_COLOUR, bbox=box, zorder=6)
    series = np.where(np.isin(info.ch_names, pair), "pair", "other")
    record(ax, "sensors", series=series, channel=info.ch_names, x=x, y=y)
    return figure
