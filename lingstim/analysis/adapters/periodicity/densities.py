"""The density of the periods in each region, and the tables that are read from it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from lingstim.analysis.adapters.periodicity.periods import FEWEST_TRIALS, Periods, is_within
from lingstim.analysis.numerics.filters import Band
from lingstim.analysis.numerics.xcov import Mixture, fit_mixture, kl_divergence


class MainGaussian(NamedTuple):
    """The heaviest Gaussian of a mixture. Its mean and spread are in Hz."""

    mean: float
    spread: float
    weight: float


@dataclass(frozen=True)
class Density:
    """The periods of one class, region and level, pooled over channels and subjects."""

    frequencies: np.ndarray
    """Those in the search range, in Hz."""
    n_measured: int
    """Channels × subjects."""
    n_in_surrogates: float
    """How many frequencies a surrogate has in the search range, on average."""
    n_trials: float
    """The mean over subjects."""
    n_trials_used: float
    """The mean over those subjects who had enough trials to add periods, or 0 if none had."""
    mixture: Mixture | None

    @property
    def share(self) -> float:
        """The share of the measured periods that lie in the search range, which the paper calls P."""
        return len(self.frequencies) / max(self.n_measured, 1)

    @property
    def main_gaussian(self) -> MainGaussian:
        """The heaviest Gaussian, or NaN without a mixture."""
        if self.mixture is None:
            return MainGaussian(np.nan, np.nan, np.nan)
        return MainGaussian(self.mixture.means[0], self.mixture.deviations[0], self.mixture.weights[0])


class Densities(dict[tuple[str, str, str], Density]):
    """The densities by class, region and level."""

    def table(self) -> pd.DataFrame:
        """Each density's share in the search range, and its main Gaussian."""
        rows = [
            {
                "class": name,
                "region": region,
                "level": level,
                "n": density.n_measured,
                "share": density.share,
                "scrambled_share": density.n_in_surrogates / max(density.n_measured, 1),
                **density.main_gaussian._asdict(),
                "n_trials": density.n_trials,
            }
            for (name, region, level), density in self.items()
        ]
        return pd.DataFrame(rows)

    def divergences(self) -> pd.DataFrame:
        """KL divergences within a class, between the levels of a region and between the regions of a level."""
        mixtures = {key: density.mixture for key, density in self.items() if density.mixture}
        rows = []
        for (key, first), (other_key, second) in permutations(mixtures.items(), 2):
            name, region, level = key
            other_name, other_region, other_level = other_key
            if name == other_name and (region == other_region or level == other_level):
                shifted = kl_divergence(first, second, shift=first.means[0] - second.means[0])
                rows.append((*key, other_region, other_level, kl_divergence(first, second), shifted))
        columns = ["class", "region", "level", "other_region", "other_level", "kl", "kl_shifted"]
        return pd.DataFrame(rows, columns=columns)


def pool_periods(
    subjects: Sequence[Periods],
    classes: Sequence[str],
    regions: Mapping[str, list[int]],
    levels: Sequence[str],
    search_range: Band,
    seed: int,
) -> Densities:
    """Pool the frequencies over each region's channels and all subjects, and fit their mixtures."""
    densities = Densities()
    for (kind, name), region, (index, level) in product(enumerate(classes), regions, enumerate(levels)):
        channels = regions[region]
        # Shape (subjects × channels, 1 + surrogates).
        frequency = np.concatenate([subject.frequency[kind, index, channels] for subject in subjects])
        strength = np.concatenate([subject.strength[kind, index, channels] for subject in subjects])
        in_range = is_within(frequency, search_range)
        pooled = frequency[in_range[:, 0], 0]
        n_trials = np.array([subject.n_trials[kind, index] for subject in subjects])
        n_used = n_trials[n_trials >= FEWEST_TRIALS]
        densities[name, region, level] = Density(
            frequencies=pooled,
            n_measured=int(np.isfinite(strength).sum()),
            n_in_surrogates=float(in_range[:, 1:].sum(axis=0).mean()),
            n_trials=float(n_trials.mean()),
            n_trials_used=float(n_used.mean()) if n_used.size else 0.0,
            mixture=fit_mixture(pooled, seed),
        )
    return densities


def periods_table(
    subjects: Mapping[str, Periods], classes: Sequence[str], levels: Sequence[str], channels: Sequence[str]
) -> pd.DataFrame:
    """A row for each period that was measured."""
    names = ["subject", "class", "level", "channel"]
    index = pd.MultiIndex.from_product([list(subjects), classes, levels, channels], names=names)
    columns = {
        "frequency": np.ravel([subject.frequency[..., 0] for subject in subjects.values()]),
        "strength": np.ravel([subject.strength for subject in subjects.values()]),
    }
    return pd.DataFrame(columns, index).dropna(subset="strength").reset_index()


def bias_regions(
    densities: pd.DataFrame, tested_class: str, rates: Mapping[str, float], periodic: Collection[str]
) -> list[str]:
    """The ``periodic`` regions that have a density at every level. Without any, all regions that have one."""
    rows = densities[(densities["class"] == tested_class) & densities["level"].isin(list(rates))]
    is_complete = rows["mean"].notna().groupby(rows["region"]).transform("all")
    complete = rows.loc[is_complete, "region"].unique().tolist()
    return [region for region in complete if region in periodic] or complete


def bias_table(
    densities: pd.DataFrame, tested_class: str, rates: Mapping[str, float], periodic: Collection[str]
) -> pd.DataFrame:
    """The paper's Bias: |main Gaussian's mean - acoustic rate|, averaged over the ``bias_regions`` at every level."""
    regions = bias_regions(densities, tested_class, rates, periodic)
    is_used = densities["region"].isin(regions) & densities["level"].isin(list(rates))
    rows = densities[is_used & (densities["class"] == tested_class)]

    distances = (rows["mean"] - rows["level"].map(rates)).abs().groupby(rows["level"])
    table = pd.DataFrame({"rate": rates})
    table["bias"] = distances.mean()
    table["bias_sd"] = distances.std()
    table["share"] = rows.groupby("level")["share"].mean()
    table["regions"] = ", ".join(regions)
    table["periodic"] = any(region in periodic for region in regions)
    return table.rename_axis("level").reset_index()
