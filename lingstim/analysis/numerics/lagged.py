"""The sums that a regression on lagged features needs, without the lagged matrix.

Row t of that matrix X has x[t - lag] for each feature and lag, and 0 where that lies outside the run.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True)
class Sums:
    """XᵀX, XᵀY, the column sums of X, Y and Y², and the number of rows. Folds add and subtract."""

    xx: np.ndarray
    xy: np.ndarray
    x: np.ndarray
    y: np.ndarray
    yy: np.ndarray
    n: int

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(*(getattr(self, field.name) - getattr(other, field.name) for field in fields(self)))

    def centred(self) -> "Sums":
        """The sums about the means, which is what a free intercept leaves."""
        mean = self.x / self.n
        xx, xy = self.xx - np.outer(mean, self.x), self.xy - np.outer(mean, self.y)
        return Sums(xx, xy, 0 * self.x, 0 * self.y, self.yy - self.y**2 / self.n, self.n)

    def columns(self, kept: np.ndarray) -> "Sums":
        """The sums for some columns of X."""
        return replace(self, xx=self.xx[np.ix_(kept, kept)], xy=self.xy[kept], x=self.x[kept])


@dataclass(frozen=True)
class Moments:
    """A compact form of ``Sums``, from which those of any subset of the features can be had.

    One lag later, XᵀX gains the row before each stretch and loses the stretch's last. So it follows from its columns
    for the first lag and those rows.
    """

    first: np.ndarray
    """Σ X[:, f, lag] X[:, g, 0], of shape (features, lags, features)."""
    entering: np.ndarray
    leaving: np.ndarray
    """Each of shape (stretches, features, lags - 1)."""
    xy: np.ndarray
    x: np.ndarray
    y: np.ndarray
    yy: np.ndarray
    n: int

    def __add__(self, other: "Moments") -> "Moments":
        pairs = {field.name: (getattr(self, field.name), getattr(other, field.name)) for field in fields(self)}
        joined: dict[str, Any] = {name: np.concatenate(pairs[name]) for name in ("entering", "leaving")}
        return Moments(**{name: a + b for name, (a, b) in pairs.items() if name not in joined}, **joined)

    def sums(self, features: Sequence[int]) -> Sums:
        """The sums of the model with some of the features. Its columns run over the lags of each in turn."""
        chosen = list(features)
        xy = self.xy[chosen].reshape(-1, self.xy.shape[2])
        return Sums(self.gram(chosen, chosen), xy, self.x[chosen].ravel(), self.y, self.yy, self.n)

    def gram(self, rows: list[int], columns: list[int]) -> np.ndarray:
        """The block of XᵀX between two lists of features."""
        lags = self.first.shape[1]
        left, right = np.concatenate([self.entering, -self.leaving]), np.concatenate([self.entering, self.leaving])
        change = np.tensordot(left[:, rows], right[:, columns], (0, 0))
        gram = np.empty((len(rows), lags, len(columns), lags))
        gram[:, :, :, 0] = self.first[rows][:, :, columns]
        gram[:, 0] = self.first[columns][:, :, rows].transpose(2, 0, 1)
        for lag in range(lags - 1):
            np.add(gram[:, lag, :, :-1], change[:, lag], out=gram[:, lag + 1, :, 1:])
        return gram.reshape(len(rows) * lags, -1)


class LaggedRows:
    """Some rows of one run's X. Responses are added to it a block of channels at a time."""

    def __init__(self, x: np.ndarray, rows: np.ndarray, lags: range) -> None:
        """``x`` has shape (samples, features), and ``rows`` marks at least one sample."""
        marked = np.flatnonzero(rows)
        self._start, self._stop, self._lags = int(marked[0]), int(marked[-1]) + 1, len(lags)
        self._rows = rows[self._start : self._stop]
        self._size = scipy.fft.next_fast_len(max(5 * len(lags), 128), real=True)
        self._step = self._size - len(lags) + 1
        self._blocks = -(-len(self._rows) // self._step)
        # padded[t + lags - 1 - l] is X[start + t, :, l].
        padded = np.zeros((self._blocks * self._step + len(lags) - 1, x.shape[1]))
        origin = self._start - lags[-1]
        inside = x[max(0, origin) : max(0, origin + len(padded))]
        padded[max(0, -origin) :][: len(inside)] = inside
        windows = sliding_window_view(padded, self._size, axis=0)[:: self._step]
        self._spectra = np.ascontiguousarray(scipy.fft.rfft(windows).transpose(2, 1, 0).conj())
        lagged = sliding_window_view(padded, len(lags), axis=0)[:, :, ::-1]
        edges = np.flatnonzero(np.diff(self._rows, prepend=False, append=False))
        self._edges = lagged[edges[::2], :, 1:], lagged[edges[1::2] - 1, :, :-1]
        self._own = self._correlate(np.column_stack([lagged[: len(self._rows), :, 0], np.ones(len(self._rows))]))[0]
        self._responses: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, y: np.ndarray) -> None:
        """Take more channels, of shape (samples, channels). A complex one counts as two real ones side by side."""
        y = y[self._start : self._stop]
        self._responses.append(self._correlate(np.ascontiguousarray(y).view(y.real.dtype) if np.iscomplexobj(y) else y))

    def moments(self) -> Moments:
        """The moments for all the channels that were added."""
        xy, y, yy = (np.concatenate(parts, axis=-1) for parts in zip(*self._responses, strict=True))
        return Moments(self._own[:, :, :-1], *self._edges, xy, self._own[:, :, -1], y, yy, int(self._rows.sum()))

    def _correlate(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """XᵀY, Σ y and Σ y². The blocks' cross-spectra add up, so there is one short inverse transform."""
        flat = np.zeros((self._blocks * self._step, y.shape[1]))
        flat[: len(y)] = y
        flat[: len(y)][~self._rows] = 0
        blocks = flat.reshape(self._blocks, self._step, -1).transpose(1, 0, 2)
        spectra = np.ascontiguousarray(scipy.fft.rfft(blocks, self._size, axis=0))
        xy = scipy.fft.irfft((self._spectra @ spectra).conj(), self._size, axis=0)[self._lags - 1 :: -1]
        return np.ascontiguousarray(xy.transpose(1, 0, 2)), flat.sum(axis=0), np.einsum("ij,ij->j", flat, flat)


def lag_range(tmin: float, tmax: float, sfreq: float) -> range:
    """The lags in samples, rounded, with both ends."""
    return range(round(tmin * sfreq), round(tmax * sfreq) + 1)


def contiguous_folds(rows: np.ndarray, count: int) -> list[np.ndarray]:
    """Masks that divide the marked samples into equal stretches."""
    folds = (np.cumsum(rows) - 1) * count // max(1, rows.sum())
    return [mask for fold in range(count) if (mask := rows & (folds == fold)).any()]
