"""The page of columns, from their declarations."""

from lingstim.annotate.annotators.acoustics import SAMPLED_COLUMNS
from lingstim.annotate.annotators.gammatone import GAMMATONE_COLUMNS
from lingstim.annotate.annotators.phones import PHONE_COLUMNS
from lingstim.annotate.base_columns import COLUMNS, PART
from lingstim.annotate.groups import GROUP_ORDER
from lingstim.core.runtime.registry import load_plugin


def columns_page():
    groups = {"Always": [*COLUMNS, PART]}
    groups |= {f"`{name}`": load_plugin("annotators", name, "feature group").columns for name in GROUP_ORDER}
    groups |= {"The phone table": PHONE_COLUMNS, "The sampled table": SAMPLED_COLUMNS}
    groups["`gammatone`, in the sampled table"] = GAMMATONE_COLUMNS
    lines = [
        "# Columns",
        "",
        "Each heading in code is a group for `--features`. `make keys` writes this page.",
    ]
    for title, columns in groups.items():
        if not columns:  # The group writes only a file.
            continue
        lines += ["", f"## {title}", "", "| Column | Unit | Meaning |", "|---|---|---|"]
        for column in columns:
            levels = ": " + ", ".join(f"`{level}`" for level in column.levels) if column.levels else ""
            lines.append(f"| `{column.name}` | {column.unit or ''} | {column.meaning}{levels} |")
    return "\n".join(lines) + "\n"
