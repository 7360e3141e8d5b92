"""The results of patients who were each tested alone, side by side in one analysis."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from lingstim.analysis.base import Results
from lingstim.analysis.spaces.mne_files import MneFile
from lingstim.analysis.wording import paragraph, paragraphs


def side_by_side(by_patient: Mapping[str, Results], tested: Mapping[str, str]) -> Results:
    """Tests and tables get a column ``subject``, and files and figures the patient's name.

    ``tested`` says for each patient what their tests ran over.
    """
    joined = Results([], _methods(by_patient))
    for subject, results in by_patient.items():
        joined.tests += [{"subject": subject} | row | {"tested": tested[subject]} for row in results.tests]
        for name, (caption, figure) in results.figures.items():
            joined.figures[f"sub-{subject}_{name}"] = f"Patient {subject}. {caption}", figure
        joined.files |= _files_of_patient(subject, results.files)
    joined.tables = stacked_tables({subject: results.tables for subject, results in by_patient.items()}, "subject")
    return joined


def stacked_tables(by_part: Mapping[str, Mapping[str, pd.DataFrame]], column: str) -> dict[str, pd.DataFrame]:
    """Tables of one name, one under the other, with a first ``column`` that says whose each row is."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for part, tables in by_part.items():
        for name, table in tables.items():
            labelled = table.assign(**{column: part})
            parts.setdefault(name, []).append(labelled[[column, *table.columns.drop(column, errors="ignore")]])
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def distinct_sentences(texts: Iterable[str]) -> str:
    """Some texts as one, in which no sentence is repeated. Their first paragraphs are joined, and so on."""
    seen = set()
    joined = []
    for alike in zip_longest(*(text.split("\n\n") for text in texts), fillvalue=""):
        sentences = dict.fromkeys(sentence for one in alike for sentence in re.split(r"(?<=\.) ", one))
        joined.append(paragraph(*(sentence for sentence in sentences if sentence not in seen)))
        seen |= set(sentences)
    return paragraphs(*joined)


def _methods(by_patient: Mapping[str, Results]) -> str:
    texts = []
    for subject, results in by_patient.items():
        texts.append(results.methods.replace(f"within subject {subject}", "within each patient"))
    opening = "Each patient was analysed on their own contacts, with no correction for the number of patients."
    return distinct_sentences([opening, *texts])


def _files_of_patient(subject: str, files: Mapping[str, bytes | MneFile]) -> dict[str, bytes | MneFile]:
    """The mean over one patient is theirs, so it is kept only where they have no file of that quantity."""
    quantities = {(type(file), file.quantity) for file in files.values() if isinstance(file, MneFile) and file.subject}
    named: dict[str, bytes | MneFile] = {}
    for name, file in files.items():
        if not isinstance(file, MneFile):
            named[f"sub-{subject}_{name}"] = file
        elif file.subject:
            named[name] = file
        elif (type(file), file.quantity) not in quantities:
            of_patient = replace(file, subject=subject, stem=file.quantity)
            named[of_patient.name] = of_patient
    return named
