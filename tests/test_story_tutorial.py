import re

import pytest

from docs.generators.story_tutorial import follow

NUMBER = re.compile(r"-?\d+(?:\.(\d+))?(?:e-\d+)?")


def agrees(shown, given):
    """Whether two lines have the same words and numbers. The last decimal shown may be off by one."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", given).split():
        return False
    for of_page, of_run in zip(NUMBER.finditer(shown), NUMBER.finditer(given), strict=True):
        allowed = 1.01 * 10 ** -len(of_page[1]) if of_page[1] else 0
        if abs(float(of_page[0]) - float(of_run[0])) > allowed:
            return False
    return True


@pytest.mark.parametrize(
    ("given", "expected"),
    [("p = 0.0123 in 8", True), ("p = 0.014 in 8", False), ("p = 0.012 in 9", False), ("q = 0.012 in 8", False)],
)
def test_a_shown_line_may_only_be_rounded(given, expected):
    assert agrees("p  = 0.012 in 8", given) == expected


def test_the_story_tutorial_gives_the_output_that_it_shows(tmp_path):
    outputs = follow(tmp_path)
    assert len(outputs) == 9
    for output in outputs:
        # The page leaves lines out, such as progress bars, but keeps their order.
        remaining = iter(output.given)
        for line in output.shown:
            assert any(agrees(line, given) for given in remaining), (line, output.given)
