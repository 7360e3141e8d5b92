"""From a study's settings to its results in memory."""

import inspect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne

from lingstim.analysis.base import Adapter
from lingstim.analysis.intracranial.keys import is_one_rule
from lingstim.analysis.intracranial.locations import with_contact_locations
from lingstim.analysis.numerics.surrogate_sums import SurrogateSums
from lingstim.analysis.patient_runner import PatientAnalysis, prepare_for_patients, run_patients
from lingstim.analysis.report import Finished, FinishedStudy
from lingstim.analysis.spaces.space import INTRACRANIAL_TYPES
from lingstim.analysis.study.patients import PatientsPlan
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.planning import make_plan
from lingstim.analysis.study_file.whole import StudyFile
from lingstim.analysis.subject_runs import Analyses, all_subjects, finish_analysis, prepared_for
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.core.errors import InputError, recorded_warnings, warn
from lingstim.core.io.config import fields_by_key, validated
from lingstim.core.io.text_files import file_hash
from lingstim.core.runtime.parallel import Workers
from lingstim.core.runtime.progress import track
from lingstim.core.runtime.registry import load_plugin, plugin_name

# The smallest two-sided p from the sign flips of n subjects is 2 / 2**n, which is under 0.05 from n = 6.
_FEWEST_FOR_FLIPS = 6

# Searching the installed packages' entry points takes longer than a small study does.
_built_in_adapters: dict[str, type[Adapter]] = {}


def read_adapters(study: StudyFile, path: Path | None) -> list[Adapter]:
    """Check each ``[[analysis]]`` against its adapter's keys."""
    adapters = []
    for number, table in enumerate(study.analysis, 1):
        place = f"analysis {number}" if path or len(study.analysis) > 1 else None
        adapters.append(_read_adapter(table, path, place))
    names = [adapter.name.lower() for adapter in adapters]
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"two analyses are named '{min(repeated)}'", "Rename one", path)
    return adapters


def run_analyses(
    study: StudyFile, adapters: Sequence[Adapter], path: Path | None, workers: Workers, cache: bool
) -> FinishedStudy:
    """Check the whole study, run each subject, and test over them. ``path`` is the study's file, if it has one."""
    with mne.use_log_level("error"), recorded_warnings() as warnings:
        plan = with_contact_locations(make_plan(study, path, cache), study.analysis, path)
        pooled: dict[int, tuple[Adapter, str | None]] = {}
        by_patient: dict[int, PatientAnalysis] = {}
        for index, (adapter, table) in enumerate(zip(adapters, study.analysis, strict=True)):
            code_hash = _code_hash(adapter, given_as=table["adapter"]) if cache else None
            if _is_by_patient(adapter, table, plan, path):
                of_contacts = _without_pooled_regions(adapter)
                by_patient[index] = prepare_for_patients(of_contacts, table.get("regions"), code_hash, plan, path)
            else:
                pooled[index] = prepared_for(adapter, plan, path), code_hash

        finished: dict[int, Finished] = {}
        if pooled:
            finished.update(zip(pooled, _run_pooled(list(pooled.values()), plan, path, workers), strict=True))
        if by_patient:
            finished.update(zip(by_patient, run_patients(list(by_patient.values()), plan, path, workers), strict=True))
    return FinishedStudy(path, study, plan, [finished[index] for index in sorted(finished)], warnings)


def _is_by_patient(adapter: Adapter, table: dict[str, Any], plan: Plan, path: Path | None) -> bool:
    """Whether an analysis is of several intracranial patients, or of the regions of one."""
    if isinstance(plan, PatientsPlan):
        return adapter.uses_channels or _has_patients_regions(type(adapter), table)
    has_contacts = not plan.beamformers and bool(set(plan.sensor_types) & set(INTRACRANIAL_TYPES))
    if not _has_patients_regions(type(adapter), table):
        return has_contacts and "regions" in table and bool(_group_tests(adapter))
    if not has_contacts:
        raise _refused_regions(adapter).at(path, f"analysis '{adapter.name}'")
    return True


