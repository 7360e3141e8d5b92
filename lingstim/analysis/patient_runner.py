"""Running the analyses of an intracranial study: within each patient, and over patients in regions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lingstim.analysis.base import Adapter
from lingstim.analysis.intracranial import region_tests
from lingstim.analysis.intracranial.patient_results import side_by_side
from lingstim.analysis.intracranial.regions import Region, find_regions, regions_table
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.report import Finished
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.subject_runs import Analyses, SubjectRecord, finish_analysis, prepared_for, run_subjects
from lingstim.core.errors import InputError, some, warn
from lingstim.core.runtime.parallel import Workers
from lingstim.core.runtime.progress import track


@dataclass
class PatientAnalysis:
    """One analysis of an intracranial study, checked for each patient and each region."""

    code_hash: str | None
    regions: dict[str, Region]
    alone: dict[str, Adapter]
    """By patient: the adapter as it is prepared for a study of them alone."""
    in_group: dict[str, Adapter] = field(default_factory=dict)
    """By patient: the adapter for their contacts, with what the whole study decides, such as the levels."""
    of_region: dict[str, Adapter] = field(default_factory=dict)
    """By region that is tested: the adapter with that region as its one channel."""
    surrogates: Mapping[str, Surrogates] = field(default_factory=dict)
    """Those of the test over stimuli, which all patients share."""
    sums: dict[str, dict[str, SurrogateSums]] = field(default_factory=dict)
    """By region and title: the sums over patients of the region's surrogate maps."""
    records: dict[str, SubjectRecord] = field(default_factory=dict)
    """By patient: what the regions' tests are made from."""


def prepare_for_patients(
    adapter: Adapter, given_regions: Any, code_hash: str | None, plan: Plan, path: Path | None
) -> PatientAnalysis:
    """Find the regions, and check the analysis against every patient before any long work."""
    regions = {}
    if given_regions:
        try:
            if not adapter.channel_axes:
                cause = f"the adapter '{adapter.adapter}' has no result for each contact to average in regions"
                raise InputError(cause, "Leave regions out: each patient is still tested")
            regions = find_regions(given_regions, plan, path.absolute().parent if path else Path.cwd())
            region_tests.check_file_names(regions)
        except InputError as error:
            raise error.at(path, f"analysis '{adapter.name}'") from error

    analysis = PatientAnalysis(code_hash, regions, {})
    for subject in plan.subjects:
        patient = plan.of_subject(subject)
        try:
            analysis.alone[subject] = prepared_for(_with_regions(adapter, regions, patient, subject), patient, path)
        except InputError as error:
            raise InputError(f"patient {subject}: {error.cause}", error.remedy, error.file, error.place) from error
    if regions:
        _prepare_regions(analysis, adapter, plan, path)
    return analysis


def run_patients(
    analyses: Sequence[PatientAnalysis], plan: Plan, path: Path | None, workers: Workers
) -> list[Finished]:
    """Run and test each patient alone, and then each region."""
    tasks = {}
    for subject in plan.subjects:
        patient = plan.of_subject(subject)
        adapters = [analysis.alone[subject] for analysis in analyses]
        surrogates = [adapter.plan_surrogates(patient.in_conditions(adapter.condition)) for adapter in adapters]
        tasks[subject] = patient, Analyses(adapters, [analysis.code_hash for analysis in analyses]), surrogates, True
    records = run_subjects(tasks, workers)
    _run_for_regions([analysis for analysis in analyses if analysis.in_group], plan, workers)

    finished = []
    for index, analysis in enumerate(track(analyses, "Testing")):
        by_patient = {}
        first = next(iter(analysis.alone.values()))
        try:
            for subject, (patient, _, surrogates, _) in tasks.items():
                record = {subject: records[subject][index]}
                by_patient[subject] = finish_analysis(analysis.alone[subject], patient, record, surrogates[index], {})
                if not analysis.in_group:
                    analysis.records |= record
            finished.append(_joined(first, analysis, by_patient, plan))
        except InputError as error:
            raise error.at(path, f"analysis '{first.name}'") from error
    return finished


def _with_regions(adapter: Adapter, regions: Mapping[str, Region], patient: Plan, subject: str) -> Adapter:
    """An adapter that has a key ``regions`` of its own gets the patient's contacts in it."""
    if "regions" not in type(adapter).model_fields:
        return adapter
    names = patient.space.names
    of_patient = {name: region[subject] for name, region in regions.items() if subject in region}
    listed = {name: tuple(names[channel] for channel in channels) for name, channels in of_patient.items()}
    return adapter.model_copy(update={"regions": listed})


