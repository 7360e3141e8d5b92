"""The group test of patients: each region is one channel, which has the mean of each patient's results in it.

Regions have different patients, so each is tested by itself, and Bonferroni's correction is made for their number.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from scipy import sparse

from lingstim.analysis.base import Adapter, Results
from lingstim.analysis.intracranial.locations import region_locations
from lingstim.analysis.intracranial.patient_results import distinct_sentences, stacked_tables
from lingstim.analysis.intracranial.regions import Region
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.spaces.mne_files import MneFile, file_name
from lingstim.analysis.spaces.space import Space
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.toolkit.region_correction import CORRECTED, corrected_for_regions
from lingstim.core.errors import InputError, some, warn

_OPPOSITE = -0.7
"""Maps that correlate below this share half their variance, with opposite signs. Noise seldom does that."""


def region_plan(name: str, region: Region, plan: Plan, n_tested: int) -> Plan:
    """The whole study, with one of ``n_tested`` regions as its one channel."""
    subject, channels = next(iter(region.items()))
    contact = plan.of_subject(subject).space.info["chs"][channels[0]]
    space = Space(_regions_info([name], [contact], plan.sfreq), sparse.csr_array((1, 1)))
    space = replace(space, locations=region_locations(region, plan), n_tested_regions=n_tested)
    return Plan(plan.recordings, plan.preprocess, plan.sensors, plan.sensor_types, space, {})


def warn_of_polarity(adapter: Adapter, name: str, region: Region, results: Mapping[str, dict[str, Any]]) -> None:
    """Say where a patient's contacts have mirror images of one response, which cancel in their mean."""
    key, axis = next(iter(adapter.channel_axes.items()))
    opposed = []
    for subject, channels in region.items():
        values = np.moveaxis(np.asarray(results[subject][key]), axis, 0)[channels]
        maps = values.reshape(len(channels), -1)
        maps = maps[maps.std(axis=1) > 0]
        if len(maps) > 1 and not np.iscomplexobj(maps) and np.corrcoef(maps).min() < _OPPOSITE:
            opposed.append(subject)
    if opposed:
        warn(
            f"In '{adapter.name}', the contacts of patient {some(opposed)} in {name} respond with opposite signs, "
            "and cancel in the region's mean. Analyse power, or split the region."
        )


def warn_of_few_patients(adapter: Adapter, regions: Mapping[str, Region]) -> None:
    """Say which regions cannot be significant. The least two-sided p from the sign flips of n patients is 2 / 2**n."""
    fewest = 1
    while len(regions) * 2 / 2**fewest >= ALPHA:
        fewest += 1
    if small := [name for name, region in regions.items() if len(region) < fewest]:
        warn(
            f"In '{adapter.name}', a two-sided test by sign flips over patients cannot reach p < 0.05 in "
            f"{some(small)}. With {len(regions)} tested, a region needs {fewest} patients."
        )


def check_file_names(regions: Mapping[str, Region]) -> None:
    """Refuse regions whose figures would overwrite each other."""
    seen: dict[str, str] = {}
    for name in regions:
        if (first := seen.setdefault(file_name(name).lower(), name)) != name:
            raise InputError(f"the regions {first} and {name} are spelt almost alike", "Join them, or rename one")


def add_regions(joined: Results, by_region: Mapping[str, Results], tested: Mapping[str, str]) -> None:
    """Add the regions' results to those of the patients. ``tested`` says what each region's tests ran over."""
    n_regions = len(by_region)
    rows = []
    figures = {}
    for region, results in by_region.items():
        for row in results.tests:
            corrected = {key: np.minimum(n_regions * row[key], 1.0) for key in CORRECTED if key in row}
            rows.append({"region": region} | row | corrected | {"tested": tested[region]})
        for name, (caption, figure) in results.figures.items():
            caption = f"Region {region}, {tested[region]}. {caption}"
            figures[f"region-{file_name(region)}_{name}"] = caption, figure
    joined.tests = rows + joined.tests
    joined.figures = figures | joined.figures
    joined.files |= _files_over_regions(by_region)

    tables = stacked_tables({region: results.tables for region, results in by_region.items()}, "region")
    joined.tables |= {f"region_{name}": corrected_for_regions(table, n_regions) for name, table in tables.items()}
    joined.methods = f"{joined.methods}\n\n{_methods(by_region, tested)}"


def _methods(by_region: Mapping[str, Results], tested: Mapping[str, str]) -> str:
    listed = "; ".join(f"{region}, {over}" for region, over in tested.items())
    opening = (
        f"The results of each patient's contacts were then averaged within regions ({listed}), and patients with no "
        "contact in a region were left out of it. Corrected p values were multiplied by the number of regions."
    )
    paragraphs = [results.methods.replace(tested[name], "in each region") for name, results in by_region.items()]
    return distinct_sentences([opening, *paragraphs])


def _files_over_regions(by_region: Mapping[str, Results]) -> dict[str, MneFile]:
    """The group's files, with a channel for each region."""
    parts: dict[str, list[MneFile]] = {}
    for results in by_region.values():
        for name, file in results.files.items():
            if isinstance(file, MneFile) and not file.subject:
                parts.setdefault(name, []).append(file)

    joined = {}
    for name, files in parts.items():
        first = files[0]
        regions = [file.info.ch_names[0] for file in files]
        info = _regions_info(regions, [file.info["chs"][0] for file in files], first.info["sfreq"])
        arrays = {key: np.concatenate([file.arrays[key] for file in files]) for key in first.arrays}
        joined[name] = replace(first, info=info, arrays=arrays)
    return joined


def _regions_info(names: list[str], contacts: list[dict[str, Any]], sfreq: float) -> mne.Info:
    """Regions as channels, each with the type and the unit of one of its contacts."""
    info = mne.create_info(names, sfreq, "ecog")
    for channel, contact in zip(info["chs"], contacts, strict=True):
        channel.update({key: contact[key] for key in ("kind", "coil_type", "unit")})
    return info
