from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastsel import Costs, TooLargeError, optimal_rq, rq_cost, saa_rq

COSTS = Costs(100, 1)
INTERMITTENT = [0] * 15 + [1, 1, 2, 3, 8]
SAMPLERS = ["crude", "antithetic", "lhs", "crn", "sobol"]


def misses(found, demand, costs, lead_time, target):
    """Mark the items for which any of the three statements is false."""
    best = optimal_rq(demand, costs, lead_time=lead_time, ready_rate=target)
    true = rq_cost(np.stack([found.r, found.q], axis=-1), demand, costs, lead_time=lead_time)
    infeasible = true.ready_rate < np.asarray(target) - 1e-12
    return infeasible | (found.lower > best.cost) | (found.upper < true.cost)


@pytest.mark.parametrize("sampling", SAMPLERS)
@pytest.mark.parametrize("side", [-1e-9, 1e-9])
def test_bounds_hold_with_a_policy_at_the_edge_of_the_target(sampling, side):
    runs, demand, costs = 100, INTERMITTENT, Costs(5, 1)
    edge = optimal_rq(demand, costs, lead_time=2, ready_rate=0.9).ready_rate + side
    options = {"sampling": sampling, "batches": 10, "batch_size": 256, "rng": 1}
    found = saa_rq(demand, costs, lead_time=2, ready_rate=[edge] * runs, **options)
    assert misses(found, demand, costs, 2, edge).sum() <= stats.binom.isf(0.001, runs, 0.05)


@pytest.mark.parametrize(
    ("demand", "lead_time", "target", "costs"),
    [
        (stats.poisson(0.9), 4, 0.95, COSTS),
        (stats.poisson(3.6), 0.5, 0.95, Costs(1, 1)),
        (stats.poisson(2), 40, 0.9, COSTS),
        (stats.poisson(2), 1, 0.9999, COSTS),
        (stats.poisson(1e6), 2, 0.95, COSTS),
        (stats.poisson(5), 2, 0.5, Costs(30, 1, 20, 3)),
        (stats.poisson(4e4), 2, 0.5, Costs(300, 1, 4)),
        (stats.nbinom(3, 0.45), 1, 0.9, Costs(50, 10)),
        (stats.gamma(0.5, scale=3), 2.5, 0.9, COSTS),
        (stats.randint(2, 9), 3, 0.9, Costs(0, 1)),
        (stats.rv_discrete(values=([0, 7], [0.8, 0.2])), 3, 0.9, COSTS),
        (INTERMITTENT, 3, 0.95, COSTS),
    ],
)
def test_default_is_right_and_tight(demand, lead_time, target, costs):
    found = saa_rq(demand, costs, lead_time=lead_time, ready_rate=target, rng=2)
    assert not misses(found, demand, costs, lead_time, target)
    assert found.gap == found.upper - found.lower < 0.03 * found.cost


@pytest.mark.parametrize(("demand", "lead_time"), [([0, 0], 2), ([2, 2], 3), ([1, 3], 0)])
def test_certain_demand_is_solved_exactly(demand, lead_time):
    found = saa_rq(demand, COSTS, lead_time=lead_time, ready_rate=0.95)
    best = optimal_rq(demand, COSTS, lead_time=lead_time, ready_rate=0.95)
    assert (found.r, found.q) == (best.r, best.q)
    assert (found.lower, found.upper) == pytest.approx((best.cost, best.cost))


def assert_solves_mixture(found, totals, mass, rate):
    """Compare with the exact solver, given the law of the lead-time demand as one period."""
    law = stats.rv_discrete(values=(totals, mass / np.sum(mass)))
    assert not misses(found, law, Costs(100 * rate / law.mean(), 1), 1, 0.95)
    assert found.gap < 0.1 * found.cost


@pytest.mark.parametrize("sampling", SAMPLERS)
@pytest.mark.parametrize(
    ("lead_time", "grid"),
    [
        (stats.randint(0, 4), np.arange(4)),
        (stats.uniform(0.5, 2), 0.5 + (np.arange(1000) + 0.5) / 500),
    ],
)
def test_random_lead_time(lead_time, grid, sampling):
    options = {"sampling": sampling, "batches": 16, "batch_size": 1024, "rng": 3}
    found = saa_rq(stats.poisson(3), COSTS, lead_time=lead_time, ready_rate=0.95, **options)
    totals = np.arange(60)
    assert_solves_mixture(found, totals, stats.poisson(3 * grid[:, None]).pmf(totals).sum(0), 3)


@pytest.mark.parametrize("lead_time", [4, stats.binom(4, 1)])
def test_correlated_demand_from_a_function(lead_time):
    def persistent(n, periods, rng):
        return np.repeat(rng.poisson(2, (n, 1)), periods, axis=1)

    found = saa_rq(persistent, COSTS, lead_time=lead_time, ready_rate=0.95, rng=4)
    assert_solves_mixture(found, 4 * np.arange(30), stats.poisson(2).pmf(np.arange(30)), 2)


def test_fractional_history_is_shared_between_whole_numbers():
    found = saa_rq([0.25, 3.5], COSTS, lead_time=1, ready_rate=0.95, rng=5)
    assert_solves_mixture(found, np.array([0, 1, 3, 4]), np.array([3, 1, 2, 2]), 1.875)


