"""Arrays of results that become MNE objects when they are asked for, and files when they are written."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np

from lingstim.core.io.scratch import scratch_folder

_LONGEST_NAME = 80


@dataclass(frozen=True)
class MneFile(ABC):
    """Some named arrays over the study's channels, for one subject or for the group."""

    stem: str
    subject: str | None
    info: mne.Info
    arrays: dict[str, np.ndarray]
    naves: dict[str, float] = field(default_factory=dict, kw_only=True)
    """For arrays that are averages, the effective number of trials, by which MNE scales the noise."""

    @property
    def quantity(self) -> str:
        """What the arrays are, such as ``kernels``. The group's mean and each subject's file agree in it."""
        return "" if self.stem == "mean" else self.stem.removeprefix("mean_")

    @property
    def full_stem(self) -> str:
        """The stem, after the subject's name if there is one."""
        subject = f"sub-{self.subject}" if self.subject else ""
        return "_".join(filter(None, [subject, self.stem]))

    @property
    @abstractmethod
    def name(self) -> str:
        """The file's name."""

    @abstractmethod
    def build(self, name: str) -> Any:
        """A new MNE object for one of the arrays. Changing it changes nothing here."""

    @abstractmethod
    def _save(self, path: Path) -> None: ...

    def saved(self, name: str) -> dict[str, bytes]:
        """The content of the file under a name, and of any that go with it."""
        # MNE writes only to named files, and ours must appear whole or not at all.
        with scratch_folder() as folder:
            self._save(Path(folder, self.name))
            contents = {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}
        return {name if written == self.name else written: data for written, data in contents.items()}

    def _nave(self, name: str) -> int:
        """MNE's files hold a whole number."""
        return max(1, round(self.naves.get(name, 1)))

    def _step(self, times: np.ndarray) -> float:
        return float(times[1] - times[0]) if len(times) > 1 else 1 / float(self.info["sfreq"])

    def _bare_info(self, sfreq: float) -> mne.Info:
        """The channels at a rate, without the projectors and the date of the recording that they came from."""
        info = mne.create_info(self.info.ch_names, round(sfreq, 6), self.info.get_channel_types())
        for new, old in zip(info["chs"], self.info["chs"], strict=True):
            new.update({key: old[key] for key in ("coil_type", "coord_frame", "unit")}, loc=old["loc"].copy())
        info["dev_head_t"] = self.info["dev_head_t"]
        return info


@dataclass(frozen=True)
class EvokedFile(MneFile):
    """Arrays of shape (channels, times)."""

    times: np.ndarray
    vertices: list[np.ndarray] | None

    @property
    def name(self) -> str:
        """The file's name."""
        return f"{self.full_stem}-ave.fif"

    def build(self, name: str) -> mne.Evoked:
        """One array as an Evoked."""
        info = self._bare_info(1 / self._step(self.times))
        data = self.arrays[name].astype(float)
        return mne.EvokedArray(data, info, self.times[0], name, nave=self._nave(name), verbose="error")

    def _save(self, path: Path) -> None:
        mne.write_evokeds(path, [self.build(name) for name in self.arrays])
        if not self.vertices:
            return
        kind = mne.VolSourceEstimate if len(self.vertices) == 1 else mne.SourceEstimate
        for name, array in self.arrays.items():
            estimate = kind(array.astype(float), self.vertices, self.times[0], self._step(self.times))
            estimate.save(path.with_name(f"{self.full_stem}_{file_name(name)}"))


@dataclass(frozen=True)
class TfrFile(MneFile):
    """Arrays of shape (channels, frequencies, times)."""

    freqs: np.ndarray
    times: np.ndarray

    @property
    def name(self) -> str:
        """The file's name."""
        return f"{self.full_stem}-tfr.h5"

    def build(self, name: str) -> mne.time_frequency.AverageTFR:
        """One array as an AverageTFR."""
        info = self._bare_info(1 / self._step(self.times))
        data = self.arrays[name].copy()
        return mne.time_frequency.AverageTFRArray(
            info, data, self.times.copy(), self.freqs.copy(), nave=self._nave(name), comment=name
        )

    def _save(self, path: Path) -> None:
        mne.time_frequency.write_tfrs(path, [self.build(name) for name in self.arrays])


@dataclass(frozen=True)
class SpectrumFile(MneFile):
    """One array of shape (channels, frequencies), since MNE's file holds one spectrum."""

    freqs: np.ndarray

    @property
    def name(self) -> str:
        """The file's name."""
        (name,) = self.arrays
        return f"{self.full_stem}_{file_name(name)}-spectrum.h5"

    def build(self, name: str) -> mne.time_frequency.Spectrum:
        """The array as a Spectrum."""
        info = self._bare_info(self.info["sfreq"])
        return mne.time_frequency.SpectrumArray(self.arrays[name].copy(), info, self.freqs.copy(), verbose="error")

    def _save(self, path: Path) -> None:
        (name,) = self.arrays
        self.build(name).save(path)


def unused_name(name: str, taken: Iterable[str]) -> str:
    """A file's name that is not taken. Titles may differ only in what such a name leaves out, or in their capitals."""
    name = name or "unnamed"
    folded = {other.casefold() for other in taken}
    candidate = name
    number = 1
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def file_name(name: str) -> str:
    """A term's name as part of a file's."""
    spelt_out = name.replace(":", "_by_").replace(" - ", "_minus_")
    return re.sub(r"[^\w+-]+", "_", spelt_out).strip("_")[:_LONGEST_NAME]
