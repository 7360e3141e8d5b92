"""Which of the words on the best path were really spoken, and which of those are in doubt."""

from collections.abc import Collection, Mapping

import numpy as np

from lingstim.alignment.builtin.fitting import Found, Standard

_NEAR = 60
_PASSAGE = 3
_EVIDENCE_FRAMES = 60
_DOUBT = -15.0
_TOUCHING, _PAUSE = 5, 30


def drop_chance_matches(
    found: Mapping[int, Found], n_words: int, other: np.ndarray, anchored: Collection[int], standard: Standard
) -> dict[int, Found]:
    """Remove words that fit by chance, as some will when a passage of the text meets speech that is not in it.

    ``other`` marks the frames of such speech.
    """
    kept = dict(found)
    runs = _unbroken_runs(found, other)
    good = standard.right - standard.threshold
    for index, run in enumerate(runs):
        before = run.start - (runs[index - 1].stop if index else 0)
        after = (runs[index + 1].start if index + 1 < len(runs) else n_words) - run.stop
        amid_other = _other_beside(found[run[0]], other)[0] and _other_beside(found[run[-1]], other)[1]
        # An island in a mismatch needs the evidence of 0.6 s of well-fitting speech, and more where the search had
        # a long stretch of other speech to pick it from.
        needed = good * _EVIDENCE_FRAMES * (3 if amid_other else 1)
        stranded = before + after >= (1 if amid_other else _PASSAGE)
        if stranded and sum(_evidence(found[row], standard) for row in run) < needed:
            for row in run:
                del kept[row]
            continue
        for side, rows, missing in ((0, run, before), (1, run[::-1], after)):
            if missing and _other_beside(found[rows[0]], other)[side]:
                for row in rows[:_PASSAGE]:
                    if row in anchored or found[row].fit > standard.threshold + good / 2:
                        break
                    kept.pop(row, None)
    return kept


def is_uncertain(row: int, found: Mapping[int, Found], n_words: int, other: np.ndarray, standard: Standard) -> bool:
    """Whether a word fits clearly worse than other speech would, or runs straight on from or into a mismatch."""
    word = found[row]
    touches_other = other[max(0, word.edges[0] - 2) : word.edges[-1] + 2].any()
    beside_missing = any(0 <= near < n_words and near not in found for near in (row - 1, row + 1))
    return bool(
        _evidence(word, standard) < _DOUBT or touches_other or (beside_missing and any(_other_beside(word, other)))
    )


def is_across_a_pause(row: int, found: Mapping[int, Found], sentence_edges: Collection[int]) -> bool:
    """Whether a word clings to the neighbouring sentence, with a long pause between it and its own.

    A faint "A" can fit the last sound of the sentence before.
    """
    first, last = row in sentence_edges, row + 1 in sentence_edges
    if first == last or row - 1 not in found or row + 1 not in found:
        return False
    before, after = (int(found[near].edges[0] - found[near - 1].edges[-1]) for near in (row, row + 1))
    outer, inner = (before, after) if first else (after, before)
    return outer < _TOUCHING and inner >= _PAUSE


def _unbroken_runs(found: Mapping[int, Found], other: np.ndarray) -> list[range]:
    """Runs of rows with neither a missing word nor much other speech between them."""
    runs: list[range] = []
    for row in sorted(found):
        if row - 1 in found and other[found[row - 1].edges[-1] : found[row].edges[0]].sum() < _NEAR / 2:
            runs[-1] = range(runs[-1].start, row + 1)
        else:
            runs.append(range(row, row + 1))
    return runs


def _evidence(word: Found, standard: Standard) -> float:
    """The log likelihood ratio of the word against other speech."""
    return (word.fit - standard.threshold) * float(np.ptp(word.edges))


def _other_beside(word: Found, other: np.ndarray) -> tuple[bool, bool]:
    start, end = word.edges[0], word.edges[-1]
    return bool(other[max(0, start - _NEAR) : start].any()), bool(other[end : end + _NEAR].any())
