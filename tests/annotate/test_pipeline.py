import re
import subprocess
import sys
from pathlib import Path

import pytest

import lingstim
from lingstim import InputError

DOCS = Path(__file__).parents[2] / "docs"


def test_lexical_columns(write):
    frame = lingstim.annotate_story(write("a.txt", "The long-bearded qzxjv didn't."), features=["lexical"]).frame
    assert frame["n_letters"].tolist() == [3, 11, 5, 5]
    assert frame["zipf"][[0, 2]].tolist() == [7.73, 0]  # The first is the value in wordfreq's documentation.


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": "lexcal"}, "unknown feature group 'lexcal'. Did you mean 'lexical'"),
        ({"unit": "nats"}, "unknown option 'unit'. Did you mean 'units'"),
        ({"units": "bytes"}, "units cannot be 'bytes'. It should be 'bits' or 'nats'"),
        ({"context": 0}, "context cannot be 0.*'paragraph' or 'sentence', or be greater than 0"),
        ({"language": "xx"}, "unknown language 'xx'.*en"),
        ({"parser": "none", "features": "syntax"}, "unknown parser 'none'"),
    ],
)
def test_a_wrong_option_names_the_valid_ones(write, options, message):
    with pytest.raises(InputError, match=message):
        lingstim.annotate_story(write("a.txt", "Hello."), **options)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a module as an outside package with one annotator."""

    def install(source):
        (tmp_path / "my_features.py").write_text(source)
        (tmp_path / "my_features-1.dist-info").mkdir()
        (tmp_path / "my_features-1.dist-info/METADATA").write_text("Name: my_features\nVersion: 1\n")
        entry = "[lingstim.annotators]\nrepetition = my_features:Repetition\n"
        (tmp_path / "my_features-1.dist-info/entry_points.txt").write_text(entry)
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("my_features", None)


def documented_annotator():
    return re.search(r"```python\n(.*?)```", (DOCS / "extending.md").read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_outside_annotator_in_the_docs_adds_its_column(install, write):
    install(documented_annotator())
    table = lingstim.annotate_story(write("a.txt", "The cat saw the cat, the end."), features="repetition,lexical")
    assert table.frame.columns[-1] == "n_earlier"
    assert table.frame["n_earlier"].tolist() == [0, 0, 0, 1, 1, 2, 0]
    assert "Description" in table.sidecar["n_earlier"]


def test_an_annotator_cannot_drop_a_row(install, write):
    install(documented_annotator().replace("story.words", "story.words[1:]"))
    with pytest.raises(InputError, match="gave 2 values of n_earlier for 3 words"):
        lingstim.annotate_story(write("a.txt", "One two three."), features="repetition")


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import lingstim.cli", "numpy pandas torch pydantic rich"),
        ("import lingstim; lingstim.annotate_story('a.txt', features='lexical')", "torch transformers numba"),
    ],
)
def test_heavy_libraries_load_only_when_they_are_used(write, code, heavy):
    folder = write("a.txt", "Hello.").parent
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True)
    assert not set(heavy.split()) & set(loaded.stdout.split())
