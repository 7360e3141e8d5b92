"""Numbers, names and selections in prose."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lingstim.analysis import wording
from lingstim.analysis.references import REFERENCES, cite, cited_in
from lingstim.analysis.toolkit.selection_wording import in_words


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (wording.ms_range(-0.07, 0.8), "−70 to 800 ms"),
        (wording.in_ms(-0.0), "0 ms"),
        (wording.number(1e-6), "0.000001"),
        (wording.number(1e8), "100,000,000"),
        (wording.listed([1.0, 2.5, "x"], "or"), "1, 2.5 or x"),
        (wording.counted(1, "subject"), "1 subject"),
        (wording.frequencies([3, 4.5]), "3 and 4.5 Hz"),
        (wording.frequencies([3, 4, 5, 6, 40]), "5 frequencies from 3 to 40 Hz"),
        (wording.filtered(0, 30), "low-pass filtered at 30 Hz"),
        (wording.filtered(0.1, 0), "high-pass filtered at 0.1 Hz"),
        (wording.p_value(0.0078125), "p = 0.0078"),
        (wording.p_value(0.04996), "p = 0.04996"),
    ],
)
def test_a_value_is_written_as_in_a_paper(written, expected):
    assert written == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(-1e9, 1e9))
def test_a_number_reads_back_as_itself(value):
    read = float(wording.number(value).replace(",", "").replace("−", "-"))
    assert read == pytest.approx(value, rel=1e-9, abs=1e-300)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(0.049, 0.051).filter(lambda p: abs(p - 0.05) > 1e-10))
def test_rounding_never_carries_a_p_over_the_level(p):
    assert (float(wording.p_value(p).removeprefix("p = ")) < 0.05) == (p < 0.05)


@pytest.mark.parametrize(
    ("select", "clause"),
    [
        ('pos in ["NN", "NNS"] and 3 < zipf', "pos was one of “NN” and “NNS”, and zipf was over 3"),
        ("pos not in ('DT',)", "pos was not “DT”"),
        ("-1 <= depth < 3", "depth was at least −1 and depth was under 3"),
        ("a == 1 and (b != 2 or c >= 3)", "a was 1, and (b was not 2, or c was at least 3)"),
        ("not (a > 1 and b > 1)", "it was not true that (a was over 1, and b was over 1)"),
        ("not a > 1 and b > 1", "(it was not true that a was over 1), and b was over 1"),
        (" (offset - onset) * 2 > length", "(offset minus onset) times 2 was over length"),
    ],
)
def test_a_selection_keeps_its_logic_in_words(select, clause):
    assert in_words(select) == clause


@pytest.mark.parametrize("key", REFERENCES)
def test_a_citation_leads_to_its_own_entry_alone(key):
    reference = REFERENCES[key]
    assert cited_in(cite(key)) == [reference]
    authors, year = reference.label.rsplit(", ", 1)
    assert reference.entry.startswith(re.split(" et al| &", authors)[0])
    assert year.casefold() in reference.entry.casefold()
