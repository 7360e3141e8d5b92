"""A contrast's sentences for a paper's methods."""

from collections.abc import Sequence

from lingstim.analysis.adapters.contrast.means import needs_equal_counts
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.toolkit.axes import ROUNDING
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.analysis.wording import paragraph

_MEANS = {
    "erp": "mean response",
    "ersp": "mean power",
    "power": "mean power",
    "itpc": "inter-trial phase coherence",
}


def contrast_methods(
    measure: Measure, by: str | None, levels: Sequence[str], tested: TestedMap, epochs_overlap: bool
) -> str:
    """What was measured and compared, and what else could have made the difference."""
    if len(levels) == 2:
        sentences = [measure.methods(), _between_levels(measure, by, levels)]
    else:
        with_mean_baseline = measure.model_copy(update={"baseline_mode": "mean"})
        sentences = [with_mean_baseline.methods(), _against_baseline(measure, by, levels)]
    if epochs_overlap:
        sentences.append("Successive epochs overlapped, so a difference may include responses to neighbouring words.")
    if _has_cluster_in_baseline(measure, tested):
        sentences.append(
            "A significant cluster lay within the baseline, which was therefore not neutral, and may have shifted the "
            "values at other times."
        )
    return paragraph(*sentences)


def _between_levels(measure: Measure, by: str | None, levels: Sequence[str]) -> str:
    first, second = levels
    text = (
        f"Each subject's {_mean_of(measure)} in the trials whose {_spaced(by)} was “{first}” was subtracted from "
        f"that in the trials where it was “{second}”."
    )
    if needs_equal_counts(measure):
        text += " Trial counts were equalised first, by leaving out trials of the larger condition at random."
    return text


def _against_baseline(measure: Measure, by: str | None, levels: Sequence[str]) -> str:
    trials = f"the trials whose {_spaced(by)} was “{levels[0]}”" if levels else "all trials"
    tested = "tested in decibels" if measure.is_power else "tested"
    return f"Each subject's {_mean_of(measure)} in {trials} was {tested} against its mean in the baseline."


def _mean_of(measure: Measure) -> str:
    return "mean magnitude" if measure.magnitude else _MEANS[measure.kind]


def _spaced(column: str | None) -> str:
    return (column or "condition").replace("_", " ")


def _has_cluster_in_baseline(measure: Measure, tested: TestedMap) -> bool:
    if not isinstance(measure.baseline, tuple):
        return False
    start, end = measure.baseline
    significant = [row for row in tested.rows if row["p_corrected"] < ALPHA]
    return any(start - ROUNDING <= row["tmin"] and row["tmax"] <= end + ROUNDING for row in significant)
