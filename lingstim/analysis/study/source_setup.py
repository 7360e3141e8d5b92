"""The common source space of a study, and each forward model's beamformer."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from lingstim.analysis.in_memory import Source, short_name
from lingstim.analysis.recordings.opening import open_data
from lingstim.analysis.recordings.placement import PlacedRecording
from lingstim.analysis.spaces.anatomy import Points, morph, points_of, read_forward, source_space
from lingstim.analysis.spaces.beamformer import Beamformer
from lingstim.analysis.spaces.lead_fields import compensation_grade
from lingstim.analysis.spaces.locations import fit_standard_head
from lingstim.analysis.spaces.space import Space, usual_spacing
from lingstim.analysis.study_file.sources import Sources
from lingstim.core.errors import InputError, first_line, some, warn
from lingstim.core.io.text_files import existing_file

_PATH_KEYS = ("subjects_dir", "template", "atlas")
# In steps of a subject's grid. Within the grid, no place is as much as one step from a source.
_FARTHEST_STEPS = 2
# A forward model drops the sources that are close to the skull, and so leaves a few of a template's without a match.
_MOST_UNCOVERED = 0.05


def set_up_sources(
    recordings: Sequence[PlacedRecording], sensors: list[str], settings: Sources, folder: Path, sfreq: float
) -> tuple[Space, dict[Source, Beamformer]]:
    """Check each forward model against its recordings. The paths in ``settings`` lead from ``folder``."""
    paths = {key: str(folder / getattr(settings, key)) for key in _PATH_KEYS if getattr(settings, key)}
    settings = settings.model_copy(update=paths)

    points = {}
    for file, sharing in _by_forward_model(recordings).items():
        forward = read_forward(file)
        _check_channels(forward, file, sharing[0], sensors)
        for recording in sharing:
            _check_compensation(forward, file, recording, sensors)
        if settings.orientation == "normal" and forward["src"].kind != "surface":
            raise InputError("a volume has no normal orientation", "Use max-power", file)
        points[file] = points_of(forward, settings.subjects_dir)

    common = next(iter(points.values()))
    if settings.template:
        common = _template_points(settings.template, settings.subjects_dir)
    space, members = source_space(common, settings, sfreq)

    beamformers = {}
    for file, individual in points.items():
        nearest = morph(individual, common, has_anatomy=bool(settings.subjects_dir))
        if settings.subjects_dir:
            _check_registration(individual, file)
            _check_coverage(individual, common, nearest, members, file)
        beamformers[file] = Beamformer(file, [nearest[sources] for sources in members], settings)
    return space, beamformers


def _by_forward_model(recordings: Sequence[PlacedRecording]) -> dict[Source, list[PlacedRecording]]:
    sharing: dict[Source, list[PlacedRecording]] = {}
    for recording in recordings:
        if recording.section.forward is None:
            raise InputError("the study is in source space, and this has no forward model", "Give forward", recording)
        sharing.setdefault(recording.section.forward, []).append(recording)
    return sharing


def _check_channels(forward: mne.Forward, file: Source, recording: PlacedRecording, sensors: list[str]) -> None:
    lacking = [name for name in sensors if name not in forward["sol"]["row_names"]]
    if lacking:
        cause = f"the forward model {short_name(file)} is for other channels: it lacks {some(lacking)}"
        remedy = "Give this recording's forward model, or choose channels under [preprocess]"
        raise InputError(cause, remedy, recording)


def _check_compensation(forward: mne.Forward, file: Source, recording: PlacedRecording, sensors: list[str]) -> None:
    """Compensation subtracts the reference sensors' fields, so each grade has lead fields of its own."""
    meg = mne.pick_types(forward["info"], meg=True, ref_meg=False, exclude=())
    if not {forward["info"]["ch_names"][index] for index in meg} & set(sensors):
        return
    of_data = compensation_grade(open_data(recording.section).raw.info)
    of_model = compensation_grade(forward["info"])
    if of_data != of_model:
        cause = (
            f"the data have CTF compensation grade {of_data}, "
            f"and the forward model {short_name(file)} was made for grade {of_model}"
        )
        remedy = (
            f"Give as forward a model that was made from these data, "
            f"or save them after raw.apply_gradient_compensation({of_model})"
        )
        raise InputError(cause, remedy, recording)


def _check_registration(individual: Points, file: Source) -> None:
    if not fit_standard_head(individual.positions):
        warn(
            f"In MNI coordinates, many sources of {short_name(file)} lie outside the standard head, so its regions and "
            f"its match with other subjects may be wrong. Check mri/transforms/talairach.xfm of '{individual.subject}'."
        )


def _check_coverage(
    individual: Points, common: Points, nearest: np.ndarray, members: Sequence[Sequence[int]], file: Source
) -> None:
    """A common source takes the subject's nearest, which is another place if their model has none there."""
    analysed = np.unique(np.concatenate(members))
    distances = np.linalg.norm(individual.registered[nearest[analysed]] - common.registered[analysed], axis=1)
    is_far = distances > _FARTHEST_STEPS * usual_spacing(individual.registered)
    if is_far.mean() > _MOST_UNCOVERED:
        warn(
            f"The forward model {short_name(file)} has no source near {is_far.sum()} of the {len(analysed)} that are "
            "analysed, so these repeat its nearest ones. Give a template or regions that all the models cover."
        )


def _template_points(path: str, subjects_dir: str | None) -> Points:
    try:
        template = mne.read_source_spaces(existing_file(path))
    except (ValueError, AttributeError) as error:
        raise InputError(f"the template cannot be read ({first_line(error)})", "Give a -src.fif file", path) from error
    if template[0]["coord_frame"] != mne.io.constants.FIFF.FIFFV_COORD_MRI:
        cause = "the template is in a head's coordinates, as the sources of a forward model are, and not in the MRI's"
        raise InputError(cause, "Save the source space from which the forward model was made", path)
    return points_of(template, subjects_dir)
