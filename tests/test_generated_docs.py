"""The parts of the manual that come from the code."""

import tomllib

import pytest
from pydantic import Field

from docs.generate import DOCS, all_pages, current_text
from docs.generators import key_tables
from docs.generators.declared_keys import built_in
from docs.generators.figures import analysis_blocks, page_figures
from docs.generators.key_tables import KEY_BLOCK, block_keys, section_keys, section_names
from lingstim.analysis.runner import read_adapters
from lingstim.analysis.study_file.whole import StudyFile
from lingstim.core.io.config import Part, SectionWithParts
from lingstim.core.settings import SharedSettings

LARGEST_FIGURE = 80_000  # Bytes.


def name_of(page):
    return page.relative_to(DOCS).as_posix()


def test_the_generated_tables_are_up_to_date():
    outdated = [name_of(page) for page in all_pages() if current_text(page) != page.read_text(encoding="utf-8")]
    assert not outdated, "Run `make keys`"


def test_every_key_has_a_meaning():
    undescribed = [f"{name}: {key.name}" for name in section_names() for key in section_keys(name) if not key.meaning]
    assert not undescribed, "Write a docstring under each one's declaration"


def test_every_key_stands_on_a_page():
    blocks = [block for page in all_pages() for block in KEY_BLOCK.finditer(page.read_text(encoding="utf-8"))]
    shown = {(key.owner, key.name) for block in blocks for key in block_keys(block)}
    declared = [(name, key) for name in section_names() for key in section_keys(name)]
    # A design file also takes the options of annotate, which the reference of commands has.
    expected = [(name, key) for name, key in declared if not issubclass(SharedSettings, key.owner)]
    missing = [f"{name}: {key.name}" for name, key in expected if (key.owner, key.name) not in shown]
    assert not missing, ", ".join(missing)


@pytest.mark.parametrize("adapter", built_in("adapters"))
def test_an_adapters_page_has_an_example_and_its_figure(adapter):
    page = DOCS / f"adapters/{adapter}.md"
    assert tomllib.loads(analysis_blocks(page)[0])["analysis"][0]["adapter"] == adapter
    assert page_figures(page)


@pytest.mark.parametrize("page", [page for page in all_pages() if analysis_blocks(page)], ids=name_of)
def test_each_analysis_on_a_page_is_valid(page):
    for block in analysis_blocks(page):
        analyses = [table for table in tomllib.loads(block)["analysis"] if table["adapter"] in built_in("adapters")]
        study = StudyFile.model_construct(analysis=analyses)
        assert [adapter.name for adapter in read_adapters(study, page)] == [table["name"] for table in analyses]


def test_each_marked_figure_is_there_and_small():
    for page in all_pages():
        figures = page_figures(page)
        assert len(figures) == page.read_text(encoding="utf-8").count("<!-- figure:"), page
        for figure in figures:
            assert figure.image.stat().st_size < LARGEST_FIGURE, figure.image


class Window(Part):
    tmax: float = 0.8
    """Seconds after
    the ``onset``."""


class ShortWindow(Window):
    tmax: float = 0.2


class Example(SectionWithParts):
    folds: int = Field(ge=2, alias="n_folds")
    """One | another."""
    window: ShortWindow
    """This describes the part."""
    label: str | None = None


def test_a_table_has_each_keys_type_default_and_docstring(write, monkeypatch):
    monkeypatch.setitem(key_tables.SECTIONS, "example", Example)
    page = write("page.md", "Before.\n\n<!-- keys: example -->\nOutdated.\n<!-- end -->\n\nAfter.\n")
    assert current_text(page).splitlines() == [
        *["Before.", "", "<!-- keys: example -->", ""],
        "| Key | Takes | Default | Meaning |",
        "|---|---|---|---|",
        "| `n_folds` | whole number ≥ 2 | required | One \\| another. |",
        "| `tmax` | number | `0.2` | Seconds after the `onset`. |",
        "| `label` | text |  |  |",
        *["", "<!-- end -->", "", "After."],
    ]


@pytest.mark.parametrize("mark", ["recordings", "recording: triger"])
def test_a_misspelt_mark_is_refused(write, mark):
    with pytest.raises(ValueError, match=mark.split()[-1]):
        current_text(write("page.md", f"<!-- keys: {mark} -->\n<!-- end -->\n"))
