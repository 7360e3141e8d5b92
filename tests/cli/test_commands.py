import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from praatio import textgrid

from lingstim import read_table
from lingstim.corpora import EXAMPLE
from tests.builders import EXAMPLE_STARTS

TREE = "(ROOT (S (NP (PRP It)) (VP (VBD rained)) (. .)))\n"


@pytest.fixture
def short(write, tmp_path):
    """One sentence of the example, as a.txt and a.wav."""
    samples, rate = soundfile.read(EXAMPLE / "story.ogg")
    soundfile.write(tmp_path / "a.wav", samples[int(1.3 * rate) : 4 * rate], rate)
    return write("a.txt", "Marta kept the last ferry on the river.")


def files():
    return sorted(file.name for file in Path().iterdir())


def test_the_demo_gives_a_full_table_of_its_story(run):
    shown = run("demo", "out").stdout
    assert "lantern" in shown
    assert (shown.count("\npass "), shown.count("\nfail ")) == (13, 0)
    found = pd.read_csv("out/results/words/tests.tsv", sep="\t").query("p_corrected < 0.05")
    assert set(found["term"]) == {"word_onset", "lm_surprisal", "n_close"}
    frame = read_table("out/story.tsv").frame
    assert frame.drop(columns=["pitch", "pause_after"]).notna().all(axis=None)
    np.testing.assert_allclose(frame.loc[frame["position"] == 1, "onset"], EXAMPLE_STARTS, atol=0.05)
    assert frame.loc[frame["word"] == "eels", "clause_embedding"].item() == 3
    models = json.loads(Path("out/story.json").read_text(encoding="utf-8"))["lingstim"]["models"]
    assert len(models["lm"]["revision"]) == len(models["parser"]["encoder_revision"]) == 40
    assert "--overwrite" in run("demo", "out", status=2).stderr


def test_align_writes_a_textgrid_and_says_what_is_missing(run, short):
    short.write_text("Marta kept the last ferry on the river. Nobody knew why she bothered.")
    result = run("align", "a.txt", "a.wav", "-o", "a.TextGrid")
    grid = textgrid.openTextgrid("a.TextGrid", includeEmptyIntervals=False)
    assert [entry.label for entry in grid.getTier("words").entries] == "Marta kept the last ferry on the river".split()
    assert [entry.label for entry in grid.getTier("phones").entries][:2] == ["m", "ɑ"]
    end = grid.getTier("words").entries[-1].end
    assert f"'Nobody knew why she bothered' (words 9-13, sentence 2) after {end:.2f} s" in result.stderr


def test_an_unspoken_word_is_missing_in_the_table(run, short):
    short.write_text("Marta kept the last wooden ferry on the river.")
    run("annotate", "a.txt", "--audio", "a.wav", "--features", "lexical")
    assert Path("a.tsv").read_text().splitlines()[5].startswith("n/a\tn/a\twooden\t1\t5\t20\t26\tnone\tmissing")


def test_parse_keeps_the_users_tokens(run, write):
    run("parse", write("a.txt", "`` He did n't ( -LRB- go ) . ''\n\n...\n"), "--tokenized", "-o", "a.mrg")
    first, second = Path("a.mrg").read_text().splitlines()
    leaves = [piece.rstrip(")") for piece in first.split() if piece.endswith(")")]
    assert leaves == "`` He did n't -LRB- -LRB- go -RRB- . ''".split()
    assert second.endswith(" ...))")


def test_trees_that_go_back_in_change_no_value_and_are_not_written(run, write):
    write("a.txt", "\"I can't (really) pay the boys' $5,\" Mr. Lee said. Yes!")
    run("annotate", "a.txt", "--features", "syntax")
    before = read_table("a.tsv").frame
    trees = write("a.mrg", Path("a.mrg").read_text().replace(" (", "\n  ("))
    edited = trees.read_bytes()
    run("annotate", "a.txt", "--features", "syntax", "--trees", "a.mrg", "--overwrite")
    pd.testing.assert_frame_equal(read_table("a.tsv").frame.iloc[:, :-1], before.iloc[:, :-1])
    assert trees.read_bytes() == edited


def test_corrected_trees_are_backed_up_and_untouched_ones_are_not(run, write):
    write("a.txt", "It rained.")

    def annotate(tree):
        return run("annotate", "a.txt", "--features", "syntax", "--trees", write("given.mrg", tree), "--overwrite")

    annotate(TREE)
    annotate(TREE.replace("VP", "XP"))
    assert files() == ["a.html", "a.json", "a.mrg", "a.tsv", "a.txt", "given.mrg"]
    write("a.mrg", "my corrections")
    assert "a.backup1.mrg" in annotate(TREE).stderr
    assert (Path("a.backup1.mrg").read_text(), Path("a.mrg").read_text()) == ("my corrections", TREE)


@pytest.mark.parametrize("existing", ["a.tsv", "a.json", "a.mrg", "a.TextGrid"])
def test_an_existing_output_is_refused_before_any_model_loads(run, write, short, existing):
    write(existing, "mine")
    result = run("annotate", "a.txt", "--audio", "a.wav", "--lm", "./nowhere", status=2)
    assert f"{existing}: the file exists" in result.stderr
    assert Path(existing).read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("annotate empty.txt", "empty.txt: the text has no words"),
        ("annotate a.wav", "a.wav: this is a recording"),
        ("annotate a.txt --audio a.txt", "a.txt: this is not audio"),
        ("annotate other.txt --audio a.wav --features lexical", "a.wav: this does not sound like a reading"),
        ("annotate a.txt --trees other.mrg", "other.mrg: the trees do not match"),
        ("annotate a.txt --lm ./nowhere", "nowhere: the model cannot be loaded"),
        ("annotate a.txt -o a.csv", "a.csv: a word table is a .tsv file"),
        ("annotate a.txt -o a.txt/b.tsv", "nothing can be written"),
        ("align a.txt a.wav -o a.wav --overwrite", "a.wav: this is an input"),
        ("parse a.txt -o a.txt --overwrite", "a.txt: this is an input"),
        ("parse empty.txt --tokenized", "empty.txt: the text has no words"),
        ("train parser a.txt -o model", "a.txt, line 1"),
    ],
)
def test_bad_input_gives_status_2_one_message_and_no_output(run, write, short, arguments, message):
    write("empty.txt", "")
    write("other.txt", "Please remember to switch off your phones before the concert begins tonight.")
    write("other.mrg", TREE)
    before = files()
    result = run(*arguments.split(), status=2)
    assert message in result.stderr
    assert result.stderr.count("Error:") == 1
    assert files() == before
