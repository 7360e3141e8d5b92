import pandas as pd
import pytest

from tests.analysis.builders import analyze, evokeds, result, save, words


def lies_at(row, planted):
    """Whether a row of tests.tsv covers a planted effect's channel, time and frequency, as far as it has them."""
    if pd.notna(planted.time) and not row.tmin <= planted.time <= row.tmax:
        return False
    if pd.notna(planted.frequency) and not row.fmin - 0.1 <= planted.frequency <= row.fmax + 0.1:
        return False
    return pd.isna(row.channels) or pd.isna(planted.channel) or planted.channel in row.channels.split(", ")


def is_focal(row):
    """A cluster that covers nearly everything would lie at any effect."""
    return not row.tmax - row.tmin >= 2.5 and str(row.channels).count(",") < 24


def significant(folder):
    tables = {file.parent.name: result(folder, file) for file in folder.glob("out/*/tests.tsv")}
    tests = pd.concat(table.assign(analysis=name) for name, table in tables.items())
    columns = ["analysis", "term", "statistic", "p_corrected", "tmin", "tmax", "fmin", "fmax", "channels"]
    return list(tests.reindex(columns=columns).query("p_corrected < 0.05").itertuples())


@pytest.mark.parametrize("paper", [None, "weissbart", "schijndel", "cometa", "jensen", "rimmele"])
def test_the_planted_effects_are_found_where_they_are_and_no_others(run, tmp_path, paper_results, paper):
    if paper:
        folder = paper_results(paper)
    else:
        folder = tmp_path
        save(folder, "words.tsv", words(200))
        run("simulate", "words.tsv", "--subjects", 8, "-o", ".")
        run("analyze", "study.toml", "-o", "out")
    effects = list(pd.read_csv(folder / "planted.tsv", sep="\t").itertuples())
    found = significant(folder)
    for planted in effects:
        rows = [row for row in found if (row.analysis, row.term) == (planted.analysis, planted.term)]
        rows = [row for row in rows if lies_at(row, planted) and is_focal(row)]
        assert rows, planted
        if planted.effect.startswith("a negative correlation"):
            assert all(row.statistic < 0 for row in rows)

    for row in found:
        assert row.term != "unrelated", row
        # Cometa's five conditions make all their terms correlate, so each effect shows in several.
        causes = [planted for planted in effects if paper == "cometa" or planted.term == row.term]
        assert any(lies_at(row, planted) for planted in causes), row

    if paper == "jensen":
        patterns = evokeds(folder / "out/lexical/patterns-ave.fif")
        assert patterns["low_gamma"].get_peak(tmin=0.08, tmax=0.12)[0] == "T7"
    if paper == "rimmele":
        assert (
            result(folder, "chunks/densities.tsv").query("`class` == 'correct' and region == 'temporal'")["share"].min()
            > 0.9
        )
    if paper == "schijndel":
        assert {"F7", "P7"} == set(result(folder, "memory/search.tsv").iloc[0, :2])
        assert (result(folder, "memory/leave_one_out.tsv")["statistic"] > 2).all()


def test_the_lasso_pipeline_finds_the_papers_run(run, tmp_path):
    run("simulate", "--paper", "jensen", "--subjects", 6, "--strength", 2, "-o", ".")
    recordings, lexical, *_ = (tmp_path / "study.toml").read_text().split("[[analysis]]")
    lexical = lexical.replace("tmax = 0.4", "tmax = 0.1").replace("step = 0.008", "step = 0.1")
    lasso = "classifier = 'lasso'\nbands = { gamma = [30, 45] }\npermutations = 24"
    analyze(tmp_path, f"{recordings}[[analysis]]{lexical}{lasso}")
    assert result(tmp_path, "lexical/runs.tsv")[["tmax", "p"]].to_numpy().tolist() == [[0.1, 0.04]]
