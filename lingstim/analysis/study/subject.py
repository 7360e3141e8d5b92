"""One subject's data, as an adapter sees it."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lingstim.analysis.numerics.filters import Band, Wavelets
from lingstim.analysis.recordings.placement import PlacedRecording
from lingstim.analysis.study.loader import Loader
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.run import Run, extent
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.study.usage import Usage

# A test within one subject runs over 10 blocks of the data, or over 7 if a tenth is too little for the adapter.
BLOCK_COUNTS = (10, 7)

_ELEMENTS = 1 << 24
"""So many values are worked on at a time, which take 64 MB in single precision."""


@dataclass
class Subject:
    """One subject's recordings, as ``Adapter.per_subject`` gets them. Samples are read when they are first used.

    In a study of one subject, blocks of the data also take turns as subjects. Text that is added to the list ``notes``
    appears in the report, under what was left out.

    Examples
    --------
    >>> for run, rows in subject.rows_by_run("zipf < 4"):
    ...     at_onsets = subject.signal(run)[:, run.samples(rows["onset"])]
    """

    plan: Plan
    _loader: Loader
    block: tuple[int, int] | None = None
    """For a block: its number from 0, and the number of blocks. It has that part of every recording."""
    whole: dict[str, Any] | None = None
    """For a block: the adapter's result for the whole subject."""
    surrogates: Mapping[str, Surrogates] = field(default_factory=dict)
    """What ``Adapter.plan_surrogates`` gave."""
    _learnt: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the toolkit has fitted to the whole subject. Their blocks share it."""

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self.usage = Usage(len(self.plan.recordings))
        self.surrogate_maps: dict[str, list[np.ndarray]] = {}
        self._filtered: dict[tuple[int, Band, bool], tuple[Run, np.ndarray]] = {}

    @property
    def name(self) -> str:
        """The subject's name."""
        return self.plan.subjects[0]

    @property
    def sfreq(self) -> float:
        """The sample rate."""
        return self.plan.sfreq

    @cached_property
    def runs(self) -> list[Run]:
        """One for each recording."""
        runs = [self._loader.run(recording, self._window(recording)) for recording in self.plan.recordings]
        for run in runs:
            self.notes += [f"{run.recording.file_name}: {note}" for note in self._loader.cleaned(run.recording).notes]
        return runs

    def rows(self, select: str | None = None) -> pd.DataFrame:
        """The timed rows that meet a condition. ``_run`` is each one's place in ``runs``, and ``_row`` in its table."""
        rows = self.plan.rows(select)
        if self.block is None:
            return rows
        starts, stops = np.array([self._window(recording) for recording in self.plan.recordings])[rows["_run"]].T
        return rows[(rows["onset"] >= starts) & (rows["onset"] < stops)].reset_index(drop=True)

    def rows_by_run(self, select: str | None = None) -> list[tuple[Run, pd.DataFrame]]:
        """Each run that has such rows, with them."""
        return [(self.runs[index], rows) for index, rows in self.rows(select).groupby("_run")]

    def signal(
        self, run: Run, picks: slice | list[int] = slice(None), band: Band | None = None, analytic: bool = False
    ) -> np.ndarray:
        """Some of the study's channels, of shape (channels, samples), filtered to a band and made analytic if asked.

        For sources, the band's own beamformer is applied to the filtered, analytic sensors.
        """
        if (forward := run.recording.section.forward) is None:
            return run.filtered(run.sensors[picks], band, analytic) if band else run.sensors[picks]
        sensors = run.sensors
        if band:
            if (key := (id(run), band, analytic)) not in self._filtered:
                self._filtered = dict(list(self._filtered.items())[1 - 2 * len(self.runs) :])
                # The run is kept too, so that no later one can get its id.
                self._filtered[key] = run, run.filtered(run.sensors, band, analytic)
            _, sensors = self._filtered[key]
        return self._loader.beamformer(forward, band)[picks] @ sensors

    def wavelet_coefficients(
        self, run: Run, picks: slice | list[int], wavelets: Wavelets, samples: np.ndarray
    ) -> np.ndarray:
        """Some channels' coefficients at some samples, of shape (channels, *samples.shape, frequencies).

        For sources, each wavelet has the beamformer of its own band.
        """
        forward = run.recording.section.forward
        if forward is None:
            return wavelets.at(self.signal(run, picks), samples, run.breaks)
        by_frequency = []
        for band, wavelet in wavelets.singly():
            sources = self._loader.beamformer(forward, band)[picks] @ run.sensors
            by_frequency.append(wavelet.at(sources, samples, run.breaks))
        return np.concatenate(by_frequency, axis=-1)

    def channel_blocks(self, per_channel: int = 0) -> Iterator[slice]:
        """Slices of the channels, small enough that a run, or so many values for each channel, takes little memory."""
        step = max(1, _ELEMENTS // max(per_channel, *(len(run.good) for run in self.runs)))
        count = len(self.plan.space.names)
        return (slice(start, min(start + step, count)) for start in range(0, count, step))

    def random(self, seed: int) -> np.random.Generator:
        """A generator that is the same on every run, and different for every subject."""
        return np.random.default_rng([seed, zlib.crc32(self.name.encode()), *(self.block or ())])

    def blocks(self, count: int, whole: dict[str, Any]) -> list["Subject"]:
        """Equal parts that share no word or trial."""
        return [replace(self, block=(number, count), whole=whole) for number in range(count)]

    def _window(self, recording: PlacedRecording) -> tuple[float, float]:
        if self.block is None:
            return -np.inf, np.inf
        number, count = self.block
        onsets = np.sort(recording.table["onset"].dropna())
        first, last = extent(recording.table)
        # A few long rows cannot be dealt out evenly, so their time is.
        last_row_outlasts_two_blocks = last - onsets[-1] > 2 * (last - first) / count
        if last > onsets[-1] and (len(onsets) < count or last_row_outlasts_two_blocks):
            cuts = np.linspace(first, last, count + 1)[1:-1]
        else:
            cuts = onsets[np.arange(1, count) * len(onsets) // count]
        edges = [-np.inf, *cuts, np.inf]
        return edges[number], edges[number + 1]
