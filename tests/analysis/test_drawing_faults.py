"""Figures come last, and must neither lose the results nor overwrite each other."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.analysis import Adapter, Results
from lingstim.analysis.adapters.spectrum.figures import GroupSpectra, spectra_figure
from lingstim.core.errors import LingstimWarning
from lingstim.core.report.figure_files import png
from lingstim.core.report.figures import panels
from tests.analysis.builders import listening, words
from tests.analysis.toolkit.region_studies import CONTRAST, analyse, with_n400
from tests.analysis.toolkit.test_map_figures import SPACE, drawn, noise


class WithFaultyFigures(Adapter):
    def per_subject(self, subject):
        return {"value": 1.0}

    def over_subjects(self, group):
        unsaveable, (ax,) = panels(1)
        ax.set_title("$a_$")
        figures = {"undrawable": ("", lambda: 1 / 0), "unsaveable": ("", unsaveable), "sound": ("", panels(1)[0])}
        return Results([{"term": "a", "statistic": 2.0, "p": 0.01, "p_corrected": 0.02}], figures=figures)


def test_a_figure_that_fails_is_named_and_the_results_are_written(tmp_path):
    recordings = [lingstim.Recording(listening(words(20), 2), subject=name, words=words(20), start=2) for name in "12"]
    with pytest.warns(LingstimWarning) as caught:
        lingstim.analyze(recordings, WithFaultyFigures, name="a").write(tmp_path)
    assert pd.read_csv(tmp_path / "a" / "tests.tsv", sep="\t")["p_corrected"].tolist() == [0.02]
    assert {path.name for path in (tmp_path / "a").iterdir()} == {"tests.tsv", "sound.png", "sound.svg"}
    for text in (" ".join(str(one.message) for one in caught), (tmp_path / "report.html").read_text("utf-8")):
        assert "The figure undrawable of" in text
        assert "The figure unsaveable of" in text
        assert "ZeroDivisionError" in text


def test_dollar_signs_in_the_names_of_bands_and_regions_stay_text():
    keys = {"measure": "ersp", "freqs": [10], "n_cycles": 2, "shifts": 0, "windows": {"$w_$": [0.3, 0.5]}}
    keys |= CONTRAST | {"tmin": -0.04, "tmax": 0.6}
    result = analyse(with_n400(), **keys, bands={"$b_$": [10, 10.5]}, regions={"$r_$": ["Pz"]})
    figure = result.figures["condition_unrelated_minus_related"]
    assert png(figure, 20).startswith(b"\x89PNG")
    assert any(r"\$b_\$" in ax.get_title() for ax in figure.axes)


def test_terms_without_a_letter_get_files_that_are_neither_hidden_nor_shared():
    results = drawn(noise(), term="%")
    assert list(drawn(noise(), term="#", results=results).figures) == ["unnamed", "unnamed_2"]


def test_a_level_that_starts_with_an_underscore_is_in_the_legend():
    subjects = {"01": SimpleNamespace(power=np.zeros((2, 4, 3)))}
    figure = spectra_figure(GroupSpectra(subjects, SPACE, ["_rest", "story"], np.arange(1.0, 4), has_coherence=False))
    assert [text.get_text().strip() for text in figure.axes[0].get_legend().get_texts()] == ["_rest", "story"]
