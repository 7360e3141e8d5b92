"""The trial analyses at the papers' sizes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import mne
import mne_rsa
import numpy as np

from benchmarks.measure import lingstim, seconds
from lingstim.analysis.numerics.classifiers import lasso_decoding, permuted_labels, ridge_decoding
from lingstim.analysis.numerics.dissimilarity import normalised, sliding_rdms
from lingstim.analysis.simulation.cometa import cometa


def run() -> Iterator[str]:
    """One line for each."""
    random = np.random.default_rng(0)
    yield _rsa(random)
    subjects = np.repeat(range(17), 4)
    labels = np.tile([False, True, True, True], 17)
    patterns = random.normal(size=(68, 5124))
    permuted = permuted_labels(labels, subjects, 2000, 0)
    fast = seconds(lambda: ridge_decoding(patterns, permuted, subjects), 3)
    slow = seconds(lambda: lasso_decoding(patterns, labels, subjects))
    yield (
        "Decoding 5,124 features of 17 subjects, for each permutation at one time: "
        f"ridge {1e6 * fast / 2000:.0f} µs (of 2,000 at once), lasso {slow:.1f} s"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trials = (
            cometa(random)
            .shared["items.tsv"]
            .sample(600, replace=True, random_state=0)
            .assign(onset=3 + 6.5 * np.arange(600))
        )
        trials.to_csv(folder / "trials.tsv", sep="\t", index=False)
        montage = mne.channels.make_standard_montage("GSN-HydroCel-65_1.0")
        info = mne.create_info(montage.ch_names, 250, "eeg").set_montage(montage)
        mne.io.RawArray(1e-5 * random.standard_normal((65, 977_000)), info, verbose=False).save(
            folder / "a_eeg.fif", verbose=False
        )
        ersp = (
            'measure = "ersp"\nwarp = true\ntmin = -2\ntmax = 4.5\nband = [1, 40]\n'
            'ordered = { predictability = ["unpredictable", "weak", "strong"] }\n'
        )
        (folder / "study.toml").write_text(
            '[[recording]]\nsubject = 1\nfile = "a_eeg.fif"\ntrials = "trials.tsv"\n'
            f'[[analysis]]\nname = "a"\nadapter = "regression"\nformula = "phrase * predictability + unrelated"\n{ersp}'
            '[[analysis]]\nname = "b"\nadapter = "rsa"\nmodels = ["phrase", "predictability", '
            f'"pcfg_syntactic_surprisal"]\n{ersp}'
        )
        cost = lingstim("analyze", folder / "study.toml", "-o", folder / "out")
        yield (
            "Warped ERSP with regression and RSA, 600 trials, 65 channels, 250 Hz, 6.5 s, 28 frequencies, "
            f"with tests: {cost}"
        )


def _rsa(random: np.random.Generator) -> str:
    mne.set_log_level("error")
    means, model, found = random.normal(size=(5, 16, 1625)), random.random(10), []
    ours = seconds(
        lambda: found.append(np.tensordot(normalised(model), normalised(sliding_rdms(means[None], 51)), 1)), 3
    )
    patches = mne_rsa.searchlight(means.shape, dist=1 - np.eye(16), spatial_radius=0.5, temporal_radius=25)
    theirs = seconds(
        lambda: found.append(
            mne_rsa.rsa_array(means, model, patches, data_rdm_metric="euclidean", rsa_metric="pearson")
        )
    )
    return (
        f"RSA of 5 conditions in 25,200 windows: {1000 * ours:.1f} ms; mne-rsa {theirs:.1f} s ({theirs / ours:.0f} "
        f"times as long), with values within {np.abs(found[0] - found[-1]).max():.0e}"
    )
