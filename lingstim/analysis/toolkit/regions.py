"""Regions of sensors or sources: their channels, their means, and what cannot be averaged."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np
from scipy import sparse

from lingstim.analysis.spaces.space import Space
from lingstim.core.errors import InputError, some, unknown_name


@dataclass(frozen=True)
class Regions:
    """Named sets of a study's channels."""

    space: Space
    """All the study's channels."""
    channels: dict[str, list[int]]
    """The indices of each region's channels."""

    @classmethod
    def named(cls, listed: Mapping[str, Sequence[str]], space: Space) -> "Regions":
        """Regions from the names of their channels, or of the regions of ``[sources]``. Each must have one type."""
        regions = cls(space, {name: _indices(name, members, space) for name, members in listed.items()})
        channel_types = np.array(space.info.get_channel_types())
        for name, channels in regions.channels.items():
            kinds = sorted(set(channel_types[channels]))
            if len(kinds) > 1:
                cause = f"the region {name} has {' and '.join(kinds)} channels, whose units differ"
                raise InputError(cause, "Make a region for each type")
        return regions

    @property
    def names(self) -> list[str]:
        """The regions' names."""
        return list(self.channels)

    def channel_names(self, region: str) -> list[str]:
        """The names of a region's channels."""
        return [self.space.info.ch_names[channel] for channel in self.channels[region]]

    def channel_type(self, region: str) -> str:
        """The type that a region's channels share."""
        return str(mne.channel_type(self.space.info, self.channels[region][0]))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Values of shape (..., channels, frequencies, times), with each region's mean in place of the channels."""
        means = [values[..., channels, :, :].mean(axis=-3, dtype=float) for channels in self.channels.values()]
        return np.stack(means, axis=-3)

    def as_space(self) -> Space:
        """The regions as channels. None has neighbours, so a cluster stays within one."""
        info = mne.create_info(self.names, self.space.info["sfreq"], [self.channel_type(name) for name in self.names])
        for region, channels in zip(info["chs"], self.channels.values(), strict=True):
            region["unit"] = self.space.info["chs"][channels[0]]["unit"]
        return Space(info, sparse.csr_array((len(self.names), len(self.names))))

    @property
    def of_gradiometers(self) -> list[str]:
        """The regions that consist of planar gradiometers."""
        return [name for name in self.names if self.channel_type(name) == "grad"]

    def refuse_signed_gradiometers(self) -> None:
        """The two gradiometers at one place measure along different directions, so their signed mean says nothing."""
        if self.of_gradiometers:
            cause = (
                f"the region {self.of_gradiometers[0]} has planar gradiometers, and the signs of these results depend "
                "on each one's direction, so their mean has no meaning"
            )
            remedy = "Use magnetometers, sources, or a measure of power. A contrast of two levels combines their pairs"
            raise InputError(cause, remedy)

    def require_whole_pairs(self) -> None:
        """Refuse a region that has a gradiometer without its partner."""
        partners = gradiometer_partners(self.space)
        names = self.space.names
        for region in self.of_gradiometers:
            channels = self.channels[region]
            lone = [names[one] for one in channels if partners[one] == one or partners[one] not in channels]
            if lone:
                cause = f"in the region {region}, the gradiometer {some(lone)} lacks the other one of its pair"
                raise InputError(cause, "List both, as in MEG0242 and MEG0243, or leave both out")


def gradiometer_partners(space: Space) -> np.ndarray:
    """For each channel, the other gradiometer at its place, or else itself. A pair's names differ in the last digit."""
    by_place = defaultdict(list)
    for channel, (name, kind) in enumerate(zip(space.names, space.info.get_channel_types(), strict=True)):
        if kind == "grad":
            by_place[name[:-1]].append(channel)
    partners = np.arange(len(space.names))
    for pair in by_place.values():
        if len(pair) == 2:
            partners[pair] = pair[::-1]
    return partners


def pair_sizes(values: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """Values of shape (..., channels, frequencies, times), in which both gradiometers of a pair have √((a² + b²) / 2).

    That is the size of the field's gradient there, whichever way it points. Other channels stay as they are.
    """
    is_paired = partners != np.arange(len(partners))
    sizes = np.hypot(values, values[..., partners, :, :]) / 2**0.5
    return np.where(is_paired[:, None, None], sizes, values)


def _indices(region: str, members: Sequence[str], space: Space) -> list[int]:
    if not region.strip():
        raise InputError("a region has no name", 'Write regions as in { parietal = ["CPz", "Pz"] }')
    if not members:
        raise InputError(f"the region {region} has no channel", "List its channels, or leave it out")
    known = {name: [index] for index, name in enumerate(space.names)} | space.regions
    for member in members:
        if member not in known:
            # The names of single sources are too many, and too alike, to choose from.
            raise unknown_name(f"analysed channel of the region {region}", member, space.regions or known)
    return sorted({index for member in members for index in known[member]})
