"""Contours of a sound: its envelope, auditory spectrogram, energy and pitch. No filter here delays anything."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import parselmouth
import scipy.fft

RATE, FRAME_RATE, ENERGY_RATE = 16_000, 100, 200
N_BANDS = 8
PITCH_RANGE = (75, 600)
_HOP = RATE // FRAME_RATE
_BLOCK, _MARGIN = 1920, 40  # In frames.
_LOWEST = 50


class Contours(NamedTuple):
    """One block's values."""

    frames: np.ndarray
    """The envelope and then each band, of shape (frames, 1 + bands). Frame k is centred on k / FRAME_RATE seconds."""
    energy: np.ndarray
    """The mean square of each stretch of 1 / ENERGY_RATE seconds."""
    pitch: np.ndarray
    """The time and the frequency of each voiced frame, of shape (frames, 2)."""


def band_centres() -> np.ndarray:
    """The bands' centres in Hz."""
    return (10 ** (_band_edges()[1:-1] / 21.4) - 1) / 0.00437


def contours(blocks: Iterable[np.ndarray]) -> Iterator[Contours]:
    """The contours of a signal at ``RATE`` that comes in blocks of any length."""
    for first, count, samples in _windows(blocks):
        inside = samples[_MARGIN * _HOP :][:count]
        frames = _envelopes(samples)[_MARGIN:][: -(-count // _HOP)]
        step = RATE // ENERGY_RATE
        energy = (np.pad(inside - inside.mean(), (0, -count % step)).reshape(-1, step) ** 2).mean(axis=1)
        pitch = _pitch(samples[: count + 2 * _MARGIN * _HOP], (first - _MARGIN) / FRAME_RATE)
        yield Contours(frames, energy, pitch[(pitch[:, 0] * FRAME_RATE - first) // _BLOCK == 0])


def _windows(blocks: Iterable[np.ndarray]) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each block's first frame, its number of samples, and its samples with a margin on both sides."""
    size, margin = _BLOCK * _HOP, _MARGIN * _HOP
    held, first = np.zeros(margin, dtype=np.float32), 0
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) >= size + 2 * margin:
            yield first, size, held[: size + 2 * margin]
            held, first = held[size:], first + _BLOCK
    while len(held) > margin:
        yield first, min(size, len(held) - margin), np.pad(held, (0, size + 2 * margin - len(held)))
        held, first = held[size:], first + _BLOCK


def _envelopes(samples: np.ndarray) -> np.ndarray:
    """The magnitude of each analytic signal, under a Hann window of two frames."""
    spectrum, frames = scipy.fft.rfft(samples), len(samples) // _HOP
    columns = []
    for start, gains in _filters(len(samples)):
        # A magnitude does not depend on where a band lies, so each is taken at the low rate that its width needs.
        each = scipy.fft.next_fast_len(max(8, -(-3 * len(gains) // (2 * frames))))
        signal = scipy.fft.ifft(spectrum[start : start + len(gains)] * gains, frames * each) * (2 * each / _HOP)
        rows = np.abs(signal).reshape(frames, each)
        falling = (np.cos(np.pi / 2 * np.arange(each) / each) ** 2 / each).astype(np.float32)
        columns.append(rows @ falling + np.roll(rows @ (1 / each - falling), 1))
    return np.column_stack(columns)


@cache
def _filters(length: int) -> list[tuple[int, np.ndarray]]:
    """The first bin and the real gains of the broad band, then of half-cosine bands on the ERB scale."""
    hertz = scipy.fft.rfftfreq(length, 1 / RATE)
    erbs, edges = _erbs(hertz), _band_edges()
    filters = [(0, np.sin(np.pi / 2 * np.minimum(hertz / _LOWEST, 1)) ** 2)]
    for low, high in zip(edges, edges[2:], strict=False):
        start, stop = np.searchsorted(erbs, [low, high])
        filters.append((start, np.sin(np.pi * (erbs[start:stop] - low) / (high - low))))
    return [(start, gains.astype(np.float32)) for start, gains in filters]


def _band_edges() -> np.ndarray:
    low, high = _erbs(np.array([_LOWEST, RATE / 2]))
    return np.linspace(low, high, N_BANDS + 2)


def _erbs(hertz: np.ndarray) -> np.ndarray:
    """The ERB-number scale of Glasberg & Moore (1990)."""
    return 21.4 * np.log10(1 + 0.00437 * hertz)


def _pitch(samples: np.ndarray, start: float) -> np.ndarray:
    sound = parselmouth.Sound(samples.astype(float), RATE, start)
    pitch = sound.to_pitch(1 / FRAME_RATE, *PITCH_RANGE)
    track = np.column_stack([pitch.xs(), pitch.selected_array["frequency"]])
    return track[track[:, 1] > 0]
