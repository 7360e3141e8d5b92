"""The simulated study gives Jensen et al.'s tables and figures."""

import pandas as pd
import pytest

CONTRASTS = [
    ("lexical", "low_gamma", "T7", "word", "pseudoword"),
    ("semantic", "alpha", "FC1", "verb", "noun"),
    ("syntax", "low_gamma", "F7", "ungrammatical", "grammatical"),
]


@pytest.fixture
def table(paper_results):
    return lambda name: pd.read_csv(paper_results("jensen") / "out" / f"{name}.tsv", sep="\t")


@pytest.mark.parametrize(("analysis", "band", "channel", "more", "less"), CONTRASTS)
def test_each_contrast_has_its_table_heat_map_and_cluster_figure(table, analysis, band, channel, more, less):
    best = table(f"{analysis}/clusters").iloc[0]
    assert best["band"] == band
    assert best["peak_time"] == pytest.approx(0.1, abs=0.05)
    assert best["auc"] >= best["mean_auc"] > 0.85

    heat_map = table(f"{analysis}/heat_map.figure")
    assert heat_map["series"].nunique() == 5
    outlined = heat_map[(heat_map["series"] == band) & heat_map["time"].between(best["tmin"], best["tmax"])]
    assert outlined["significant"].all()
    assert outlined["value"].mean() == pytest.approx(best["mean_auc"], abs=1e-4)

    panels = dict(list(table(f"{analysis}/cluster_1.figure").groupby("panel")))
    for name in ("pattern", "difference"):
        assert panels[name].set_index("channel")["value"].idxmax() == channel
    assert channel in panels["chosen channels"]["channel"].tolist()
    at_peak = panels["strongest channels"].query("time == 0.096").set_index("series")
    assert at_peak.loc[more, "low"] > at_peak.loc[less, "high"]


def test_the_control_has_no_cluster(table, paper_results):
    assert table("control/clusters").empty
    assert not table("control/heat_map.figure")["significant"].any()
    assert not list(paper_results("jensen").glob("out/control/cluster_*"))
