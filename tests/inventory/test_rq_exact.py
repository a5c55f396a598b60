import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastsel import Costs, RQModel, measure, optimal_rq, rq_cost

NEGATIVE_BINOMIAL = stats.nbinom(3.6**2 / (8 - 3.6), 3.6 / 8)


def plain_measures(history, lead_time, costs, r, q):
    """Cost and ready rate, by listing every lead-time demand and every inventory position."""
    totals = [sum(periods) for periods in itertools.product(history, repeat=lead_time)]
    levels = np.arange(r + 1, r + q + 1)[:, None] - totals
    stock = costs.holding * levels.clip(0).mean() + (costs.backlog or 0) * (-levels).clip(0).mean()
    return np.mean(history) * (costs.setup / q + costs.unit) + stock, (levels > 0).mean()


@pytest.mark.parametrize(
    ("demand", "lead_time", "target", "costs", "policy", "cost", "ready"),
    [
        (stats.poisson(0.9), 4, 0.95, Costs(100, 1), (4, 13), 14.35946, 0.95608),
        (stats.poisson(0.9), 4, 0.90, Costs(50, 10), (4, 6), 47.28708, 0.90513),
        (NEGATIVE_BINOMIAL, 1, 0.95, Costs(100, 1), (3, 28), 26.85282, 0.95138),
        (NEGATIVE_BINOMIAL, 1, 0.90, Costs(50, 10), (4, 10), 78.73463, 0.90801),
        (stats.poisson(3.6), 0.5, 0.95, Costs(1, 1), (3, 4), 4.61691, 0.96048),
        (stats.poisson(1.5), 2, None, Costs(100, 20, 150), (3, 5), 107.92358, None),
        (stats.poisson(12), 0.5, None, Costs(4, 4, 28), (6, 7), 28.24131, None),
        ([0, 0, 0], 3, 0.95, Costs(100, 2), (0, 1), 2, 1),
        ([0, 0, 0], 3, None, Costs(100, 2, 5), (-1, 1), 0, 0),
        ([2, 2], 3, 0.95, Costs(100, 1), (5, 20), 19.5, 0.95),  # exactly on target
        (stats.poisson(2), 0, 0.95, Costs(100, 1), (-1, 20), 19.5, 0.95),
    ],
)
def test_known_optima(demand, lead_time, target, costs, policy, cost, ready):
    best = optimal_rq(demand, costs, lead_time=lead_time, ready_rate=target)
    assert (best.r, best.q) == policy
    assert type(best.r) is type(best.q) is int
    assert best.cost == pytest.approx(cost, abs=5e-6)
    assert best.ready_rate >= (target or 0)
    if ready is not None:
        assert best.ready_rate == pytest.approx(ready, abs=5e-6)


@given(
    history=st.lists(st.integers(0, 5), min_size=1, max_size=4),
    lead_time=st.integers(0, 3),
    setup=st.sampled_from([0, 1, 7.5]),
    aims=st.sampled_from([(0.5, None), (0.9, None), (0.99, 2), (0.6, 9), (None, 0.7), (None, 9)]),
)
def test_optimum_equals_brute_force(history, lead_time, setup, aims):
    target, costs = aims[0], Costs(setup, 1.5, aims[1], 0.25)
    every = (
        plain_measures(history, lead_time, costs, r, q) for q in range(1, 31) for r in range(-q, 17)
    )
    least = min(cost for cost, ready in every if ready >= (target or 0))
    best = optimal_rq(history, costs, lead_time=lead_time, ready_rate=target)
    assert best.cost == pytest.approx(least)
    own = plain_measures(history, lead_time, costs, best.r, best.q)
    assert (best.cost, best.ready_rate) == pytest.approx(own)


@pytest.mark.parametrize(
    ("demand", "costs", "target"),
    [
        (stats.poisson(1e6), Costs(100, 1), 0.9999),
        (stats.poisson(3), Costs(1e9, 0.001), 0.9),
        (stats.nbinom(0.05, 0.001), Costs(5, 1, 0.5), 0.2),
        ([0.9e6, 1e6, 1.2e6], Costs(100, 1), 0.95),
    ],
)
def test_large_optimum_beats_its_neighbours(demand, costs, target):
    best = optimal_rq(demand, costs, lead_time=2, ready_rate=target)
    steps = np.stack(np.meshgrid(np.arange(-60, 61), np.arange(-best.q + 1, 61)[-121:]), axis=-1)
    near = rq_cost(steps + np.array([best.r, best.q]), demand, costs, lead_time=2)
    assert near.cost[near.ready_rate >= target].min() == pytest.approx(best.cost, rel=1e-12)


@given(r=st.integers(-12, 20), q=st.integers(1, 15))
def test_cost_of_a_policy(r, q):
    history, costs = [0, 0, 1, 6], Costs(9, 2, 5, 3)
    found = rq_cost((r, q), history, costs, lead_time=2)
    assert (found.cost, found.ready_rate) == pytest.approx(plain_measures(history, 2, costs, r, q))
    assert found.on_hand - found.backlog == pytest.approx(r + (q + 1) / 2 - 3.5)
    assert found.orders == pytest.approx(1.75 / q)


