"""The Montreal Forced Aligner installs only through conda, so a script stands in for its command."""

import os
import sys

import numpy as np
import pytest

import lingstim
from lingstim import InputError
from lingstim.corpora import EXAMPLE
from tests.builders import EXAMPLE_STARTS

# It gives the first word the first sound in the file, and every word 10 ms.
STAND_IN = """
import sys, pathlib, numpy, soundfile
from praatio import textgrid
if sys.argv[1] == "version":
    sys.exit(print("3.3.0"))
command, corpus, dictionary, model, output, *options = sys.argv[1:]
if model == "absent":
    sys.exit("Could not find a model named absent")
assert (command, dictionary, model, options[0]) == ("align", "english_us_arpa", "english_us_arpa", "--clean")
pathlib.Path(output).mkdir()
for wav in pathlib.Path(corpus).glob("*.wav"):
    samples, rate = soundfile.read(wav)
    assert len(samples) <= 30 * rate
    start = numpy.argmax(abs(samples) > 0.02) / rate
    said = wav.with_suffix(".lab").read_text().split()
    words = [(start + i / 100, start + (i + 1) / 100, word) for i, word in enumerate(said)]
    assert not any(character.isdigit() for *_, word in words for character in word)
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("words", words, 0, len(samples) / rate))
    grid.addTier(textgrid.IntervalTier("phones", [(a, b, "AH0") for a, b, _ in words], 0, len(samples) / rate))
    grid.save(f"{output}/{wav.stem}.TextGrid", "long_textgrid", True)
"""


@pytest.fixture
def stand_in(write, monkeypatch):
    command = write("mfa", f"#!{sys.executable}\n{STAND_IN}")
    command.chmod(0o755)
    monkeypatch.setenv("PATH", f"{command.parent}{os.pathsep}{os.environ['PATH']}")


def annotate(**options):
    options |= {"audio": EXAMPLE / "story.ogg", "aligner": "mfa", "features": "phones"}
    return lingstim.annotate_story(EXAMPLE / "story.txt", **options)


def test_the_pieces_times_go_back_on_the_audios_clock(stand_in):
    table = annotate()
    frame = table.frame
    assert set(frame["timing"]) == {"aligned"}
    firsts = frame["onset"][frame["onset"].diff().fillna(9) > 1]
    assert len(firsts) >= 2
    assert np.abs(firsts.to_numpy()[:, None] - EXAMPLE_STARTS).min(axis=1).max() < 0.01
    assert (frame["pronunciation"][0], table.sidecar["lingstim"]["models"]["aligner"]["revision"]) == ("ʌ", "3.3.0")


def test_its_failure_is_shown(stand_in):
    with pytest.raises(InputError, match="Could not find a model named absent"):
        annotate(mfa_model="absent")


def test_its_absence_says_how_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="conda create"):
        annotate()
