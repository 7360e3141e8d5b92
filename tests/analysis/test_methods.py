"""The methods text and the report, as a person reads them."""

import re
from html import unescape
from importlib.metadata import entry_points
from itertools import product
from urllib.parse import unquote

import mne
import numpy as np
import pandas as pd
import pytest

import lingstim
from lingstim.analysis.references import REFERENCES
from tests.analysis.adapters.shared_stimuli import EPOCH, heard, in_own_order, story

pytestmark = pytest.mark.filterwarnings("ignore::lingstim.LingstimWarning")

SFREQ = 50
N_SECONDS = 130
CHANNELS = ["Fz", "Cz", "Pz"]
NOUNS_AND_VERBS = 'pos in ["N", "V"] and not 9 < zipf'
TESTS = {"shifts": 39, "permutations": 100}
EPOCHS = {"tmin": -0.2, "tmax": 0.6, "select": NOUNS_AND_VERBS, "reject": {"eeg": 150e-6}}
AVERAGES = {"bands": {"theta": [4, 7], "alpha": [8, 12]}, "windows": [[0.1, 0.2], [0.3, 0.5]]}
WAVELETS = {"measure": "ersp", "freqs": [5, 7, 10], "n_cycles": [2, 3]}

# Each adapter, with the keys that take lists and tables.
ODD_SETTINGS = {
    "behaviour": {"by": "pos", "shifts": 39},
    "coherence": {
        "factor": "depth",
        "levels": [1, 2],
        "channels": ["Fz", "Pz"],
        "band": [8, 12],
        "window": [0, 0.3],
        "controls": ["zipf"],
        "search": False,
        "shifts": 100,
    },
    "comodulogram": {"phase_freqs": [2, 3], "amplitude_freqs": [12, 16], "surrogates": 50},
    "contrast": {
        "by": "pos",
        "levels": ["N", "V"],
        "baseline": [-0.2, -0.1],
        **EPOCHS,
        **WAVELETS,
        **AVERAGES,
        **TESTS,
    },
    "decoding": {
        "by": "pos",
        "classes": {"noun": ["N"], "other": ["V", "A"]},
        "measure": "amplitude",
        "bands": {"alpha": [6, 14]},
        "tmin": -0.2,
        "tmax": 0.4,
        "step": 0.2,
        **TESTS,
    },
    "encoding": {
        "spaces": {"lexical": ["zipf", "pos"], "context": ["layer_0"]},
        "layers": [1, 2],
        "alphas": [1, 1e5],
        "folds": 2,
        "inner_folds": 2,
        "step": 0.2,
        **EPOCHS,
        **TESTS,
    },
    "periodicity": {
        "by": "depth",
        "levels": [1],
        "select": "group in [0, 1, 2]",
        "tmax": 2.38,
        "regions": {"front": ["Fz", "Cz"]},
        "surrogates": 1,
    },
    "reconstruction": {"feature": "envelope", "against": "other", "alpha": [1e-5, 1], "window_lengths": [1, 5]},
    "regression": {"formula": "zipf * pos", "lock": "middle", "correction": "fdr", "band": [0, 8], **EPOCHS, **TESTS},
    "rsa": {"by": "group", "models": ["group"], "warp": ["middle"], **EPOCHS, **TESTS},
    "spectrum": {"band": [1, 15], "bands": AVERAGES["bands"], **TESTS},
    "trf": {
        "features": ["zipf", "pos", "envelope"],
        "models": {"words": ["zipf"], "both": ["zipf", "envelope"]},
        "select": NOUNS_AND_VERBS,
        "tmin": 0,
        "tmax": 0.1,
        **TESTS,
    },
}
CODE = {
    "a dictionary or a list": r"[\[\]{}]",
    "a tuple": r"\(\s*[-−\d.]+,\s*[-−\d.]*\)",
    "Python's quotes": r"(?<!\w)['\"]\w[^'\"]*['\"]|`",
    "a Python value": r"\b(None|True|False|nan|inf|np\.\w+)\b",
    "an operator": r"==|!=|<=|>=",
    "an exponent": r"\de[-+]\d",
    "a key's name": r"\w_\w",
    "a gap left by an empty value": r"  | [.,)]|\(\)|\.\.",
}


def listeners(count):
    random = np.random.default_rng(0)
    n_words = 300
    frame = pd.DataFrame(
        {
            "onset": 2 + np.cumsum(random.integers(15, 25, n_words)) / SFREQ,
            "word": [f"w{number}" for number in range(n_words)],
            "sentence": 1 + np.arange(n_words) // 10,
            "depth": 1 + np.arange(n_words) // 5 % 2,
            "zipf": random.normal(4, 1, n_words),
            "pos": random.choice(list("NVA"), n_words),
            "group": random.integers(5, size=n_words),
            "middle": random.uniform(0.1, 0.2, n_words),
            "present": np.arange(n_words) % 2,
            "response": (np.arange(n_words) % 2) ^ (random.random(n_words) < 0.1),
        }
    )
    layers = {f"layer_{number}": random.normal(size=(n_words, 3)).astype(np.float32) for number in range(3)}
    words = lingstim.WordTable.from_frame(frame, embeddings=layers)
    n_samples = N_SECONDS * SFREQ
    sound = {name: random.random(n_samples) for name in ("envelope", "other")}
    acoustics = pd.DataFrame({"time": np.arange(n_samples) / SFREQ} | sound)
    info = mne.create_info(CHANNELS, SFREQ, "eeg").set_montage("biosemi32")
    raws = [mne.io.RawArray(1e-6 * random.normal(size=(3, n_samples)), info, verbose=False) for _ in range(count)]
    return [
        lingstim.Recording(raw, subject=str(number), words=words, acoustics=acoustics, start=0)
        for number, raw in enumerate(raws)
    ]


