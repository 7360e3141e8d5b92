"""The source space that subjects share, and its regions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from lingstim.analysis.in_memory import InMemory, Source
from lingstim.analysis.spaces.locations import Cortex, Locations, fit_standard_head
from lingstim.analysis.spaces.space import Space, near_each_other, usual_spacing
from lingstim.analysis.study_file.sources import Sources
from lingstim.core.errors import InputError, first_line, unknown_name
from lingstim.core.io.text_files import existing_file

# Sources are neighbours within so many times their usual spacing. On a grid that takes in the six nearest and no
# diagonal one, at 1.41. On a surface that has no triangles to tell, the spacing is uneven, and needs more room.
_REACH_IN_A_VOLUME = 1.2
_REACH_ON_A_SURFACE = 1.6
# In mm. The hemispheres' spheres have one centre, and are moved so far apart that no source is near the other side's.
_BETWEEN_SPHERES = 1000
_MM_PER_METRE = 1000
_HEMISPHERES = ("lh", "rh")
# The subjects of FreeSurfer whose own coordinates are MNI's.
_STANDARD_SUBJECTS = ("fsaverage", "fsaverage3", "fsaverage4", "fsaverage5", "fsaverage6")
# In mm: the width at which a source is drawn if there is no grid to tell it, as for a few virtual electrodes.
_WIDEST_SOURCE = 20.0


@dataclass(frozen=True)
class Points:
    """The sources in use of one source space."""

    subject: str | None
    vertices: list[np.ndarray]
    is_surface: bool
    positions: np.ndarray
    """In mm: MNI coordinates where there is a FreeSurfer folder, and otherwise those of the subject's MRI."""
    registered: np.ndarray
    """Coordinates in which the same place of two brains is close: on the registered spheres, for surfaces."""
    neighbours: sparse.csr_array
    """Shape (sources, sources): the edges of a surface's triangles, or the steps of a grid."""


def read_forward(path: Source) -> mne.Forward:
    """A forward model with free orientations along the head's axes, which is how MNE reads one from a file."""
    if isinstance(path, InMemory):
        return mne.convert_forward_solution(path.value, surf_ori=False, force_fixed=False, copy=True)
    try:
        return mne.read_forward_solution(existing_file(path))
    except (ValueError, RuntimeError, OSError, AttributeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"this is not a forward model ({first_line(error)})", "Give a -fwd.fif file", path) from error


def points_of(source: mne.Forward | mne.SourceSpaces, folder: str | None) -> Points:
    """The points of a forward model, or of a source space in MRI coordinates. ``folder`` is FreeSurfer's."""
    spaces = source["src"] if isinstance(source, mne.Forward) else source
    if spaces.kind == "mixed":
        raise InputError("mixed source spaces are not supported", "Make a surface or a volume forward model")
    subject = spaces[0].get("subject_his_id")
    is_surface = spaces.kind == "surface"
    vertices = [space["vertno"] for space in spaces]

    in_mri = np.concatenate([space["rr"][space["vertno"]] for space in spaces])
    if isinstance(source, mne.Forward) and spaces[0]["coord_frame"] == mne.io.constants.FIFF.FIFFV_COORD_HEAD:
        head_to_mri = mne.transforms.invert_transform(source["mri_head_t"])
        in_mri = mne.transforms.apply_trans(head_to_mri, in_mri)
    positions = _MM_PER_METRE * in_mri
    registered = positions
    if folder is not None:
        try:
            positions = _MM_PER_METRE * mne.transforms.apply_trans(mne.read_talxfm(subject, folder), in_mri)
            registered = _on_spheres(Path(folder, str(subject)), vertices) if is_surface else positions
        except (OSError, ValueError, TypeError, ImportError) as error:
            cause = f"the anatomy of '{subject}' cannot be read ({first_line(error)})"
            raise InputError(cause, "Give FreeSurfer's folder as subjects_dir, and install nibabel", folder) from error

    # A grid's steps are equal in the subject's MRI. MNI coordinates stretch each axis by another factor.
    neighbours = _along_cortex(spaces, registered) if is_surface else near_each_other(in_mri, _REACH_IN_A_VOLUME)
    return Points(subject, vertices, is_surface, positions, registered, neighbours)


