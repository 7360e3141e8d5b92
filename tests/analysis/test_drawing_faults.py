"""Figures come last, and must neither lose the results nor overwrite each other."""

from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lingstim
from lingstim.analysis import Adapter, Results
from lingstim.analysis.adapters.spectrum.figures import GroupSpectra, spectra_figure
from lingstim.analysis.spaces.locations import Cortex, Locations
from lingstim.analysis.spaces.space import Space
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


def test_a_cortex_gets_one_sheet_of_clusters_whose_caption_counts_the_rest(monkeypatch):
    monkeypatch.setattr("lingstim.analysis.toolkit.map_captions.name_of_marks", lambda space: "outlines")
    values = noise(shape=(12, 40, 1, 90))
    values[..., 40:60] += 1e-5
    sensors = Space(mne.create_info(40, 100, "eeg"), sparse.csr_array((40, 40)))
    assert list(drawn(values, space=sensors).figures)[-1] == "size.more-3"

    cortex = Cortex(np.zeros(40, dtype=int), np.arange(40), None)
    sources = replace(sensors, locations=Locations(np.zeros((40, 3)), np.arange(40)[:, None], 5.0, cortex))
    figures = drawn(values, space=sources).figures
    assert list(figures) == ["size", "size.more-1"]
    assert "The table of tests has the other 24." in figures["size.more-1"][0]