def test_every_built_in_adapter_has_a_case():
    built_in = [one.name for one in entry_points(group="lingstim.adapters") if one.value.startswith("lingstim.")]
    assert set(built_in) == set(ODD_SETTINGS)


@pytest.mark.parametrize("n_subjects", [1, 5])
@pytest.mark.parametrize("adapter", ODD_SETTINGS)
def test_methods_are_prose_and_list_what_they_cite(adapter, n_subjects):
    methods = lingstim.analyze(listeners(n_subjects), adapter, **ODD_SETTINGS[adapter]).methods
    text, references = methods.split("\n\nReferences\n\n")
    for fault, pattern in CODE.items():
        found = re.search(f".{{0,40}}({pattern}).{{0,40}}", text)
        assert not found, f"The methods show {fault}: {found[0]}"
    for paragraph in text.split("\n\n"):
        assert paragraph in ("Recordings", f"Analysis: {adapter}") or paragraph.endswith(".")

    labels = {reference.label: reference.entry for reference in REFERENCES.values()}
    in_brackets = re.findall(r"\(([^()]*[a-z.],? (?:19|20)\d\d)\)", text)
    cited = [label for citation in in_brackets for label in citation.split("; ")]
    assert len(set(cited)) > 1
    assert {labels[label] for label in cited if label in labels} <= set(references.split("\n\n"))
    assert all(any(known in label for known in labels) for label in cited)


def test_the_methods_give_the_settings_with_their_units():
    preprocess = {"band": [0.5, 0], "reference": ["Fz", "Cz"]}
    keys = ODD_SETTINGS["contrast"] | {"windows": {"N400": [0.3, 0.5]}, "lock": -0.05}
    methods = lingstim.analyze(listeners(2), "contrast", preprocess=preprocess, **keys).methods
    for phrase in (
        "2 recordings of 2 subjects, with 3 EEG channels",
        "high-pass filtered at 0.5 Hz",
        "referenced to the mean of Fz and Cz",
        "from −200 to 600 ms, with time 0 at 50 ms before the onset",
        "pos was one of “N” and “V”",
        "150 µV in any EEG channel",
        "5, 7 and 10 Hz",
        "the mean of all trials from −200 to −100 ms",
        "theta (4 to 7 Hz) and alpha (8 to 12 Hz), and in the window N400 (300 to 500 ms)",
        "all 2 distinct ways of flipping the subjects' signs",
    ):
        assert phrase in methods


@pytest.mark.parametrize(("n_subjects", "models"), [(1, ["group", "zipf"]), (2, ["group"])])
def test_rsa_describes_partial_correlations_and_the_ceiling_where_it_has_them(n_subjects, models):
    result = lingstim.analyze(listeners(n_subjects), "rsa", by="group", models=models, **EPOCHS, **TESTS)
    assert ("partial correlation" in result.methods) == ("partial_tests" in result.tables) == (len(models) > 1)
    assert ("noise ceiling" in result.methods) == ("noise_ceiling" in result.figures) == (n_subjects > 1)
    assert "among the observed one and 7 with permuted condition labels" in result.methods


@pytest.mark.parametrize("features", [["word_onset"], ["word_onset", "zipf"]])
def test_a_trf_says_that_complex_onset_kernels_keep_the_other_features_penalised(features):
    keys = {"response": "phasor", "band": [2, 4], "tmin": 0, "tmax": 0.1, **TESTS}
    methods = lingstim.analyze(listeners(2), "trf", features=features, **keys).methods
    assert ("unpenalised" in methods) == ("Kernels of onsets were the exception" in methods) == (len(features) > 1)


def test_the_methods_say_how_each_term_was_moved():
    random = np.random.default_rng(0)
    words = story(480, random).assign(zipf=random.normal(size=480), loud=np.repeat(random.normal(size=12), 40))
    recordings = [heard(words.assign(response=0), subject, random, "words") for subject in range(2)]
    methods = lingstim.analyze(recordings, "regression", formula="zipf + loud", **EPOCH).methods
    assert "zipf were moved along the stimuli by a circular shift" in methods
    assert "loud were exchanged at random among whole passages" in methods

    cells = pd.DataFrame(list(product(range(16), (0, 1), (0, 1))), columns=["item", "a", "b"])
    cells = cells.assign(length=random.normal(size=16)[cells["item"]], response=0)
    recordings = [heard(in_own_order(cells, random), subject, random) for subject in range(2)]
    methods = lingstim.analyze(recordings, "regression", formula="a + b + length", **EPOCH).methods
    assert "a and b were centred, and reversed in sign within a random half of the items" in methods
    assert "length were permuted among the items" in methods


def test_a_person_sees_the_corrected_p_first_and_each_link_leads_to_a_file(tmp_path):
    recordings = listeners(2)
    result = lingstim.analyze(recordings, "encoding", spaces={"mots & <sens> #1": ["zipf"]}, step=0.2, shifts=39)
    result.write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for shown in (page, result._repr_html_()):
        columns = re.findall(r"<th>(\w+)", shown)
        assert columns[:3] == ["term", "p_corrected", "generalises"]
        assert "<sens>" not in shown
    assert (tmp_path / "encoding/tests.tsv").read_text(encoding="utf-8").startswith("term\tstatistic\tp\tp_corrected\t")

    links = {unquote(unescape(link)) for link in re.findall(r'href="(?!#|data:)([^"]+)"', page)}
    assert all((tmp_path / link).is_file() for link in links)
    for caption in re.findall(r"<figcaption>.*?</figcaption>", page, re.DOTALL):
        assert re.findall(r">(\w+)</a>", caption) == ["SVG", "PNG", "Table"]
    assert page.count("<figcaption>") == len(result.figures) == 3
