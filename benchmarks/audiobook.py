"""An hour of synthetic speech: drift, and the time and memory of the aligner and of the whole job."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.data import DATA, SCRATCH
from benchmarks.measure import lingstim
from benchmarks.synthesis import synthesise
from lingstim import read_table

TEXT = DATA / "texts" / "heart_of_darkness_2.txt"


def audiobook() -> tuple[Path, np.ndarray]:
    """The recording and its sentence starts. It is made once, which takes some minutes."""
    audio, starts = SCRATCH / "heart_of_darkness_2.flac", SCRATCH / "heart_of_darkness_2.json"
    if not starts.exists():
        SCRATCH.mkdir(parents=True, exist_ok=True)
        starts.write_text(json.dumps(synthesise(TEXT, audio)))
    return audio, np.array(json.loads(starts.read_text()))


def run() -> Iterator[str]:
    """Run ``align`` and ``annotate`` as a user would, start-up included."""
    audio, starts = audiobook()
    length = soundfile.info(audio).duration
    with tempfile.TemporaryDirectory() as folder:
        cost = lingstim("align", TEXT, audio, "-o", Path(folder, "story.TextGrid"))
        yield f"align, {length / 60:.0f} minutes of audio: {cost}, {cost.seconds / length:.3f} of the audio's length"
        yield f"annotate, every feature: {lingstim('annotate', TEXT, '--audio', audio, '-o', Path(folder, 'all.tsv'))}"
        frame = read_table(Path(folder, "all.tsv")).frame
    errors = 1000 * (frame.loc[frame["position"] == 1, "onset"].to_numpy() - starts)
    first, *_, last = (np.nanmedian(tenth) for tenth in np.array_split(errors, 10))
    yield (
        f"{len(frame)} words, {frame['timing'].value_counts().to_dict()}. {len(starts)} sentence starts: median error "
        f"{first:.0f} ms in the first tenth and {last:.0f} ms in the last, {np.mean(np.abs(errors) <= 50):.1%} within "
        f"50 ms, worst {np.nanmax(np.abs(errors)):.0f} ms"
    )