def test_continuous_demand_is_clipped_at_zero():
    with pytest.warns(UserWarning, match="clipped"):
        found = saa_rq(stats.uniform(-1, 2), COSTS, lead_time=1, ready_rate=0.95, rng=6)
    assert_solves_mixture(found, np.array([0, 1]), np.array([3, 1]), 0.25)


def test_candidates_bound_the_best_cost_at_each_quantity():
    demand = stats.poisson(0.9)
    found = saa_rq(demand, COSTS, lead_time=4, ready_rate=0.95, confidence=0.999, rng=7)
    rows = found.candidates
    assert found.q in rows.q
    assert (np.diff(rows.q) == 1).all()
    grid = np.stack(np.meshgrid(np.arange(12), rows.q), axis=-1)
    true = rq_cost(grid, demand, COSTS, lead_time=4)
    least = np.where(true.ready_rate >= 0.95, true.cost, np.inf).min(axis=1)
    assert ((rows.lower <= least) & (least <= rows.upper)).all()


@pytest.mark.parametrize("common", [False, True])
def test_paper_bounds_follow_the_printed_equations(common):
    drawn = []

    def recorded(n, periods, rng):
        drawn.append(rng.poisson(3, (n, periods)))
        return drawn[-1]

    def measures(y, r, q):
        levels = np.arange(r + 1, r + q + 1)[:, None] - y.ravel()
        return 100 * y.mean() / q + levels.clip(0).mean(), (levels > 0).mean()

    def least_r(y, q):
        return next(r for r in range(-q, 30) if measures(y, r, q)[1] >= 0.9 - 1e-12)

    options = {"batches": 5, "batch_size": 20, "crn": common, "rng": 8}
    if not common:
        options |= {"lower_batches": 7, "lower_batch_size": 30}
    found = saa_rq(recorded, COSTS, lead_time=1, ready_rate=0.9, bounds="paper", **options)
    above, below = drawn[2:7], drawn[2:7] if common else drawn[7:]
    for row in found.candidates:
        assert row.r == least_r(drawn[1], row.q)
        high = np.array([measures(y, row.r, row.q)[0] for y in above])
        low = np.array([measures(y, least_r(y, row.q), row.q)[0] for y in below])

        def limit(x, side):
            return x.mean() + side * stats.t.ppf(0.95, x.size - 1) * stats.sem(x)

        assert row.upper == pytest.approx(limit(high, 1))
        assert row.gap == pytest.approx(
            limit(high - low, 1) if common else row.upper - limit(low, -1)
        )
        errors = [high - low] if common else [high, low]
        assert row.gap_variance == pytest.approx(sum(stats.sem(x) ** 2 for x in errors))
    assert found.cost == found.candidates.cost.min()


@given(
    history=st.lists(st.floats(0, 50), min_size=1, max_size=5),
    sampling=st.sampled_from(SAMPLERS),
    target=st.floats(0.01, 0.98),
    costs=st.sampled_from([Costs(0, 1), COSTS, Costs(5, 2, 30, 1)]),
)
def test_bounds_are_ordered(history, sampling, target, costs):
    options = {"sampling": sampling, "batches": 8, "batch_size": 300, "rng": 9}
    found = saa_rq(history, costs, lead_time=2, ready_rate=target, **options)
    assert 0 <= found.lower <= found.upper >= found.cost
    assert found.r > -found.q


def test_catalogue_repeats_from_its_seed_however_it_is_run():
    history = np.random.default_rng(0).poisson(2, (9, 12)).astype(float)
    history[4] = np.nan

    def solve(**run):
        with pytest.warns(UserWarning, match="1 of 9 items"):
            return saa_rq(
                history, COSTS, lead_time=stats.poisson(np.arange(9)), ready_rate=0.9, **run
            )

    first = solve(workers=1)
    with ThreadPoolExecutor(3) as executor:
        assert first.to_frame().equals(solve(rng=first.seed, executor=executor).to_frame())
    assert np.isnan(first.r).tolist() == [item == 4 for item in range(9)]
    assert [rows.size > 0 for rows in first.candidates] == [not why for why in first.reason]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampling": "halton"}, "sampling must be one of"),
        ({"sampling": "crn", "crn": False}, "contradicts"),
        ({"sampling": "antithetic", "batches": 5}, "even"),
        ({"batches": 1}, "batches must be at least 2"),
        ({"lower_batches": 8}, "need crn=False"),
        ({"confidence": 95}, "confidence must be"),
        ({"batch_size": 2}, "too few to show a ready rate of 0.95"),
        ({"lead_time": 0.5}, "whole number of periods"),
        ({"lead_time": stats.uniform(1, 2)}, "whole number of periods"),
        ({"lead_time": stats.poisson(-1)}, "lead_time has invalid parameters"),
        ({"lead_time": 1e9}, "at most 10,000 periods"),
        ({"demand": stats.pareto(0.5)}, "finite mean"),
        ({"demand": [0, 1e13]}, "too large"),
        ({"demand": lambda n, periods, rng: np.ones(n)}, "must return shape"),
        ({"demand": lambda n, periods, rng: -np.ones((n, periods))}, "at least 0"),
        ({"demand": print, "sampling": "lhs"}, "draws its own"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        saa_rq(**{"demand": [1, 2], "costs": COSTS, "lead_time": 2, "ready_rate": 0.95} | options)


def test_a_huge_sample_is_refused():
    with pytest.raises(TooLargeError, match="batch_size"):
        saa_rq([1, 2], COSTS, lead_time=1, ready_rate=0.9, batches=2**16, batch_size=2**30)