def _refused_regions(adapter: Adapter) -> InputError:
    """The error for regions that only patients could have, in a study without any."""
    if "regions" in fields_by_key(type(adapter)):
        cause = f"these regions of '{adapter.adapter}' are for intracranial contacts, and the study has none"
        remedy = 'List channels, as in regions = { parietal = ["CPz", "Pz"] }'
    else:
        cause = f"the adapter '{adapter.adapter}' takes no regions of sensors or sources, and the study has no contacts"
        remedy = "Leave regions out"
    return InputError(cause, f"{remedy}, or type the contacts as ecog or seeg with channel_types under [preprocess]")


def _group_tests(adapter: Adapter) -> dict[str, GroupTest]:
    """An adapter's group tests, by the names of their fields."""
    return {name: part for name, part in adapter if isinstance(part, GroupTest)}


def _without_pooled_regions(adapter: Adapter) -> Adapter:
    """Patients have different contacts, so their regions are found for each, and not by the group test."""
    tests = {name: test.model_copy(update={"regions": {}}) for name, test in _group_tests(adapter).items()}
    return adapter.model_copy(update=tests)


def _has_patients_regions(kind: type[Adapter], table: dict[str, Any]) -> bool:
    """Whether ``regions`` is given, and not as the lists of channels that an adapter or its group test can read."""
    if "regions" not in table:
        return False
    if "regions" not in fields_by_key(kind):
        return True
    regions = table["regions"]
    if not isinstance(regions, Mapping):
        return "regions" not in kind.model_fields
    if not kind.channel_axes and "regions" in kind.model_fields:
        return False
    return is_one_rule(regions) or any(isinstance(region, Mapping) for region in regions.values())


def _run_pooled(
    prepared: Sequence[tuple[Adapter, str | None]], plan: Plan, path: Path | None, workers: Workers
) -> list[Finished]:
    """Run analyses, each with the hash of its code, in which all subjects have the same channels."""
    adapters = [adapter for adapter, _ in prepared]
    code_hashes = [code_hash for _, code_hash in prepared]
    if 1 < len(plan.subjects) < _FEWEST_FOR_FLIPS and any(adapter.flips_signs for adapter in adapters):
        warn(
            f"With {len(plan.subjects)} subjects, a two-sided test by sign flips cannot reach p < 0.05. "
            f"It needs {_FEWEST_FOR_FLIPS}."
        )
    surrogates = [adapter.plan_surrogates(plan.in_conditions(adapter.condition)) for adapter in adapters]
    sums: list[dict[str, SurrogateSums]] = [defaultdict(SurrogateSums) for _ in adapters]
    records = all_subjects(plan, Analyses(adapters, code_hashes), surrogates, sums, workers)

    finished = []
    for index, adapter in enumerate(track(adapters, "Testing")):
        by_subject = {subject: of_subject[index] for subject, of_subject in records.items()}
        try:
            finished.append(finish_analysis(adapter, plan, by_subject, surrogates[index], sums[index]))
        except InputError as error:
            raise error.at(path, f"analysis '{adapter.name}'") from error
    return finished


def _read_adapter(table: dict[str, Any], path: Path | None, place: str | None) -> Adapter:
    if "adapter" not in table:
        # This raises the error for a missing key, or for a misspelt one if there is such.
        near = {key: table[key] for key in table if key in Adapter.model_fields or key.lower().startswith("ad")}
        validated(Adapter, near, path, place)
    try:
        kind = _adapter_class(table["adapter"])
    except InputError as error:
        raise error.at(path, place) from error
    if _has_patients_regions(kind, table):
        table = {key: value for key, value in table.items() if key != "regions"}
    return validated(kind, table | {"adapter": plugin_name(table["adapter"])}, path, place)


def _adapter_class(name_or_class: object) -> type[Adapter]:
    if isinstance(name_or_class, str) and name_or_class in _built_in_adapters:
        return _built_in_adapters[name_or_class]
    kind: type[Adapter] = load_plugin("adapters", name_or_class, "adapter")
    if isinstance(name_or_class, str) and _is_built_in(kind):
        _built_in_adapters[name_or_class] = kind
    return kind


def _is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("lingstim.")


def _code_hash(adapter: Adapter, given_as: object) -> str | None:
    """A hash of the adapter's module, so that editing an installed one is noticed.

    A class that was given directly has none: it may have been edited in a notebook, as may all that it refers to.
    """
    kind = type(adapter)
    if not isinstance(given_as, str) and not _is_built_in(kind):
        return None
    try:
        return file_hash(inspect.getfile(kind))
    except (TypeError, OSError, InputError):
        return None
