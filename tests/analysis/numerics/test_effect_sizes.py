import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lingstim.analysis.numerics.effect_sizes import effect_size


def with_dz(dz, n):
    values = np.arange(n) - (n - 1) / 2
    return dz + values / values.std(ddof=1)


def share_below(t, n, dz):
    """P(T < t) from T's definition, (Z + dz √n) / S, without SciPy's noncentral distribution."""
    spread = stats.chi(n - 1, scale=1 / np.sqrt(n - 1))
    ends = spread.ppf([1e-10, 1 - 1e-10])
    s = np.linspace(*ends, 10_001)
    return integrate.trapezoid(stats.norm.cdf(t * s - dz * np.sqrt(n)) * spread.pdf(s), s)


def test_students_sleep_data_have_the_known_interval():
    hours_gained = np.array([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    effect = effect_size(hours_gained)
    interval = stats.ttest_1samp(hours_gained, 0).confidence_interval()
    assert (effect.mean, effect.mean_low, effect.mean_high) == pytest.approx((1.58, *interval))
    assert effect.dz == pytest.approx(1.58 / 1.23, abs=1e-3)


@settings(max_examples=25)
@given(st.floats(-30, 30), st.integers(2, 200))
def test_the_ends_of_dz_put_the_observed_t_in_the_tails(dz, n):
    effect = effect_size(with_dz(dz, n))
    t = dz * np.sqrt(n)
    assert share_below(t, n, effect.dz_low) == pytest.approx(0.975, abs=2e-4)
    assert share_below(t, n, effect.dz_high) == pytest.approx(0.025, abs=2e-4)


def test_the_interval_covers_the_true_dz_in_95_percent_of_studies():
    studies = np.random.default_rng(0).normal(0.8, 1, (250, 8))
    covered = [effect.dz_low < 0.8 < effect.dz_high for effect in map(effect_size, studies)]
    assert stats.binomtest(sum(covered), len(covered), 0.95).pvalue > 0.01


@pytest.mark.parametrize("value", [0.0, 1e-13])
def test_values_that_are_all_the_same_have_no_dz(value):
    effect = effect_size(np.full(6, value))
    assert effect.mean == pytest.approx(value)
    assert np.isnan([effect.dz, effect.dz_low, effect.dz_high]).all()


@pytest.mark.parametrize("n", [2, 8, 100])
def test_a_huge_effect_has_an_interval(n):
    effect = effect_size(with_dz(900, n))
    chi_limits = np.sqrt(stats.chi2.ppf([0.025, 0.975], n - 1) / (n - 1))
    assert [effect.dz_low, effect.dz_high] == pytest.approx(900 * chi_limits, rel=0.01)