def _prepare_regions(analysis: PatientAnalysis, adapter: Adapter, plan: Plan, path: Path | None) -> None:
    """A study of one patient tests its regions over blocks, and a study of several over those who have them."""
    is_group = len(plan.subjects) > 1
    tested = {name: region for name, region in analysis.regions.items() if len(region) > 1 or not is_group}
    if lonely := [name for name in analysis.regions if name not in tested]:
        warn(f"In '{adapter.name}', only one patient has contacts in {some(lonely)}, so there is no group test there.")
    for name, region in tested.items():
        of_region = region_tests.region_plan(name, region, plan, len(tested))
        analysis.of_region[name] = prepared_for(_with_regions(adapter, {}, of_region, ""), of_region, path)
        analysis.sums[name] = defaultdict(SurrogateSums)
    if not is_group or not tested:
        return

    region_tests.warn_of_few_patients(adapter, tested)
    for subject in plan.subjects:
        whole_study = replace(plan.of_subject(subject), recordings=plan.recordings)
        analysis.in_group[subject] = prepared_for(
            _with_regions(adapter, tested, whole_study, subject), whole_study, path
        )
    # The patient with the most contacts decides how many surrogates fit in memory.
    widest = max(plan.subjects, key=lambda subject: len(plan.of_subject(subject).sensors))
    analysis.surrogates = analysis.in_group[widest].plan_surrogates(plan.in_conditions(adapter.condition))


def _run_for_regions(analyses: Sequence[PatientAnalysis], plan: Plan, workers: Workers) -> None:
    """Run each patient as one of a group, with the surrogates that all share, and keep the regions' sums of them."""
    of_patient = {}
    tasks = {}
    for subject in plan.subjects:
        needed = [one for one in analyses if any(subject in one.regions[name] for name in one.of_region)]
        if not needed:
            continue
        of_patient[subject] = needed
        adapters = Analyses([one.in_group[subject] for one in needed], [one.code_hash for one in needed])
        surrogates = [{name: moved.of_subject(subject) for name, moved in one.surrogates.items()} for one in needed]
        tasks[subject] = plan.of_subject(subject), adapters, surrogates, False

    def keep(subject: str, records: list[SubjectRecord]) -> None:
        for analysis, record in zip(of_patient[subject], records, strict=True):
            analysis.records[subject] = record
            for title, maps in record.pop("surrogates").items():
                for name, sums in analysis.sums.items():
                    if channels := analysis.regions[name].get(subject):
                        sums[title].add(maps[:, channels].mean(axis=1, keepdims=True))

    if tasks:
        run_subjects(tasks, workers, keep)


def _test_region(analysis: PatientAnalysis, name: str, plan: Plan) -> Finished:
    adapter = analysis.of_region[name]
    region = analysis.regions[name]
    wholes = {subject: analysis.records[subject]["whole"] for subject in region}
    region_tests.warn_of_polarity(adapter, name, region, wholes)

    records = {}
    for subject, channels in region.items():
        record = analysis.records[subject]
        blocks = [adapter.in_region(block, channels) for block in record["blocks"]]
        records[subject] = record | {"whole": adapter.in_region(record["whole"], channels), "blocks": blocks}
    recordings = [recording for recording in plan.recordings if recording.subject in region]
    of_region = replace(region_tests.region_plan(name, region, plan, len(analysis.of_region)), recordings=recordings)
    surrogates = analysis.surrogates or adapter.plan_surrogates(of_region.in_conditions(adapter.condition))
    return finish_analysis(adapter, of_region, records, surrogates, analysis.sums[name])


def _joined(adapter: Adapter, analysis: PatientAnalysis, by_patient: Mapping[str, Finished], plan: Plan) -> Finished:
    """The patients' results and the regions' as one analysis."""
    results = side_by_side(
        {subject: one.results for subject, one in by_patient.items()},
        {subject: one.over for subject, one in by_patient.items()},
    )
    over = f"within each of {len(by_patient)} patients" if len(by_patient) > 1 else f"within patient {plan.subjects[0]}"
    if analysis.regions:
        results.tables["regions"] = regions_table(analysis.regions, plan)
    if by_region := {name: _test_region(analysis, name, plan) for name in analysis.of_region}:
        region_tests.add_regions(
            results,
            {name: one.results for name, one in by_region.items()},
            {name: one.over for name, one in by_region.items()},
        )
        over += ", and in regions"
    notes = {subject: one.notes[subject] for subject, one in by_patient.items()}
    summaries = {subject: one.summaries[subject] for subject, one in by_patient.items()}
    return Finished(adapter, over, results, notes, summaries)
