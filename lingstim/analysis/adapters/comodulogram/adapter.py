"""The keys and the steps of a comodulogram."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from lingstim.analysis.adapters.comodulogram.coupling import SubjectCoupling, subject_coupling
from lingstim.analysis.adapters.comodulogram.evoked import LAGS, EvokedResponse, has_envelopes
from lingstim.analysis.adapters.comodulogram.methods import methods_text
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.coupling import SEGMENTS
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.toolkit.axes import Axes, Axis
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.tested_maps import TermMap
from lingstim.core.errors import InputError

# The default amplitude frequencies, in Hz, go in these steps up to the end of low gamma.
_AMPLITUDE_STEP = 5
_HIGHEST_AMPLITUDE = 80
_SAMPLES_A_CYCLE = 4
"""Of the fastest phase band. Its product with an amplitude has up to twice its frequency, so more would add nothing."""


class Comodulogram(Adapter):
    """The mean vector length over all good samples, as a z value against surrogates."""

    phase_freqs: tuple[PositiveFloat, ...] = Field((2, 3, 4, 5, 6, 7, 8), min_length=1)
    """The centres of the slow bands in Hz."""
    amplitude_freqs: tuple[PositiveFloat, ...] = ()
    """The centres of the fast bands in Hz. A band reaches as far on each side as the highest phase frequency. By
    default they go in steps of 5 Hz up to 80 Hz, or as far as the sample rate allows."""
    phase_width: PositiveFloat = 2.0
    """The width of a slow band in Hz."""
    surrogates: int = Field(200, ge=20)
    """So many surrogates give the mean vector length by chance, and as many again its standard deviation."""
    remove_evoked: bool = True
    """Whether the linear response to the onsets and the envelope is regressed out before the phases are taken."""
    test: GroupTest

    channel_axes: ClassVar[Mapping[str, int]] = {"z": 0}

    def prepare(self, plan: Plan) -> Self:
        """Fill in the amplitude frequencies, and check that their bands fit."""
        frequencies = {
            "phase_freqs": tuple(sorted(set(self.phase_freqs))),
            "amplitude_freqs": tuple(sorted(set(self.amplitude_freqs or self._usual_amplitudes(plan.sfreq)))),
        }
        prepared = self.model_copy(update=frequencies)
        phase_bands, amplitude_bands = prepared._bands()
        plan.below_nyquist(edge for band in phase_bands + amplitude_bands for edge in band)
        fastest = max(self.phase_freqs)
        if amplitude_bands[0][0] < fastest:
            cause = (
                f"the amplitude band around {prepared.amplitude_freqs[0]:g} Hz reaches down to the phase frequency of "
                f"{fastest:g} Hz"
            )
            raise InputError(cause, "Choose amplitude frequencies of at least twice the highest phase frequency")
        test = self.test.prepare(plan, prepared._axes(), n_maps=0, is_signed=False)
        return prepared.model_copy(update={"test": test})

    def per_subject(self, subject: Subject) -> SubjectCoupling:
        """The coupling from the first onset to the end of the response to the last."""
        step = max(1, int(subject.sfreq / (_SAMPLES_A_CYCLE * (max(self.phase_freqs) + self.phase_width))))
        masks = [run.usable(0, LAGS[1]) for run in subject.runs]
        subject.usage.add_continuous(subject.runs, masks)
        samples = [np.flatnonzero(mask)[::step] for mask in masks]
        seconds = sum(map(len, samples)) * step / subject.sfreq
        if seconds < SEGMENTS / min(self.phase_freqs):
            raise InputError(f"{seconds:.0f} s of good data are too short for surrogates", "Use more data")
        evoked = EvokedResponse(subject.runs, has_envelopes(subject.plan)) if self.remove_evoked else None
        return subject_coupling(subject, samples, self._bands(), evoked, self.surrogates, self.seed)

    def over_subjects(self, group: Group) -> Results:
        """Test where z is above zero."""
        space = group.plan.space
        coupling = TermMap("coupling", group.stacked("z"))
        tested = self.test.run(group, [coupling], self._axes(), seed=self.seed, tail="positive")
        results = Results([], methods_text(self, group.plan, self.test.methods(group, tested, self.seed)))
        add_maps(results, space, tested, "Coupling (z)")

        index = pd.MultiIndex.from_product(
            [group.results, space.names, self.amplitude_freqs, self.phase_freqs],
            names=["subject", "channel", "amplitude_frequency", "phase_frequency"],
        )
        z = np.ravel([subject.z for subject in group.results_as(SubjectCoupling).values()])
        results.tables["comodulogram"] = pd.DataFrame({"z": z}, index).reset_index()
        return results

    def _usual_amplitudes(self, sfreq: float) -> list[float]:
        """The frequencies whose bands lie between the phase bands and the Nyquist frequency."""
        fastest = max(self.phase_freqs)
        lowest = _AMPLITUDE_STEP * np.ceil((2 * fastest + self.phase_width) / _AMPLITUDE_STEP)
        stop = min(_HIGHEST_AMPLITUDE + 1, sfreq / 2 - fastest - 1)
        return np.arange(lowest, stop, _AMPLITUDE_STEP).tolist() or [3 * fastest]

    def _bands(self) -> tuple[list[Band], list[Band]]:
        """The phase bands, and the amplitude bands, which must hold the sidebands that the fastest phase makes."""
        half = self.phase_width / 2
        fastest = max(self.phase_freqs)
        phase_bands = [(max(centre / 2, centre - half), centre + half) for centre in self.phase_freqs]
        amplitude_bands = [(centre - fastest, centre + fastest) for centre in self.amplitude_freqs]
        return phase_bands, amplitude_bands

    def _axes(self) -> Axes:
        fast = np.array(self.amplitude_freqs)
        slow = np.array(self.phase_freqs)
        return (
            Axis(fast, fast, ("fmin", "fmax"), "Amplitude frequency (Hz)"),
            Axis(slow, slow, ("phase_fmin", "phase_fmax"), "Phase frequency (Hz)"),
        )
