"""The runs of high scores, and the tables that describe them as Jensen et al.'s tables 1 to 3 do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.decoding.scoring import CHANCE, TIE, Scores
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.numerics.map_tests import ALPHA
from lingstim.analysis.toolkit.axes import ROUNDING
from lingstim.core.text.token_alignment import consecutive

_SHORTEST_RUN = 0.01
"""Jensen et al. report runs of at least so many seconds."""
_RUN_COLUMNS = ["band", "tmin", "tmax", "auc", "p", "auc_sd", "peak_time", "duration", "mean_auc", "mean_auc_sd"]


class ScoreRun(NamedTuple):
    """Successive times in one band. It indexes an array of shape (bands, times)."""

    band: int
    times: np.ndarray


class Cluster(NamedTuple):
    """A run whose corrected p is under 0.05."""

    number: int
    """Its row in ``tests.tsv``, from 1."""
    run: ScoreRun
    p_corrected: float


def uncorrected_runs(p: np.ndarray) -> list[ScoreRun]:
    """The stretches in which each time's own p, of shape (bands, times), is under 0.05."""
    runs = []
    for band, of_band in enumerate(p):
        runs += [ScoreRun(band, np.array(run)) for run in consecutive(np.flatnonzero(of_band < ALPHA).tolist())]
    return runs


def labelled_runs(labels: np.ndarray) -> list[ScoreRun]:
    """The runs that are numbered from 1 in an array of shape (bands, times)."""
    members = (np.nonzero(labels == number) for number in range(1, labels.max() + 1))
    return [ScoreRun(int(bands[0]), times) for bands, times in members]


@dataclass(frozen=True)
class ScoreCourse:
    """The scores, with the bands and times that they belong to."""

    scores: Scores
    bands: Mapping[str, Band]
    times: np.ndarray

    def band_name(self, run: ScoreRun) -> str:
        """The name of a run's band."""
        return list(self.bands)[run.band]

    def span(self, run: ScoreRun) -> tuple[float, float]:
        """A run's first and last time, in seconds."""
        return float(self.times[run.times[0]]), float(self.times[run.times[-1]])

    def peak(self, run: ScoreRun) -> int:
        """The index of the time of a run's best score. A strong effect scores 1 for a while, and gets the middle."""
        auc = self.scores.auc[run]
        best = run.times[auc >= auc.max() - TIE]
        return int(best[(len(best) - 1) // 2])

    def test_row(self, run: ScoreRun) -> dict[str, Any]:
        """A run's columns in ``tests.tsv``."""
        name = self.band_name(run)
        low, high = self.bands[name]
        first, last = self.span(run)
        best = float(self.scores.auc[run].max())
        extent = {"tmin": first, "tmax": last, "fmin": low, "fmax": high}
        return {"statistic": best - CHANCE, "p": self.scores.p[run].min(), **extent, "band": name, "auc": best}

    def in_clusters(self, clusters: Sequence[Cluster]) -> np.ndarray:
        """Which points of (bands, times) lie in a significant run."""
        is_inside = np.zeros(self.scores.auc.shape, dtype=bool)
        for cluster in clusters:
            is_inside[cluster.run] = True
        return is_inside

    def scores_table(self, clusters: Sequence[Cluster]) -> pd.DataFrame:
        """A row for each band and time."""
        columns = {
            "band": np.repeat(list(self.bands), len(self.times)),
            "time": np.tile(self.times, len(self.bands)),
            "auc": self.scores.auc.ravel(),
            "p": self.scores.p.ravel(),
            "auc_sd": self.scores.auc_sd.ravel(),
            "significant": self.in_clusters(clusters).ravel(),
        }
        return pd.DataFrame(columns)

    def runs_table(self) -> pd.DataFrame:
        """The paper's uncorrected runs."""
        step = self.times[1] - self.times[0] if len(self.times) > 1 else _SHORTEST_RUN
        runs = [run for run in uncorrected_runs(self.scores.p) if len(run.times) * step >= _SHORTEST_RUN - ROUNDING]
        return pd.DataFrame([self._described(run) for run in runs], columns=_RUN_COLUMNS)

    def clusters_table(self, clusters: Sequence[Cluster]) -> pd.DataFrame:
        """The same columns for the runs that survive correction."""
        rows = [{"cluster": one.number, "p_corrected": one.p_corrected} | self._described(one.run) for one in clusters]
        return pd.DataFrame(rows, columns=["cluster", "p_corrected", *_RUN_COLUMNS])

    def _described(self, run: ScoreRun) -> dict[str, Any]:
        """The columns of the paper's table 1. Each fold has its own mean over the run, and both SDs are over folds."""
        peak = self.peak(run)
        first, last = self.span(run)
        fold_means = self.scores.by_fold[run].mean(axis=0)
        return self.test_row(run) | {
            "auc_sd": self.scores.auc_sd[run.band, peak],
            "peak_time": self.times[peak],
            "duration": last - first,
            "mean_auc": fold_means.mean(),
            "mean_auc_sd": fold_means.std(ddof=1),
        }
