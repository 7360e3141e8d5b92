"""``--aligner mfa``: the user's own Montreal Forced Aligner, run on pieces that the built-in aligner cuts."""

import math
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from lingstim.alignment.builtin.aligner import BuiltinAligner
from lingstim.alignment.given.attaching import attach_times
from lingstim.alignment.given.praat import read_textgrid
from lingstim.alignment.given.tracks import Timed, Track, mended
from lingstim.alignment.pronunciations import Lexicon
from lingstim.alignment.times import Alignment, WordTime
from lingstim.core.audio import Audio
from lingstim.core.errors import InputError
from lingstim.core.progress import progress
from lingstim.core.reading import read_text
from lingstim.core.settings import Settings
from lingstim.core.story import Story

_RATE = 16_000
_LONGEST, _MARGIN = 30.0, 0.25
_INSTALL = (
    "Install it with `conda create -n aligner -c conda-forge montreal-forced-aligner`, put that environment's bin "
    "folder on the PATH, and fetch its models with `mfa model download acoustic NAME` and `mfa model download "
    "dictionary NAME`. Or use --aligner builtin"
)


class _Utterance(NamedTuple):
    rows: list[int]
    part: int
    start: float
    end: float


class MontrealAligner:
    """Only the words that the built-in aligner finds are passed on, since MFA gives a time to all that it is given."""

    def __init__(self, settings: Settings) -> None:
        command = shutil.which("mfa")
        if command is None:
            raise InputError("the Montreal Forced Aligner's mfa command was not found", _INSTALL)
        default = settings.profile.models.mfa
        model, dictionary = settings.mfa_model or default, settings.mfa_dictionary or default
        if model is None or dictionary is None:
            remedy = "Name yours with --mfa-model and --mfa-dictionary"
            raise InputError(f"no model of the Montreal Forced Aligner is known for {settings.profile.name}", remedy)
        self._command, self._model, self._dictionary = command, model, dictionary
        self._version = self._run("version").strip()
        self._builtin, self._lexicon = BuiltinAligner(settings), Lexicon(settings.profile, settings.pronunciations)

    def align(self, story: Story, audio: Sequence[Audio]) -> Alignment:
        """Write a corpus of short utterances, run ``mfa align``, and put its TextGrids back on the audio's clock."""
        first = self._builtin.align(story, audio)
        utterances = list(_utterances(first))
        tracks = [Track([]) for _ in audio]
        with tempfile.TemporaryDirectory() as folder:
            corpus, output = Path(folder, "corpus"), Path(folder, "aligned")
            self._write_corpus(corpus, utterances, story, first, audio)
            with progress("Montreal Forced Aligner", None):
                options = ["--clean", "--single_speaker", "--quiet", "--temporary_directory", Path(folder, "work")]
                self._run("align", corpus, self._dictionary, self._model, output, *options)
            for file in sorted(output.rglob("*.TextGrid")):
                utterance, found = utterances[int(file.stem)], read_textgrid(read_text(file), None, "mfa's output")
                tracks[utterance.part].words += _moved(mended(found.words, "mfa's output"), utterance.start)
                tracks[utterance.part].phones += _moved(found.phones, utterance.start)
        if not any(track.words for track in tracks):
            raise InputError("the Montreal Forced Aligner aligned nothing", "Check --mfa-model and --mfa-dictionary")
        return replace(attach_times(story, tracks, audio, "mfa's output", "aligned"), unscripted=first.unscripted)

    def describe(self) -> dict[str, Any]:
        """The program's version and its models' names."""
        return {"name": "mfa", "revision": self._version, "acoustic_model": self._model, "dictionary": self._dictionary}

    def _write_corpus(
        self, folder: Path, utterances: Sequence[_Utterance], story: Story, first: Alignment, audio: Sequence[Audio]
    ) -> None:
        folder.mkdir()
        for part, file in enumerate(audio):
            blocks, held, origin = file.blocks(_RATE), np.zeros(0, dtype=np.float32), 0
            for number, utterance in enumerate(utterances):
                if utterance.part != part:
                    continue
                start, end = round(utterance.start * _RATE), round(utterance.end * _RATE)
                while origin + len(held) < end and (block := next(blocks, None)) is not None:
                    passed = min(len(held), max(0, start - origin))
                    held, origin = np.concatenate([held[passed:], block]), origin + passed
                samples = held[start - origin : end - origin] / max(1, file.peak)
                soundfile.write(folder / f"{number:06}.wav", samples, _RATE, "PCM_16")
                said = (self._said(story.words[row].text, first.words[row]) for row in utterance.rows)
                (folder / f"{number:06}.lab").write_text(" ".join(said) + "\n", encoding="utf-8")

    def _said(self, word: str, time: WordTime | None) -> str:
        heard = tuple(phone.label for phone in time.phones) if time else ()
        return " ".join(part.removesuffix(".") for part, _ in self._lexicon.spoken_parts(word, heard))

    def _run(self, *arguments: object) -> str:
        done = subprocess.run(
            [self._command, *map(str, arguments)], capture_output=True, encoding="utf-8", errors="replace", check=False
        )
        if done.returncode:
            said = " ".join((done.stderr.strip() or done.stdout).split())[-400:]
            raise InputError(f"`mfa {arguments[0]}` failed with status {done.returncode}: {said}", _INSTALL)
        return done.stdout


def _utterances(alignment: Alignment) -> Iterator[_Utterance]:
    """Stretches of at most 30 s, cut at their longest pauses and around speech that is not in the text."""
    for part, duration in enumerate(alignment.durations):
        timed = [(row, word) for row, word in enumerate(alignment.words) if word and word.part == part]
        starts, ends = np.array([(word.start, word.end) for _, word in timed]).reshape(-1, 2).T
        pauses = np.append(starts, 2 * duration - ends[-1:]) - np.append(-starts[:1], ends)
        stack = [(0, len(timed))] if timed else []
        while stack:
            first, stop = stack.pop()
            inner = pauses[first + 1 : stop]
            if len(inner) and (ends[stop - 1] - starts[first] > _LONGEST - 2 * _MARGIN or inner.max() > 1):
                cut = first + 1 + int(inner.argmax())
                stack += [(cut, stop), (first, cut)]
                continue
            start = math.floor(1000 * (starts[first] - min(_MARGIN, pauses[first] / 2))) / 1000
            end = ends[stop - 1] + min(_MARGIN, pauses[stop] / 2)
            yield _Utterance([row for row, _ in timed[first:stop]], part, max(0.0, start), float(end))


def _moved(items: Sequence[Timed], offset: float) -> list[Timed]:
    return [item._replace(start=round(item.start + offset, 6), end=round(item.end + offset, 6)) for item in items]
