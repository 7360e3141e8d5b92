"""The simulated study gives Rimmele et al.'s figures."""

import pandas as pd
import pytest
from scipy import stats

# The rhythms that were planted.
RATES = {"1.8Hz": 1.8, "2.6Hz": 2.45}


@pytest.fixture
def table(paper_results):
    return lambda name: pd.read_csv(paper_results("rimmele") / "out" / f"{name}.tsv", sep="\t")


def inset(figure, panel, series):
    return figure[(figure["panel"] == panel) & (figure["series"] == series)]["value"].item()


def test_figure_4_has_the_means_with_scipys_errors(table):
    figure = table("answers/d_prime.figure").query("panel != 'subjects'").set_index(["panel", "series"])
    for level, d_prime in table("answers/behaviour").groupby("level")["d_prime"]:
        interval = stats.ttest_1samp(d_prime, 0).confidence_interval()
        assert figure.loc[("95% interval", level), ["low", "high"]].tolist() == pytest.approx(interval, rel=1e-4)
        assert figure.loc[("SEM", level), "high"] == pytest.approx(d_prime.mean() + stats.sem(d_prime), rel=1e-4)
    assert figure.loc[("comparisons", "2.6Hz - 1.8Hz"), "value"] < 0.05


@pytest.mark.parametrize("level", RATES)
def test_figure_5_has_the_rhythm_in_correct_answers_only(table, level):
    figure = table("chunks/classes_temporal.figure")
    periods = table("chunks/periods").query("level == @level and channel in ['T7', 'FC5', 'CP5']")
    at_the_rate = {}
    for name in ("hit", "correct_rejection", "miss", "false_alarm"):
        panel = f"{name.replace('_', ' ')}, {level}"
        frequency = periods.loc[periods["class"] == name, "frequency"]
        bars = figure[(figure["panel"] == panel) & (figure["series"] == "histogram")]
        assert inset(figure, panel, "n") == len(frequency)
        assert inset(figure, panel, "trials") >= 3
        assert inset(figure, panel, "P") == pytest.approx(100 * frequency.between(1, 4).mean(), abs=1e-3)
        assert bars["value"].sum() == pytest.approx(inset(figure, panel, "P"), abs=1e-3)
        at_the_rate[name] = bars.loc[(bars["frequency"] - RATES[level]).abs() < 0.15, "value"].sum()
    assert min(at_the_rate["hit"], at_the_rate["correct_rejection"]) > 50
    assert max(at_the_rate["miss"], at_the_rate["false_alarm"]) < 35


@pytest.mark.parametrize("level", RATES)
def test_figures_6_and_7_have_the_chunk_rate_and_the_digit_rate(table, level):
    chunks = table("chunks/densities_correct.figure")
    assert inset(chunks, f"temporal, {level}", "mean") == pytest.approx(RATES[level], abs=0.1)
    assert inset(chunks, f"occipital, {level}", "P") < inset(chunks, f"temporal, {level}", "P")
    digits = table("digits/densities_correct.figure")
    assert inset(digits, f"occipital, {level}", "mean") == pytest.approx(4.5, abs=0.1)


def test_figure_8_has_densities_of_area_1_and_the_tables_bias(table):
    figure = table("chunks/bias.figure")
    for level, rate in RATES.items():
        curve = figure[figure["panel"] == level].set_index("frequency")["value"]
        assert 3 * curve.mean() == pytest.approx(1, abs=0.02)
        assert curve.idxmax() == pytest.approx(rate, abs=0.1)
    points = figure[figure["panel"] == "bias"]
    expected = table("chunks/bias")[["bias", "d_prime"]].to_numpy()
    assert points[["value", "d_prime"]].to_numpy() == pytest.approx(expected, rel=1e-4)
    slow, fast = points.itertuples()
    assert fast.value > slow.value
    assert fast.d_prime < slow.d_prime


def test_the_methods_define_the_classes_and_the_bias(paper_results):
    methods = (paper_results("rimmele") / "out/methods.txt").read_text(encoding="utf-8")
    assert "hits, correct rejections, misses and false alarms" in methods
    assert "from the acoustic rate (1.8 Hz for the level" in methods