def _along_cortex(spaces: mne.SourceSpaces, registered: np.ndarray) -> sparse.csr_array:
    """Links between the sources that share a triangle. The two banks of a sulcus are close, and are no neighbours."""
    links = []
    for space, positions in zip(spaces, np.split(registered, [spaces[0]["nuse"]]), strict=True):
        triangles = space["tris"] if space["nuse"] == space["np"] else space["use_tris"]
        if triangles is None or not len(triangles):
            links.append(near_each_other(positions, _REACH_ON_A_SURFACE))
            continue
        starts = triangles.ravel()
        ends = np.roll(triangles, 1, axis=1).ravel()
        edges = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(space["np"], space["np"]))
        in_use = space["vertno"]
        links.append((edges + edges.T)[in_use][:, in_use].sign())
    return sparse.csr_array(sparse.block_diag(links))


def _on_spheres(subject_folder: Path, vertices: Sequence[np.ndarray]) -> np.ndarray:
    """Where each hemisphere's vertices lie on FreeSurfer's registered sphere, of shape (sources, 3)."""
    positions = []
    for index, (hemisphere, in_use) in enumerate(zip(_HEMISPHERES, vertices, strict=True)):
        sphere = mne.read_surface(subject_folder / "surf" / f"{hemisphere}.sphere.reg")[0]
        positions.append(sphere[in_use] + _BETWEEN_SPHERES * index)
    return np.concatenate(positions)


def morph(individual: Points, common: Points, has_anatomy: bool) -> np.ndarray:
    """For each common source, the subject's nearest. Nothing is averaged, so signs and phases cannot cancel."""
    if individual.is_surface != common.is_surface:
        raise InputError("surface and volume source spaces are mixed", "Use one kind for all subjects")
    if has_anatomy:
        _, nearest = KDTree(individual.registered).query(common.registered)
        return nearest
    n_common = len(common.positions)
    if [part.tolist() for part in individual.vertices] != [part.tolist() for part in common.vertices]:
        cause = f"the forward model has {len(individual.positions)} sources that are not the first one's {n_common}"
        remedy = "Use one grid for all, warped to each head, or give subjects_dir so that they are morphed"
        raise InputError(cause, remedy)
    return np.arange(n_common)


def source_space(common: Points, settings: Sources, sfreq: float) -> tuple[Space, list[list[int]]]:
    """The study's channels, and the common sources that make up each."""
    regions = _chosen_regions(common, settings)
    if settings.combine:
        space = _space_of_regions(common, regions, sfreq)
        members = list(regions.values())
    else:
        in_regions = {source for sources in regions.values() for source in sources}
        kept = sorted(in_regions) or list(range(len(common.positions)))
        if not common.is_surface:
            kept = _in_order_of_grid(common, kept)
        space = _space_of_sources(common, kept, regions, sfreq)
        members = [[source] for source in kept]
    return replace(space, locations=_locations(common, members, has_anatomy=bool(settings.subjects_dir))), members


def _in_order_of_grid(common: Points, kept: list[int]) -> list[int]:
    """A volume may come in parts, one for each structure. Its results have each point of the grid once, in order."""
    numbers = np.concatenate(common.vertices)[kept]
    _, firsts, same_number = np.unique(numbers, return_index=True, return_inverse=True)
    positions = common.positions[kept]
    if not np.allclose(positions[firsts][same_number], positions):
        cause = "the parts of the source space give one number to different points"
        raise InputError(cause, "Make all its points with one call of setup_volume_source_space")
    return [kept[first] for first in firsts]


def _locations(common: Points, members: list[list[int]], has_anatomy: bool) -> Locations | None:
    """Where the sources are in the standard brain, or None if they are in other coordinates."""
    if not (has_anatomy or common.subject in _STANDARD_SUBJECTS) or not fit_standard_head(common.positions):
        return None
    if not common.is_surface:
        # The longest of the grid's three steps leaves no gap between the sources in a figure.
        first, second = common.neighbours.nonzero()
        steps = np.linalg.norm(common.positions[first] - common.positions[second], axis=1)
        return Locations(common.positions, members, min(steps.max(initial=0) or _WIDEST_SOURCE, _WIDEST_SOURCE))
    spacing = min(usual_spacing(common.positions) or _WIDEST_SOURCE, _WIDEST_SOURCE)
    hemispheres = np.repeat([0, 1], [len(part) for part in common.vertices])
    on_spheres = common.registered - _BETWEEN_SPHERES * hemispheres[:, None] if has_anatomy else None
    cortex = Cortex(hemispheres, np.concatenate(common.vertices), on_spheres)
    return Locations(common.positions, members, spacing, cortex)


