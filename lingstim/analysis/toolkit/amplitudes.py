"""What a test of amplitudes in regions adds to an analysis's results: its tables, figures and warnings."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from lingstim.analysis.base import Results
from lingstim.analysis.numerics.t_tests import critical_t, t_values
from lingstim.analysis.toolkit.amplitude_figures import cell_name, effects_figure, responses_figure
from lingstim.analysis.toolkit.amplitude_tables import Amplitudes
from lingstim.analysis.toolkit.map_figures import MOST_ROWS
from lingstim.analysis.toolkit.map_views import FREQUENCY, TIME, MapView
from lingstim.analysis.toolkit.measures import SIGNAL
from lingstim.analysis.toolkit.tested_regions import Cell, TestedRegions
from lingstim.analysis.toolkit.topographies import name_of_marks
from lingstim.analysis.wording import counted, in_ms, listed, p_value, paragraph
from lingstim.core.errors import warn

_MOST_SHOWN_WHOLE = 2 * MOST_ROWS
"""Up to so many cells all get their waveforms drawn. Of more, only the significant ones do."""
_MOST_WAVEFORMS = 6 * MOST_ROWS
_LINES_A_PAGE = 25
"""So many lines of effects fill a journal's page."""
_CLEAR_SIGN = 0.01
"""A channel's sign is clear if its p is under this, after Bonferroni's correction for the region's channels."""


def add_amplitudes(results: Results, name: str, view: MapView, tested: TestedRegions) -> None:
    """Add the rows of the tables of amplitudes and effects, and the figures ``name`` and ``name.effects``."""
    amplitudes = Amplitudes(tested, view.unit, view.conditions, view.condition_unit)
    for table, rows in amplitudes.tables().items():
        results.tables[table] = pd.concat([results.tables.get(table), rows], ignore_index=True)

    for suffix, cells in _pages(_with_waveforms(tested), MOST_ROWS).items():
        caption = _responses_caption(view, tested, cells)
        results.figures[name + suffix] = caption, partial(responses_figure, view, tested, cells)
    for suffix, cells in _pages(tested.cells, _LINES_A_PAGE).items():
        figure = partial(effects_figure, view, amplitudes, cells)
        results.figures[f"{name}.effects{suffix}"] = _effects_caption(tested), figure
    if SIGNAL in view.unit and len(tested.subjects) > 1:
        _warn_of_cancelling(view, tested)


def _with_waveforms(tested: TestedRegions) -> list[Cell]:
    if len(tested.cells) <= _MOST_SHOWN_WHOLE:
        return tested.cells
    ranked = sorted(tested.cells, key=lambda cell: (tested.as_cluster(cell).p_corrected, tested.test_of(cell)["p"]))
    significant = [cell for cell in ranked if tested.as_cluster(cell).is_significant]
    return significant[:_MOST_WAVEFORMS] or ranked[:1]


def _pages(cells: Sequence[Cell], size: int) -> dict[str, Sequence[Cell]]:
    """The cells of each figure, by the end of its name."""
    pages = [cells[start : start + size] for start in range(0, len(cells), size)]
    return {f".more-{number}" if number else "": page for number, page in enumerate(pages)}


def _units(tested: TestedRegions) -> str:
    n_units = len(tested.values)
    return counted(n_units, "subject") if len(tested.subjects) > 1 else f"{n_units} blocks of the subject's data"


def _responses_caption(view: MapView, tested: TestedRegions, cells: Sequence[Cell]) -> str:
    results = [
        f"corrected {p_value(tested.as_cluster(cell).p_corrected)} ({cell_name(tested, cell)})" for cell in cells
    ]
    sentences = [f"{tested.title}: {listed(results)}."]
    if len(tested.cells) > _MOST_SHOWN_WHOLE:
        sentences.append(f"The figure of effects has all {len(tested.cells)} amplitudes.")
    if not view.is_one_point:
        sentences.append(f"Lines are the region's mean over {_units(tested)}, ± 1 standard error.")
        if len(view.conditions) > 1:
            within = "within-subject" if len(tested.subjects) > 1 else "within-block"
            sentences.append(f"For the conditions, that is the {within} error (Morey, 2008).")
        sentences.append("Dashed lines enclose what was averaged, which is shaded where it is significant.")
    marks = name_of_marks(tested.regions.space)
    sentences.append(f"The topography is the mean there, and {marks} mark the region's channels.")
    if view.landmarks and not view.is_one_point:
        landmarks = listed(f"{name} ({in_ms(round(time, 3))})" for name, time in view.landmarks.items())
        sentences.append(f"Dotted lines mark {landmarks}.")
    return paragraph(*sentences)


def _effects_caption(tested: TestedRegions) -> str:
    return paragraph(
        f"{tested.title}: the size of each effect, with its corrected p.",
        f"Grey points are the amplitudes of {_units(tested)}.",
        "Circles are their mean (left) and Cohen's dz (right), and are filled where the corrected p is under 0.05.",
        "Bars are 95% confidence intervals, which are not corrected for multiple comparisons.",
    )


def _warn_of_cancelling(view: MapView, tested: TestedRegions) -> None:
    """Say where a region has both poles of a field, as magnetometers on either side of a source do."""
    for cell in tested.cells:
        region = tested.regions.names[cell[0]]
        channels = tested.regions.channels[region]
        cluster = tested.as_cluster(cell)
        in_band = tested.by_channel[:, channels][:, :, view.in_extent(cluster, FREQUENCY)]
        t = t_values(in_band[..., view.in_extent(cluster, TIME)].mean(axis=(2, 3), dtype=float))
        limit = critical_t(_CLEAR_SIGN / len(channels), len(tested.values), "both")
        if t.max() > limit and t.min() < -limit:
            names = np.array(tested.regions.channel_names(region))
            warn(
                f"For {tested.title} in {cell_name(tested, cell)}, {names[t.argmax()]} and {names[t.argmin()]} have "
                "opposite signs, and cancel in the region's mean. Split the region."
            )
