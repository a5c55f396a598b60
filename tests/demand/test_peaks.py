"""Continuous laws with several peaks, against their own cdf."""

import math

import numpy as np
import pytest
from scipy import stats

import fastsel
from fastsel.demand.tables import from_demand

COSTS = fastsel.Costs(20, 1, 9)


def mixture(weight, far, methods):
    peaks = (1 - weight, stats.norm(20, 3)), (weight, stats.norm(far, 10))

    def method(name):
        return lambda _, x: sum(share * getattr(peak, name)(x) for share, peak in peaks)

    members = {f"_{name}": method(name) for name in methods}
    return type("Peaks", (stats.rv_continuous,), members)(name="peaks"), method("cdf")


def assert_table_follows(demand, cdf):
    table = from_demand("demand", demand)
    assert np.abs(np.cumsum(table.weights) / 2**32 - cdf(table.values)).max() < 5e-4
    return np.average(table.values, weights=table.weights)


@pytest.mark.parametrize("methods", [["pdf"], ["cdf"], ["pdf", "cdf"]])
@pytest.mark.parametrize(("weight", "far"), [(0.2, 200), (0.5, 900), (1e-3, 5000)])
def test_both_peaks_are_in_the_table(methods, weight, far):
    law, cdf = mixture(weight, far, methods)
    mean = assert_table_follows(law, lambda x: cdf(None, x))
    assert mean == pytest.approx(20 + weight * (far - 20), rel=1e-4)


@pytest.mark.parametrize("methods", [["pdf"], ["pdf", "cdf"]])
def test_every_sampler_sees_both_peaks(methods):
    law, n, spread = mixture(0.2, 200, methods)[0], 10**6, 72.2
    model = fastsel.SSModel([(20, 300)], COSTS, demand=law, periods=n)
    assert abs(fastsel.measure(model, 1, rng=1)["demand"].item() - 56) < 4 * spread / n**0.5
    assert abs(fastsel.demand_paths(law, 20, rng=1).mean() - 56) < 4 * spread / 100
    options = {"lead_time": 1, "ready_rate": 0.95, "batches": 4, "rng": 1}
    alike = stats.Mixture(
        [stats.Normal(mu=20, sigma=3), stats.Normal(mu=200, sigma=10)], weights=[0.8, 0.2]
    )
    found, expected = (fastsel.saa_rq(each, COSTS, **options) for each in (law, alike))
    assert (found.r, found.q, found.cost) == pytest.approx((expected.r, expected.q, expected.cost))
    ordered = (fastsel.backtest([9], each, COSTS, method="ss").orders for each in (law, alike))
    assert next(ordered) == next(ordered) > 180


def test_nothing_is_drawn_from_an_empty_bin():
    law = stats.rv_histogram(([7, 0, 3], [0, 10, 1000, 1010]), density=False)
    assert assert_table_follows(law, law.cdf) == pytest.approx(305, rel=1e-5)
    assert not np.any(np.abs(from_demand("demand", law).values - 505) < 495)


def test_a_quantile_function_that_contradicts_the_cdf_is_overruled():
    class Slipped(stats.rv_continuous):
        def _cdf(self, x):
            return x**2

        def _ppf(self, u):
            return u

    assert np.median(from_demand("demand", Slipped(a=0, b=1)).values[4096]) == pytest.approx(
        0.5**0.5
    )


def test_a_density_may_take_one_number_at_a_time():
    class Scalar(stats.rv_continuous):
        def _pdf(self, x):
            return math.exp(-float(np.squeeze(x)))

    assert from_demand("demand", Scalar(a=0)).values[4096] == pytest.approx(math.log(2))


def test_mass_that_cannot_be_found_or_has_no_mean_is_an_error():
    def of(density):
        return type("Own", (stats.rv_continuous,), {"_pdf": lambda _, x: density(x)})(a=0)

    with pytest.raises(ValueError, match=r"must sum to 1, but 0\.5 was found"):
        from_demand("demand", of(lambda x: np.exp(-2 * x)))
    with pytest.raises(ValueError, match="finite mean"):
        from_demand("demand", of(lambda x: (1 + x) ** -2.0))


@pytest.mark.parametrize(
    "law", [stats.gamma(0.05), stats.lognorm(2), stats.pareto(1.5), stats.exponnorm(2, 9)]
)
def test_smooth_laws_keep_the_small_table(law):
    assert from_demand("demand", law).weights is None
