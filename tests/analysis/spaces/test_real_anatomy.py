"""From a forward model of fsaverage's head to results: a dipole in the left superior temporal gyrus."""

import shutil

import mne
import nibabel
import numpy as np
import pytest
from nilearn import datasets

import lingstim
from lingstim import InputError, LingstimWarning
from lingstim.analysis.spaces.anatomy import points_of, read_forward, source_space
from lingstim.analysis.spaces.beamformer import Beamformer
from lingstim.analysis.study_file.sources import Sources
from lingstim.core.report.figure_files import numbers
from tests.analysis.spaces.fsaverage import LEFT_STG, Head, helmet, listening, mesh
from tests.analysis.spaces.pictures import darkest_red

MNI = ["mni_x", "mni_y", "mni_z"]
TRF = {"adapter": "trf", "features": ["size"], "tmin": 0.2, "tmax": 0.4, "alpha": 1}


def points(anatomy, name, kind, with_folder=True):
    with mne.use_log_level("error"):
        return points_of(read_forward(anatomy / f"{name}-{kind}-fwd.fif"), str(anatomy) if with_folder else None)


def trf(anatomy, name, kind, **sources):
    recording = listening(helmet(), np.load(anatomy / f"{name}-field.npy"), anatomy / f"{name}-{kind}-fwd.fif")
    return lingstim.analyze(recording, **TRF, sources=sources)


def score_map(result):
    """The figure of the scores, and the numbers of its brain."""
    figure = result.figures["scores"]
    return figure, numbers(figure).dropna(subset=MNI).reset_index()


@pytest.mark.parametrize(("kind", "view", "step"), [("surface", "left lateral", 10), ("volume", "l", 15)])
def test_a_dipole_in_a_subjects_own_head_is_found_and_drawn_on_the_template(anatomy, kind, view, step):
    template = str(anatomy / f"fsaverage-{kind}-src.fif")
    result = trf(anatomy, "own", kind, subjects_dir=str(anatomy), template=template)
    figure, drawn = score_map(result)
    peak = drawn.loc[drawn["value"].idxmax()]
    assert np.linalg.norm(peak[MNI].to_numpy(float) - LEFT_STG) < step
    best = result.tests.iloc[0]
    assert best["p_corrected"] < 0.05
    assert np.linalg.norm(drawn.set_index("channel").loc[best["peak_channel"], MNI] - LEFT_STG) < step

    found_view, across, upwards = darkest_red(figure)
    assert found_view == view
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()  # The colour bar's label is whole.
    # The temporal lobe is halfway along the brain. On the inflated cortex it is lower than in the glass brain.
    assert 0.35 < across < 0.6
    assert 0.25 < upwards < 0.55


def test_eeg_on_fsaverage_needs_no_freesurfer_folder(anatomy):
    with mne.use_log_level("error"):
        head = Head(np.eye(4), eeg=True)
        forward = head.forward(mne.read_source_spaces(anatomy / "fsaverage-volume-src.fif"))
        recording = listening(head.info, head.field(LEFT_STG), forward)
    figure, drawn = score_map(lingstim.analyze(recording, **TRF))
    assert np.linalg.norm(drawn.loc[drawn["value"].idxmax(), MNI].to_numpy(float) - LEFT_STG) < 15
    assert darkest_red(figure)[0] == "l"


@pytest.mark.parametrize("orientation", ["max-power", "normal"])
def test_the_filter_on_the_cortex_is_mnes_with_its_sign(anatomy, orientation):
    file = anatomy / "own-surface-fwd.fif"
    info = helmet()
    covariance = 1e-26 * np.cov(np.random.default_rng(0).normal(size=(info["nchan"], 300)))
    with mne.use_log_level("error"):
        forward = mne.convert_forward_solution(read_forward(file), surf_ori=True, force_fixed=orientation == "normal")
        picked = None if orientation == "normal" else orientation
        data = mne.Covariance(covariance, info.ch_names, [], [], 300)
        peer = mne.beamformer.make_lcmv(info, forward, data, 0.05, pick_ori=picked, weight_norm="unit-noise-gain")
        each_source = np.arange(forward["nsource"])[:, None]
        found = Beamformer(str(file), each_source, Sources(orientation=orientation)).weights(info, covariance)
    wanted = peer["weights"] @ peer["whitener"]
    found = found.astype(float)
    cosines = (found * wanted).sum(axis=1) / np.linalg.norm(found, axis=1) / np.linalg.norm(wanted, axis=1)
    np.testing.assert_allclose(cosines, 1, atol=1e-3)


