"""The best binary bracketing, for parsers that score each span by itself."""

import numpy as np


def cky(scores: np.ndarray) -> list[tuple[int, int]]:
    """The (start, end) spans, top down, of the binary tree with the highest sum of ``scores[first, last]``."""
    n = len(scores)
    best = np.zeros((n + 1, n + 1))
    split = np.zeros((n + 1, n + 1), dtype=int)
    for width in range(1, n + 1):
        starts = np.arange(n - width + 1)
        ends = starts + width
        best[starts, ends] = scores[starts, ends - 1]
        if width > 1:
            middles = starts[:, None] + np.arange(1, width)
            below = best[starts[:, None], middles] + best[middles, ends[:, None]]
            split[starts, ends] = starts + 1 + below.argmax(axis=1)
            best[starts, ends] += below.max(axis=1)
    spans, stack = [], [(0, n)]
    while stack:
        start, end = stack.pop()
        spans.append((start, end))
        if end - start > 1:
            stack += [(int(split[start, end]), end), (start, int(split[start, end]))]
    return spans
