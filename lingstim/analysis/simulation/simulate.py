"""Writing a simulated study."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from lingstim.analysis.simulation import stories
from lingstim.analysis.simulation.cometa import cometa
from lingstim.analysis.simulation.embeddings import Layers, response_to_embeddings
from lingstim.analysis.simulation.head import Head
from lingstim.analysis.simulation.jensen import jensen
from lingstim.analysis.simulation.rimmele import rimmele
from lingstim.analysis.simulation.scenario import IDLE, Planted, Scenario
from lingstim.analysis.simulation.schijndel import schijndel
from lingstim.analysis.simulation.talkers import attended_talker
from lingstim.analysis.simulation.weissbart import weissbart
from lingstim.core.errors import InputError, warn
from lingstim.core.io.atomic import check_outputs, write_folder
from lingstim.core.io.tsv import tsv_bytes
from lingstim.core.runtime.progress import track
from lingstim.core.table.word_table import read_table

_INVENTED_WORDS = 450


def simulate(
    tables: Sequence[Path],
    folder: Path,
    *,
    paper: str | None,
    plant: str | None = None,
    subjects: int,
    strength: float,
    seed: int,
    overwrite: bool,
) -> Path:
    """Write the recordings, the tables, ``planted.tsv`` and last the study file, whose path is returned."""
    check_outputs([folder / "study.toml", folder / "planted.tsv"], inputs=tables, overwrite=overwrite)
    scenario = _scenario(tables, paper, plant, np.random.default_rng(seed))
    shared = {name: one if isinstance(one, bytes) else tsv_bytes(one) for name, one in scenario.shared.items()}
    check_outputs([folder / name for name in shared], inputs=tables, overwrite=overwrite)
    names = [f"{number:02}" for number in range(1, subjects + 1)]
    for number, name in enumerate(track(names, "Simulating"), 1):
        made = scenario.subject(strength, np.random.default_rng([seed, number]))
        files = {
            f"sub-{name}_{ending}": one.fif_bytes() if isinstance(one, Head) else tsv_bytes(one)
            for ending, one in made.items()
        }
        write_folder(folder, files, inputs=tables, overwrite=overwrite)
    study = "# Simulated data. planted.tsv lists the effects.\nversion = 1\n\n" + scenario.study.replace(
        "{subjects}", json.dumps(names)
    )
    planted = pd.DataFrame(scenario.planted if strength else [], columns=list(Planted._fields))
    write_folder(
        folder,
        shared | {"planted.tsv": tsv_bytes(planted), "study.toml": study.encode()},
        inputs=tables,
        overwrite=overwrite,
    )
    return folder / "study.toml"


def _scenario(tables: Sequence[Path], paper: str | None, plant: str | None, random: np.random.Generator) -> Scenario:
    if paper and plant:
        raise InputError("--paper and --plant each choose the effects", "Give one of them")
    if paper in ("cometa", "jensen", "rimmele"):
        if tables:
            raise InputError("this study has trials of its own, and no story", "Give no table", tables[0])
        if paper == "cometa":
            return cometa(random)
        return jensen() if paper == "jensen" else rimmele()
    parts_by_table = [_parts(path, random) for path in tables]
    parts = [part for of_table in parts_by_table for part in of_table]
    if not parts:
        parts = [stories.invented_story(_INVENTED_WORDS, random) for _ in range(2)]
    parts = [part.assign(**{IDLE: random.normal(size=len(part)).round(3)}) for part in parts]
    if plant == "attention":
        return attended_talker(parts, random)
    if plant == "embeddings":
        return response_to_embeddings(parts, _layers(tables, parts_by_table), random)
    if paper == "weissbart":
        return weissbart(parts)
    if paper == "schijndel":
        return schijndel(parts)
    return stories.kernels(parts)


def _layers(tables: Sequence[Path], parts_by_table: Sequence[Sequence[pd.DataFrame]]) -> list[Layers]:
    """The tables' own embeddings, for the rows of each part."""
    layers: list[Layers] = []
    for path, parts in zip(tables, parts_by_table, strict=True):
        of_table = dict(read_table(path).embeddings)
        if not of_table:
            warn(f"{path} has no embeddings, so the simulation's copy of it has invented ones.")
        layers += [{name: vectors[part.index] for name, vectors in of_table.items()} for part in parts]
    return layers


def _parts(path: Path, random: np.random.Generator) -> list[pd.DataFrame]:
    frame = read_table(path).frame
    if len(frame) < 10:
        raise InputError(f"the table has {len(frame)} words", "Give a story of ten or more", path)
    if "onset" not in frame or frame["onset"].isna().all():
        warn(f"{path} has no times, so the simulation's copy of it has invented ones.")
        frame[["onset", "duration"]] = stories.invented_story(len(frame), random)[["onset", "duration"]]
    if frame["onset"].min() < 0 or frame["onset"].max() > 86_400:
        raise InputError(
            "the onsets are negative, or longer than a day", "Give them in seconds from the start of the audio", path
        )
    parts = [rows.drop(columns="part") for _, rows in frame.groupby("part")] if "part" in frame else [frame]
    return [part for part in parts if part["onset"].notna().any()]
