"""The page of a design's verdicts, features and model RDMs."""

from typing import Any, NamedTuple

import pandas as pd

from lingstim.core.report.figure_files import saved
from lingstim.core.report.html import render
from lingstim.design.figures import FEATURES, RDMS, design_figures

FIGURE_FILES = tuple(f"{name}{ending}" for name in (FEATURES, RDMS) for ending in (".svg", ".png", ".figure.tsv"))
"""All that a report may have beside it."""


class _ReportFigure(NamedTuple):
    heading: str
    caption: str
    address: str
    files: list[str]


def report_files(title: str, checks: pd.DataFrame, items: pd.DataFrame, sidecar: dict[str, Any]) -> dict[str, bytes]:
    """The figures' files and ``report.html``, which also has the figures inside it."""
    files: dict[str, bytes] = {}
    figures = []
    for name, heading, caption, figure in design_figures(items, sidecar):
        of_figure = saved(name, figure)
        files |= of_figure.files
        figures.append(_ReportFigure(heading, caption, of_figure.address, list(of_figure.files)))
    files["report.html"] = render(
        __package__,
        "design.html",
        title=title,
        checks=checks.fillna("").to_dict("records"),
        figures=figures,
        items=items.astype(object).where(items.notna(), None),
        at_fault=_items_at_fault(checks),
    )
    return files


def notebook_view(title: str, summary: str, checks: pd.DataFrame) -> str:
    """The verdicts as a piece of HTML, without a page or styles around it."""
    records = checks.fillna("").to_dict("records")
    return render(__package__, "notebook.html", title=title, summary=summary, checks=records).decode()


def _items_at_fault(checks: pd.DataFrame) -> set[str]:
    lists = checks.loc[checks["status"] != "pass", "items"].dropna()
    return {name for names in lists for name in names.split(", ")}
