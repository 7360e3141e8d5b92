"""The figures and tables of van Schijndel et al., from their simulated study."""

import numpy as np
import pytest

from tests.analysis.builders import result


@pytest.fixture(scope="module")
def read(paper_results):
    return lambda name: result(paper_results("schijndel"), name)


def test_figure_2_has_the_pair_on_the_left_with_one_sensor_in_front(read):
    sensors = read("memory/pair.figure.tsv").set_index("channel")
    assert set(sensors.query("series == 'pair'").index) == {"F7", "P7"}
    assert sensors.loc[["F7", "P7"], "x"].max() < sensors.loc["Cz", "x"]
    assert sensors.loc["F7", "y"] > sensors.loc["Cz", "y"] > sensors.loc["P7", "y"]


def test_figure_3_peaks_in_alpha_and_fades_with_the_variance(read):
    drawn = read("memory/difference_map.figure.tsv")
    peak = drawn.loc[drawn["value"].idxmax()]
    assert 8 <= peak["frequency"] <= 12
    assert -0.4 <= peak["time"] <= 0.8
    assert drawn.query("frequency > 20")["value"].abs().max() < peak["value"] / 2
    assert drawn.sort_values("variance")["opacity"].is_monotonic_decreasing
    assert drawn["opacity"].min() < 0.8 < drawn["opacity"].max() == 1

    table = read("memory/difference_map.tsv")
    np.testing.assert_allclose(drawn[["frequency", "time"]], table[["frequency", "time"]])
    np.testing.assert_allclose(drawn["variance"], table["standard_error"] ** 2, rtol=1e-3)


@pytest.mark.parametrize("table", ["memory/exploring_tests.tsv", "memory/tests.tsv", "sets_of_six/tests.tsv"])
def test_tables_1_to_3_find_depth_and_not_the_control(read, table):
    tests = read(table).set_index("term")
    assert tests.loc["embedding_depth", "effect_raw"] > 0
    assert tests.loc["embedding_depth", ["p", "p_paper"]].max() < 0.01
    assert tests.loc["embedding_depth", "p_paper"] > 0
    assert tests.loc["unrelated", "p"] > 0.05


def test_the_figure_of_the_test_shows_the_numbers_of_its_table(read):
    drawn = read("memory/levels.figure.tsv").set_index("series")
    tested = read("memory/tests.tsv").iloc[0]
    assert np.diff(drawn.loc["mean", "value"]).item() == pytest.approx(tested["effect_raw"], abs=1e-4)
    assert drawn.loc["true labels", "value"] == pytest.approx(tested["statistic_raw"], rel=1e-3)
    is_beyond = drawn.loc["shifted labels", "value"] >= drawn.loc["true labels", "value"]
    assert 2 * (1 + is_beyond.sum()) / (1 + len(is_beyond)) == pytest.approx(tested["p"], rel=1e-3)
    assert len(drawn.loc["subject"]) == 8 * 2
