"""The methods text of a coherence analysis."""

from typing import TYPE_CHECKING

from lingstim.analysis.adapters.coherence.statistics import Scope
from lingstim.analysis.base import Group
from lingstim.analysis.references import cite
from lingstim.analysis.wording import counted, hz_range, listed, ms_range, number, paragraph, paragraphs

if TYPE_CHECKING:
    from lingstim.analysis.adapters.coherence.adapter import Coherence

_T_TEST = "Each subject's effect, less its mean under the shifts, entered a two-sided t test over subjects."
_SCOPES = {
    "one subject": "The result holds for this subject only.",
    "few subjects": (
        "The test was repeated without each subject, and the corrected p is the largest of all. The result generalises "
        "over stimuli, and holds for these subjects only, because they are too few to stand for a population."
    ),
    "subjects": f"{_T_TEST} The corrected p is from that test alone, so the result holds for these stimuli only.",
    "both": (
        f"{_T_TEST} The corrected p is the larger of the p from that test and the p from the shifts, so the result "
        "generalises over subjects and stimuli."
    ),
}


def methods_text(settings: "Coherence", group: Group, scope: Scope) -> str:
    """How coherence was measured and, if a pair was named, tested."""
    if not settings.channels:
        return _measuring(settings)
    return paragraphs(_measuring(settings), paragraph(_testing(settings, group), _controls(settings), _SCOPES[scope]))


def _measuring(settings: "Coherence") -> str:
    shortest, longest = settings.sentence_lengths
    searched = settings.search if isinstance(settings.search, tuple) else ()
    search = f", in which all pairs of {len(searched)} channels were compared" if len(searched) > 1 else ""
    return paragraph(
        f"Coherence was computed with Morlet wavelets of {number(settings.n_cycles)} cycles over sets of "
        f"{settings.set_size} consecutive words with one level of {settings.factor}, and was averaged from "
        f"{hz_range(*settings.band)} and from {ms_range(*settings.window)} after each word's onset "
        f"{cite('vanschijndel2015')}.",
        settings.epochs.methods() if settings.reject else "",
        f"Sentences of under {shortest} or over {longest} words were left out, as were words whose level differed "
        "from that of the word before.",
        f"Every third sentence was set aside for exploring{search}.",
    )


def _testing(settings: "Coherence", group: Group) -> str:
    pooled = f", pooled over {len(group.results)} subjects," if len(group.results) > 1 else ""
    return paragraph(
        f"In the other sentences, the sets' coherence between {listed(settings.channels)}{pooled} was compared "
        f"between the levels {listed(settings.levels)} with Mann-Whitney's U.",
        "Because the epochs of neighbouring words overlap, its two-sided p came from "
        f"{counted(len(group.surrogates['words']), 'circular shift')} of the labels along the words, which were the "
        f"same for all listeners (random seed {settings.seed}).",
        "Statistics and effects are given relative to those shifts.",
    )


def _controls(settings: "Coherence") -> str:
    if not settings.controls:
        return ""
    which = "the control" if len(settings.controls) == 1 else "each of the controls"
    names = listed(f"“{name}”" for name in settings.controls)
    return (
        f"For {which} {names}, the words were sorted by its value and regrouped into sets, and "
        "coherence was regressed on the sets' means and tested against the same shifts. The p values had "
        f"Bonferroni's correction for {1 + len(settings.controls)} tests."
    )
