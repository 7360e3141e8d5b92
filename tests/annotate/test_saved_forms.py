import unicodedata

import numpy as np
import pandas as pd
import pytest
import soundfile

import lingstim
from lingstim.corpora import EXAMPLE

CLEAN = (
    "Zoë didn't like the café on Main Street.\n\n"
    '"It costs $5," she said—twice... The naïve owner, born in 1984, was very long-winded.\n'
)
CURLY = CLEAN.replace("'", "’").replace('"It', "“It").replace(',"', ",”").replace("...", "…")
GUTENBERG = (
    "The Project Gutenberg eBook of Zoë\n\n*** START OF THE PROJECT GUTENBERG EBOOK ZOE ***\n\n"
    "Produced by volunteers\n\n"
    f"{CLEAN}\nEnd of Project Gutenberg's Zoë\n\n*** END OF THE PROJECT GUTENBERG EBOOK ZOE ***\nThe licence."
)
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CURLY.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "hard wraps": CLEAN.replace("the café ", "the\ncafé  ").replace("long-", "long-\n"),
    "NFD": unicodedata.normalize("NFD", CLEAN),
    "invisible": CLEAN.replace("Main ", "Main\u00a0").replace("owner", "own\u00ader").replace("like", "li\u200bke"),
    "curly": CURLY.replace("—", " -- "),
    "emphasis": CLEAN.replace("very", "_very_"),
    "Gutenberg": GUTENBERG,
}


def test_every_saved_form_gives_the_table_of_the_clean_text(write, tiny_lm):
    clean = lingstim.annotate_story(write("clean.txt", CLEAN), lm=tiny_lm).frame
    assert {"pcfg_surprisal", "lm_surprisal", "pronunciation", "n_close"} <= set(clean)
    for name, content in FORMS.items():
        frame = lingstim.annotate_story(write("saved.txt", content), lm=tiny_lm).frame
        pd.testing.assert_frame_equal(frame, clean, obj=name)


def test_a_story_in_parts_has_a_clock_for_each_and_one_context(tmp_path, tiny_lm):
    samples, rate = soundfile.read(EXAMPLE / "story.ogg")
    parts = [tmp_path / "1.wav", tmp_path / "2.wav"]
    for file, piece in zip(parts, np.split(samples, [round(19.2 * rate)]), strict=True):
        soundfile.write(file, piece, rate)
    options = {"features": "lm,phones,acoustics", "lm": tiny_lm}
    whole = lingstim.annotate_story(EXAMPLE / "story.txt", audio=EXAMPLE / "story.ogg", **options).frame
    table = lingstim.annotate_story(EXAMPLE / "story.txt", audio=parts, **options)
    frame = table.frame
    assert frame["part"].tolist() == (1 + (whole["sentence"] > 5)).tolist()
    assert (frame["onset"] + 19.2 * (frame["part"] - 1) - whole["onset"]).abs().quantile(0.95) < 0.025
    assert frame["lm_surprisal"].equals(whole["lm_surprisal"])
    table.write(tmp_path / "a.tsv")
    again = lingstim.annotate_story(
        EXAMPLE / "story.txt", times=sorted(tmp_path.glob("*.TextGrid")), features="lexical"
    )
    assert again.frame[["onset", "part"]].equals(frame[["onset", "part"]])
    with pytest.raises(lingstim.InputError, match="parts 1, 2"):
        table.to_annotations()
