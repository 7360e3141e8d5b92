"""An analysis's steps: its checks, each subject's cached result, and the test over them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import mne
import numpy as np
import pandas as pd

from lingstim.analysis.base import Adapter, Group, Results
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.report import Finished
from lingstim.analysis.study.loader import Loader
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import BLOCK_COUNTS, Subject
from lingstim.analysis.study.summaries import summarise
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.amplitude_tables import AMPLITUDES, BLOCK_AMPLITUDES
from lingstim.core.errors import InputError
from lingstim.core.runtime.cache import Entry
from lingstim.core.runtime.parallel import Workers

SubjectRecord = dict[str, Any]
"""One subject's cached analysis: the result for the ``whole``, those of ``blocks``, ``notes`` and ``surrogates``."""
_Surrogates = Mapping[str, Surrogates]


@dataclass(frozen=True)
class Analyses:
    """The adapters of a study, on their way to the workers."""

    adapters: Sequence[Adapter]
    code_hashes: Sequence[str | None]
    """For each, what its cache entries know its code by. With None, it is not cached."""

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker cannot import a class from a notebook, so its code travels with it.
        return _unpickled_analyses, (cloudpickle.dumps((self.adapters, self.code_hashes)),)


def _unpickled_analyses(pickled: bytes) -> Analyses:
    return Analyses(*cloudpickle.loads(pickled))


def prepared_for(adapter: Adapter, plan: Plan, path: Path | None) -> Adapter:
    try:
        plan = plan.in_conditions(adapter.condition)
        if adapter.needs_continuous:
            plan.require_continuous(f"the adapter '{adapter.adapter}'")
        prepared = adapter.prepare(plan)
        if not isinstance(prepared, Adapter):
            raise InputError(f"the prepare method of '{adapter.adapter}' gave no adapter", "End it with return self")
        return prepared
    except InputError as error:
        place = ", ".join(filter(None, [error.place, f"analysis '{adapter.name}'"]))
        raise InputError(error.cause, error.remedy, error.file or path, place) from error


def all_subjects(
    plan: Plan,
    analyses: Analyses,
    surrogates: Sequence[_Surrogates],
    sums: Sequence[dict[str, SurrogateSums]],
    workers: Workers,
) -> dict[str, list[SubjectRecord]]:
    """Each subject's records. Their surrogate maps are added to each analysis's ``sums``, and let go."""

    def add_surrogates(_: str, of_subject: list[SubjectRecord]) -> None:
        for record, of_analysis in zip(of_subject, sums, strict=True):
            for title, maps in record.pop("surrogates").items():
                of_analysis[title].add(maps)

    alone = len(plan.subjects) == 1
    tasks = {}
    for subject in plan.subjects:
        of_subject = [{name: one.of_subject(subject) for name, one in named.items()} for named in surrogates]
        tasks[subject] = plan.of_subject(subject), analyses, of_subject, alone
    return run_subjects(tasks, workers, add_surrogates)


def run_subjects(
    tasks: Mapping[str, tuple[Plan, Analyses, Sequence[_Surrogates], bool]],
    workers: Workers,
    on_arrival: Callable[[str, list[SubjectRecord]], None] | None = None,
) -> dict[str, list[SubjectRecord]]:
    """Each subject's records, from their plan, analyses, surrogates and whether they are tested alone.

    ``on_arrival`` gets each subject's name and records as they come, and may take large entries out of them.
    """

    def keep(outcome: tuple[str, list[SubjectRecord]]) -> list[SubjectRecord]:
        subject, of_subject = outcome
        if on_arrival:
            on_arrival(subject, of_subject)
        return of_subject

    records, failures = workers.run(_one_subject, tasks, "Subjects", keep=keep)
    if not failures:
        return records

    causes = "".join(
        f"\n  subject {subject}: {error if isinstance(error, InputError) else repr(error)}"
        for subject, error in failures.items()
    )
    cause = f"{len(failures)} of {len(tasks)} subjects failed, so there is no group result:{causes.rstrip('.')}"
    if records and all(all(analyses.code_hashes) for _, analyses, _, _ in tasks.values()):
        kept = f"The other {len(records)} are in the cache, and will not be computed again"
    else:
        kept = "Nothing was written"
    remedy = f"{kept}. Mend these or take them out of the study, and run it again"
    raise InputError(cause, remedy) from next(iter(failures.values()))


