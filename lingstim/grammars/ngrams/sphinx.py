"""The trigram model in the pocketsphinx wheel, read from its binary trie.

The file is little-endian, with logs to base 1.0001. The trie runs backwards: under each word are the words before it.
"""

import math
from pathlib import Path

import numpy as np

from lingstim.grammars.ngrams.model import NgramModel

_TITLE = b"Trie Language Model"
_NATS = math.log(1.0001)
_INDEX_BITS = 16


def read_sphinx(path: Path) -> NgramModel:
    """Read a trigram model with 16-bit quantisation."""
    data = path.read_bytes()
    n_words, n_bigrams, n_trigrams = np.frombuffer(data, "<u4", 3, len(_TITLE) + 1).tolist()
    offset = len(_TITLE) + 1 + 12 + 4
    tables = np.frombuffer(data, "<f4", 3 << _INDEX_BITS, offset).reshape(3, -1).astype(float) * _NATS
    offset += 12 << _INDEX_BITS
    unigrams = np.frombuffer(data, [("log", "<f4"), ("backoff", "<f4"), ("first", "<u4")], n_words + 1, offset)
    offset += unigrams.nbytes
    word_bits = n_words.bit_length()
    (before, backoff, log, first), offset = _unpack(
        data, offset, n_bigrams + 1, [word_bits, _INDEX_BITS, _INDEX_BITS, n_trigrams.bit_length()]
    )
    (earliest, trigram_log), offset = _unpack(data, offset, n_trigrams + 1, [word_bits, _INDEX_BITS])
    words = data[offset + 4 :].decode().split("\0")[:n_words]

    # The header's counts are upper bounds. The last pointer has the true one.
    last = np.repeat(np.arange(n_words), np.diff(unigrams["first"]).astype(np.int64))
    bigrams = np.column_stack([before[: len(last)], last])
    ending = np.repeat(np.arange(len(last)), np.diff(first[: len(last) + 1]))
    trigrams = np.column_stack([earliest[: len(ending)], bigrams[ending]])
    logs, backoffs = (unigrams[field][:-1].astype(float) * _NATS for field in ("log", "backoff"))
    orders = [
        (np.arange(n_words)[:, None], logs, backoffs),
        (bigrams, tables[0, log[: len(last)]], tables[1, backoff[: len(last)]]),
        (trigrams, tables[2, trigram_log[: len(ending)]], np.zeros(len(ending))),
    ]
    return NgramModel.build(words, orders)


def _unpack(data: bytes, offset: int, count: int, widths: list[int]) -> tuple[list[np.ndarray], int]:
    """The fields of bit-packed entries, and the offset after the block and its 8 bytes of padding."""
    size = (count * sum(widths) + 7) // 8
    at_each_byte = np.ndarray((size + 1,), "<i8", data, offset, (1,))
    bits = np.arange(count) * sum(widths)
    fields = []
    for width in widths:
        fields.append(at_each_byte[bits >> 3] >> (bits & 7) & ((1 << width) - 1))
        bits += width
    return fields, offset + size + 8
