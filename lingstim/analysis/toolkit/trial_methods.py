"""The sentences of a paper's methods on epochs, and on what was measured in them."""

from typing import TYPE_CHECKING

import numpy as np

from lingstim.analysis.toolkit.rejection import describe_limits

if TYPE_CHECKING:
    from lingstim.analysis.toolkit.epochs import Epoching
    from lingstim.analysis.toolkit.measures import Measure


def epoch_methods(epochs: "Epoching") -> str:
    """The sentences on epochs."""
    if isinstance(epochs.lock, str):
        zero = f"{epochs.lock} after each onset"
    else:
        zero = f"{epochs.lock:g} s after each onset" if epochs.lock else "each onset"
    text = f"Epochs ran from {epochs.tmin:g} to {epochs.tmax:g} s around {zero}"
    if epochs.select:
        text += f", for the rows with {epochs.select}"
    if epochs._warped:
        landmarks = ", ".join(f"{time:.3f}" for time in epochs.landmarks)
        text += f", and were warped so that {', '.join(epochs._warped)} fell at {landmarks} s"
    if epochs.reject:
        text += f". Epochs beyond {describe_limits(epochs.reject)} were rejected"
    return f"{text}."


def measure_methods(measure: "Measure") -> str:
    """The sentences on the measure."""
    span = "over the epoch"
    if isinstance(measure.baseline, tuple):
        span = f"from {measure.baseline[0]:g} to {measure.baseline[1]:g} s"
    band = f"from {measure.band[0]:g} to {measure.band[1]:g} Hz" if measure.band else ""
    if measure.kind == "erp":
        clauses = ["The measure was the signal"]
        if band:
            clauses.append(f"filtered {band}")
        if measure.baseline != "none":
            clauses.append(f"less its mean {span}")
        return f"{', '.join(clauses)}."

    origin = f"the Hilbert transform {band}"
    if measure.freqs:
        cycles = " to ".join(f"{count:g}" for count in np.atleast_1d(measure.n_cycles))
        frequencies = f"{len(measure.freqs)} frequencies from {measure.freqs[0]:g} to {measure.freqs[-1]:g} Hz"
        origin = f"Morlet wavelets of {cycles} cycles at {frequencies}"
    if measure.kind == "itpc":
        return f"Phase came from {origin}."
    whose = "each trial's own mean" if measure.baseline_mode == "trial" else "the mean of all trials"
    return f"Power came from {origin}, and was divided by {whose} {span}."
