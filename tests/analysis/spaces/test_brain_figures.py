"""Values that are put at known places of the brain appear there, and nothing else is drawn on a template."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import sparse

from lingstim.analysis.spaces.anatomy import source_space
from lingstim.analysis.spaces.locations import Locations, fit_standard_head
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.study_file.sources import Sources
from lingstim.analysis.toolkit import topographies
from lingstim.analysis.toolkit.brains.surface import on_template
from lingstim.core.report.figure_files import numbers
from lingstim.core.report.figures import panels
from tests.analysis.spaces.fsaverage import LEFT_STG, mesh
from tests.analysis.spaces.pictures import red_spots, views
from tests.analysis.spaces.test_real_anatomy import points


def space_of(anatomy, name, kind, with_folder=True, **keys):
    settings = Sources(subjects_dir=str(anatomy) if with_folder else None, **keys)
    with mne.use_log_level("error"):
        return source_space(points(anatomy, name, kind, with_folder), settings, 100)[0]


def drawn(space, values, marked=None):
    figure, (ax,) = panels(1)
    topographies.topography(ax, space, np.asarray(values, dtype=float), "t", marked=marked)
    return figure


def small_print(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts).replace("\n", " ")


def contacts(mni):
    info = mne.create_info([f"A{number}" for number in range(len(mni))], 100, "seeg")
    locations = Locations(np.array(mni, dtype=float), [[index] for index in range(len(mni))])
    return Space(info, sparse.csr_array((len(mni), len(mni))), locations=locations)


@pytest.mark.parametrize(("name", "with_folder"), [("own", True), ("fsaverage", False)])
def test_each_vertex_of_the_template_shows_a_source_that_is_near_it(anatomy, name, with_folder):
    locations = space_of(anatomy, name, "surface", with_folder).locations
    numbered = np.arange(len(locations.mni), dtype=float)
    for hemisphere, side in enumerate(["left", "right"]):
        shown = on_template(locations.mni, locations.cortex, numbered, side).astype(int)
        assert set(shown) == set(np.flatnonzero(locations.cortex.hemispheres == hemisphere))
        distances = np.linalg.norm(locations.mni[shown] - mesh("white", f"{side[0]}h")[0], axis=1)
        assert np.median(distances) < 5
        assert distances.max() < 15


def test_a_source_on_the_medial_wall_is_drawn_in_its_own_hemisphere_alone(anatomy):
    space = space_of(anatomy, "own", "surface")
    distances = np.linalg.norm(space.positions - [2, 45, 20], axis=1)
    is_chosen = np.char.startswith(space.names, "rh") & (distances < 12)
    spots = red_spots(drawn(space, is_chosen, marked=is_chosen))
    assert topographies.name_of_marks(space) == "outlines"
    assert list(spots) == ["right medial"]
    assert spots["right medial"][1] < 0.25  # Seen from the middle, the right hemisphere faces left.


def test_a_region_of_a_parcellation_is_painted_whole_and_nothing_else(anatomy):
    space = space_of(anatomy, "own", "surface", parcellation="lobes", regions="frontal-lh", combine=True)
    locations = space.locations
    at_points = locations.at_points(np.array([3.0]))
    assert np.isnan(on_template(locations.mni, locations.cortex, at_points, "right")).all()
    painted = on_template(locations.mni, locations.cortex, at_points, "left")
    y = mesh("white", "lh")[0][:, 1]
    assert (painted[y > 15] == 3).all()
    assert np.isnan(painted[y < -5]).all()


def test_a_contact_is_at_its_coordinates_in_each_view_of_the_glass_brain():
    figure = drawn(contacts([[-40, 30, 20], [50, -60, 0]]), [1, 0])
    spots = red_spots(figure)
    insets = {inset.get_label(): inset for inset in figure.axes[0].child_axes}
    in_mm = {name: insets[name].transLimits.inverted().transform(spot[1:]) for name, spot in spots.items()}
    assert set(in_mm) == {"l", "y", "z"}
    np.testing.assert_allclose([in_mm["l"], in_mm["y"], in_mm["z"]], [[30, 20], [-40, 20], [-40, 30]], atol=2)
    # The left hemisphere faces left, and is on the left.
    assert all(across < 0.4 for _, across, _ in spots.values())
    assert numbers(figure).loc[0, ["channel", "value", "mni_x", "mni_y", "mni_z"]].tolist() == ["A0", 1, -40, 30, 20]


def test_contacts_without_a_place_in_the_brain_are_counted():
    figure = drawn(contacts([LEFT_STG, [np.nan] * 3, [-110, 0, 0]]), [1, 2, 3])
    assert "Not shown: 2 of 3 contacts" in small_print(figure)


@pytest.mark.parametrize("kind", ["surface", "volume"])
def test_a_subjects_own_coordinates_are_not_drawn_on_the_template(anatomy, kind):
    space = space_of(anatomy, "own", kind, with_folder=False)
    figure = drawn(space, np.ones(len(space.names)))
    assert not views(figure)
    assert "only for known MNI coordinates" in small_print(figure)
    assert "mni_x" not in numbers(figure)


def test_a_surface_that_is_registered_to_another_template_goes_in_the_glass_brain(anatomy):
    space = space_of(anatomy, "own", "surface")
    cortex = space.locations.cortex
    turned = replace(cortex, on_spheres=cortex.on_spheres[:, [1, 2, 0]])
    space = replace(space, locations=replace(space.locations, cortex=turned))
    assert set(views(drawn(space, np.ones(len(space.names))))) == {"l", "r", "y", "z"}


def test_without_nilearn_the_figure_says_what_to_install(anatomy, monkeypatch):
    monkeypatch.setattr(topographies, "find_spec", lambda name: None)
    for space in (space_of(anatomy, "own", "volume"), contacts([LEFT_STG])):
        figure = drawn(space, np.ones(len(space.names)))
        assert not views(figure)
        assert "Install nilearn" in small_print(figure)


def test_coordinates_in_voxels_do_not_fit_the_standard_head():
    cortex = mesh("white", "lh")[0][::20]
    assert fit_standard_head(cortex)
    assert not fit_standard_head(cortex + 128)
