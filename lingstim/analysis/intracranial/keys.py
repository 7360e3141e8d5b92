"""The key ``regions`` of an analysis of patients."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import PositiveFloat, model_validator

from lingstim.core.errors import InputError
from lingstim.core.io.config import Names, Section, validated

EVERY_PATIENT = "*"
"""In ``contacts``, it stands for the patients of a region that was given as one list."""
EVERY_LABEL = "*"
"""The name of a rule that makes a region of each label of a column or an atlas."""


class RegionRule(Section):
    """How the contacts of one region are found."""

    contacts: dict[str, Names] = {}
    """The names of each patient's contacts in the region."""
    column: str | None = None
    """The column of the patient's table of electrodes or channels that has the contacts' labels."""
    atlas: str | None = None
    """A NIfTI atlas in MNI space."""
    labels: Names = ()
    """The values of the column or of the atlas that belong to the region. For a column, the default is the region's
    name."""
    point: tuple[float, float, float] | None = None
    """The region's centre in MNI coordinates, in mm."""
    radius: PositiveFloat = 15.0
    """In mm around ``point``. The default takes in a grid's contact with its nearest neighbours."""
    table: str | None = None
    """The table of electrodes, with ``{subject}`` for the patient. By default, BIDS's beside the recording."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [kind for kind in (self.contacts, self.column, self.atlas, self.point) if kind]
        if len(given) != 1:
            raise ValueError("a region comes from one place. Give one of contacts, column, atlas and point")
        if self.labels and not (self.column or self.atlas):
            raise ValueError("labels are those of a column or an atlas. Give one of these, or leave labels out")
        if self.atlas and not all(label.isdecimal() for label in self.labels):
            raise ValueError("an atlas's labels are whole numbers. Look them up in the atlas's list")
        return self


def is_one_rule(regions: Mapping[str, Any]) -> bool:
    """Whether ``regions`` names only a column or an atlas, each of whose labels is a region."""
    return isinstance(regions.get("column"), str) or isinstance(regions.get("atlas"), str)


def read_rules(regions: Any) -> dict[str, RegionRule]:
    """The rule of each region, from the value of ``regions``."""
    if not isinstance(regions, Mapping):
        example = 'regions = { temporal = { "01" = ["G1", "G2"], "02" = ["T4"] } }'
        raise InputError(f"regions cannot be {regions!r}", f"Write it as in {example}")
    if is_one_rule(regions):
        return {EVERY_LABEL: validated(RegionRule, dict(regions), place="regions")}

    rules = {}
    for name, given in regions.items():
        if not isinstance(given, Mapping):
            keys = {"contacts": {EVERY_PATIENT: given}}
        elif set(given) & set(RegionRule.model_fields):
            keys = dict(given)
        else:
            keys = {"contacts": dict(given)}
        rule = validated(RegionRule, keys, place=f"region {name}")
        if rule.atlas and not rule.labels:
            raise InputError(f"the region {name} has an atlas and no labels", "Give its numbers under labels")
        rules[str(name)] = rule
    return rules
