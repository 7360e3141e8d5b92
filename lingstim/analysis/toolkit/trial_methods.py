"""The sentences of a paper's methods on epochs, and on what was measured in them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.rejection import with_unit
from lingstim.analysis.toolkit.selection_wording import in_words
from lingstim.analysis.wording import (
    channel_noun,
    filtered,
    frequencies,
    in_ms,
    listed,
    ms_range,
    number,
    paragraph,
)

if TYPE_CHECKING:
    from lingstim.analysis.toolkit.epochs import Epoching
    from lingstim.analysis.toolkit.measures import Measure


def epoch_methods(epochs: "Epoching") -> str:
    """The sentences on epochs."""
    return paragraph(
        f"Epochs ran from {ms_range(epochs.tmin, epochs.tmax)}, with time 0 {_time_zero(epochs.lock)}.",
        f"A stimulus was analysed only if {in_words(epochs.select)}." if epochs.select else "",
        _warping(epochs),
        _rejection(epochs),
    )


def measure_methods(measure: "Measure") -> str:
    """The sentences on the measure."""
    if measure.kind == "erp":
        return _signal(measure)
    if measure.kind == "itpc":
        return f"Phase was taken from {_transform(measure)}."
    span = f"from {ms_range(*measure.baseline)}" if isinstance(measure.baseline, tuple) else "over the whole epoch"
    baseline = "each trial's own mean" if measure.baseline_mode == "trial" else "the mean of all trials"
    return (
        f"{measure.size_name.capitalize()} was taken from {_transform(measure)}. It was divided by {baseline} {span}."
    )


def _time_zero(lock: float | str) -> str:
    if isinstance(lock, str):
        return f"at each stimulus's {_spaced(lock)}"
    if not lock:
        return "at the onset of each stimulus"
    return f"at {in_ms(abs(lock))} {'after' if lock > 0 else 'before'} the onset of each stimulus"


def _warping(epochs: "Epoching") -> str:
    if not isinstance(epochs.warp, tuple) or not epochs.warp:
        return ""
    moments = [
        f"{_spaced(name)} at {in_ms(round(time, 3))}" for name, time in zip(epochs.warp, epochs.landmarks, strict=True)
    ]
    return f"Time was warped linearly between landmarks, so that every epoch had its {listed(moments)}."


def _rejection(epochs: "Epoching") -> str:
    if not epochs.reject:
        return ""
    if epochs.reject == "repair":
        return (
            f"For each subject, autoreject chose a peak-to-peak limit for every sensor {cite('jas2017')}. In each "
            "epoch, the worst sensors over their limits were interpolated from the others, and epochs with too many "
            "such sensors were rejected. Both numbers were chosen by cross-validation."
        )
    if isinstance(epochs.reject, Mapping):
        limits = [f"{with_unit(kind, limit)} in any {channel_noun(kind)}" for kind, limit in epochs.reject.items()]
        return f"Epochs were rejected if their peak-to-peak amplitude exceeded {listed(limits, 'or')}."
    return (
        "Epochs were rejected if their peak-to-peak amplitude exceeded a limit that autoreject chose for each subject "
        f"and type of channel {cite('jas2017')}."
    )


def _signal(measure: "Measure") -> str:
    sentences = []
    if measure.band:
        sentences.append(f"The signal was {filtered(*measure.band)} before epochs were cut.")
    if isinstance(measure.baseline, tuple):
        sentences.append(f"Each epoch's mean from {ms_range(*measure.baseline)} was subtracted as its baseline.")
    else:
        sentences.append("No baseline was subtracted.")
    return paragraph(*sentences)


def _transform(measure: "Measure") -> str:
    """Where power or phase came from, and how often it was read."""
    every = f", every {in_ms(round(measure.step, 5))}" if measure.step else ""
    if measure.band and not measure.freqs:
        return f"the Hilbert transform of the signal, {filtered(*measure.band)}{every}"
    fewest, most = np.atleast_1d(measure.n_cycles)[[0, -1]]
    if fewest == most or len(measure.freqs) == 1:
        wavelets = f"{number(fewest)}-cycle Morlet wavelets"
    else:
        wavelets = f"Morlet wavelets, which grew from {number(fewest)} to {number(most)} cycles with frequency,"
    return f"{wavelets} at {frequencies(measure.freqs)}{every} {cite('tallonbaudry1996')}"


def _spaced(column: str) -> str:
    return column.replace("_", " ")
