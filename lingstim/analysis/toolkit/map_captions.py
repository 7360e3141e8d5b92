"""The captions of a tested map's figures."""

from lingstim.analysis.base import THIS_SUBJECT
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.map_figures import MOST_ROWS, row_panels
from lingstim.analysis.toolkit.map_views import TIME, MapView
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.toolkit.topographies import name_of_marks
from lingstim.analysis.wording import counted, in_ms, listed, p_value, paragraph


def map_caption(view: MapView) -> str:
    """The result, with its corrected p first, and then what each panel shows."""
    panels = row_panels(view)
    n_units = len(view.values)
    is_one_subject = view.tested.generalises == THIS_SUBJECT
    units = f"{n_units} blocks of the subject's data" if is_one_subject else counted(n_units, "subject")
    sentences = [f"{view.tested.title}: {_result(view)}"]
    if isinstance(view.tested, TestedRegions):
        sentences.append("Each line or map is the mean of a region, which stands in for a channel here.")
    if "values" in panels:
        sentences.append(f"Points are the {units} at the peak channel, beside their mean ± 1 standard error.")
    if "map" in panels:
        sentences.append(f"The map is the mean of {units} at the peak channel.")
    if "conditions" in panels:
        within = "within-block" if is_one_subject else "within-subject"
        error = f"{within} standard error {cite('morey2008')}" if len(view.conditions) > 1 else "standard error"
        sentences.append(f"Each condition is the mean of {units} at the peak channel, ± 1 {error}.")
    if "effect" in panels:
        sentences.append(f"What was tested is drawn as the mean ± 1 standard error over {units}.")
    if view.along == TIME and not view.is_one_point and len(view.axes[0]) > 1:
        sentences.append("Lines are averaged over the stated frequencies.")
    if "topography" in panels:
        sentences.append("A topography is the mean in the stated window.")
        sentences.append(_gradiometers(view))
    if view.significant:
        sentences.append(_marks(list(panels), name_of_marks(view.tested.space)))
    if view.landmarks and not view.is_one_point:
        landmarks = listed(f"{name} ({in_ms(round(time, 3))})" for name, time in view.landmarks.items())
        sentences.append(f"Dotted lines mark {landmarks}.")
    return paragraph(*sentences)


def sheet_caption(view: MapView, first_number: int, last_number: int, n_left_out: int) -> str:
    """Which clusters a sheet has, and how many come after the last sheet."""
    marks = name_of_marks(view.tested.space)
    which = f"clusters {first_number} to {last_number}" if last_number > first_number else f"cluster {first_number}"
    return paragraph(
        f"{view.tested.title}: {which} of the {len(view.significant)} that are significant.",
        f"A topography is the mean in the stated window, and {marks} mark the cluster's channels.",
        _gradiometers(view),
        f"The table of tests has the other {n_left_out}." if n_left_out else "",
    )


def conditions_caption(view: MapView) -> str:
    """The caption of the conditions' topographies."""
    text = f"{view.tested.title}: each condition's mean in a cluster's window. A row has one colour scale."
    return paragraph(text, _gradiometers(view))


def _result(view: MapView) -> str:
    if not view.ranked:
        return "no cluster was formed, so the point with the largest t is shown."
    best_p = p_value(view.ranked[0].p_corrected)
    peak = view.tested.space.names[view.ranked[0].peak_channel]
    best = f"corrected {best_p}, peak at {peak}"
    n_significant = len(view.significant)
    if not n_significant:
        return f"no cluster has a corrected p under {ALPHA}. The best one is shown ({best})."
    if n_significant == 1:
        return f"one significant cluster ({best})."
    text = f"{n_significant} significant clusters (the best: {best})."
    if n_significant > MOST_ROWS:
        text += f" The first {MOST_ROWS} are shown here, and the others follow."
    return text


def _gradiometers(view: MapView) -> str:
    channel_types = view.tested.space.info.get_channel_types()
    if not any(channel_types[cluster.peak_channel] == "grad" for cluster in view.shown):
        return ""
    is_unsigned = view.is_field and not isinstance(view.tested, TestedRegions)
    summary = "root mean square, which has no sign" if is_unsigned else "mean"
    return f"On the head, a pair of planar gradiometers is drawn as its {summary}."


def _marks(panels: list[str], on_topography: str) -> str:
    marks = []
    if "conditions" in panels or "effect" in panels:
        marks.append("shading")
    if "map" in panels:
        marks.append("an outline")
    if "topography" in panels:
        marks.append(on_topography)
    if not marks:
        return ""
    return f"A cluster's extent, whose edges are not themselves tested, is marked by {listed(marks)}."
