import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastsel
from fastsel import Costs, champion, hindsight_order, lot_size, omega_median
from lot_twins import by_period, in_tenths, random_case

USUAL = Costs(setup=64, holding=1, backlog=9)


def test_the_decision_is_the_lower_median_of_the_plans_that_order():
    rng = np.random.default_rng(0)
    paths, levels = rng.poisson(20, (30, 41, 12)), np.arange(30)
    setups = rng.integers(30, 90, (30, 1))
    result = omega_median(paths, Costs(setups, 1, 9), initial_level=levels)
    assert 0 < np.count_nonzero(result.order) < 30
    for item in range(30):
        own = Costs(setups[item, 0], 1, 9)
        first = lot_size(paths[item], own, initial_level=levels[item]).orders[:, 0]
        ordering = np.sort(first[first > 0])
        np.testing.assert_array_equal(result.solutions[item], first)
        assert result.order_probability[item] == len(ordering) / 41
        expected = ordering[(len(ordering) - 1) // 2] if len(ordering) > 20 else 0
        assert result.order[item] == expected
    assert len(result.to_frame()) == 30


def test_exactly_half_is_enough_to_order():
    result = omega_median([[0], [9], [0], [5]], USUAL)
    assert (result.order, result.order_probability) == (5, 0.5)
    assert (result.lower, result.upper) == (0, np.inf)
    assert omega_median([[0], [9], [0]], USUAL).order == 0
    assert omega_median(np.zeros((3, 4)), USUAL).median == 0


@pytest.mark.parametrize(("count", "confidence"), [(6, 0.95), (100, 0.95), (33, 0.8)])
def test_the_interval_is_scipys(count, confidence):
    values = np.random.default_rng(count).uniform(1, 2, count)
    expected = stats.quantile_test(values).confidence_interval(confidence)
    paths = np.r_[values, np.zeros(4)][:, None]
    result = omega_median(paths, USUAL, confidence=confidence)
    assert (result.lower, result.upper) == tuple(expected)


def test_an_own_solver_gives_a_champion_when_costs_are_unimodal():
    paths = np.random.default_rng(1).normal(-1, 2, (51, 4))
    result = omega_median(paths, solver=np.mean)
    assert result.order == np.median(paths.mean(axis=1)) < 0
    batched = omega_median(paths, solver=lambda all_paths: all_paths.mean(axis=-1), batched=True)
    assert batched.order == result.order
    losses = ((result.solutions[:, None, None] - paths) ** 2).sum(axis=2)
    assert result.solutions[champion(losses).best] == result.order
    assert omega_median([3, 1, 2], solver=lambda x: 2 * x).order == 4


def test_the_papers_voters():
    elected = champion([[1, 3, 3], [2, 1, 2], [3, 2, 1]])
    assert elected.best == 1
    np.testing.assert_allclose(elected.share, [1 / 3, 2 / 3, 1 / 3])
    assert list(elected.to_frame().champion) == [False, True, False]
    assert champion([[1, 3, 2], [2, 1, 3], [3, 2, 1]]).best is None
    assert champion([[5, 6]]).share == 1


def first_order_costs(orders, paths, costs, level):
    """Solve the rest of every path afresh for each order."""
    rates = by_period(costs, paths.shape[1])
    setup, holding, backlog, unit = (None if rate is None else rate[0] for rate in rates)
    closing = level + orders[:, None] - paths[:, 0]
    total = np.where(
        closing < 0, np.inf if backlog is None else -backlog * closing, holding * closing
    )
    if paths.shape[1] > 1:
        later = Costs(*(None if rate is None else rate[1:] for rate in rates))
        demand = np.broadcast_to(paths[:, 1:], (len(orders), *paths[:, 1:].shape))
        total = total + lot_size(demand, later, initial_level=closing).cost
    return setup * (orders > 0) + unit * orders + total.mean(axis=1)


def test_hindsight_equals_a_search_over_all_quantities():
    rng = np.random.default_rng(2)
    for _ in range(400):
        periods, count = rng.integers(1, 12), rng.choice([1, 2, 5, 40])
        _, costs = random_case(rng, periods)
        paths = rng.integers(0, 7, (count, periods)) * (rng.random((count, periods)) < 0.8)
        level = rng.choice([0, rng.integers(-8, 25)])
        orders = np.arange(0, 6 * periods + 10, 0.5)
        means = first_order_costs(orders, paths, costs, level)
        result = hindsight_order(paths, costs, initial_level=level)
        assert result.cost == pytest.approx(means.min(), abs=1e-9)
        assert result.order == orders[np.argmax(means <= means.min() + 1e-9)]
        tenths = hindsight_order(paths / 10, in_tenths(costs), initial_level=level / 10)
        assert tenths.order == pytest.approx(result.order / 10, rel=1e-9, abs=0)


@given(st.integers(0, 10**6), st.floats(-50, 100))
def test_hindsight_on_one_path_is_lot_sizing(seed, level):
    rng = np.random.default_rng(seed)
    path, costs = rng.uniform(0, 30, 20), Costs(*rng.uniform(0, [[99], [2], [5], [4]], (4, 20)))
    plan = lot_size(path, costs, initial_level=level)
    result = hindsight_order([path], costs, initial_level=level)
    assert (result.order, result.cost) == pytest.approx((plan.orders[0], plan.cost))


def test_hindsight_of_a_batch_equals_its_items(monkeypatch):
    monkeypatch.setattr(fastsel.inventory.lots.hindsight, "_STEPS_A_TASK", 2**17)
    rng = np.random.default_rng(3)
    paths, levels = rng.gamma(2, 10, (3, 4, 35, 9)), rng.uniform(-10, 40, (3, 4))
    setups = rng.uniform(10, 200, (3, 4, 9))
    batch = hindsight_order(paths, Costs(setups, 1, 9), initial_level=levels, workers=2)
    for at in np.ndindex(3, 4):
        alone = hindsight_order(paths[at], Costs(setups[at], 1, 9), initial_level=levels[at])
        assert (alone.order, alone.cost) == (batch.order[at], batch.cost[at])


def test_a_huge_backlog_rate_acts_like_none():
    paths = np.random.default_rng(4).gamma(2, 10, (50, 9))
    dear, forbidden = (hindsight_order(paths, Costs(64, 0.7, rate)) for rate in (1e15, None))
    assert (dear.order, dear.cost) == pytest.approx((forbidden.order, forbidden.cost), rel=1e-12)


@pytest.mark.parametrize("decide", [omega_median, hindsight_order])
def test_nothing_is_ordered_when_nothing_is_needed(decide):
    assert decide(np.zeros((5, 3)), USUAL).order == 0
    assert decide(np.ones((5, 3)), USUAL, initial_level=50).order == 0
    assert decide([[0.1, 0.2]], Costs(0, 0, None, [1, 2]), initial_level=0.3).order == 0
    assert decide(np.ones((0, 5, 3)), USUAL).order.shape == (0,)


@pytest.mark.parametrize("decide", [omega_median, hindsight_order])
def test_bad_paths(decide):
    with pytest.raises(ValueError, match=r"paths\[1, 0\] must be at least 0"):
        decide(np.array([[1, 2], [-1, 2]]), USUAL)
    with pytest.raises(ValueError, match=r"paths\[0, 1\] must be finite"):
        decide([[1, np.nan]], USUAL)
    with pytest.raises(ValueError, match=r"shape \(..., paths, periods\)"):
        decide([1, 2], USUAL)
    with pytest.raises(ValueError, match="too large"):
        decide([[1e300, 1e300]], Costs(unit=1e300))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: omega_median([[1]], max), TypeError, "solver=function"),
        (lambda: omega_median([[1]], USUAL, solver=max), TypeError, "give it alone"),
        (lambda: omega_median([[1, 2]], solver=list), ValueError, "return one number"),
        (lambda: omega_median([[1]], solver=lambda _: np.nan), ValueError, "must be finite"),
        (lambda: omega_median([[1]], USUAL, confidence=95), ValueError, "confidence"),
        (lambda: champion([1, 2]), ValueError, "costs must be 2-D"),
        (lambda: hindsight_order(np.ones((1, 20_000)), USUAL), ValueError, "at most 10,000"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
