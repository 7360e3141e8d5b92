"""The ``trf`` adapter: its steps, and the tables and files of a group."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.trf.figures import add_figures
from lingstim.analysis.adapters.trf.fitting import Fitting, SubjectFit
from lingstim.analysis.adapters.trf.methods import methods_text
from lingstim.analysis.adapters.trf.score_tables import score_tables
from lingstim.analysis.adapters.trf.settings import TrfSettings
from lingstim.analysis.adapters.trf.surrogates import limits_of, plan_surrogates
from lingstim.analysis.base import Group, Results
from lingstim.analysis.spaces.mne_files import MneFile
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.study.subject import Subject
from lingstim.analysis.study.surrogates import Surrogates
from lingstim.analysis.toolkit.tested_maps import TermMap
from lingstim.core.errors import warn

_HIGH_VIF = 10
"""The usual bound: a kernel then has ten times the variance that it would have alone."""


class Trf(TrfSettings):
    """Ridge regression from lagged features to each channel."""

    channel_axes: ClassVar[Mapping[str, int]] = {
        "kernels": 1,
        "tested": 1,
        "scores": 1,
        "window_scores": 1,
        "onset_scores": 1,
        "channel_penalties": 0,
    }

    def plan_surrogates(self, plan: Plan) -> Mapping[str, Surrogates]:
        """How the features of the word, phone and acoustic tables are moved."""
        reach = len(self.lags(plan.sfreq)) / plan.sfreq
        return plan_surrogates(plan, self.coded, self.test, reach, self.seed, self.select)

    def per_subject(self, subject: Subject) -> SubjectFit:
        """The kernels, and the scores of every model."""
        return Fitting(self, subject).fit()

    def over_subjects(self, group: Group) -> Results:
        """Test each feature's kernel, and compare the models."""
        fits = group.results_as(SubjectFit)
        limits = limits_of(group.surrogates, self.coded)
        kernels = group.stacked("tested")[:, :, :, None]
        maps = [
            TermMap(feature.term, kernels[:, index], feature.label, limits[feature.name])
            for index, feature in enumerate(self.coded.by_name.values())
        ]
        axes = self.axes(group.plan.sfreq)
        tested = self.test.run(group, maps, axes, seed=self.seed, tail="positive" if self.target.is_complex else "both")

        tables = score_tables(self, group, limits) | self._penalty_tables(group, fits)
        methods = methods_text(self, group, tested, tables)
        results = Results([], methods, tables, files=self._files(group, fits))
        add_figures(results, self, group.plan.space, tested)
        return results

    def _penalty_tables(self, group: Group, fits: dict[str, SubjectFit]) -> dict[str, pd.DataFrame]:
        channels = group.plan.space.names
        names = self.coded.names
        tables = {}
        vifs = group.mean("vifs")
        tables["vifs"] = pd.DataFrame({"feature": names, "vif": vifs})
        if high := [name for name, vif in zip(names, vifs, strict=True) if vif > _HIGH_VIF]:
            warn(
                f"In '{self.name}', {', '.join(high)} have VIFs over {_HIGH_VIF}, "
                "so their kernels cannot be told apart well."
            )
        tables["alphas"] = pd.DataFrame(
            {"subject": subject} | dict(zip(names, fit.penalty, strict=True)) for subject, fit in fits.items()
        )
        if self.alpha_per_channel:
            by_channel_alphas = {
                subject: pd.DataFrame(fit.channel_penalties, channels, names) for subject, fit in fits.items()
            }
            tables["channel_alphas"] = pd.concat(by_channel_alphas, names=["subject", "channel"]).reset_index()
        return tables

    def _files(self, group: Group, fits: dict[str, SubjectFit]) -> dict[str, bytes | MneFile]:
        """Each subject's kernels and their mean. Complex kernels are split into magnitudes and phases."""
        _, times = self.axes(group.plan.sfreq)
        is_complex = self.target.is_complex
        files: dict[str, bytes | MneFile] = {}

        def add(stem: str, kernels: np.ndarray, subject: str | None = None) -> None:
            by_feature = dict(zip(self.coded.names, kernels, strict=True))
            files.update(group.plan.space.evoked_files(stem, by_feature, times.low, subject=subject))

        real = {subject: np.abs(fit.kernels) if is_complex else fit.kernels for subject, fit in fits.items()}
        add("mean_kernels", np.mean(list(real.values()), axis=0))
        for subject, fit in fits.items():
            add("kernels", real[subject], subject)
            if is_complex:
                add("phases", np.angle(fit.kernels), subject)
        return files
