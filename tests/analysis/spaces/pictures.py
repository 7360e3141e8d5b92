"""Reading a drawn brain as a reader would: from the figure's pixels."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg


def views(figure):
    """The box in pixels of each view of a brain, by its name."""
    boxes = {}
    for ax in figure.axes:
        boxes |= {image.get_label(): image.get_window_extent() for image in ax.images if " " in image.get_label()}
        boxes |= {inset.get_label(): inset.get_window_extent() for inset in ax.child_axes}
    return boxes


def red_spots(figure):
    """For each view with dark red in it: how red, and where, as shares of its width and height from the lower left."""
    figure.set_dpi(150)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    red, green, _, _ = np.asarray(canvas.buffer_rgba(), dtype=float)[::-1].transpose(2, 0, 1)
    is_dark_red = (green < 40) & (red > green + 60)
    spots = {}
    for name, box in views(figure).items():
        rows, columns = np.nonzero(is_dark_red[round(box.y0) : round(box.y1), round(box.x0) : round(box.x1)])
        if len(rows):
            spots[name] = len(rows), columns.mean() / box.width, rows.mean() / box.height
    return spots


def darkest_red(figure):
    """The view of one hemisphere that has the most dark red, and the place of that red in it."""
    spots = {name: spot for name, spot in red_spots(figure).items() if name not in ("y", "z")}
    name = max(spots, key=lambda name: spots[name][0])
    return name, *spots[name][1:]
