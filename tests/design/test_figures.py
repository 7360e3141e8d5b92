"""The files of a design's figures."""

from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from scipy import stats

import lingstim

RATINGS = {"$b$ <i>": [1.0, 4.0, 2.5, 3.0], "a": [5.0, 7.5, 6.0, 9.0]}
ITEMS = pd.DataFrame(
    {"item": item, "condition": condition, "sentence": "the [cart]", "rating": rating}
    for condition, ratings in RATINGS.items()
    for item, rating in enumerate(ratings, 1)
)


def check(items, folder, **options):
    return lingstim.check_design({"items": items, "check": [{"kind": "balanced"}]}, folder, **options)


def test_each_figure_is_saved_with_its_text_and_its_numbers(tmp_path):
    paths = check(ITEMS, None).write(tmp_path)
    assert [path.name for path in paths] == ["checks.tsv", "report.html", "items.tsv", "items.json"]
    for name in ("features_by_condition", "model_rdms"):
        assert Image.open(tmp_path / f"{name}.png").info["dpi"][0] == pytest.approx(300, abs=0.1)
        assert "$b$ <i>" in ElementTree.parse(tmp_path / f"{name}.svg").getroot().itertext()
        assert f'href="{name}.svg"' in (tmp_path / "report.html").read_text(encoding="utf-8")

    drawn = pd.read_csv(tmp_path / "features_by_condition.figure.tsv", sep="\t")
    for condition, ratings in RATINGS.items():
        rows = drawn[drawn["condition"] == condition].set_index("series")
        assert rows.loc["item", "value"].tolist() == ratings
        interval = stats.ttest_1samp(ratings, 0).confidence_interval()
        assert rows.loc["mean", ["low", "high"]].tolist() == pytest.approx(list(interval), abs=1e-5)
    assert set(pd.read_csv(tmp_path / "model_rdms.figure.tsv", sep="\t")["value"]) == {0, 6.875 - 2.625}


def test_an_earlier_designs_figures_do_not_stay(tmp_path):
    check(ITEMS, tmp_path)
    check(ITEMS.drop(columns="rating"), tmp_path, overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {"checks.tsv", "report.html", "items.tsv", "items.json"}


def test_a_figure_that_is_there_is_not_replaced_unasked(write, tmp_path):
    edited = write("model_rdms.svg", "edited by hand")
    with pytest.raises(lingstim.InputError, match="exists"):
        check(ITEMS, tmp_path)
    assert edited.read_text() == "edited by hand"


def test_the_same_values_in_another_order_are_at_no_distance(tmp_path):
    ratings = [1.9, 0.3, 0.5, 0.1]
    check(ITEMS.assign(rating=ratings + ratings[::-1]), tmp_path)
    assert not pd.read_csv(tmp_path / "model_rdms.figure.tsv", sep="\t")["value"].any()
