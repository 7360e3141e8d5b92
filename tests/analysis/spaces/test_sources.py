"""Sources in a sphere, with a volume grid and a small atlas. test_real_anatomy.py has a real head."""

import mne
import nibabel
import numpy as np
import pytest

import lingstim
from lingstim import InputError
from lingstim.analysis.spaces.anatomy import Points, morph, points_of, source_space
from lingstim.analysis.spaces.beamformer import Beamformer
from lingstim.analysis.study_file.sources import Sources
from tests.analysis.builders import TRF, analyze, evokeds, neuromag_info, recording, result, save, words

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
DIPOLE, STEP = np.array([-40, 0, 60]), 20


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Neuromag's sensors, a forward model's file, and the dipole's field."""
    with mne.use_log_level("error"):
        info = neuromag_info()
        info = mne.io.RawArray(np.zeros((306, 100)), info).pick(range(0, 306, 2)).resample(100).info
        info["dev_head_t"] = mne.transforms.Transform("meg", "head", mne.transforms.translation(0, 0, 0.04))
        sphere = mne.make_sphere_model((0, 0, 0.04), None)
        grid = mne.setup_volume_source_space(pos=STEP, sphere=(0, 0, 0.04, 0.07), exclude=15)
        forward = mne.make_forward_solution(info, None, grid, sphere)
        file = tmp_path_factory.mktemp("model") / "sphere-fwd.fif"
        forward.save(file)
        dipole = mne.Dipole([0], [(DIPOLE + np.array([2, -1, 1])) / 1000], [1], [[0, 1, 0]], [100])
        return info, file, mne.make_forward_dipole(dipole, sphere, info)[0]["sol"]["data"][:, 0]


@pytest.fixture
def study(tmp_path, model):
    info, file, field = model
    table, random = words(), np.random.default_rng(0)
    times = np.arange(6800) / 100
    bumps = np.exp(-0.5 * ((times[:, None] - table["onset"].to_numpy() - 2.3) / 0.04) ** 2)
    course = bumps @ table["size"] + bumps.sum(axis=1) * np.cos(
        2 * np.pi * 20 * (times - 2.3 - table["onset"].to_numpy()[bumps.argmax(axis=1)])
    )
    kinds = np.array(info.get_channel_types())
    noise = np.array([np.abs(field[kinds == kind]).max() for kind in kinds])[:, None] * random.normal(
        size=(len(field), len(times))
    )
    save(tmp_path, "words.tsv", table)
    save(tmp_path, "s_eeg.fif", mne.io.RawArray(2e-8 * (np.outer(field, course) + 0.7 * noise), info, verbose=False))
    return recording(f"start = 2\nforward = '{file}'")


def distance(path, model):
    positions = points_of(mne.read_forward_solution(model[1], verbose=False), None).positions
    return np.linalg.norm(positions[np.abs(mne.read_source_estimate(path).data).max(axis=1).argmax()] - DIPOLE)


def test_a_dipole_is_found_within_one_step_by_a_trf_and_by_the_hilbert_beamformer(tmp_path, study, model):
    itpc = (
        "[[analysis]]\nname = 'b'\nadapter = 'contrast'\nmeasure = 'itpc'\nband = [15, 25]\ntmin = -0.1\ntmax = 0.4\n"
    )
    tests = analyze(tmp_path, study + TRF + itpc)
    assert distance(tmp_path / "out/a/sub-01_kernels_size-vl.stc", model) <= STEP
    assert distance(tmp_path / "out/b/sub-01_means_all-vl.stc", model) <= STEP
    assert tests["a"].query("term == 'size'")["p_corrected"].min() < 0.05


def test_a_dipole_is_found_within_one_step_by_an_encoding_model(tmp_path, study, model):
    keys = "spaces = { size = 'size' }\ntmin = 0\ntmax = 0.3\nstep = 0.05\nfolds = 3\ninner_folds = 2\n"
    keys += "test_blocks = false\n"
    analyze(tmp_path, f"{study}[[analysis]]\nname = 'a'\nadapter = 'encoding'\n{keys}")
    assert distance(tmp_path / "out/a/sub-01_scores_size-vl.stc", model) <= STEP


@pytest.mark.parametrize(
    "regions",
    [
        "coordinates = { near = [-40, 0, 60], far = [40, 20, 40] }\nradius = 25",
        "atlas = 'atlas.nii'\nlabels = { near = 3, far = 5 }",
    ],
)
def test_regions_come_from_coordinates_or_an_atlas(tmp_path, study, regions):
    labels = np.zeros((20, 20, 20), dtype=np.int16)
    labels[4:8], labels[14:] = 3, 5
    nibabel.save(
        nibabel.Nifti1Image(labels, mne.transforms.translation(-100, -100, -50) @ np.diag([10, 10, 10, 1])),
        tmp_path / "atlas.nii",
    )
    analyze(tmp_path, f"[sources]\n{regions}\ncombine = true\n{study}{TRF}")
    scores = result(tmp_path, "a/scores.tsv").query("model == 'full'").set_index("channel")["r"]
    assert scores["near"] > 0.7 > 0.3 > scores["far"]
    assert evokeds(tmp_path / "out/a/sub-01_kernels-ave.fif")["size"].ch_names == ["near", "far"]


