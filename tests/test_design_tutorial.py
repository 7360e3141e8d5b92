"""The tutorial on designs prints what it shows, and what it says of its lists is true."""

import re

import pandas as pd
import pytest

from docs.generators.design_tutorial import follow

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")


def test_the_tutorial_finds_its_flaw_and_mends_it(tmp_path):
    steps = follow(tmp_path)
    assert [step.status for step in steps] == [1, 0, 0]
    for step in steps:
        lines = [line for line in step.printed.replace("\\", "/").splitlines() if "━" not in line]
        printed = "\n".join(lines) + "\n"
        assert NUMBER.sub("#", printed) == NUMBER.sub("#", step.shown)
        # Another processor may change the last digit of a p value.
        ours, shown = ([float(number) for number in NUMBER.findall(text)] for text in (printed, step.shown))
        assert ours == pytest.approx(shown, rel=0.04)

    lists = [pd.read_csv(tmp_path / f"lists/list{number}.csv") for number in (1, 2)]
    for trials in lists:
        assert trials["item"].nunique() == trials["sentence"].str.split().str[-1].nunique() == len(trials) == 12
    assert not pd.concat(lists).duplicated(["item", "condition"]).any()
