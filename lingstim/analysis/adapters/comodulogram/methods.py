"""The methods text of a comodulogram."""

from typing import TYPE_CHECKING

from lingstim.analysis.adapters.comodulogram.evoked import LAGS, has_envelopes
from lingstim.analysis.numerics.coupling import SEGMENTS
from lingstim.analysis.references import cite
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.wording import frequencies, ms_range, number, paragraph, paragraphs

if TYPE_CHECKING:
    from lingstim.analysis.adapters.comodulogram.adapter import Comodulogram


def methods_text(settings: "Comodulogram", plan: Plan, statistics: str) -> str:
    """How coupling was measured, the sentences on ``statistics``, and what else can look like coupling."""
    slow = settings.phase_freqs
    measure = paragraph(
        f"Phase-amplitude coupling was the mean vector length {cite('canolty2006')} over the whole recording.",
        f"The Hilbert transform gave phases at {frequencies(slow)}, in bands {number(settings.phase_width)} Hz wide, "
        f"and amplitudes at {frequencies(settings.amplitude_freqs)}, in bands {number(2 * slow[-1])} Hz wide.",
        f"Each vector length was z-scored against surrogates that permuted {SEGMENTS} segments of the phase, of which "
        f"{settings.surrogates} gave the mean and as many the standard deviation.",
    )
    if settings.remove_evoked:
        stimulus = "the onsets and the speech envelope" if has_envelopes(plan) else "the onsets"
        evoked = (
            f"The linear response to {stimulus}, from {ms_range(*LAGS)}, was regressed out before the "
            "phases were taken."
        )
        lookalikes = "responses that vary between events"
    else:
        evoked = "Evoked responses were left in the signal."
        lookalikes = "evoked responses, the rhythm of the stimulus"
    caveat = f"The measure does not tell coupled rhythms from {lookalikes} or a rhythm with a sharp waveform."
    return paragraphs(paragraph(measure, evoked, caveat), statistics)