def test_an_atlas_on_the_mni_template_finds_the_dipoles_side(tmp_path, anatomy):
    grey_matter = datasets.load_mni152_gm_mask(resolution=2)
    voxels = np.indices(grey_matter.shape).transpose(1, 2, 3, 0)
    x, y, z = nibabel.affines.apply_affine(grey_matter.affine, voxels).transpose(3, 0, 1, 2)
    is_temporal = (grey_matter.get_fdata() > 0) & (np.abs(x) > 40) & (np.abs(y + 20) < 25) & (np.abs(z) < 18)
    codes = (is_temporal * np.where(x < 0, 1, 2)).astype(np.int16)
    # As in FSL's atlases, the first axis runs from right to left.
    atlas = nibabel.Nifti1Image(codes, grey_matter.affine).as_reoriented([[0, -1], [1, 1], [2, 1]])
    nibabel.save(atlas, tmp_path / "atlas.nii")

    regions = {"atlas": str(tmp_path / "atlas.nii"), "labels": {"left": 1, "right": 2}, "combine": True}
    figure, drawn = score_map(trf(anatomy, "own", "volume", subjects_dir=str(anatomy), **regions))
    drawn = drawn.set_index("channel")
    assert drawn.loc["left", "value"] > 0.7 > 0.3 > drawn.loc["right", "value"]
    assert drawn.loc["left", "mni_x"] < -40 < 40 < drawn.loc["right", "mni_x"]
    assert darkest_red(figure)[0] == "l"


def test_surface_positions_are_mnes_and_fsaverages(anatomy):
    own = points(anatomy, "own", "surface")
    peer = mne.vertex_to_mni(own.vertices, [0, 1], "own", anatomy, verbose="error")
    np.testing.assert_allclose(own.positions, np.concatenate(peer), atol=0.01)
    np.testing.assert_allclose(
        own.positions[: len(own.vertices[0])], mesh("white", "lh")[0][own.vertices[0]], atol=0.01
    )


@pytest.mark.parametrize("kind", ["surface", "volume"])
@pytest.mark.parametrize("with_folder", [True, False])
def test_neighbours_are_mnes(anatomy, kind, with_folder):
    sources = read_forward(anatomy / f"own-{kind}-fwd.fif")["src"]
    peer = mne.spatial_src_adjacency(sources, verbose="error").toarray() > 0
    np.fill_diagonal(peer, False)
    space, _ = source_space(points(anatomy, "own", kind, with_folder), Sources(), 100)
    np.testing.assert_array_equal(space.adjacency.toarray() > 0, peer)


def test_a_volume_of_several_structures_is_saved_as_one_volume(tmp_path, anatomy):
    whole = mne.read_source_spaces(anatomy / "fsaverage-volume-src.fif", verbose="error")
    parts = whole + whole.copy()
    is_right = whole[0]["rr"][whole[0]["vertno"], 0] > 0
    for index, keep in enumerate([is_right, ~is_right]):
        parts[index] = parts[index] | {"vertno": whole[0]["vertno"][keep]}
    settings = Sources(coordinates={"left": (-45, -15, 0), "right": (45, -15, 0)}, radius=5)
    split = points_of(parts, None)
    space, members = source_space(split, settings, 100)
    x = split.positions[np.concatenate(members), 0]
    assert x[space.regions["left"] + space.regions["right"]] == pytest.approx([-45, 45])

    (file,) = space.evoked_files("mean", {"x": x[:, None]}, np.zeros(1)).values()
    (tmp_path / "x-vl.stc").write_bytes(file.saved(file.name)["mean_x-vl.stc"])
    saved = mne.read_source_estimate(tmp_path / "x-vl.stc")
    np.testing.assert_allclose(saved.data[:, 0], 1000 * whole[0]["rr"][saved.vertices[0], 0], atol=0.01)


def test_a_template_in_head_coordinates_is_refused(tmp_path, anatomy):
    read_forward(anatomy / "fsaverage-volume-fwd.fif")["src"].save(tmp_path / "head-src.fif")
    with pytest.raises(InputError, match="in a head's coordinates"):
        trf(anatomy, "own", "volume", subjects_dir=str(anatomy), template=str(tmp_path / "head-src.fif"))


def test_a_failed_registration_is_reported(tmp_path, anatomy):
    shutil.copytree(anatomy / "own", tmp_path / "own")
    shifted = "MNI Transform File\nLinear_Transform =\n1 0 0 0\n0 1 0 60\n0 0 1 0;\n"
    (tmp_path / "own/mri/transforms/talairach.xfm").write_text(shifted)
    with pytest.raises(LingstimWarning, match=r"talairach\.xfm of 'own'"):
        trf(anatomy, "own", "volume", subjects_dir=str(tmp_path))


def test_a_model_of_part_of_the_brain_is_reported(tmp_path, anatomy):
    shutil.copy(anatomy / "fsaverage-field.npy", tmp_path)
    with mne.use_log_level("error"):
        sphere = (0.04, -0.02, 0.01, 0.03)
        right = mne.setup_volume_source_space(
            "fsaverage", 15.0, sphere=sphere, subjects_dir=anatomy, add_interpolator=False
        )
        Head(np.eye(4)).forward(right).save(tmp_path / "fsaverage-volume-fwd.fif")
    template = str(anatomy / "fsaverage-volume-src.fif")
    with pytest.raises(LingstimWarning, match="has no source near"):
        trf(tmp_path, "fsaverage", "volume", subjects_dir=str(anatomy), template=template)
