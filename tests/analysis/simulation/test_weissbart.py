"""The figures of Weissbart & Martin show what their simulated study planted."""

import pandas as pd
import pytest

from tests.analysis.builders import result


@pytest.fixture
def drawn(paper_results):
    return lambda name: result(paper_results("weissbart"), f"{name}.figure.tsv")


def largest(rows, sign=1):
    return rows.loc[(sign * rows["value"]).idxmax()]


def test_figure_3a_and_3c_show_more_tracking_of_the_foreign_story(drawn):
    spectra = drawn("spectrum/spectra")
    at_4_hz = spectra.query("unit == 'Squared coherence' and frequency == 4").set_index("series")
    assert at_4_hz.loc["foreign", "low"] > at_4_hz.loc["native", "high"]
    assert at_4_hz.loc["native", "low"] > at_4_hz.loc["native, shifted", "value"]
    power = spectra.query("panel == 'Power' and series == 'native'").set_index("frequency")["value"]
    assert power[22] > power[17] + 1
    maps = drawn("spectrum/coherence_maps").groupby("panel")
    assert [largest(rows)["channel"] for _, rows in maps] == 6 * ["T8"]


def test_figure_3b_shows_each_listeners_beta_peak_with_its_width(drawn):
    beta = drawn("spectrum/peaks").query("panel == 'native' and 19 < frequency < 25")
    assert beta["subject"].nunique() == 8
    # The rhythm fills 20 to 24 Hz, and its filter's edges add about 1 Hz.
    assert beta["width"].between(4, 6).all()


@pytest.mark.parametrize(
    ("figure", "sign", "channel", "time"),
    [
        pytest.param("word_magnitude/ersp_all_minus_baseline", -1, "C4", 0.2, id="3E"),
        pytest.param("word_itpc/itpc_all_minus_baseline", 1, "T8", 0.1, id="3G"),
        pytest.param("delta_phase/word_onset", 1, "T8", 0.1, id="4A"),
        pytest.param("beta_magnitude/word_onset", -1, "C4", 0.2, id="4B"),
        pytest.param("signal/lm_surprisal", -1, "Pz", 0.4, id="1D"),
        pytest.param("coupling/n_close", 1, "T7", 0.2, id="6"),
        pytest.param("theta_gamma/n_close", 1, "F3", 0.3, id="7"),
    ],
)
def test_a_time_course_peaks_where_it_was_planted(drawn, figure, sign, channel, time):
    peak = largest(drawn(figure).dropna(subset=["time", "channel"]), sign)
    assert peak["channel"] == channel
    assert peak["time"] == pytest.approx(time, abs=0.065)


@pytest.mark.parametrize(
    ("response", "model", "idle", "time", "window", "channel"),
    [
        ("delta", "statistics", "syntax", 0.35, "200 to 500 ms", "Pz"),
        ("beta", "syntax", "statistics", 0.65, "500 to 800 ms", "C4"),
    ],
)
def test_figure_4c_and_4d_show_when_and_where_each_set_gains(drawn, response, model, idle, time, window, channel):
    figure = drawn(f"signal/lag_gains_{response}")
    gains = figure.query("panel == 'gains' and significant == True")
    assert largest(gains[gains["series"] == model])["time"] == time
    assert idle not in set(gains["series"])
    assert largest(figure[figure["panel"] == f"{model}, {window}"])["channel"] == channel


def test_figure_4e_and_5_show_which_set_gains_in_each_band(drawn):
    bars = pd.concat([drawn("signal/model_gains"), drawn("coupling/model_gains")])
    gaining = bars.query("significant == True and value > 0 and series != 'full'")
    assert gaining[["panel", "series"]].to_numpy().tolist() == [
        ["signal", "statistics"],
        ["delta", "statistics"],
        ["theta", "statistics"],
        ["beta", "syntax"],
        ["pac 1 to 4 Hz with 15 to 30 Hz", "syntax"],
    ]


def test_figure_5_shows_the_coupled_frequencies(drawn):
    peak = largest(drawn("comodulogram/coupling").dropna(subset="frequency"))
    assert (peak["channel"], peak["phase_frequency"]) == ("T7", 2)
    assert peak["frequency"] in (20, 25)


def test_the_methods_say_which_recordings_an_analysis_used(paper_results):
    folder = paper_results("weissbart")
    n_native = len(list(folder.glob("sub-*_run-*_eeg.fif")))
    methods = (folder / "out/methods.txt").read_text(encoding="utf-8")
    sections = {text.split()[0]: text for text in methods.split("Analysis: ")}
    assert f"the {n_native} recordings in the condition “native”" in sections["signal"]
    assert "This analysis used" not in sections["spectrum"]
