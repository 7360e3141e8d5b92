"""The channels of a study's results: sensors or sources, with their neighbours."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from lingstim.analysis.recordings.channels import has_position
from lingstim.analysis.recordings.high_gamma import is_in_decibels
from lingstim.analysis.spaces.locations import Locations
from lingstim.analysis.spaces.mne_files import EvokedFile, MneFile, SpectrumFile, TfrFile
from lingstim.core.errors import unknown_name, warn

INTRACRANIAL_TYPES = ("ecog", "seeg", "dbs")
_UNITS = {"mag": ("fT", 1e15), "grad": ("fT/cm", 1e13)} | dict.fromkeys(("eeg", *INTRACRANIAL_TYPES), ("µV", 1e6))
_NEAR = 1.6
"""In usual distances to the nearest sensor. It takes in the diagonal of a grid, 1.41, and not the next but one."""
_CONTACT = re.compile(r"(.*?)(\d+)(?:-.*)?")
"""An electrode's name and a contact's number on it, as in LA3, LA3-Ref or the bipolar LA3-LA4."""


@dataclass(frozen=True)
class Space:
    """The channels that all subjects share: sensors, sources or regions. It is ``plan.space``.

    Examples
    --------
    >>> picks = plan.space.indices(["Cz", "Pz"])
    >>> results.files |= group.plan.space.evoked_files("mean_erp", {"nouns": erp}, times)
    """

    info: mne.Info
    """MNE's description of the channels, at the rate of the analysis."""
    adjacency: sparse.csr_array
    """Which channels are neighbours, of shape (channels, channels)."""
    regions: dict[str, list[int]] = field(default_factory=dict)
    """For sources, the indices of each named region's channels."""
    positions: np.ndarray | None = None
    """For sources, their places in mm."""
    vertices: list[np.ndarray] | None = None
    """For sources that were not combined, their vertices: one array for a volume and two for a surface."""
    locations: Locations | None = None
    """For sources and contacts whose MNI coordinates are known, what figures need to draw them on a brain."""
    n_tested_regions: int = 1
    """If the one channel is a region of patients, how many such regions are tested. lingstim multiplies the corrected
    p values of tests and tables by it afterwards, so a figure that shows one must do so itself."""

    @property
    def names(self) -> list[str]:
        """The channels' names."""
        return list(self.info.ch_names)

    def indices(self, names: Iterable[str]) -> list[int]:
        """The indices of some channels. An unknown name raises ``InputError``, with the nearest known one."""
        places = {name: place for place, name in enumerate(self.info.ch_names)}
        if strange := [name for name in names if name not in places]:
            raise unknown_name("channel", strange[0], places)
        return [places[name] for name in names]

    def unit(self, channel: int) -> tuple[str, float]:
        """The usual unit of a channel's signal, and the factor that gives it."""
        if is_in_decibels(self.info, channel):
            return "dB", 1.0
        return _UNITS.get(mne.channel_type(self.info, channel), ("a.u.", 1.0))

    def evoked_files(
        self, stem: str, arrays: Mapping[str, np.ndarray], times: np.ndarray, *, subject: str | None = None
    ) -> dict[str, MneFile]:
        """An Evoked for each (channels, times) array, as entries for ``Results.files``.

        They are the group's, in ``result.evokeds`` and ``STEM-ave.fif``. With ``subject`` they are that subject's, in
        ``result.subjects[subject].evokeds`` and ``sub-SUBJECT_STEM-ave.fif``. Sources also get their own kind of file.
        """
        file = EvokedFile(stem, subject, self.info, dict(arrays), times, self.vertices)
        return {file.name: file}

    def tfr_files(
        self,
        stem: str,
        arrays: Mapping[str, np.ndarray],
        freqs: np.ndarray,
        times: np.ndarray,
        *,
        subject: str | None = None,
    ) -> dict[str, MneFile]:
        """Likewise an AverageTFR for each (channels, frequencies, times) array, in ``tfrs`` and ``STEM-tfr.h5``."""
        file = TfrFile(stem, subject, self.info, dict(arrays), freqs, times)
        return {file.name: file}

    def spectrum_files(
        self, stem: str, powers: Mapping[str, np.ndarray], freqs: np.ndarray, *, subject: str | None = None
    ) -> dict[str, MneFile]:
        """Likewise a Spectrum for each (channels, frequencies) array, in ``spectra`` and ``STEM_NAME-spectrum.h5``."""
        files = [SpectrumFile(stem, subject, self.info, {name: power}, freqs) for name, power in powers.items()]
        return {file.name: file for file in files}


