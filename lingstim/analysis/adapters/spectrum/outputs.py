"""The tables and files of the spectra themselves, and the captions of their figures."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.spectrum.figures import GroupSpectra, coherence_maps, peak_figure, spectra_figure
from lingstim.analysis.adapters.spectrum.peaks import LEAST_PROMINENCE, spectral_peaks
from lingstim.analysis.adapters.spectrum.welch import SubjectSpectra
from lingstim.analysis.base import Group, Results
from lingstim.analysis.toolkit.axes import ROUNDING

_Bands = Mapping[str, tuple[float, float]]
_TRACKING_BANDS = {"delta": (1.0, 4.0), "theta": (4.0, 8.0)}
"""In Hz. The brain follows speech in these, so their coherence is mapped unless the analysis has bands of its own."""


def add_spectra(
    results: Results, group: Group, levels: Sequence[str], freqs: np.ndarray, coherence: bool, bands: _Bands
) -> None:
    """Add the mean spectra, each subject's peaks, the files for MNE, and the figures."""
    space = group.plan.space
    means = {name: group.mean(name) for name in (["power", "coherence", "chance"] if coherence else ["power"])}
    index = pd.MultiIndex.from_product([levels, space.names, freqs], names=["level", "channel", "frequency"])
    results.tables["spectra"] = pd.DataFrame({name: mean.ravel() for name, mean in means.items()}, index).reset_index()

    def by_level(decibels: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(levels, 10 ** (decibels / 10), strict=True))

    peaks = {}
    subjects = group.results_as(SubjectSpectra)
    results.files |= space.spectrum_files("mean", by_level(means["power"]), freqs)
    for name, subject in subjects.items():
        results.files |= space.spectrum_files("", by_level(subject.power), freqs, subject=name)
        for level, power in zip(levels, subject.power, strict=True):
            peaks[name, level] = spectral_peaks(freqs, power.mean(axis=0))
    results.tables["peaks"] = pd.concat(peaks, names=["subject", "level", None]).droplevel(2).reset_index()
    _add_figures(results, GroupSpectra(subjects, space, levels, freqs, coherence), bands)


def _add_figures(results: Results, spectra: GroupSpectra, bands: _Bands) -> None:
    caption = "The mean over subjects and channels."
    if len(spectra.subjects) > 1:
        caption += " Bands are standard errors over subjects."
    if spectra.has_coherence:
        caption += " Dashed lines show the coherence with shifted envelopes."
    results.figures["spectra"] = caption, partial(spectra_figure, spectra)

    peaks = results.tables["peaks"]
    if len(peaks):
        caption = (
            f"Each subject's peaks of at least {LEAST_PROMINENCE:g} dB over the 1/f background, in the mean spectrum "
            "of their channels. Colour gives the width at half the peak's prominence."
        )
        results.figures["peaks"] = caption, partial(peak_figure, peaks, spectra)

    if spectra.has_coherence:
        caption = "The subjects' mean coherence with the envelope, less its chance level."
        mapped = bands or _measured(_TRACKING_BANDS, spectra.freqs) or {"all": (spectra.freqs[0], spectra.freqs[-1])}
        results.figures["coherence_maps"] = caption, partial(coherence_maps, spectra, mapped)


def _measured(bands: _Bands, freqs: np.ndarray) -> _Bands:
    """The bands that the frequencies cover from end to end."""
    return {
        name: (low, high)
        for name, (low, high) in bands.items()
        if freqs[0] <= low + ROUNDING and high - ROUNDING <= freqs[-1]
    }
