"""One colour scale for topographies that are meant to be compared."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any


def share_colour_scale(axes: Iterable[Any]) -> None:
    """Give maps with the same colours the widest of their scales, so that noise does not look as strong as an effect.

    Each map keeps its colour bar. Brains and bars stay as they are.
    """
    by_colours = defaultdict(list)
    for ax in axes:
        for image in ax.images:
            if image.colorbar is not None:
                by_colours[image.get_cmap().name].append(image)
    for images in by_colours.values():
        lows, highs = zip(*(image.get_clim() for image in images), strict=True)
        for image in images:
            image.set_clim(min(lows), max(highs))
