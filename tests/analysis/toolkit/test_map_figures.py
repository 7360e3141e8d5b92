"""The figures of tested maps, read back through the numbers that they record."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lingstim.analysis import Results, add_maps
from lingstim.analysis.base import THESE_STIMULI
from lingstim.analysis.numerics.clusters import Neighbours
from lingstim.analysis.numerics.map_tests import ClusterRule, over_subjects
from lingstim.analysis.numerics.standard_errors import standard_error, within_subject_error
from lingstim.analysis.spaces.space import sensor_space
from lingstim.analysis.toolkit.axes import Axis
from lingstim.analysis.toolkit.tested_maps import TestedMap
from lingstim.core.report.figure_files import numbers

TIMES = np.arange(-10, 80) / 100
SPACE = sensor_space(mne.create_info(["Fz", "Cz", "Pz", "Oz"], 100, "eeg").set_montage("biosemi32"))


def drawn(values, axes=None, space=SPACE, term="size", results=None, **options):
    """The results of a cluster test of values (subjects, channels, frequencies, times)."""
    axes = axes or (Axis.frequencies(), Axis.times(TIMES))
    rule = ClusterRule(Neighbours(space.adjacency, True, True), len(values))
    clusters = over_subjects(values, rule, 200, 0)
    tested = TestedMap(term, "", values, axes, space, "both", clusters, None, 0, THESE_STIMULI, "")
    results = results or Results([])
    add_maps(results, space, [tested], "Difference ({signal})", **options)
    return results


def table(results, name="size"):
    return numbers(results.figures[name][1]())


def noise(seed=0, shape=(10, 4, 1, TIMES.size)):
    return 1e-6 * np.random.default_rng(seed).normal(size=shape)


def test_within_subject_errors_are_those_of_a_repeated_measures_anova():
    """Pooled over the conditions, they equal Loftus and Masson's √(MS of subject × condition / n)."""
    from statsmodels.formula.api import ols

    random = np.random.default_rng(0)
    values = random.normal(size=(9, 3)) + 50 * random.normal(size=(9, 1))
    long = pd.DataFrame(values).stack().rename_axis(["subject", "condition"]).reset_index(name="value")
    mean_square = ols("value ~ C(subject) + C(condition)", long).fit().mse_resid
    assert np.mean(within_subject_error(values) ** 2) == pytest.approx(mean_square / 9)


def test_fields_in_tesla_keep_their_standard_error_in_single_precision():
    values = np.array([1e-24, 2e-24, 3e-24], dtype=np.float32)
    assert standard_error(values) == pytest.approx(1e-24 / np.sqrt(3), rel=1e-5, abs=0)


def test_conditions_and_their_difference_have_their_own_errors():
    first = noise(1) + 20e-6 * np.arange(10)[:, None, None, None]
    difference = noise(2)
    difference[:, 2, 0, 40:61] += 4e-6
    second = first + difference
    rows = table(drawn(difference, conditions={"related": first, "unrelated": second}))

    effect = rows.query("panel == 'cluster 1: effect' and series == 'Pz'")
    np.testing.assert_allclose(effect["value"], 1e6 * difference[:, 2, 0].mean(axis=0))
    np.testing.assert_allclose(effect["high"] - effect["value"], 1e6 * stats.sem(difference[:, 2, 0]))
    for name, values in {"related": first, "unrelated": second}.items():
        line = rows[(rows["panel"] == "cluster 1: conditions") & (rows["series"] == name)]
        assert set(line["unit"]) == {"Difference (µV)"}
        np.testing.assert_allclose(line["value"], 1e6 * values[:, 2, 0].mean(axis=0))
        np.testing.assert_allclose(line["value"] - line["low"], 1e6 * stats.sem(difference[:, 2, 0]) / np.sqrt(2))


@pytest.mark.parametrize("seed", range(4))
def test_the_figure_and_the_table_name_the_same_channel_and_window(seed):
    """With no effect too, where the largest t often lies outside the table's first cluster."""
    values = noise(seed)
    values[:, seed, 0, 20:35] += 2e-6 * (seed % 2)
    results = drawn(values)
    first = results.tests[0]
    figure = results.figures["size"][1]()
    rows = numbers(figure)
    assert set(rows.query("panel == 'cluster 1: effect'")["channel"].dropna()) == {first["peak_channel"]}
    assert f"Peak at {first['peak_channel']}" in figure.subfigs[1].get_suptitle()

    in_window = (first["tmin"] <= TIMES) & (first["tmax"] >= TIMES)
    head = rows.query("panel == 'cluster 1: topography'")
    np.testing.assert_allclose(head["value"], 1e6 * values[:, :, 0, in_window].mean(axis=(0, 2)))
    marked = ", ".join(head.loc[head["significant"].astype(bool), "channel"])
    assert marked == (first["channels"] if seed % 2 else "")


