"""Contacts in the standard brain, for the figures."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lingstim.analysis.intracranial.electrodes import read_mni_positions
from lingstim.analysis.intracranial.keys import read_rules
from lingstim.analysis.spaces.locations import Locations, fit_standard_head
from lingstim.analysis.spaces.space import INTRACRANIAL_TYPES
from lingstim.analysis.study.patients import PatientsPlan
from lingstim.analysis.study.plan import Plan
from lingstim.core.errors import InputError


def with_contact_locations(plan: Plan, analyses: Sequence[Mapping[str, Any]], path: Path | None) -> Plan:
    """The plan in which each patient's contacts have their MNI coordinates, if a table of electrodes has them.

    That is a table which a region of one of the ``analyses`` names, or else BIDS's. ``path`` is the study's file.
    """
    if plan.beamformers or not set(plan.sensor_types) & set(INTRACRANIAL_TYPES):
        return plan
    folder = path.absolute().parent if path else Path.cwd()
    patterns = [*_tables_of_coordinates(analyses), None]
    if isinstance(plan, PatientsPlan):
        patients = {subject: _located(patient, patterns, folder) for subject, patient in plan.patients.items()}
        return replace(plan, patients=patients)
    return _located(plan, patterns, folder) if len(plan.subjects) == 1 else plan


def region_locations(region: Mapping[str, list[int]], plan: Plan) -> Locations | None:
    """All patients' contacts in a region, as the points of one channel. None if a patient has no coordinates."""
    positions = []
    for subject, channels in region.items():
        locations = plan.of_subject(subject).space.locations
        if locations is None:
            return None
        positions.append(locations.mni[channels])
    mni = np.concatenate(positions)
    return Locations(mni, [range(len(mni))])


def _tables_of_coordinates(analyses: Sequence[Mapping[str, Any]]) -> list[str]:
    """The tables that regions take to be in MNI space. One that only gives labels may be in the patient's own."""
    tables = []
    for analysis in analyses:
        # Regions that cannot be read are refused when their analysis is prepared.
        with suppress(InputError):
            rules = read_rules(analysis.get("regions", {})).values()
            tables += [rule.table for rule in rules if rule.table and (rule.point or rule.atlas)]
    return list(dict.fromkeys(tables))


def _located(patient: Plan, patterns: Sequence[str | None], folder: Path) -> Plan:
    """No analysis needs coordinates unless a region does, so a patient without them keeps figures of bars."""
    is_contact = np.isin(patient.sensor_types, INTRACRANIAL_TYPES)
    if not is_contact.all():
        return patient
    for pattern in patterns:
        with suppress(InputError):
            mni, _ = read_mni_positions(patient, pattern, folder)
            if fit_standard_head(mni):
                locations = Locations(mni, [[channel] for channel in range(len(mni))])
                return replace(patient, space=replace(patient.space, locations=locations))
    return patient
