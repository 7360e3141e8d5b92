import re
import shlex
import shutil
from pathlib import Path

import pytest

from lingstim.corpora import EXAMPLE

ROOT = Path(__file__).parents[1]
FILES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
PAGES = {page.name: page.read_text(encoding="utf-8") for page in FILES}
COMMANDS = {name: re.findall(r"^\$ lingstim (.*)", text, re.MULTILINE) for name, text in PAGES.items()}
del COMMANDS["story.md"]  # test_story_tutorial.py runs them, and checks their output too.


def anchors(text):
    """A page's headings as links name them: in lower case, without punctuation, and with hyphens for spaces."""
    headings = re.findall(r"^#+ (.*)$", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(name for name in COMMANDS if COMMANDS[name]))
def test_the_commands_on_a_page_run_on_the_example(run, tmp_path, page):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    for command in COMMANDS[page]:
        assert "Wrote" in run(*shlex.split(command)).stderr


@pytest.mark.parametrize("page", FILES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([\w./-]+\.(?:md|png))(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).is_file(), target
        if heading:
            text = (page.parent / target).read_text(encoding="utf-8")
            assert heading in anchors(text), (target, heading)
