"""The keys and the steps of a spectrum analysis."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
import scipy.fft
from pydantic import Field, PositiveFloat

from lingstim.analysis.adapters.spectrum.envelopes import envelope_shifts
from lingstim.analysis.adapters.spectrum.methods import methods_text
from lingstim.analysis.adapters.spectrum.outputs import add_spectra
from lingstim.analysis.adapters.spectrum.welch import SubjectSpectra, Welch
from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.axes import ROUNDING, Axes, Axis
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.plots import add_maps
from lingstim.analysis.toolkit.surrogates import over_their_null
from lingstim.analysis.toolkit.tested_maps import TermMap, map_title
from lingstim.analysis.wording import paragraphs
from lingstim.core.errors import InputError
from lingstim.core.io.config import Names, Range

_ABOVE_CHANCE = "heard - shifted"
_WHOLE_RECORDINGS = "the conditions belong to whole recordings, which are too few for a test over stimuli"
_DIFFERENCES = {"power": "Difference in power (dB)", "coherence": "Difference in squared coherence"}


class Spectrum(Adapter):
    """Welch's method. Two ``levels`` of the recordings' condition are compared, as the second minus the first."""

    levels: Names = Field((), max_length=2)
    """One or two of the recordings' conditions. Two are compared, as the second minus the first. By default, all."""
    band: Range | None = None
    """The frequencies in Hz. By default 0.5 to 45, or up to 45% of a lower sample rate than 100 Hz."""
    segment: PositiveFloat = 2.0
    """The length of a Hann window in seconds. Windows overlap by half, and frequencies are 1 / `segment` apart."""
    coherence: bool | None = None
    """`false` leaves out the coherence with the envelope, and `true` requires it. By default it is measured if every
    recording has an envelope."""
    test: GroupTest

    channel_axes: ClassVar[Mapping[str, int]] = {"power": 1, "coherence": 1, "chance": 1}

    def prepare(self, plan: Plan) -> Self:
        """Settle the levels and the band, and whether there is an envelope."""
        conditions = [recording.section.condition for recording in plan.recordings]
        levels = self.levels or tuple(dict.fromkeys(filter(None, conditions)))
        if len(levels) > 2:
            raise InputError(f"the recordings have the conditions {', '.join(levels)}", "Name one or two under levels")
        if len(set(levels)) < len(levels):
            raise InputError("a level is named twice", "Name each once")
        for level in levels:
            plan.in_conditions([level])  # Every subject must have each.
        coherence = self.coherence is not False and self._has_envelopes(plan.in_conditions(levels))
        band = self.band or (0.5, min(45.0, 0.45 * plan.sfreq))
        plan.below_nyquist(band)

        prepared = self.model_copy(update={"levels": levels, "band": band, "coherence": coherence})
        if len(prepared._welch(plan.sfreq).bins) < 3:
            raise InputError("the band holds under three frequencies", "Widen it, or lengthen segment")
        n_maps = int(coherence and len(levels) < 2)
        test = self.test.prepare(plan, prepared._axes(plan.sfreq), n_maps, is_signed=False)
        return prepared.model_copy(update={"test": test})

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """The shifts of the envelope."""
        if not self.coherence:
            return {}
        limit = _WHOLE_RECORDINGS if len(self.levels) == 2 else ""
        return {"envelope": envelope_shifts(plan.in_conditions(self.levels), self.test, self.segment, limit)}

    def per_subject(self, subject: Subject) -> SubjectSpectra:
        """Each level's power, and its coherence with the heard envelope and with the shifted ones."""
        welch = self._welch(subject.sfreq)
        shifts = subject.surrogates.get("envelope")
        lags = np.zeros(0) if shifts is None else np.append(0, shifts.stimuli["lag"])
        by_level = [welch.spectra(subject, one, lags) for one in welch.equal_segments(subject, self.levels or [None])]
        power = np.array([of_level for of_level, _ in by_level])
        if shifts is None:
            return SubjectSpectra(power, np.zeros_like(power), np.zeros_like(power))

        coherence = np.stack([of_level for _, of_level in by_level], axis=1)
        heard, shifted = coherence[0], coherence[1:]
        if len(shifts):
            _, above_chance = over_their_null(heard[0], shifted[:, 0])
            title = map_title("coherence", _ABOVE_CHANCE)
            self.test.add_surrogates(subject, title, above_chance[..., None], self._axes(subject.sfreq))
        return SubjectSpectra(power, heard.astype(float), shifted.mean(axis=0, dtype=float))

    def over_subjects(self, group: Group) -> Results:
        """Compare two levels, or with one, test its coherence against that with shifted envelopes."""
        axes = self._axes(group.plan.sfreq)
        tested = self.test.run(
            group, self._maps(group), axes, seed=self.seed, tail="both" if len(self.levels) == 2 else "positive"
        )
        n_lags = len(group.surrogates["envelope"].stimuli) if self.coherence else 0
        freqs = axes[0].low
        measured = methods_text(self.segment, (freqs[0], freqs[-1]), self.levels, n_lags)
        results = Results([], paragraphs(measured, self.test.methods(group, tested, self.seed)))
        add_spectra(results, group, self.levels or ("all",), freqs, bool(self.coherence), self.test.bands)
        for one in tested:
            label = _DIFFERENCES[one.term] if len(self.levels) == 2 else "Squared coherence above chance"
            add_maps(results, group.plan.space, [one], label)
        return results

    def _maps(self, group: Group) -> list[TermMap]:
        # Chance depends on the envelope and on how the segments overlap, so each level has its own taken off.
        above_chance = (group.stacked("coherence") - group.stacked("chance"))[..., None]
        if len(self.levels) < 2:
            return [TermMap("coherence", above_chance[:, 0], _ABOVE_CHANCE)] if self.coherence else []
        measures = {"power": group.stacked("power")[..., None]}
        if self.coherence:
            measures["coherence"] = above_chance
        level = f"{self.levels[1]} - {self.levels[0]}"
        return [TermMap(name, one[:, 1] - one[:, 0], level, _WHOLE_RECORDINGS) for name, one in measures.items()]

    def _has_envelopes(self, plan: Plan) -> bool:
        for recording in plan.recordings:
            acoustics = recording.companion("acoustics")
            if acoustics is None or "envelope" not in acoustics:
                if self.coherence:
                    remedy = "Annotate with --audio, or name acoustics"
                    raise InputError("cerebro-acoustic coherence needs the envelope", remedy, recording)
                return False
        return True

    def _welch(self, sfreq: float) -> Welch:
        length = max(2, round(self.segment * sfreq))
        freqs = scipy.fft.rfftfreq(length, 1 / sfreq)
        low, high = self.band or (0, 0)
        return Welch(length, np.flatnonzero((freqs > 0) & (freqs >= low - ROUNDING) & (freqs <= high + ROUNDING)))

    def _axes(self, sfreq: float) -> Axes:
        welch = self._welch(sfreq)
        return Axis.frequencies((welch.bins * sfreq / welch.length).round(6)), Axis.times()
