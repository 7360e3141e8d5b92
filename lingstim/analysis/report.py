"""A study's folder of results, with its report."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from lingstim.analysis.base import Adapter, Results
from lingstim.analysis.in_memory import without_objects
from lingstim.analysis.methods import general_methods
from lingstim.analysis.recordings.discovery import missing_run_notes
from lingstim.analysis.report_parts import Methods, corrected_p_first, highlights
from lingstim.analysis.spaces.mne_files import MneFile
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.spectrum_plot import SpectrumPlot, spectrum_plot
from lingstim.analysis.study.summaries import Summary
from lingstim.analysis.study.summary_tables import RecordingUse, recording_uses
from lingstim.analysis.study_file.whole import StudyFile
from lingstim.analysis.wording import counted, listed
from lingstim.core import __version__
from lingstim.core.errors import InputError, warn
from lingstim.core.io.atomic import write_folder
from lingstim.core.io.text_files import file_hash, read_text
from lingstim.core.io.tsv import tsv_bytes
from lingstim.core.report.figure_files import SavedFigure, saved
from lingstim.core.report.html import render
from lingstim.core.runtime.progress import track

FORMAT_VERSION = 1
_REQUIRED_COLUMNS = ["term", "statistic", "p", "p_corrected"]
_TEST_COLUMNS = [*_REQUIRED_COLUMNS, "tmin", "tmax", "fmin", "fmax", "channels"]
_SCOPE_COLUMNS = ["p_subjects", "p_stimuli", "generalises"]
_LIBRARIES = ("mne", "numpy", "scipy", "scikit-learn")
# The page shows the tables that have no more rows than this. The files have everything.
_LONGEST_TABLE_SHOWN = 36
# In characters. Matplotlib's errors can quote its whole grammar.
_LONGEST_CAUSE = 200


@dataclass(frozen=True)
class Finished:
    """One analysis that has run."""

    adapter: Adapter
    over: str
    results: Results
    notes: dict[str, list[str]]
    """What was left out, by subject."""
    summaries: dict[str, list[Summary]] = field(default_factory=dict)
    """What was used of each recording, by subject."""

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The content of ``tests.tsv``."""
        frame = pd.DataFrame(self.results.tests)
        lacking = [name for name in _REQUIRED_COLUMNS if name not in frame]
        if len(frame) and lacking:
            cause = f"the adapter '{self.adapter.adapter}' gave tests without {lacking[0]}"
            raise InputError(cause, "Mend that adapter")
        usual = [*_TEST_COLUMNS, "tested", *_SCOPE_COLUMNS]
        others = [name for name in frame if name not in usual and frame[name].notna().any()]
        # New columns go last, for programs that read the file by position.
        return (
            frame.reindex(columns=_TEST_COLUMNS + others)
            .assign(tested=frame.get("tested", self.over))
            .join(frame.reindex(columns=_SCOPE_COLUMNS))
        )


@dataclass(frozen=True)
class FinishedStudy:
    """All the analyses of a study, in memory."""

    path: Path | None
    """The study file, if there is one."""
    settings: StudyFile
    plan: Plan
    analyses: Sequence[Finished]
    warnings: list[str]

    def methods(self) -> Methods:
        """The methods for a paper."""
        sections = [("Recordings", general_methods(self.settings, self.plan, self.uses))]
        for analysis in self.analyses:
            if analysis.results.methods:
                text = self._conditions_sentence(analysis.adapter) + analysis.results.methods
                sections.append((f"Analysis: {analysis.adapter.name}", text))
        return Methods(sections)

    def _conditions_sentence(self, adapter: Adapter) -> str:
        """Which recordings an analysis used, if its ``condition`` chose some."""
        if not adapter.condition:
            return ""
        used = counted(len(self.plan.in_conditions(adapter.condition).recordings), "recording")
        names = listed((f"“{name}”" for name in adapter.condition), "or")
        return f"This analysis used the {used} in the condition {names}. "

    def recordings(self) -> pd.DataFrame:
        """The content of ``recordings.tsv``."""
        uses = pd.DataFrame(use.columns() for use in self.uses)
        return self.timing().join(uses.astype({"seconds": float, "seconds_analysed": float, "rows_analysed": "Int64"}))

    @cached_property
    def uses(self) -> list[RecordingUse]:
        """What was analysed of each recording."""
        summaries = {analysis.adapter.name: analysis.summaries for analysis in self.analyses}
        return recording_uses(self.plan.recordings, summaries)

    def timing(self) -> pd.DataFrame:
        """Where each table lies on its recording's clock."""
        return pd.DataFrame(
            {
                "subject": recording.subject,
                "file": recording.file_name,
                "table": recording.source.name,
                "start": round(recording.start, 4),
                "drift_ppm": round(1e6 * recording.drift, 1),
                "timed": recording.table["onset"].count(),
                "untimed": recording.table["onset"].isna().sum(),
            }
            for recording in self.plan.recordings
        )

    def left_out(self) -> pd.DataFrame:
        """The content of ``left_out.tsv``."""
        rows = []
        for analysis in self.analyses:
            for subject, notes in analysis.notes.items():
                rows += [(analysis.adapter.name, subject, note) for note in notes]
        for recording in self.timing().itertuples():
            if recording.untimed:
                rows.append(("all", recording.subject, f"{recording.untimed} rows of {recording.table} have no time"))
        sections = [recording.section for recording in self.plan.recordings]
        rows += [("all", subject, note) for subject, note in missing_run_notes(sections)]
        return pd.DataFrame(rows, columns=["analysis", "subject", "what"])


