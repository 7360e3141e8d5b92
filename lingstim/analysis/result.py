"""The result of one analysis, for a notebook."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import mne
import pandas as pd
from matplotlib.figure import Figure

from lingstim.analysis.report import FinishedStudy, write_results
from lingstim.analysis.report_parts import highlights
from lingstim.analysis.spaces.mne_files import EvokedFile, MneFile, SpectrumFile, TfrFile
from lingstim.core.errors import some
from lingstim.core.io.text_files import PathLike
from lingstim.core.report.figure_files import png
from lingstim.core.report.html import render

T = TypeVar("T")


class _OnDemand(Mapping[str, T]):
    """A dictionary whose values are made when they are first looked up."""

    def __init__(self, makers: Mapping[str, Callable[[], T]]) -> None:
        self._makers = makers
        self._made: dict[str, T] = {}

    def __getitem__(self, name: str) -> T:
        if name not in self._makers:
            raise KeyError(f"{name!r} is not among: {some(list(self._makers), 60) or 'nothing'}")
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: ..." for name in self) + "}"


@dataclass(frozen=True)
class SubjectResult:
    """One subject's MNE objects, under the names that the group's have in ``AnalysisResult``."""

    evokeds: Mapping[str, mne.Evoked]
    tfrs: Mapping[str, mne.time_frequency.AverageTFR]
    spectra: Mapping[str, mne.time_frequency.Spectrum]


class AnalysisResult:
    """What ``lingstim.analyze`` returns. MNE objects are built, and figures drawn, when they are first looked up.

    The MNE objects go by the names of features, terms or levels. Where an analysis gives several quantities, all but
    the first have theirs in front, as in ``"noise_ceiling/lower"``.

    Examples
    --------
    >>> result.tests.query("p_corrected < 0.05")
    >>> result.evokeds["lm_surprisal"].plot_joint()
    >>> result.subjects["01"].evokeds["lm_surprisal"]
    >>> result.write("results")
    """

    def __init__(self, study: FinishedStudy) -> None:
        self._study = study
        (self._analysis,) = study.analyses
        self._results = self._analysis.results

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row for each cluster or test, as in ``tests.tsv``."""
        return self._analysis.tests.copy()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The adapter's other tables, by the names of their files without ``.tsv``."""
        return {name: table.copy() for name, table in self._results.tables.items()}

    @cached_property
    def evokeds(self) -> Mapping[str, mne.Evoked]:
        """The group's mean of each result over channels and times, such as a kernel or an ERP."""
        return self._objects(EvokedFile, None)

    @cached_property
    def tfrs(self) -> Mapping[str, mne.time_frequency.AverageTFR]:
        """The group's mean of each result over channels, frequencies and times."""
        return self._objects(TfrFile, None)

    @cached_property
    def spectra(self) -> Mapping[str, mne.time_frequency.Spectrum]:
        """The group's power spectrum in each condition. The mean over subjects is taken in dB."""
        return self._objects(SpectrumFile, None)

    @cached_property
    def subjects(self) -> dict[str, SubjectResult]:
        """Each subject's own ``evokeds``, ``tfrs`` and ``spectra``, by the subject's name."""
        return {
            subject: SubjectResult(
                evokeds=self._objects(EvokedFile, subject),
                tfrs=self._objects(TfrFile, subject),
                spectra=self._objects(SpectrumFile, subject),
            )
            for subject in self._study.plan.subjects
        }

    @cached_property
    def figures(self) -> Mapping[str, Figure]:
        """The report's Matplotlib figures, by the names of their files without ``.png``."""
        return _OnDemand({name: partial(_drawn, figure) for name, (_, figure) in self._results.figures.items()})

    @cached_property
    def methods(self) -> str:
        """The methods for a paper, from the settings that ran, with their references, as in ``methods.txt``."""
        return str(self._study.methods())

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """Each omission, such as rejected epochs and untimed words, by subject."""
        return self._study.left_out()

    def write(self, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write the folder that ``run_study`` would, with its ``report.html``.

        Parameters
        ----------
        folder : path-like
            The analysis gets a folder of its own name inside it.
        overwrite : bool
            Whether earlier results in the folder may be replaced.

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        with mne.use_log_level("error"):
            return write_results(Path(folder), self._study, overwrite=overwrite)

    def __repr__(self) -> str:
        tests = self._analysis.tests
        lines = [f"<AnalysisResult '{self._analysis.adapter.name}', tested {self._analysis.over}>"]
        # An intracranial study has each term in every region and every patient.
        parts = [key for key in ("region", "subject") if key in tests]
        for (term, *names), of_term in tests.groupby(["term", *parts], sort=False, dropna=False):
            where = "".join(f", {part} {name}" for part, name in zip(parts, names, strict=True) if pd.notna(name))
            lines.append(f"  {term}{where}: smallest corrected p = {of_term['p_corrected'].min():.3g}")
        lines += [f"  .{attribute}: {names}" for attribute, names in self._contents().items()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        """The result as Jupyter shows it."""
        return render(
            __package__,
            "result.html",
            analysis=self._analysis,
            tests=highlights(self._analysis.tests),
            contents=self._contents(),
            warnings=list(dict.fromkeys(self._study.warnings)),
            left_out=self.left_out.drop(columns="analysis"),
            methods=self._study.methods(),
        ).decode()

    def _contents(self) -> dict[str, str]:
        """The names under each attribute that has any."""
        attributes = ("tables", "evokeds", "tfrs", "spectra", "figures")
        return {name: some(list(getattr(self, name))) for name in attributes if getattr(self, name)}

    def _objects(self, kind: type[MneFile], subject: str | None) -> Mapping[str, Any]:
        files = [file for file in self._results.files.values() if isinstance(file, kind)]
        makers: dict[str, Callable[[], Any]] = {}
        for file in files:
            if file.subject == subject:
                prefix = "" if file.quantity == files[0].quantity else f"{file.quantity}/"
                makers |= {prefix + name: partial(file.build, name) for name in file.arrays}
        return _OnDemand(makers)


def _drawn(figure: Figure | Callable[[], Figure]) -> Figure:
    with mne.use_log_level("error"):
        drawn = figure() if callable(figure) else figure
    # Jupyter knows how to show a figure only once pyplot has been used, and these are drawn without it.
    vars(drawn)["_repr_png_"] = partial(png, drawn)
    return drawn
