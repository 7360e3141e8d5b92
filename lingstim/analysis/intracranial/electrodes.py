"""A patient's table of electrodes: each contact's labels and MNI coordinates."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd

from lingstim.analysis.study.plan import Plan
from lingstim.core.errors import InputError, first_line, some, unknown_name, warn
from lingstim.core.io.text_files import read_text

_MM_A_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
# BIDS's names of the templates whose coordinates are MNI's begin so.
_MNI_SYSTEMS = ("mni", "icbm", "ixi549", "fsaverage")
# In mm. Contacts that all lie this near the origin have their coordinates in another unit.
_LEAST_EXTENT = 1.0
_NAME_THE_TABLE = 'Name it in the region, as in table = "sub-{subject}_electrodes.tsv"'


def contact_labels(patient: Plan, column: str, pattern: str | None, folder: Path) -> list[set[str]]:
    """Each channel's labels in a column. A bipolar channel has those of both its contacts."""
    tables = {path: _read(path) for path in _table_paths(patient, pattern, folder, ("electrodes", "channels"))}
    for path, table in tables.items():
        if column in table:
            cells = [table.loc[names, column] for names in _rows_of_channels(patient, table, path)]
            return [{cell.strip() for cell in of_channel} - {"", "n/a"} for of_channel in cells]
    known = {header for table in tables.values() for header in table}
    raise unknown_name("column", column, known, next(iter(tables)))


def mni_positions(patient: Plan, pattern: str | None, folder: Path) -> np.ndarray:
    """Each channel's place, for finding regions. It warns of those that have none."""
    positions, path = read_mni_positions(patient, pattern, folder)
    unplaced = [name for name, place in zip(patient.space.names, positions, strict=True) if np.isnan(place).any()]
    if unplaced:
        warn(f"The contacts {some(unplaced)} have no coordinates in {path.name}, so they lie in no region.")
    return positions


def read_mni_positions(patient: Plan, pattern: str | None, folder: Path) -> tuple[np.ndarray, Path]:
    """Each channel's place in mm, of shape (channels, 3), or NaN, and the table that gave it.

    A bipolar channel lies between its contacts.
    """
    paths = _table_paths(patient, pattern, folder, ("electrodes",))
    in_mni = [path for path in paths if _system(path)[0].lower().startswith(_MNI_SYSTEMS)]
    if pattern and not _system(paths[0])[0]:
        in_mni = paths  # A table that the user names, and that states no system, is taken at their word.
    if not in_mni:
        cause = f"the contacts' coordinates are in {_system(paths[0])[0] or 'no stated system'}, and regions need MNI's"
        raise InputError(cause, "Name a table of MNI coordinates under table, or list the contacts", paths[0])

    path = in_mni[0]
    table = _read(path)
    if not {"x", "y", "z"} <= set(table):
        raise InputError("the table lacks one of the columns x, y and z", "Add them, in mm", path)
    unit = _system(path)[1]
    if unit not in _MM_A_UNIT:
        raise InputError(f"the coordinates' unit is {unit}", "State m, cm or mm in its coordsystem.json", path)
    coordinates = table[["x", "y", "z"]].apply(pd.to_numeric, errors="coerce").astype(float) * _MM_A_UNIT[unit]
    if not coordinates.abs().max(axis=None) > _LEAST_EXTENT:
        raise InputError(f"the coordinates cannot be in {unit}", "Give them in mm", path)

    rows = _rows_of_channels(patient, table, path)
    return np.array([coordinates.loc[names].mean(skipna=False) for names in rows]), path


def _table_paths(patient: Plan, pattern: str | None, folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    (subject,) = patient.subjects
    if pattern:
        return [folder / pattern.replace("{subject}", subject)]
    file = patient.recordings[0].section.file
    paths: list[Path] = []
    if isinstance(file, str | Path):
        for suffix in suffixes:
            paths += sorted(Path(file).parent.glob(f"sub-{subject}_*{suffix}.tsv"))
    if not paths:
        raise InputError(f"patient {subject} has no table of electrodes beside their recording", _NAME_THE_TABLE)
    return paths


def _read(path: Path) -> pd.DataFrame:
    text = read_text(path)
    separator = "\t" if "\t" in text.partition("\n")[0] else ","
    try:
        table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, index_col=False)
    except ValueError as error:
        raise InputError(f"this is not a table ({first_line(error)})", "Save it with tabs", path) from error
    table = table.rename(columns=str.strip).fillna("")
    if "name" not in table:
        raise InputError("the table of electrodes has no column name", "Put the contacts' names under it", path)
    table = table[table["name"] != ""]
    names = table["name"].str.strip()
    if names.duplicated().any():
        raise InputError(f"the contact {names[names.duplicated()].iloc[0]} has two rows", "Keep one", path)
    return table.set_index(names)


def _rows_of_channels(patient: Plan, table: pd.DataFrame, path: Path) -> list[list[str]]:
    """For each channel its own row, the two rows of a bipolar pair such as ``G1-G2``, or none."""
    rows = []
    for name in patient.space.names:
        candidates = [[name]] + [[name[:cut], name[cut + 1 :]] for cut, sign in enumerate(name) if sign == "-"]
        rows.append(next((names for names in candidates if set(names) <= set(table.index)), []))
    if not any(rows):
        cause = f"the table has none of the contacts of patient {patient.subjects[0]}, {some(patient.space.names)}"
        raise InputError(cause, "Spell the names as the recording does", path)
    return rows


def _system(table: Path) -> tuple[str, str]:
    """The coordinate system and the unit that BIDS states for a table of electrodes."""
    sidecar = table.with_name(table.name.replace("electrodes.tsv", "coordsystem.json"))
    if sidecar == table or not sidecar.exists():
        return table.name.partition("_space-")[2].partition("_")[0], "mm"
    try:
        stated = dict(json.loads(read_text(sidecar)))
    except (ValueError, TypeError) as error:
        raise InputError("this is not a table of keys in JSON", "Mend it", sidecar) from error
    return str(stated.get("iEEGCoordinateSystem", "")), str(stated.get("iEEGCoordinateUnits", "mm"))
