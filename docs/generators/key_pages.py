"""The site's reference of keys, in which each table is whole. The manual's pages have the same rows by subject."""

import inspect

from docs.generators.declared_keys import built_in, declared_keys, with_inner_keys
from docs.generators.key_tables import section_keys, table

HOW_TO_READ = (
    "The types and defaults are those that lingstim checks a file against. An empty default means that the key is "
    "unset, and its meaning says what happens then."
)


def study_keys_page():
    lines = ["# Keys of a study file", "", f"[Study files](../studies.md) has a whole example. {HOW_TO_READ}", ""]
    lines += ["## The top level", "", *table(section_keys("study")), ""]
    lines += ["## `[[recording]]`", "", *table(section_keys("recording")), ""]
    lines += ["## `[preprocess]`", "", *table(section_keys("preprocess")), ""]
    lines += ["## `[sources]`", "", *table(section_keys("sources")), ""]
    lines += ["## `[[analysis]]`", "", "Each adapter has [keys of its own](adapter-keys.md)."]
    return "\n".join(lines)


def adapter_keys_page():
    lines = ["# Keys of each adapter", ""]
    lines += [f"These are the keys of an `[[analysis]]`, and the keywords of `lingstim.analyze`. {HOW_TO_READ}", ""]
    for name, adapter in built_in("adapters").items():
        lines += [f"## {name}", "", f"[Its page](../adapters/{name}.md) has an example, and how to read the results."]
        lines += ["", *table(with_inner_keys(declared_keys(adapter))), ""]
    return "\n".join(lines)


def design_keys_page():
    lines = ["# Keys of a design file", "", f"[Checking a design](../designs.md) has an example. {HOW_TO_READ}", ""]
    lines += ["## The top level", "", *table(section_keys("design")), ""]
    for name, check in built_in("checks").items():
        summary = inspect.getdoc(check).partition("\n\n")[0]
        lines += [f"## {name}", "", summary, "", *table(declared_keys(check)), ""]
    return "\n".join(lines)
