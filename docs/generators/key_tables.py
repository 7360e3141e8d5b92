"""The tables of keys that stand in the manual's pages, between ``<!-- keys: NAME -->`` and ``<!-- end -->``."""

import re

from docs.generators.declared_keys import built_in, declared_keys, with_inner_keys
from docs.generators.key_values import default_in_words, type_in_words
from lingstim.analysis.base import Adapter
from lingstim.analysis.intracranial.keys import RegionRule
from lingstim.analysis.study_file.preprocess import Preprocess
from lingstim.analysis.study_file.recording import RecordingSection
from lingstim.analysis.study_file.sources import Sources
from lingstim.analysis.study_file.whole import StudyFile
from lingstim.analysis.toolkit.epochs import Epoching
from lingstim.analysis.toolkit.group_tests import GroupTest, StimulusTest
from lingstim.analysis.toolkit.measures import Measure
from lingstim.design.base import Check
from lingstim.design.design_file import _DesignKeys

KEY_BLOCK = re.compile(
    r"^(?P<mark><!-- keys: (?P<name>[\w ]+?)(?:: (?P<chosen>[^>]+?))? -->)\n.*?^<!-- end -->", re.MULTILINE | re.DOTALL
)

SECTIONS = {
    "study": StudyFile,
    "recording": RecordingSection,
    "preprocess": Preprocess,
    "sources": Sources,
    "region": RegionRule,
    "analysis": Adapter,
    "epochs": Epoching,
    "measure": Measure,
    "test": GroupTest,
    "design": _DesignKeys,
    "check": Check,
}
# The classes whose keys several adapters share, with a link to where each is explained.
SHARED_KEYS = {
    Adapter: "[every analysis](../analyses.md#keys-of-every-analysis)",
    Epoching: "[epochs](../analyses.md#epochs)",
    Measure: "[measures](../analyses.md#measures)",
    StimulusTest: "[the test over stimuli](../analyses.md#surrogates)",
    GroupTest: "[the test over subjects](../analyses.md#statistics)",
}


def with_key_tables(page):
    """A page's text, with each of its tables as the code now declares it."""

    def filled(block):
        lines = table(block_keys(block))
        if block["name"] in built_in("adapters") and not block["chosen"]:
            lines += ["", shared_keys_sentence(built_in("adapters")[block["name"]])]
        # Without the empty lines, Markdown would take the marks for rows.
        return "\n".join([block["mark"], "", *lines, "", "<!-- end -->"])

    return KEY_BLOCK.sub(filled, page.read_text(encoding="utf-8"))


def block_keys(block):
    """The keys that a match of ``KEY_BLOCK`` asks for."""
    keys = section_keys(block["name"])
    if not block["chosen"]:
        return keys
    chosen = []
    for name in block["chosen"].split(", "):
        named = [key for key in keys if name in (key.name, key.name.partition(".")[0])]
        if not named:
            raise ValueError(f"{block['mark']} names '{name}', which is not one of its keys")
        chosen += named
    return chosen


def section_names():
    """All that a mark may name."""
    return [*SECTIONS, *built_in("adapters"), *(f"check {name}" for name in built_in("checks"))]


def section_keys(name):
    """A section's keys. Those that an adapter or a check shares with the others are left out."""
    if name not in section_names():
        raise ValueError(f"there are no keys of '{name}'. Choose from: {', '.join(section_names())}")
    if name in ("study", "design"):
        return declared_keys(SECTIONS[name])  # The tables inside a whole file are sections of their own.
    if name in SECTIONS:
        keys = declared_keys(SECTIONS[name])
    elif name.startswith("check "):
        check = built_in("checks")[name.removeprefix("check ")]
        keys = [key for key in declared_keys(check) if key.owner is not Check]
    else:
        keys = [key for key in declared_keys(built_in("adapters")[name]) if key.owner not in SHARED_KEYS]
    return list(with_inner_keys(keys))


def shared_keys_sentence(adapter):
    owners = {key.owner for key in declared_keys(adapter)}
    *others, last = [link for owner, link in SHARED_KEYS.items() if owner in owners]
    links = f"{', '.join(others)} and {last}" if others else last
    return f"It also takes the keys of {links}."


def table(keys):
    lines = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    for key in keys:
        takes = type_in_words(key.field.annotation, key.field.metadata)
        meaning = key.meaning.replace("|", "\\|")
        lines.append(f"| `{key.name}` | {takes} | {default_in_words(key.field)} | {meaning} |")
    return lines
