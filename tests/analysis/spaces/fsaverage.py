"""A real anatomy without a download: fsaverage5's cortex from nilearn, and MNE's inner skull."""

from functools import cache
from pathlib import Path

import mne
import nibabel
import numpy as np
from nilearn import datasets, surface
from scipy.spatial import KDTree

import lingstim
from tests.analysis.builders import neuromag_info, words

MNE_FILES = Path(mne.__file__).parent / "data" / "fsaverage"
HEAD_TO_MNI = mne.read_trans(MNE_FILES / "fsaverage-trans.fif", verbose="error")
LEFT_STG = np.array([-58, -20, 3])
"""In mm: the left superior temporal gyrus."""
OWN_TO_MNI = mne.transforms.translation(5, -25, 15) @ np.diag([1.02, 1.08, 1.25, 1])
"""A smaller, flatter brain, whose MRI has another origin."""
SIDES = {"lh": "left", "rh": "right"}


@cache
def mesh(kind, hemisphere):
    """The vertices and triangles of fsaverage5's white, infl or sphere."""
    vertices, triangles = surface.load_surf_mesh(datasets.fetch_surf_fsaverage()[f"{kind}_{SIDES[hemisphere]}"])
    return vertices.astype(float), triangles


def write_subject(subjects_dir, name, to_mni, renumbered=False):
    """A FreeSurfer subject whose brain becomes fsaverage's by the affine ``to_mni``, in mm.

    A renumbered subject's own sphere is turned against the registered one, so MNE picks other vertices as sources.
    """
    folder = Path(subjects_dir, name)
    for part in ("surf", "label", "mri/transforms"):
        (folder / part).mkdir(parents=True)
    conformed = np.array([[-8, 0, 0, 128], [0, 0, 8, -128], [0, -8, 0, 128], [0, 0, 0, 1]], dtype=float)
    nibabel.save(nibabel.MGHImage(np.zeros((32, 32, 32), np.uint8), conformed), folder / "mri/T1.mgz")
    rows = "\n".join(" ".join(map(str, row)) for row in to_mni[:3])
    (folder / "mri/transforms/talairach.xfm").write_text(f"MNI Transform File\nLinear_Transform =\n{rows};\n")

    for hemisphere in SIDES:
        white, triangles = mesh("white", hemisphere)
        registered = mesh("sphere", hemisphere)[0]
        sphere = registered
        if renumbered:
            # A registration also stretches some parts of the sphere and shrinks others.
            moved = mne.transforms.rotation(0.3, 0.2, 0.1) @ mne.transforms.translation(0, 30, 0)
            sphere = mne.transforms.apply_trans(moved, registered)
            sphere *= 100 / np.linalg.norm(sphere, axis=1, keepdims=True)
        own_white = mne.transforms.apply_trans(np.linalg.inv(to_mni), white)
        for kind, vertices in (("white", own_white), ("sphere", sphere), ("sphere.reg", registered)):
            mne.write_surface(folder / f"surf/{hemisphere}.{kind}", vertices, triangles, verbose="error")

        _, y, z = white.T
        is_temporal = (np.abs(white[:, 0]) > 40) & (y > -45) & (y < 5) & (z < 12)
        labels = np.where(is_temporal, 0, np.where(y > 5, 1, 2))
        colours = np.array([[255, 0, 0, 0], [0, 255, 0, 0], [0, 0, 255, 0]])
        annotation = folder / f"label/{hemisphere}.lobes.annot"
        nibabel.freesurfer.write_annot(annotation, labels, colours, ["temporal", "frontal", "rest"])


@cache
def helmet():
    """Neuromag's magnetometers, around fsaverage's head."""
    info = neuromag_info()
    info = mne.io.RawArray(np.zeros((306, 100)), info, verbose="error").pick("mag").resample(100).info
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", mne.transforms.translation(0, 0.012, 0.055))
    return info


def cap():
    """An EEG cap of 64 electrodes."""
    montage = mne.channels.make_standard_montage("biosemi64")
    return mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)


