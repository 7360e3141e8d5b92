import pandas as pd

from docs.generators.n400_tutorial import FIGURES, PAGE, follow


def test_the_tutorial_prints_what_it_shows_and_draws_its_figures(data, tmp_path):
    outputs = follow(tmp_path, data)
    page = PAGE.read_text(encoding="utf-8")
    assert sum(bool(shown) for _, shown in outputs) == page.count("```text")
    for printed, shown in outputs:
        assert printed == shown

    for image, result in FIGURES.items():
        assert f"]({image})" in page
        assert (tmp_path / result).is_file()
    blocks = pd.read_csv(tmp_path / "results/n400/block_amplitudes.tsv", sep="\t")
    assert "nine of the ten are negative" in page
    assert (blocks.query("level == 'unrelated - related'")["amplitude"] < 0).sum() == 9