@pytest.mark.parametrize("double", [0, 0.4])
def test_formulas_agree_with_the_simulator(double):
    policies, costs, totals = [(4, 13), (-1, 3)], Costs(100, 1, 4, 2), np.arange(40)
    doubles = totals[:, None]
    mass = stats.poisson.pmf(doubles, double) * stats.poisson.pmf(totals - 2 * doubles, 1 - double)
    exact = rq_cost(policies, stats.rv_discrete(values=(totals, mass.sum(0))), costs, lead_time=4)
    sizes = {1: 1 - double, 2: double}
    model = RQModel(policies, costs, rate=1, sizes=sizes, lead_time=4, horizon=2000, warmup=500)
    runs = measure(model, 300, rng=0)
    for name in ("cost", "ready_rate"):
        error = runs[name].mean(axis=1) - getattr(exact, name)
        assert (abs(error) < 4 * stats.sem(runs[name], axis=1)).all()


def test_policies_broadcast_against_items():
    policies, means, costs = np.array([(1, 4), (3, 2), (10**12, 1)]), [1, 2], Costs(5, [1, 3])
    table = rq_cost(policies[:, None], stats.poisson(means), costs, lead_time=1.5)
    for (row, policy), item in itertools.product(enumerate(policies), range(2)):
        alone = rq_cost(
            policy, stats.poisson(means[item]), Costs(5, costs.holding[item]), lead_time=1.5
        )
        assert table.cost[row, item] == alone.cost
    assert table.on_hand[2, 0] == 10**12 - 0.5
    assert table.to_frame().shape == (6, 9)
    assert rq_cost(np.empty((0, 2)), [1], Costs(), lead_time=1).cost.shape == (0,)


def test_gamma_ready_rate_is_the_mean_of_the_distribution_function():
    found = rq_cost((2, 5), stats.gamma(0.8, scale=2), Costs(), lead_time=1.5)
    grid = np.linspace(2, 7, 2001)
    ready = np.trapezoid(stats.gamma(1.2, scale=2).cdf(grid), grid) / 5
    assert found.ready_rate == pytest.approx(ready)


def test_catalogue_equals_its_items_and_survives_bad_ones():
    history = [[0, 3, 1], [4, np.nan, 9], [1, 2.5, 0], [1, 1, 2], [1, 1, 2]]
    costs, targets = Costs([10, 20, 30, 40, 50], [1, 1, 1, 0, 1]), [0.9, 0.99, 0.9, 0.9, 95]
    with pytest.warns(UserWarning, match="3 of 5 items"):
        best = optimal_rq(history, costs, lead_time=[1, 3, 1, 1, 1], ready_rate=targets)
    alone = optimal_rq([4, 9], Costs(20, 1), lead_time=3, ready_rate=0.99)
    assert best.to_frame().iloc[1].tolist() == alone.to_frame().iloc[0].tolist()
    assert np.isnan(best.cost).tolist() == [False, False, True, True, True]
    for word, reason in zip(["whole units", "holding", "below 1"], best.reason[2:], strict=True):
        assert word in reason


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        (Costs(1, 1), {}, "give a ready_rate target"),
        (Costs(1, 1, 0), {}, "give a ready_rate target"),
        (Costs(1, 1), {"ready_rate": 1}, "ready_rate must be above 0 and below 1"),
        (Costs(1, 1), {"ready_rate": np.nan}, "ready_rate must be"),
        (Costs(1, 0), {"ready_rate": 0.9}, "holding cost must be above 0"),
        (Costs(1, 1, 1e12), {}, "at most 1e10 times"),
        (Costs(1, 1), {"ready_rate": 0.9, "lead_time": 1e300}, "too large"),
        (Costs(1e200, 1e-200), {"ready_rate": 0.9}, "too large"),
        (Costs(1, 1), {"ready_rate": 0.9, "lead_time": 0.5}, "whole number of periods"),
    ],
)
def test_refusals(costs, options, message):
    with pytest.raises(ValueError, match=message):
        optimal_rq([1, 2], costs, **{"lead_time": 1} | options)


def test_a_random_lead_time_is_pointed_to_the_sampling_solver():
    with pytest.raises(TypeError, match="saa_rq"):
        optimal_rq([1], Costs(1, 1, 1), lead_time=stats.poisson(2))


@pytest.mark.parametrize(
    ("policies", "message"),
    [([1, 0], r"policies\[1\] must be at least 1"), ([1, 2, 3], "pairs"), ([[1, 2]] * 3, "match")],
)
def test_bad_policies(policies, message):
    with pytest.raises(ValueError, match=message):
        rq_cost(policies, [[1], [2]], Costs(), lead_time=1)
