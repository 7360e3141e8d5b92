"""Interpolated modified Kneser-Ney (Chen & Goodman 1998), with the conventions of KenLM (Heafield et al. 2013)."""

from collections.abc import Sequence

import numpy as np

from lingstim.grammars.ngrams.model import BEGIN, END, UNKNOWN, Level, NgramModel

_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


def train_ngrams(sentences: Sequence[Sequence[str]], order: int) -> NgramModel:
    """p(w | h) = (a(h w) - D) / Σ a(h ·) + γ(h) p(w | shorter h), where γ(h) is what the discounts D took.

    a is the count for the highest order and for n-grams that begin a sentence. For the others it is the number of
    different words seen before the n-gram. Unigrams are interpolated with a uniform distribution that includes <unk>.
    """
    words = list(dict.fromkeys([UNKNOWN, BEGIN, END, *(word for sentence in sentences for word in sentence)]))
    ids = {word: index for index, word in enumerate(words)}
    text = np.array([ids[word] for sentence in sentences for word in (BEGIN, *sentence, END)])
    place = np.concatenate([np.arange(len(sentence) + 2) for sentence in sentences])

    # For each order: the keys, the counts, each n-gram's row without its first word, and whether it begins a sentence.
    keys, counts = [np.arange(len(words))], [np.bincount(text, minlength=len(words))]
    shorter, initial = [np.zeros(len(words), dtype=int)], [keys[0] == ids[BEGIN]]
    rows = text
    for length in range(2, order + 1):
        ends = np.flatnonzero(place >= length - 1)
        found = np.unique(rows[ends - 1] * len(words) + text[ends], True, True, True)
        keys.append(found[0])
        counts.append(found[3])
        shorter.append(rows[ends[found[1]]])
        initial.append(place[ends[found[1]]] == length - 1)
        rows = np.zeros_like(text)
        rows[ends] = found[2]
    for index in range(order - 1):
        counts[index] = np.where(
            initial[index], counts[index], np.bincount(shorter[index + 1], minlength=len(keys[index]))
        )
    counts[0][ids[BEGIN]] = 0

    levels: list[Level] = []
    lower = np.array([1 / (len(words) - 1)])
    for index in range(order):
        contexts = keys[index] // len(words)
        taken = _discounts(counts[index])[np.minimum(counts[index], 3)]
        totals = np.bincount(contexts, counts[index], len(lower))
        weights = np.divide(np.bincount(contexts, taken, len(lower)), totals, out=np.ones(len(lower)), where=totals > 0)
        lower = (counts[index] - taken) / totals[contexts] + weights[contexts] * lower[shorter[index]]
        if levels:
            levels[-1].backoffs[:] = np.log(weights)
        levels.append(Level(keys[index], np.log(lower), np.zeros(len(lower))))
    levels[0].logs[ids[BEGIN]] = -99 * np.log(10)
    return NgramModel(words, levels)


def _discounts(counts: np.ndarray) -> np.ndarray:
    """The discounts for counts of 0, 1, 2 and more. Fixed ones stand in where there is too little to estimate them."""
    n = np.bincount(np.minimum(counts, 5), minlength=6)[1:5]
    if n[:3].all():
        estimates = np.arange(1, 4) - np.arange(2, 5) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:3]
        if (estimates > 0).all():
            return np.r_[0, estimates]
    return np.r_[0, _FALLBACK_DISCOUNTS]