def test_an_amplitude_is_the_mean_over_the_sources_of_a_region(tmp_path, study):
    sources = "[sources]\ncoordinates = { near = [-40, 0, 60], far = [40, 20, 40] }\nradius = 25\n"
    power = "measure = 'power'\nband = [15, 25]\ntmin = -0.1\ntmax = 0.4\nwindows = [[0.26, 0.34]]\n"
    regions = "regions = { left = 'near', right = 'far', both = ['near', 'far'] }"
    tests = analyze(tmp_path, f"{sources}{study}[[analysis]]\nname = 'a'\nadapter = 'contrast'\n{power}{regions}")
    n_sources = tests["a"].set_index("region")["channels"].str.count(",") + 1
    decibels = result(tmp_path, "a/amplitudes.tsv").set_index("region")["amplitude"]
    assert decibels["left"] > max(0, 2 * decibels["right"])
    sides = ["left", "right"]
    assert decibels["both"] == pytest.approx(np.average(decibels[sides], weights=n_sources[sides]), rel=1e-4)


@pytest.mark.parametrize("norm", ["unit-noise-gain", "none"])
def test_the_filter_is_mnes(model, norm):
    with mne.use_log_level("error"):
        info = mne.pick_info(model[0], mne.pick_types(model[0], meg="mag"))
        forward, noise = mne.read_forward_solution(model[1]), np.random.default_rng(0).normal(size=(info["nchan"], 300))
        covariance = np.cov(noise) * 1e-26
        data = mne.Covariance(covariance, info.ch_names, [], [], 300)
        peer = mne.beamformer.make_lcmv(
            info, forward, data, 0.05, pick_ori="max-power", weight_norm="unit-noise-gain", reduce_rank=True
        )
        wanted = peer["weights"] @ peer["whitener"]
        found = Beamformer(str(model[1]), np.arange(forward["nsource"])[:, None], Sources(weight_norm=norm)).weights(
            info, covariance
        )
    cosines = (
        (found * wanted).sum(axis=1) / np.linalg.norm(found.astype(float), axis=1) / np.linalg.norm(wanted, axis=1)
    )
    np.testing.assert_allclose(np.abs(cosines), 1, atol=1e-3)


def test_a_forward_model_for_other_channels_is_refused(tmp_path, study):
    raw = mne.io.read_raw(tmp_path / "s_eeg.fif", preload=True, verbose=False)
    save(tmp_path, "s_eeg.fif", raw.rename_channels({raw.ch_names[0]: "MEG 9999"}))
    with pytest.raises(InputError, match="is for other channels: it lacks MEG 9999"):
        analyze(tmp_path, study + TRF)


def test_surfaces_are_morphed_by_their_spheres_and_cut_by_a_parcellation(tmp_path):
    corners = np.vstack([np.eye(3), -np.eye(3)])
    faces = np.array([[a, b, c] for a in (0, 3) for b in (1, 4) for c in (2, 5)])
    points = {}
    for subject, order in (("template", np.arange(6)), ("own", np.array([2, 0, 1, 5, 3, 4]))):
        for folder in ("surf", "label", "mri/transforms"):
            (tmp_path / subject / folder).mkdir(parents=True)
        nibabel.save(nibabel.MGHImage(np.zeros((4, 4, 4), np.uint8), np.eye(4)), tmp_path / subject / "mri/orig.mgz")
        (tmp_path / subject / "mri/transforms/talairach.xfm").write_text(
            "MNI Transform File\nLinear_Transform =\n1 0 0 0\n0 1 0 0\n0 0 1 0;\n"
        )
        for side in ("lh", "rh"):
            for name in ("white", "sphere.reg"):
                mne.write_surface(
                    tmp_path / subject / f"surf/{side}.{name}",
                    50 * corners[order],
                    np.argsort(order)[faces],
                    verbose=False,
                )
            table = np.array([[255, 0, 0, 0], [0, 255, 0, 0]])
            nibabel.freesurfer.write_annot(
                tmp_path / subject / f"label/{side}.two.annot", np.array([0, 0, 1, 1, 1, 1]), table, ["front", "back"]
            )
        with mne.use_log_level("error"):
            points[subject] = points_of(
                mne.setup_source_space(subject, "all", subjects_dir=tmp_path, add_dist=False), str(tmp_path)
            )
    assert morph(points["own"], points["template"], True).tolist() == [1, 2, 0, 4, 5, 3, 7, 8, 6, 10, 11, 9]
    with mne.use_log_level("error"):
        space, members = source_space(
            points["template"], Sources(subjects_dir=str(tmp_path), parcellation="two", regions="front-rh"), 100
        )
    assert (space.names, members) == (["rh0", "rh1"], [[6], [7]])


def test_different_grids_need_an_anatomy():
    first, second = (Points(None, [np.arange(n)], False, np.zeros((n, 3)), np.zeros((n, 3)), None) for n in (4, 5))
    with pytest.raises(InputError, match="subjects_dir"):
        morph(first, second, False)


def test_a_forward_model_in_memory_gives_the_tests_of_its_file(tmp_path, study, model):
    expected = analyze(tmp_path, study + TRF)["a"]
    forward = mne.read_forward_solution(model[1], verbose=False)
    given = lingstim.Recording(
        tmp_path / "s_eeg.fif", subject="01", words=tmp_path / "words.tsv", start=2, forward=forward
    )
    result = lingstim.analyze(given, "trf", features=["word_onset", "size"], tmin=-0.1, tmax=0.5, alpha=1, cache=True)
    assert result.tests.equals(expected)
    assert tmp_path / "again/trf/sub-01_kernels_size-vl.stc" in result.write(tmp_path / "again")
