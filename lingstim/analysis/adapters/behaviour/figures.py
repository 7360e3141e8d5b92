"""The figure of the behaviour adapter (Rimmele et al., figure 4)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lingstim.analysis.numerics.effect_sizes import mean_margin
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.numerics.standard_errors import standard_error
from lingstim.analysis.wording import p_value
from lingstim.core.report.figure_files import record
from lingstim.core.report.figures import panels, plain

_UNIT = "d′"
_HALF_BAR = 0.25
_SPREAD = 0.12
"""Subjects' dots lie up to so far beside their level, since equal counts give many of them the same d′."""
_LONG_NAME = 10
"""Names of more letters are slanted, or they could overlap."""


def d_prime_caption(n_subjects: int, n_levels: int) -> str:
    """The caption of ``d_prime_figure``."""
    sentences = ["Sensitivity (d′) from all trials. Each dot is a subject."]
    if n_subjects > 1:
        sentences.append("The black line is the mean, the dark bar ± 1 SEM, and the light bar its 95% interval.")
    if n_levels > 2:
        sentences.append("Brackets mark the comparisons whose corrected p is under 0.05.")
    return " ".join(sentences)


def d_prime_figure(
    levels: Sequence[str], subjects: Sequence[str], d_prime: np.ndarray, p_corrected: Mapping[tuple[str, ...], float]
) -> Figure:
    """Each subject's d′, of shape (subjects, levels), with the mean and the p of each comparison's levels."""
    figure, (ax,) = panels(1, width=min(7.2, 1.5 + 0.9 * len(levels)), height=3.4)
    x = np.arange(len(levels))
    offsets = np.linspace(-_SPREAD, _SPREAD, len(subjects)) if len(subjects) > 1 else np.zeros(1)
    ax.axhline(0, color="0.4", linewidth=0.6)
    if len(subjects) > 1:
        _mean_with_bars(ax, levels, d_prime)
    ax.plot(x[:, None] + offsets, d_prime.T, "-", color="#0072B2", linewidth=0.5, alpha=0.35)
    ax.plot(x[:, None] + offsets, d_prime.T, "o", color="#0072B2", markersize=3.5)
    record(ax, "subjects", subject=np.array(subjects)[:, None], series=levels, value=d_prime, unit=_UNIT)

    _brackets(ax, levels, p_corrected)
    slant: dict[str, Any] = {}
    if len(levels) > 6 or max(map(len, levels)) > _LONG_NAME:
        slant = {"rotation": 30, "ha": "right"}
    ax.set_xticks(x, map(plain, levels), **slant)
    ax.set(ylabel=f"Sensitivity ({_UNIT})", xlim=(-0.6, len(levels) - 0.4))
    return figure


def _mean_with_bars(ax: Any, levels: Sequence[str], d_prime: np.ndarray) -> None:
    x = np.arange(len(levels))
    mean = d_prime.mean(axis=0)
    sem = standard_error(d_prime)
    interval = mean_margin(d_prime)
    for name, half, colour in (("95% interval", interval, "0.87"), ("SEM", sem, "0.66")):
        ax.bar(x, 2 * half, 2 * _HALF_BAR, bottom=mean - half, color=colour)
        record(ax, name, series=levels, value=mean, low=mean - half, high=mean + half, unit=_UNIT)
    ax.hlines(mean, x - _HALF_BAR, x + _HALF_BAR, color="black", zorder=3)
    ax.use_sticky_edges = False


def _brackets(ax: Any, levels: Sequence[str], p_corrected: Mapping[tuple[str, ...], float]) -> None:
    """The corrected p above the data: of the only comparison, or of those that are significant."""
    shown = {compared: p for compared, p in p_corrected.items() if p < ALPHA or len(p_corrected) == 1}
    bottom, top = ax.get_ylim()
    step = (top - bottom) * max(0.1, 0.025 * len(shown))
    for number, (compared, p) in enumerate(shown.items()):
        left = levels.index(compared[0])
        right = levels.index(compared[-1])
        height = top + number * step
        if left != right:
            tick = height - step / 6
            ax.plot([left, left, right, right], [tick, height, height, tick], color="black", linewidth=0.8)
        ax.text((left + right) / 2, height, f"corrected {p_value(p)}", ha="center", va="bottom", fontsize="small")
        record(ax, "comparisons", series=" - ".join(compared[::-1]), value=p, unit="corrected p", significant=p < ALPHA)
    ax.set_ylim(bottom, top + len(shown) * step)
