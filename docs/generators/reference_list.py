"""The works that methods texts cite, as a table between ``<!-- references -->`` and ``<!-- end -->``."""

import re

from lingstim.analysis.references import REFERENCES

REFERENCE_BLOCK = re.compile(r"^<!-- references -->\n.*?^<!-- end -->", re.MULTILINE | re.DOTALL)


def with_reference_list(text):
    """A page's text, with its table as the code now has it."""
    references = sorted(REFERENCES.values(), key=lambda reference: reference.entry.casefold())
    rows = [f"| {reference.method} | {reference.entry} |" for reference in references]
    block = "\n".join(["<!-- references -->", "", "| Method | Source |", "|---|---|", *rows, "", "<!-- end -->"])
    return REFERENCE_BLOCK.sub(lambda _: block, text)