def output_paths(folder: Path, adapters: Sequence[Adapter]) -> list[Path]:
    """The files that every run writes."""
    return [
        folder / "report.html",
        folder / "results.json",
        *(folder / adapter.name / "tests.tsv" for adapter in adapters),
    ]


def write_results(folder: Path, study: FinishedStudy, *, overwrite: bool) -> list[Path]:
    """Write everything, and remove what an earlier run wrote that this one has not, unless it has been edited."""
    files: dict[str, bytes] = {}
    sections = []
    not_drawn: list[str] = []
    for analysis in study.analyses:
        figures, failures = _saved_figures(analysis)
        not_drawn += failures
        contents = _analysis_files(analysis, figures)
        files |= {f"{analysis.adapter.name}/{name}": data for name, data in contents.items()}
        sections.append(_page_section(analysis, contents, figures))

    methods = study.methods()
    recordings = study.recordings()
    left_out = study.left_out()
    files["recordings.tsv"] = tsv_bytes(recordings)
    files["left_out.tsv"] = tsv_bytes(left_out)
    files["methods.txt"] = f"{methods}\n".encode()
    files["report.html"] = render(
        __package__,
        "study.html",
        title=study.path.name if study.path else "Results",
        warnings=[*dict.fromkeys(study.warnings), *not_drawn],
        sections=sections,
        methods=methods,
        timing=study.timing().astype({"start": str}),
        uses=[(use, _spectrum_plots(use, study.plan)) for use in study.uses],
        left_out=left_out.groupby(["subject", "what"], sort=False)["analysis"].agg(", ".join).reset_index(),
    )
    files["results.json"] = _provenance(study, files)

    earlier = _last_written(folder)
    write_folder(folder, files, inputs=_input_files(study), overwrite=overwrite)
    names = {analysis.adapter.name for analysis in study.analyses}
    for name, digest in earlier.items():
        stale = folder / name
        superseded = name not in files and Path(name).parent.name in names and ".." not in name
        if superseded and stale.is_file() and file_hash(stale) == digest:
            stale.unlink()
    # Only now, since a program may have turned warnings into errors.
    for message in not_drawn:
        warn(message)
    return [folder / name for name in files]


def _saved_figures(analysis: Finished) -> tuple[dict[str, SavedFigure], list[str]]:
    """Draw the figures, which nothing has needed until now, and say which of them failed."""
    figures = {}
    failures = []
    for name, (_, figure) in track(analysis.results.figures.items(), f"Drawing {analysis.adapter.name}"):
        try:
            figures[name] = saved(name, figure() if callable(figure) else figure)
        except Exception as error:  # No fault of a drawing may cost the results of hours.
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE]
            failures.append(
                f"The figure {name} of '{analysis.adapter.name}' could not be drawn ({cause}). "
                "The tests, the tables and the other figures are written."
            )
    return figures, failures


def _analysis_files(analysis: Finished, figures: dict[str, SavedFigure]) -> dict[str, bytes]:
    """The files of an analysis's folder, by their names."""
    results = analysis.results
    files: dict[str, bytes] = {}
    for name, content in results.files.items():
        files |= content.saved(name) if isinstance(content, MneFile) else {name: content}
    for figure in figures.values():
        files |= figure.files
    for name, table in (results.tables | {"tests": analysis.tests}).items():
        files[f"{name}.tsv"] = tsv_bytes(table, digits=7)
    return files


def _page_section(analysis: Finished, files: dict[str, bytes], figures: dict[str, SavedFigure]) -> dict[str, Any]:
    results = analysis.results
    short_tables = {name: table for name, table in results.tables.items() if 0 < len(table) <= _LONGEST_TABLE_SHOWN}
    return {
        "one": analysis,
        "tests": highlights(analysis.tests),
        "figures": [(name, results.figures[name][0], figure.address) for name, figure in figures.items()],
        "tables": {name: corrected_p_first(table) for name, table in short_tables.items()},
        "files": sorted(files),
    }


def _spectrum_plots(use: RecordingUse, plan: Plan) -> list[SpectrumPlot]:
    spectra = use.samples["spectra"] if use.samples else []
    return [spectrum_plot(spectrum, is_power=bool(plan.preprocess.high_gamma)) for spectrum in spectra]


def _provenance(study: FinishedStudy, files: dict[str, bytes]) -> bytes:
    """The content of ``results.json``."""
    path = study.path
    recordings = [without_objects(keys) for keys in study.settings.recording]
    settings = study.settings.model_copy(update={"recording": recordings}).model_dump(mode="json", exclude={"analysis"})
    settings["analysis"] = [analysis.adapter.model_dump(mode="json") for analysis in study.analyses]
    about = {
        "format_version": FORMAT_VERSION,
        "study": {"name": path and path.name, "sha256": path and file_hash(path)},
        "settings": settings,
        "versions": {"lingstim": __version__} | {name: version(name) for name in _LIBRARIES},
        "files": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
    }
    return (json.dumps(about, indent=1, ensure_ascii=False, default=str) + "\n").encode()


def _input_files(study: FinishedStudy) -> set[str | Path]:
    sections = [recording.section for recording in study.plan.recordings]
    sources = [getattr(section, key) for section in sections for key in ("file", "words", "trials", "items")]
    return {source for source in (study.path, *sources) if isinstance(source, str | Path)}


def _last_written(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads(read_text(folder / "results.json"))["files"])
    except (ValueError, KeyError, TypeError):
        return {}