def sensor_space(info: mne.Info) -> Space:
    """Sensors of one type are neighbours as MNE finds them. Those without positions have none.

    Contacts with successive numbers on a depth electrode are neighbours, as are those of a grid without positions.
    """
    links = sparse.lil_array((info["nchan"], info["nchan"]))
    channel_types = np.array(info.get_channel_types())
    is_placed = has_position(info)
    unlinked_types = []
    for kind in dict.fromkeys(channel_types.tolist()):
        is_of_type = channel_types == kind
        picks = np.flatnonzero(is_of_type & is_placed)
        if len(picks) > 1:
            links[np.ix_(picks, picks)] = _neighbours(mne.pick_info(info, picks), kind)
        is_unlinked = is_of_type & ~is_placed
        if kind in INTRACRANIAL_TYPES:
            for pair in _successive_contacts(info.ch_names, np.flatnonzero(is_of_type).tolist()):
                # A grid's numbers jump from the end of one row to the start of the next, so positions know better.
                if kind != "ecog" or not is_placed[pair].all():
                    links[pair, pair[::-1]] = 1
            is_unlinked &= [not _CONTACT.fullmatch(name) for name in info.ch_names]
        if is_unlinked.any():
            unlinked_types.append(kind)
    if unlinked_types:
        remedy = " Name their layout with montage under [preprocess]." if "eeg" in unlinked_types else ""
        kinds = " and ".join(unlinked_types)
        warn(f"Some {kinds} channels have no positions, so clusters cannot spread between them.{remedy}")
    return Space(info, sparse.csr_array(links))


def _successive_contacts(names: list[str], channels: list[int]) -> list[list[int]]:
    """The pairs of channels whose names differ by one in the contact's number."""
    numbered = {}
    for channel in channels:
        if match := _CONTACT.fullmatch(names[channel]):
            numbered[match[1], int(match[2])] = channel
    pairs = []
    for (electrode, number), channel in numbered.items():
        if (electrode, number + 1) in numbered:
            pairs.append([channel, numbered[electrode, number + 1]])
    return pairs


def _neighbours(info: mne.Info, kind: str) -> np.ndarray:
    if kind in ("mag", "grad", "eeg") and info["nchan"] >= 16:
        try:
            links, names = mne.channels.find_ch_adjacency(info, kind)
            order = [[name.replace(" ", "") for name in names].index(name.replace(" ", "")) for name in info.ch_names]
            return links.toarray()[np.ix_(order, order)]
        except (ValueError, RuntimeError):
            pass  # MNE has no template with these names, or cannot flatten their layout.
    return near_each_other(np.array([channel["loc"][:3] for channel in info["chs"]]), _NEAR).toarray()


def near_each_other(points: np.ndarray, factor: float) -> sparse.csr_array:
    """Links between points that are within ``factor`` times the usual distance to the nearest other place."""
    first, second = KDTree(points).query_pairs(factor * usual_spacing(points), output_type="ndarray").T
    return sparse.csr_array((np.ones(2 * len(first)), (np.r_[first, second], np.r_[second, first])), (len(points),) * 2)


def usual_spacing(points: np.ndarray) -> float:
    """The median distance from a point to the nearest other place, or 0 if all are in one place."""
    places = np.unique(points, axis=0)
    return float(np.median(KDTree(places).query(places, 2)[0][:, 1])) if len(places) > 1 else 0.0
