"""The figures of the exploring third."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.topographies import topography
from lingstim.core.report.figures import panels, plain


def difference_figure(difference: np.ndarray, times: np.ndarray, freqs: np.ndarray, label: str) -> Figure:
    """One pair's difference between the levels, of shape (frequencies, times)."""
    figure, (ax,) = panels(1, width=6, height=3.2)
    limit = np.abs(difference).max()
    image = ax.pcolormesh(times, freqs, difference, cmap="RdBu_r", vmin=-limit, vmax=limit)
    figure.colorbar(image, ax=ax, label=plain(label))
    ax.set(xlabel="Time from word onset (s)", ylabel="Frequency (Hz)")
    return figure


def search_figure(pairs: pd.DataFrame, space: Space, label: str) -> Figure:
    """The first ten of the sorted pairs, and the t of each channel's best pair."""
    figure, (bars, head) = panels(2, width=4.6, height=3)
    best = pairs.head(10)[::-1]
    bars.barh([plain(f"{pair.first}, {pair.second}") for pair in best.itertuples()], best["difference"])
    bars.set_xlabel(plain(label))
    best_t = np.zeros(len(space.names))
    for pair in pairs[::-1].itertuples():
        best_t[[space.names.index(pair.first), space.names.index(pair.second)]] = pair.t
    topography(head, space, best_t, "t")
    return figure