class Head:
    """fsaverage's skull, in the helmet or under the cap. Its MRI's coordinates become MNI's by ``to_mni``, in mm."""

    def __init__(self, to_mni, eeg=False):
        self.info = cap() if eeg else helmet()
        self.from_mni = np.linalg.inv(to_mni)
        self.from_mni[:3, 3] /= 1000
        # MNE ships only the inner skull, so EEG's scalp and skull are larger copies of it. The brain's is a little
        # larger too, since a few flat triangles cut its corners.
        kinds = mne.io.constants.FIFF
        layers = [self._layer(kinds.FIFFV_BEM_SURF_ID_BRAIN, size=1.03, conductivity=0.3)]
        if eeg:
            skull = self._layer(kinds.FIFFV_BEM_SURF_ID_SKULL, size=1.11, conductivity=0.006)
            scalp = self._layer(kinds.FIFFV_BEM_SURF_ID_HEAD, size=1.19, conductivity=0.3)
            layers = [scalp, skull, *layers]
        self.bem = mne.make_bem_solution(layers)
        # The head sits among the sensors as fsaverage's does, wherever its MRI has its origin.
        shift = mne.transforms.translation(*self.from_mni[:3, 3])
        self.trans = mne.transforms.Transform("head", "mri", shift @ HEAD_TO_MNI["trans"])

    def _layer(self, kind, size, conductivity):
        (skull,) = mne.read_bem_surfaces(MNE_FILES / "fsaverage-inner_skull-bem.fif")
        layer = mne.bem._ico_downsample(skull, 2)
        layer.update(id=kind, sigma=conductivity, rr=mne.transforms.apply_trans(self.from_mni, size * layer["rr"]))
        return mne.surface.complete_surface_info(layer)

    def forward(self, sources):
        return mne.make_forward_solution(self.info, self.trans, sources, self.bem)

    def field(self, mni):
        """The field of a dipole at the vertex of the cortex that is nearest to a point. It points upwards."""
        white = mesh("white", "lh" if mni[0] < 0 else "rh")[0]
        in_mri = mne.transforms.apply_trans(self.from_mni, white[KDTree(white).query(mni)[1]] / 1000)
        dipole = mne.setup_volume_source_space(pos={"rr": in_mri[None], "nn": np.array([[0.0, 0, 1]])})
        return self.forward(dipole)["sol"]["data"][:, 2]


def write_anatomy(folder):
    """FreeSurfer's subjects fsaverage and own, with source spaces, forward models and the field of a dipole.

    The surfaces have 1026 sources a side, about 10 mm apart, and the volumes a grid of 15 mm.
    """
    with mne.use_log_level("error"):
        for name, to_mni in (("fsaverage", np.eye(4)), ("own", OWN_TO_MNI)):
            write_subject(folder, name, to_mni, renumbered=name == "own")
            head = Head(to_mni)
            cortex = mne.setup_source_space(name, "oct5", subjects_dir=folder, add_dist=False)
            grid = mne.setup_volume_source_space(name, 15.0, bem=head.bem, subjects_dir=folder, add_interpolator=False)
            for sources in (cortex, grid):
                sources.save(folder / f"{name}-{sources.kind}-src.fif")
                head.forward(sources).save(folder / f"{name}-{sources.kind}-fwd.fif")
            np.save(folder / f"{name}-field.npy", head.field(LEFT_STG))


def listening(info, field, forward, noise=1.0):
    """A recording in which a dipole answers 0.3 s after each word, as strongly as the word's size.

    Each sensor has noise of its own, whose SD is ``noise`` times the dipole's largest field.
    """
    table = words(100)
    table["response"] = np.where(table["size"].abs() > 0.7, "strong", "faint")
    times = np.arange(round((table["onset"].max() + 4) * 100)) / 100
    course = np.exp(-0.5 * ((times[:, None] - table["onset"].to_numpy() - 2.3) / 0.04) ** 2) @ table["size"]
    data = np.outer(field, course)
    data += noise * np.abs(field).max() * np.random.default_rng(0).normal(size=data.shape)
    raw = mne.io.RawArray(2e-8 * data, info, verbose="error")
    return lingstim.Recording(raw, subject="01", words=table, start=2, forward=forward)
