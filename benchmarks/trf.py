"""Cross-validated TRFs beside mtrf and MNE, and one large subject."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from mne.decoding import ReceptiveField
from mtrf import TRF

from benchmarks.measure import lingstim, seconds
from lingstim.analysis import fit_trf
from lingstim.analysis.simulation.stories import invented_story


def run() -> Iterator[str]:
    """Ten runs of 120 s at 100 Hz, with 64 channels, 6 features and 7 values of α."""
    random, alphas = np.random.default_rng(0), np.logspace(1, 7, 7)
    xs = list(random.normal(size=(10, 12_000, 6)))
    ys = [np.roll(x, 10, axis=0) @ np.ones((6, 64)) + 10 * random.normal(size=(12_000, 64)) for x in xs]
    ours = seconds(lambda: fit_trf(xs, ys, sfreq=100, tmin=-0.2, tmax=0.8, alphas=alphas), 3)
    theirs = seconds(lambda: TRF().train(xs, ys, 100, -0.2, 0.8, list(alphas / 900), k=-1, verbose=False))
    with mne.use_log_level("error"):
        model, x, y = (
            ReceptiveField(-0.2, 0.8, 100, estimator=1.0, scoring="corrcoef"),
            np.stack(xs, 1),
            np.stack(ys, 1),
        )
        one = seconds(lambda: model.fit(x[:, 1:], y[:, 1:]).score(x[:, 0], y[:, 0]))
    yield (
        f"fit_trf {ours:.2f} s; mtrf {theirs:.1f} s ({theirs / ours:.1f} times as long); "
        f"ReceptiveField {70 * one:.0f} s (scaled up from one of its 70 fits)"
    )
    with tempfile.TemporaryDirectory() as name:
        folder, features = Path(name), ["word_onset", "lm_surprisal", "zipf", "n_close", "embedding_depth", "duration"]
        for part in range(9):
            table = invented_story(1000, random).query("onset < 323")
            table.to_csv(folder / f"part{part}.tsv", sep="\t", index=False)
            info = mne.create_info(275, 200, "mag")
            mne.io.RawArray(1e-13 * random.standard_normal((275, 65_334)), info, verbose=False).save(
                folder / f"{part}_meg.fif", verbose=False
            )
        recording = '[[recording]]\nsubject = 1\nfile = "{run}_meg.fif"\nwords = "part{run}.tsv"\nstart = 1\n'
        (folder / "study.toml").write_text(
            f'{recording}[[analysis]]\nname = "a"\nadapter = "trf"\nfeatures = {features}\ntmin = -0.2\ntmax = 0.8'
        )
        cost = lingstim("analyze", folder / "study.toml", "-o", folder / "out")
        yield (
            "analyze, one subject with 275 channels, 49 minutes, 200 Hz and 6 features, nested, "
            f"with nulls and tests: {cost}"
        )
