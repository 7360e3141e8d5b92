"""A back-off n-gram model as sorted arrays. All logs are natural."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

BEGIN, END, UNKNOWN = "<s>", "</s>", "<unk>"
ABSENT = -1
_MOST_ADDED = 100_000


class Level(NamedTuple):
    """The n-grams of one order. A key is (row of its first n - 1 words in the level below) × vocabulary + last word."""

    keys: np.ndarray
    logs: np.ndarray
    backoffs: np.ndarray


@dataclass(frozen=True)
class NgramModel:
    """p(w | h) is the listed value if h w is listed, and otherwise backoff(h) p(w | h without its first word)."""

    words: Sequence[str]
    levels: Sequence[Level]

    @classmethod
    def build(cls, words: Sequence[str], orders: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> "NgramModel":
        """From each order's (word ids of shape (n-grams, n), logs, back-offs). The unigrams are in word order."""
        orders = list(orders)
        levels: list[Level] = []
        while len(levels) < len(orders):
            grams, logs, backoffs = orders[len(levels)]
            lower = cls(words, levels)
            contexts = lower.rows(grams[:, :-1])
            if (contexts == ABSENT).any():
                # Pruning can keep an n-gram and drop its context. Listing that at its backed-off value changes nothing.
                added = np.unique(grams[contexts == ABSENT, :-1], axis=0)
                extra = added, lower.log_probabilities(added), np.zeros(len(added))
                levels.pop()
                old = orders[len(levels)]
                orders[len(levels)] = np.vstack([old[0], extra[0]]), np.r_[old[1], extra[1]], np.r_[old[2], extra[2]]
                continue
            keys = contexts * len(words) + grams[:, -1]
            order = np.argsort(keys)
            levels.append(Level(keys[order], logs[order], backoffs[order]))
        return cls(words, levels)

    @cached_property
    def ids(self) -> dict[str, int]:
        """Each word's id."""
        return {word: index for index, word in enumerate(self.words)}

    def with_unigrams(self, frequencies: Mapping[str, float]) -> "NgramModel":
        """An interpolated model of little text, with word frequencies for its lowest order.

        Each listed p(w | h) is some discounted count plus backoff(h) p(w | shorter h), so the second part is replaced.
        The end of a sentence, and the words that the list lacks, keep their probabilities.
        """
        words = [*self.words, *(word for word in islice(frequencies, _MOST_ADDED) if word not in self.ids)]
        old = np.exp(self.levels[0].logs)
        listed = np.array([frequencies.get(word, 0.0) for word in words])
        kept = np.pad(old * [word not in (BEGIN, UNKNOWN) for word in self.words], (0, len(words) - len(old))) * (
            listed == 0
        )
        logs = np.log(np.maximum(kept + listed * (1 - kept.sum()) / listed.sum(), 1e-99))
        orders = [(np.arange(len(words))[:, None], logs, np.pad(self.levels[0].backoffs, (0, len(words) - len(old))))]
        for order, level in enumerate(self.levels[1:], 2):
            grams = self.grams(order)
            weights = np.exp(self.levels[order - 2].backoffs[self.rows(grams[:, :-1])])
            counted = np.maximum(np.exp(level.logs) - weights * np.exp(self.log_probabilities(grams[:, 1:])), 0)
            lower = NgramModel.build(words, orders).log_probabilities(grams[:, 1:])
            orders.append((grams, np.log(counted + weights * np.exp(lower)), level.backoffs))
        return NgramModel.build(words, orders)

    def windows(self, sentences: Sequence[Sequence[str]], order: int) -> np.ndarray:
        """Each token's id after those of its history within its sentence, shape (tokens, order)."""
        unknown, padding = self.ids.get(UNKNOWN, ABSENT), [ABSENT] * order + [self.ids.get(BEGIN, ABSENT)]
        ids: list[int] = []
        places: list[int] = []
        for tokens in sentences:
            ids += padding
            places += range(len(ids), len(ids) + len(tokens))
            ids += [self.ids.get(token, unknown) for token in tokens]
        return np.array(ids)[np.array(places, dtype=int)[:, None] + np.arange(1 - order, 1)]

    def rows(self, grams: np.ndarray) -> np.ndarray:
        """Where n-grams of shape (count, n) are in their level, or ``ABSENT``. The empty n-gram is row 0."""
        rows = np.zeros(len(grams), dtype=np.int64)
        for index, (level, words) in enumerate(zip(self.levels, grams.T, strict=False)):
            keys = rows * len(self.words) + words
            if not len(level.keys):
                return np.full(len(grams), ABSENT)
            found = np.minimum(np.searchsorted(level.keys, keys), len(level.keys) - 1) if index else words
            rows = np.where((rows != ABSENT) & (words != ABSENT) & (level.keys[found] == keys), found, ABSENT)
        return rows

    def grams(self, order: int) -> np.ndarray:
        """The word ids of every n-gram of an order, shape (n-grams, order)."""
        grams = np.zeros((1, 0), dtype=np.int64)
        for level in self.levels[:order]:
            grams = np.column_stack([grams[level.keys // len(self.words)], level.keys % len(self.words)])
        return grams

    def log_probabilities(self, grams: np.ndarray, unigrams: np.ndarray | None = None) -> np.ndarray:
        """log p(last word | the others). ``unigrams`` gives the lowest order's value where the last is ``ABSENT``."""
        grams = grams[:, -len(self.levels) :]
        logs = np.where(
            grams[:, -1] == ABSENT, -np.inf if unigrams is None else unigrams, self.levels[0].logs[grams[:, -1]]
        )
        for order in range(2, grams.shape[1] + 1):
            contexts, rows = self.rows(grams[:, -order:-1]), self.rows(grams[:, -order:])
            logs[contexts != ABSENT] += self.levels[order - 2].backoffs[contexts[contexts != ABSENT]]
            logs[rows != ABSENT] = self.levels[order - 1].logs[rows[rows != ABSENT]]
        return logs

    def entropies(self, histories: np.ndarray) -> np.ndarray:
        """The entropy of the next word, the sentence's end included, after histories of shape (count, n).

        Only the listed followers of a history differ from the order below, so Σ p and Σ p log p are corrected for those
        alone. The distribution is normalised, since a rounded or pruned model does not quite sum to one.
        """
        begin = self.ids.get(BEGIN, ABSENT)
        logs = self.levels[0].logs[np.arange(len(self.words)) != begin]
        mass, moment = np.full(len(histories), np.exp(logs).sum()), np.full(len(histories), np.exp(logs) @ logs)
        for length in range(1, min(histories.shape[1], len(self.levels) - 1) + 1):
            rows, level = self.rows(histories[:, -length:]), self.levels[length]
            listed = np.flatnonzero(rows != ABSENT)
            contexts, examples, inverse = np.unique(rows[listed], return_index=True, return_inverse=True)
            first, stop = (np.searchsorted(level.keys, (contexts + step) * len(self.words)) for step in (0, 1))
            owner = np.repeat(np.arange(len(contexts)), stop - first)
            followers = np.arange(len(owner)) + (stop - np.cumsum(stop - first))[owner]
            words = level.keys[followers] % len(self.words)
            shorter = histories[listed[examples]][owner, histories.shape[1] - length + 1 :]
            backoffs = self.levels[length - 1].backoffs[contexts]
            new, old = (
                level.logs[followers],
                self.log_probabilities(np.column_stack([shorter, words])) + backoffs[owner],
            )
            added = [
                np.bincount(owner, (words != begin) * change, len(contexts))[inverse]
                for change in (np.exp(new) - np.exp(old), np.exp(new) * new - np.exp(old) * old)
            ]
            weight = backoffs[inverse]
            moment[listed] = np.exp(weight) * (moment[listed] + weight * mass[listed]) + added[1]
            mass[listed] = np.exp(weight) * mass[listed] + added[0]
        return np.maximum(np.log(mass) - moment / mass, 0)
