"""The verdicts on a design, and the files that hold them."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from lingstim.core.errors import InputError
from lingstim.core.io.atomic import check_outputs, write_files
from lingstim.core.io.text_files import PathLike
from lingstim.core.io.tsv import tsv_bytes
from lingstim.design.report import FIGURE_FILES, notebook_view, report_files

# The verdicts are moved into place last, so a folder that has them is complete.
_MAIN_FILES = ("items.json", "items.tsv", "report.html", "checks.tsv")


def output_paths(folder: PathLike) -> list[Path]:
    """The files that a result may have, in the order in which they are written."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"the output folder is of type {type(folder).__name__}", "Give its path")
    return [Path(folder, name) for name in (*FIGURE_FILES, *_MAIN_FILES)]


@dataclass(frozen=True)
class DesignResult:
    """The verdicts on a design, as ``check_design`` returns them. A notebook shows them as a table.

    Attributes
    ----------
    checks : DataFrame
        A row for each check, with the columns ``check``, ``status``, ``items`` and ``detail``.
    items : DataFrame
        A row for each item in each condition, with its target's features and landmark times.

    Examples
    --------
    >>> result = lingstim.check_design("design.toml")
    >>> failed = result.checks.query("status == 'fail'")
    >>> paths = result.write("checked")
    """

    checks: pd.DataFrame
    items: pd.DataFrame
    _sidecar: dict[str, Any] = field(repr=False)
    _inputs: list[Path] = field(repr=False)
    _title: str = field(default="Design", repr=False)

    @property
    def passed(self) -> bool:
        """Whether no check failed. Some may have warned."""
        return bool((self.checks["status"] != "fail").all())

    def write(self, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write ``checks.tsv``, ``report.html``, ``items.tsv`` and its description ``items.json``.

        Beside them goes each of the report's figures, as an SVG, a PNG and a table of its numbers.

        Parameters
        ----------
        folder : path
            It is made if it does not exist.
        overwrite : bool
            Whether earlier results are replaced. The design's inputs never are.

        Returns
        -------
        list of Path
            The four files that are named above, in that order.
        """
        paths = output_paths(folder)
        check_outputs(paths, inputs=self._inputs, overwrite=overwrite)
        sidecar = json.dumps(self._sidecar, indent=1, ensure_ascii=False) + "\n"
        contents = {
            "items.json": sidecar.encode(),
            "items.tsv": tsv_bytes(self.items),
            "checks.tsv": tsv_bytes(self.checks),
            **report_files(self._title, self.checks, self.items, self._sidecar),
        }
        write_files({path: contents[path.name] for path in paths if path.name in contents})
        for path in paths:
            if path.name not in contents:
                path.unlink(missing_ok=True)  # An earlier design's figure would pass for this one's.
        return [Path(folder, name) for name in reversed(_MAIN_FILES)]

    def _repr_html_(self) -> str:
        counts = self.checks["status"].value_counts()
        tally = ", ".join(f"{counts.get(status, 0)} {status}" for status in ("pass", "warn", "fail"))
        n_items = self.items["item"].nunique()
        n_conditions = self.items["condition"].nunique()
        return notebook_view(self._title, f"{tally}. Items: {n_items}. Conditions: {n_conditions}.", self.checks)
