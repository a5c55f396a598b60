import numpy as np
import pytest
from scipy import stats

from fastsel import Costs
from fastsel.inventory.catalogue import Catalogue, lead_times


def law_of(demand):
    return Catalogue(demand, Costs()).item(0).law


def lead_time_means(demand, lead_time):
    catalogue = Catalogue(demand, Costs(), lead_time=lead_times(lead_time))
    outcomes = catalogue.solve(lambda item: (item.law.pmf(item.settings["lead_time"]).mean,))
    return catalogue.fields(outcomes, ["mean"])


@pytest.mark.parametrize(
    ("demand", "periods", "total"),
    [
        (stats.poisson(0.9), 2.5, stats.poisson(2.25)),
        (stats.poisson(0), 2, stats.binom(1, 0)),
        (stats.poisson(mu=1e6), 3, stats.poisson(3e6)),
        (stats.poisson(3, loc=2), 3, stats.poisson(9, loc=6)),
        (stats.nbinom(0.1, 0.02), 0.5, stats.nbinom(0.05, 0.02)),
        (stats.nbinom(5000, 0.3), 2, stats.nbinom(10000, 0.3)),
        (stats.geom(0.2), 7, stats.nbinom(7, 0.2, loc=7)),
        (stats.binom(2_000_000, 0.5), 5, stats.binom(10_000_000, 0.5)),
        ([0, 1, np.nan, 1, 1], 100_001, stats.binom(100_001, 0.75)),
        (stats.rv_discrete(values=([0, 1], [0.3, 0.7])), 4, stats.binom(4, 0.7)),
        ([3, 4], 0, stats.binom(1, 0)),
    ],
)
def test_total_demand_has_its_known_law(demand, periods, total):
    start, mass = law_of(demand).pmf(periods)
    expected = total.pmf(start + np.arange(mass.size))
    np.testing.assert_allclose(mass, expected, rtol=1e-7, atol=1e-13)
    assert law_of(demand).mean * periods == pytest.approx(total.mean(), rel=1e-11)


def test_gamma_keeps_the_expected_excess_over_each_whole_number():
    start, mass = law_of(stats.gamma(0.4, scale=3)).pmf(1.5)
    for x in range(6):
        excess = stats.gamma(0.6, scale=3).expect(lambda y, x=x: y - x, lb=x)
        assert mass @ np.maximum(start + np.arange(mass.size) - x, 0) == pytest.approx(excess)


def test_demand_below_zero_is_clipped_with_a_warning():
    with pytest.warns(UserWarning, match="50.0% of demand is below zero"):
        start, mass = law_of(stats.randint(-2, 2)).pmf()
    assert (start, list(mass)) == (0, [0.75, 0.25])


def test_bad_items_get_a_reason_and_one_warning():
    nan, inf = np.nan, np.inf
    history = [[1, 3], [1, -1], [nan, nan], [0.5, 1], [1, inf], [0, 1e9], [2, nan], [1, 1], [1, 1]]
    with pytest.warns(UserWarning, match="7 of 9 items") as caught:
        result = lead_time_means(history, [2] * 7 + [-1, 0.5])
    assert len(caught) == 1
    np.testing.assert_array_equal(result["mean"], [4, nan, nan, nan, nan, nan, 4, nan, nan])
    words = ["", "[1, 1]", "missing", "whole", "inf", "too large", "", "at least 0", "whole"]
    for word, reason in zip(words, result["reason"], strict=True):
        assert word in reason
        assert bool(word) == bool(reason)


def test_parameters_and_settings_broadcast():
    result = lead_time_means(stats.poisson([[1], [2]]), [1, 2, 3])
    np.testing.assert_allclose(result["mean"], [[1, 2, 3], [2, 4, 6]])


@pytest.mark.parametrize(
    ("demand", "lead_time", "message"),
    [
        (stats.poisson(-1), 1, r"invalid parameters: poisson\(mu=-1\)"),
        (stats.poisson(np.inf), 1, "too large"),
        (stats.uniform(1, 2), 1, "whole units"),
        ([1e308, 1e308], 0, "too large"),
        (stats.gamma(np.inf), 1, "without bound"),
        ([], 1, "empty history"),
        (5, 1, "frozen scipy.stats distribution"),
        ([1, 2], -1, "lead_time must be finite and at least 0, got -1"),
        ([[1, 2]] * 3, [1, 2], r"demand \(3,\), lead_time \(2,\)"),
    ],
)
def test_a_single_bad_item_raises(demand, lead_time, message):
    with pytest.raises(ValueError, match=message):
        lead_time_means(demand, lead_time)