def _space_of_regions(common: Points, regions: dict[str, list[int]], sfreq: float) -> Space:
    """Each region is one channel, at the mean of its sources, and has no neighbour."""
    centres = np.array([common.positions[sources].mean(axis=0) for sources in regions.values()])
    channels = {name: [index] for index, name in enumerate(regions)}
    adjacency = sparse.csr_array((len(regions), len(regions)))
    return Space(mne.create_info(list(regions), sfreq, "misc"), adjacency, channels, centres)


def _space_of_sources(common: Points, kept: list[int], regions: dict[str, list[int]], sfreq: float) -> Space:
    """Each source that is kept is one channel, named after its vertex."""
    prefixes = np.full(len(common.positions), "v")
    if common.is_surface:
        prefixes = np.repeat(_HEMISPHERES, [len(part) for part in common.vertices])
    numbers = np.concatenate(common.vertices)
    all_names = [f"{prefix}{number}" for prefix, number in zip(prefixes, numbers, strict=True)]
    names = [all_names[source] for source in kept]
    vertices = [numbers[kept]]
    if common.is_surface:
        vertices = [numbers[kept][prefixes[kept] == hemisphere] for hemisphere in _HEMISPHERES]

    adjacency = common.neighbours[kept][:, kept]
    indices = {name: index for index, name in enumerate(names)}
    channels = {name: sorted({indices[all_names[source]] for source in sources}) for name, sources in regions.items()}
    return Space(mne.create_info(names, sfreq, "misc"), adjacency, channels, common.positions[kept], vertices)


def _chosen_regions(common: Points, settings: Sources) -> dict[str, list[int]]:
    """The sources of each region that is analysed. A region that the user has named must have some."""
    regions = _regions(common, settings)
    for name in settings.regions:
        if name not in regions:
            raise unknown_name("region", name, regions)
    for name in settings.regions or (*settings.coordinates, *settings.labels):
        if not regions[name]:
            remedy = "Check its place, in mm, or use a finer grid or a larger radius"
            raise InputError(f"the region {name} has no source", remedy)
    chosen = {name: regions[name] for name in settings.regions or regions if regions[name]}
    if not chosen and (settings.atlas or settings.parcellation):
        raise InputError("no source lies in any region", "Check that the atlas is in the sources' coordinates")
    return chosen


def _regions(common: Points, settings: Sources) -> dict[str, list[int]]:
    try:
        masks = _region_masks(common, settings)
    except InputError:
        raise
    except Exception as error:  # nibabel has errors of its own.
        cause = f"the regions cannot be read ({first_line(error)})"
        remedy = "Check the file, and that nibabel is installed. A parcellation needs a surface source space"
        raise InputError(cause, remedy, settings.atlas or settings.parcellation) from error
    return {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()}


def _region_masks(common: Points, settings: Sources) -> dict[str, np.ndarray]:
    if settings.parcellation:
        labels = mne.read_labels_from_annot(common.subject, settings.parcellation, subjects_dir=settings.subjects_dir)
        return {label.name: _in_label(common.vertices, label) for label in labels}
    if settings.atlas:
        values = atlas_values(settings.atlas, common.positions)
        named = settings.labels or {str(value): int(value) for value in np.unique(values) if value}
        return {name: np.isin(values, codes) for name, codes in named.items()}
    return {
        name: np.linalg.norm(common.positions - centre, axis=1) <= settings.radius
        for name, centre in settings.coordinates.items()
    }


def _in_label(vertices: Sequence[np.ndarray], label: mne.Label) -> np.ndarray:
    masks = []
    for hemisphere, in_use in zip(_HEMISPHERES, vertices, strict=True):
        masks.append(np.isin(in_use, label.vertices) & (hemisphere == label.hemi))
    return np.concatenate(masks)


def atlas_values(path: str, positions: np.ndarray) -> np.ndarray:
    """The code of the voxel at each position, or 0 outside the volume."""
    import nibabel

    image = nibabel.squeeze_image(nibabel.load(existing_file(path)))
    voxels = np.round(mne.transforms.apply_trans(np.linalg.inv(image.affine), positions)).astype(int)
    is_inside = ((voxels >= 0) & (voxels < image.shape)).all(axis=1)
    values = np.zeros(len(positions))
    values[is_inside] = np.asanyarray(image.dataobj)[tuple(voxels[is_inside].T)]
    return values.round().astype(int)
