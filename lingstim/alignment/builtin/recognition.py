"""The first pass: pocketsphinx listens for the story's own words, and keeps the features for the second pass."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pocketsphinx import Decoder
from pocketsphinx.lm import ArpaBoLM

from lingstim.core.audio import Audio
from lingstim.core.progress import progress

RATE = 16_000
HOP = 160
WINDOW = 410
FRAMES_PER_SECOND = RATE // HOP
LEVEL_HOP = 80
_SHORTEST_CHUNK, _LONGEST_CHUNK = 15 * RATE, 30 * RATE
# Three times the usual weight on the text, with beams that are wider to match. Another text still gives no anchors.
_LENIENT = {
    "lw": 20,
    "wip": 1e3,
    "pl_window": 0,
    "beam": 1e-120,
    "pbeam": 1e-120,
    "wbeam": 1e-90,
    "lpbeam": 1e-100,
    "lponlybeam": 1e-90,
}

Sounds = tuple[tuple[str, ...], ...]
"""A word's pronunciations in the acoustic model's phones."""


@dataclass(frozen=True)
class Heard:
    """All parts of the audio on one line of 10 ms frames, with a second of silence between them."""

    words: list[Sounds]
    frames: np.ndarray
    """The first frame of each word heard and the one after its last, shape (words, 2)."""
    cepstra: np.ndarray
    """Shape (frames, 13)."""
    levels: np.ndarray
    """The level of each 5 ms, in dB."""
    starts: list[int]
    """The frame at which each part begins."""


def recognise(sounds: Sequence[Sounds], audio: Sequence[Audio], *, lenient: bool) -> Heard:
    """Decode the audio in chunks, with a trigram model of the story. Words that sound the same count as one."""
    vocabulary = [word for word in dict.fromkeys(sounds) if word]
    words, frames, cepstra, levels, starts = [], [], [], [], []
    done = 0
    with tempfile.TemporaryDirectory() as name, progress("Listening", sum(part.duration for part in audio)) as advance:
        decoder = _decoder(sounds, vocabulary, Path(name), lenient)
        for part in audio:
            starts.append(done)
            for chunk in _chunks(_conditioned(part)):
                count = (len(chunk) - WINDOW) // HOP + 1
                decoder.start_utt()
                decoder.process_raw(chunk.astype(np.int16).tobytes(), full_utt=True)
                decoder.end_utt()
                for segment in decoder.seg() or ():
                    if segment.word.startswith("w"):
                        words.append(vocabulary[int(segment.word[1:].partition("(")[0])])
                        frames.append((done + segment.start_frame, done + segment.end_frame + 1))
                (log,) = Path(name).glob("*.mfc")
                cepstra.append(np.fromfile(log, ">f4", offset=4).reshape(-1, 13)[:count].astype(np.float32))
                log.unlink()
                levels.append(_levels(chunk[: count * HOP]))
                done += count
                advance(count / FRAMES_PER_SECOND)
    return Heard(words, np.array(frames).reshape(-1, 2), np.concatenate(cepstra), np.concatenate(levels), starts)


def _decoder(sounds: Sequence[Sounds], vocabulary: Sequence[Sounds], folder: Path, lenient: bool) -> Decoder:
    names = {word: f"w{index}" for index, word in enumerate(vocabulary)}
    entries = (
        f"{name}{f'({rank})' if rank > 1 else ''} {' '.join(phones)}\n"
        for word, name in names.items()
        for rank, phones in enumerate(word, 1)
    )
    (folder / "words.dict").write_text("".join(entries))
    model = ArpaBoLM(text=" ".join(names[word] for word in sounds if word), add_start=True)
    model.compute()
    model.write_file(str(folder / "story.arpa"))
    files = {"dict": folder / "words.dict", "lm": folder / "story.arpa", "mfclogdir": folder}
    # Anchors need only runs of right words, so one narrow pass is enough.
    search = {"fwdflat": False, "bestpath": False, "maxhmmpf": 1500, "maxwpf": 10, "topn": 2}
    paths = {key: str(path) for key, path in files.items()}
    return Decoder(**paths, **search, **(_LENIENT if lenient else {}), loglevel="FATAL")


def _conditioned(part: Audio) -> Iterator[np.ndarray]:
    """The part at one loudness, with a second of silence after it.

    Faint noise is added, because the acoustic model has never met the exact zeros of edited or synthetic audio.
    """
    random = np.random.default_rng(0)
    for block in part.blocks(RATE):
        yield np.clip(block * (24_000 / part.peak) + random.normal(0, 2, len(block)), -32_767, 32_767)
    yield random.normal(0, 2, RATE + WINDOW)


def _chunks(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Chunks cut at quiet moments. They overlap by part of a window, so that their frames follow on exactly."""
    waiting = np.zeros(0)
    for block in blocks:
        waiting = np.concatenate([waiting, block])
        while len(waiting) >= _LONGEST_CHUNK + 2 * RATE:
            loudness = np.convolve(_levels(waiting[_SHORTEST_CHUNK:_LONGEST_CHUNK]), np.ones(40), "valid")
            cut = (_SHORTEST_CHUNK + (int(loudness.argmin()) + 20) * LEVEL_HOP) // HOP * HOP
            yield waiting[: cut + WINDOW - HOP]
            waiting = waiting[cut:]
    yield waiting


def _levels(samples: np.ndarray) -> np.ndarray:
    """The level after pre-emphasis, which brings out weak consonants and hides rumble."""
    emphasised = np.append(0, samples[1:] - 0.97 * samples[:-1])
    return (10 * np.log10(emphasised.reshape(-1, LEVEL_HOP).var(axis=1) + 1e-3)).astype(np.float32)
