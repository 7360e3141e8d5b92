"""An hour of synthetic speech: drift, and the time and memory of the aligner and of the whole job."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import sync_playwright

from benchmarks.data import DATA, SCRATCH
from benchmarks.measure import lingstim, seconds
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
        command, cache = (
            ("annotate", TEXT, "--audio", audio, "-o", Path(folder, "all.tsv"), "--overwrite"),
            Path(folder, "cache"),
        )
        yield f"annotate, every feature: {lingstim(*command, cache=cache)}"
        frame = read_table(Path(folder, "all.tsv")).frame
        corrected = ("--times", Path(folder, "all.TextGrid"), "--trees", Path(folder, "all.mrg"))
        yield f"  again, with its TextGrid and its trees given back: {lingstim(*command, *corrected, cache=cache)}"
        yield _page(Path(folder, "all.html"))
    firsts = frame[frame["position"] == 1]
    errors = 1000 * (firsts["onset"].to_numpy() - starts)
    first, *_, last = (np.nanmedian(tenth) for tenth in np.array_split(errors, 10))
    yield (
        f"{len(frame)} words, {frame['timing'].value_counts().to_dict()}. {len(starts)} sentence starts: median error "
        f"{first:.0f} ms in the first tenth and {last:.0f} ms in the last, {np.mean(np.abs(errors) <= 50):.1%} within "
        f"50 ms, worst {np.nanmax(np.abs(errors)):.0f} ms"
    )
    for word, error in zip(firsts.itertuples(), errors, strict=True):
        if abs(error) > 50:
            yield f"  '{word.word}' in sentence {word.sentence} is {error:.0f} ms off, and {word.timing}"


def _page(path: Path) -> str:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        ).new_page()
        opening = seconds(lambda: page.goto(path.as_uri()))
        shading = seconds(lambda: (page.select_option("#shade", "zipf"), page.screenshot()))
        clicking = seconds(lambda: page.locator("#text [data-row='9000']").click())
    return (
        f"  its page of {path.stat().st_size / 1e6:.1f} MB opens in {opening:.1f} s, "
        f"is shaded anew in {shading:.1f} s, and goes to a word in {clicking:.1f} s"
    )