def test_every_significant_cluster_has_a_topography_with_its_window_and_p():
    values = 0.1 * noise()
    for number in range(6):
        values[:, number % 4, 0, 14 * number : 14 * number + 8] += (-1) ** number * 1e-6
    results = drawn(values)
    significant = [row for row in results.tests if row["p_corrected"] < 0.05]
    assert len(significant) == 6
    assert list(results.figures) == ["size", "size.more-1"]

    figures = [draw() for _, draw in results.figures.values()]
    rows = pd.concat(map(numbers, figures))
    titles = [row.get_suptitle() for row in figures[0].subfigs[1:]]
    titles += [ax.get_title() for ax in figures[1].axes if ax.get_title()]
    for number, (row, title) in enumerate(zip(significant, titles, strict=True), 1):
        head = rows[rows["panel"] == f"cluster {number}: topography"].set_index("channel")["value"]
        assert head.abs().idxmax() == row["peak_channel"]
        assert f"{1000 * row['tmin']:.0f} to {1000 * row['tmax']:.0f} ms".replace("-", "−") in title
        assert f"corrected p = {row['p_corrected']:.2g}" in title


def test_a_map_over_frequency_and_time_outlines_its_cluster_and_marks_the_landmarks():
    frequencies = np.array([4.0, 8, 16, 32])
    values = 0.01 * noise(shape=(10, 4, 4, len(TIMES)))
    values[:, 1, 1:3, 30:50] += 1e-6
    axes = Axis.frequencies(frequencies), Axis.times(TIMES, {"target_onset": 0.25, "too_late": 3.0})
    results = drawn(values, axes)
    rows = table(results)
    outlined = rows.query("panel == 'cluster 1: map' and significant == True and value > 0.5")
    assert (len(outlined), set(outlined["frequency"]), set(outlined["channel"])) == (40, {8, 16}, {"Cz"})
    landmarks = rows[rows["series"].fillna("").str.startswith("landmark")]
    assert landmarks[["series", "time"]].drop_duplicates().to_numpy().tolist() == [["landmark target_onset", 0.25]]
    assert "target_onset (250 ms)" in results.figures["size"][0]


def test_each_cluster_is_drawn_in_the_unit_of_its_own_sensors():
    with pytest.warns(Warning, match="no positions"):
        space = sensor_space(mne.create_info(["E1", "E2", "M1", "M2"], 100, ["eeg", "eeg", "mag", "mag"]))
    values = 0.01 * noise()
    values[:, 0, 0, 10:30] += 3e-6
    values[:, 3, 0, 50:60] += 2e-6
    values[:, 2:] *= 1e-8
    rows = table(drawn(values, space=space))
    peaks = rows.query("series in ['E1', 'M2']").groupby(["series", "unit"])["value"].max().round()
    assert peaks.to_dict() == {("E1", "Difference (µV)"): 3, ("M2", "Difference (fT)"): 20}
    assert rows.query("panel == 'cluster 2: topography'")["channel"].tolist() == ["M1", "M2"]


def test_conditions_of_power_share_a_colour_scale_around_no_change():
    names = mne.channels.make_standard_montage("biosemi16").ch_names
    space = sensor_space(mne.create_info(names, 100, "eeg").set_montage("biosemi16"))
    first = 1.1 + 1e4 * noise(1, (10, 16, 1, 90))
    second = 1.1 + 1e4 * noise(2, (10, 16, 1, 90))
    second[:, names.index("C3")] = 0.5
    conditions = {"noun": first, "verb": second}
    results = drawn(second - first, space=space, conditions=conditions, condition_unit="Power / baseline")
    figure = results.figures["size.conditions"][1]()
    at_c3 = numbers(figure).query("channel == 'C3'").set_index("panel")["value"]
    assert at_c3[["cluster 1: noun", "cluster 1: verb"]].tolist() == pytest.approx([0.1, -0.5], abs=0.002)
    assert [image.get_clim() for ax in figure.axes for image in ax.images][:2] == [(-0.5, 0.5)] * 2


def test_a_map_without_a_cluster_shows_its_largest_t():
    values = noise(shape=(5, 4, 1, 1))
    results = drawn(np.concatenate([values, -0.9 * values]), (Axis.frequencies(), Axis.times()))
    assert "no cluster was formed" in results.figures["size"][0]
    assert len(table(results).query("panel == 'largest t: values' and series == 'each value'")) == 10


def test_titles_that_give_one_file_name_keep_their_figures():
    results = drawn(noise(), term="pos (PRP$)")
    drawn(noise(), term="pos (PRP)", results=results)
    assert list(results.figures) == ["pos_PRP", "pos_PRP_2"]