def _one_subject(
    plan: Plan, analyses: Analyses, surrogates: Sequence[_Surrogates], alone: bool
) -> tuple[str, list[SubjectRecord]]:
    """Run every analysis of one subject, who is ``alone`` if they are tested by themselves. Their name comes first."""
    loader = Loader(plan)
    records = []
    with mne.use_log_level("error"):
        for adapter, code_hash, named in zip(analyses.adapters, analyses.code_hashes, surrogates, strict=True):
            compute = partial(_per_subject, adapter, plan, loader, named, alone)
            key = None
            if code_hash:
                settings = adapter.model_dump_json(exclude={"name"}) + adapter.coding_fingerprint()
                moves = {name: one.fingerprint() for name, one in named.items()}
                key = ["subject", code_hash, settings, _inputs(plan), moves, alone]
            records.append(Entry(key).get(compute))
    return plan.subjects[0], records


def _inputs(plan: Plan) -> list[Any]:
    """All in a subject's plan that their results depend on."""
    beamformers = [
        [beamformer.settings.model_dump(), [sources.tolist() for sources in beamformer.members]]
        for beamformer in plan.beamformers.values()
    ]
    recordings = [recording.key for recording in plan.recordings]
    return [recordings, plan.preprocess.model_dump(), plan.sensors, beamformers, mne.__version__]


def _per_subject(adapter: Adapter, plan: Plan, loader: Loader, surrogates: _Surrogates, alone: bool) -> SubjectRecord:
    subject = Subject(plan.in_conditions(adapter.condition), loader, surrogates=surrogates)
    whole = _result_of(adapter, subject)
    notes = list(dict.fromkeys(subject.notes))
    blocks = _per_block(adapter, subject, whole) if alone and adapter.needs_blocks else []
    maps = {}
    for title in list(subject.surrogate_maps):
        channel_blocks = subject.surrogate_maps.pop(title)
        maps[title] = np.concatenate(channel_blocks, axis=1)
    record = {"whole": whole, "notes": notes, "blocks": blocks, "surrogates": {} if alone else maps}
    return record | {"summaries": summarise(subject, plan, loader)}


def _result_of(adapter: Adapter, subject: Subject) -> dict[str, Any]:
    result = adapter.per_subject(subject)
    if is_dataclass(result):
        return {field.name: getattr(result, field.name) for field in fields(result)}
    if not isinstance(result, Mapping):
        cause = f"the per_subject method of '{adapter.adapter}' gave an object of type {type(result).__name__}"
        raise InputError(cause, "Return a dictionary or a dataclass")
    return dict(result)


def _per_block(adapter: Adapter, subject: Subject, whole: dict[str, Any]) -> list[dict[str, Any]]:
    for count in BLOCK_COUNTS:
        try:
            return [_result_of(adapter, block) for block in subject.blocks(count, whole)]
        except InputError as error:
            failure = error
    cause = f"a test within one subject needs {count} blocks of the data, and in one of them {failure.cause}"
    raise InputError(cause, "Add subjects, or data") from failure


def finish_analysis(
    adapter: Adapter,
    plan: Plan,
    records: dict[str, SubjectRecord],
    surrogates: _Surrogates,
    sums: Mapping[str, SurrogateSums],
) -> Finished:
    by_subject = {subject: record["whole"] for subject, record in records.items()}
    blocks = next(iter(records.values()))["blocks"]
    if uneven := [title for title, one in sums.items() if one.n_subjects != len(records)]:
        raise InputError(f"only some subjects have surrogates of {uneven[0]}", "Mend the adapter")
    units = blocks or list(by_subject.values())
    group = Group(plan.in_conditions(adapter.condition), by_subject, units, surrogates, dict(sums))
    results = adapter.over_subjects(group)
    if not isinstance(results, Results):
        cause = f"the over_subjects method of '{adapter.adapter}' gave an object of type {type(results).__name__}"
        raise InputError(cause, "Return lingstim.analysis.Results")
    if BLOCK_AMPLITUDES in results.tables:
        results.tables[AMPLITUDES] = _whole_amplitudes(adapter, group)
    notes = {subject: record["notes"] for subject, record in records.items()}
    summaries = {subject: record["summaries"] for subject, record in records.items()}
    return Finished(adapter, group.over, results, notes, summaries)


def _whole_amplitudes(adapter: Adapter, group: Group) -> pd.DataFrame:
    """The amplitudes of a study's one subject from all their data, which the mean of their blocks only comes near.

    Only the adapter knows how to make maps of a result, and it needs two units, so the whole stands in for both.
    """
    (whole,) = group.results.values()
    twice = adapter.over_subjects(replace(group, units=[whole, whole])).tables[BLOCK_AMPLITUDES]
    return twice[twice["block"] == 1].drop(columns="block").reset_index(drop=True)
