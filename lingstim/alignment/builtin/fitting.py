"""The second pass: aligning pieces, and judging how well their words fit.

A frame's fit is its log likelihood in the aligned state, less that in the best state of any phone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lingstim.alignment.builtin.acoustic_model import AcousticModel, features
from lingstim.alignment.builtin.graph import OTHER_SPEECH, Graph
from lingstim.alignment.builtin.pieces import Piece
from lingstim.alignment.builtin.recognition import Sounds
from lingstim.alignment.builtin.viterbi import best_path

_CONTEXT = 300
_FORCED, _POOR_FIT = 500.0, -2.5


class Standard(NamedTuple):
    """The usual fit for a frame of this recording, with the right words and with wrong ones."""

    right: float = -0.6
    wrong: float = -5.5

    @property
    def threshold(self) -> float:
        """The fit of speech that is not in the text. A word has to do better to be preferred."""
        return (self.right + self.wrong) / 2

    @property
    def reluctance(self) -> float:
        """How much more evidence it takes to leave a word out, where right words fit little better than silence."""
        return max(1.0, self.right / _POOR_FIT) ** 2


@dataclass(frozen=True)
class Found:
    """A word on the best path."""

    pronunciation: int
    edges: np.ndarray
    """The frame at which each of the model's phones begins, and the frame after the last."""
    fit: float
    senones: np.ndarray
    """The state of each of its frames."""


class Fitted(NamedTuple):
    """The words that were found, by row, the frames of other speech, and the sum of all frames' fits."""

    words: dict[int, Found]
    other: np.ndarray
    total: float


def fit_piece(
    model: AcousticModel,
    piece: Piece,
    words: Sequence[Sounds],
    sentence_edges: Sequence[bool],
    cepstra: np.ndarray,
    standard: Standard | None,
) -> Fitted:
    """The best path through a piece. Without a standard, every word is forced in."""
    graph = Graph(model, words, sentence_edges, reluctance=standard.reluctance if standard else _FORCED)
    nodes = np.array(graph.senones)
    senones, columns = np.unique(np.maximum(nodes, 0), return_inverse=True)
    columns[nodes == OTHER_SPEECH] = len(senones)
    scores, plain = model.score(piece_features(cepstra, piece.frames), senones)
    scores = np.pad(scores - plain.max(axis=1, keepdims=True), ((0, 0), (0, 1)))
    scores[:, -1] = standard.threshold if standard else -100
    path = best_path(graph, columns, scores)
    labels, fits = np.array(graph.labels)[path], scores[np.arange(len(path)), columns[path]]

    found = {}
    for word in np.unique(labels[labels[:, 0] >= 0, 0]):
        steps = np.flatnonzero(labels[:, 0] == word)
        frames = piece.frames[steps]
        if frames[-1] - frames[0] < len(frames):  # Otherwise it lies across the part of a long piece that was cut out.
            starts = frames[np.unique(labels[steps, 2], return_index=True)[1]]
            edges = np.append(starts, frames[-1] + 1)
            found[int(piece.rows[word])] = Found(
                int(labels[steps[0], 1]), edges, float(fits[steps].mean()), nodes[path[steps]]
            )
    return Fitted(found, piece.frames[nodes[path] == OTHER_SPEECH], float(fits.sum()))


def piece_features(cepstra: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The features of some frames, each normalised by its surroundings."""
    parts = []
    for run in np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1):
        start = max(0, run[0] - _CONTEXT)
        parts.append(features(cepstra[start : run[-1] + _CONTEXT])[:, run - start])
    return np.concatenate(parts, axis=1)
