import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import fastsel
from fastsel import Costs, lot_size
from fastsel.inventory.lots import sizing as lots
from lot_twins import (
    by_period,
    enumerated_cost,
    in_tenths,
    plan_cost,
    preferred_plan,
    random_case,
)

WAGNER_WHITIN = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUPS = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
USUAL = Costs(setup=64, holding=1, backlog=9)


@pytest.fixture(params=["lanes", "envelopes"])
def either_kernel(request, monkeypatch):
    monkeypatch.setattr(lots, "LONGEST_SHORT", 10**9 if request.param == "lanes" else 0)


@pytest.mark.parametrize(
    ("demand", "costs", "cost"),
    [
        (WAGNER_WHITIN, Costs(SETUPS, 1), 864),
        (WAGNER_WHITIN, Costs(SETUPS, 1, 0.5), 640),
        (WAGNER_WHITIN, Costs(SETUPS, 1, 1), 750),
        (WAGNER_WHITIN, Costs(SETUPS, 1, 2), 863),
        ([10, 20, 30, 40], Costs(40, 1, 2, 1), 230),
        ([0, 0, 0, 0, 0, 7], Costs([110, 108, 110, 120, 125, 134], 1), 131),
        ([10, 0, 10], Costs(50, [1, 10, 1]), 100),
        ([0, 10], Costs([1, 100], [1, 0], unit=[1, 20]), 21),
    ],
)
def test_known_costs(either_kernel, demand, costs, cost):
    plan = lot_size(demand, costs)
    assert plan.cost == plan_cost(plan.orders, demand, costs) == cost


def test_equals_enumeration(either_kernel):
    rng = np.random.default_rng(1)
    for _ in range(2000):
        demand, costs = random_case(rng, rng.integers(1, 8))
        level = rng.choice([0, rng.integers(-6, 25)])
        plan = lot_size(demand, costs, initial_level=level)
        assert plan.cost == enumerated_cost(demand, costs, level)
        assert plan.cost == plan_cost(plan.orders, demand, costs, level)
        assert plan.orders.sum() == max(demand.sum() - level, 0)


def test_ties_go_to_the_latest_and_then_the_least_order(either_kernel):
    rng = np.random.default_rng(2)
    for _ in range(200):
        demand, costs = random_case(rng, 4, most=2)
        assert tuple(lot_size(demand, costs).orders) == preferred_plan(demand, costs)


def test_kernels_agree_on_plans_whatever_the_rounding(monkeypatch):
    rng = np.random.default_rng(3)
    for _ in range(600):
        demand, costs = random_case(rng, rng.integers(1, 200))
        level = rng.choice([0, rng.integers(-6, 60)])
        exact = lot_size(demand, costs, initial_level=level).orders
        tenths = demand / 10, in_tenths(costs)
        short = lot_size(*tenths, initial_level=level / 10)
        with monkeypatch.context() as patch:
            patch.setattr(lots, "LONGEST_SHORT", 0)
            long = lot_size(*tenths, initial_level=level / 10)
            np.testing.assert_array_equal(
                lot_size(demand, costs, initial_level=level).orders, exact
            )
        np.testing.assert_array_equal(long.orders, short.orders)
        np.testing.assert_allclose(short.orders, exact / 10, rtol=1e-12)
        assert long.cost == pytest.approx(short.cost, rel=1e-12)


def milp_cost(demand, costs, level):
    n = len(demand)
    eye, zero = np.eye(n), np.zeros((n, n))
    change = eye - np.eye(n, k=-1)
    balance = demand - level * eye[0]
    most = np.full((4, n), np.inf)  # setups, stock, backlog and orders
    most[0], most[2, -1] = 1, 0
    constraints = [
        optimize.LinearConstraint(np.hstack([zero, -change, change, eye]), balance, balance),
        optimize.LinearConstraint(np.hstack([-balance.sum() * eye, zero, zero, eye]), ub=0),
    ]
    return optimize.milp(
        np.concatenate(by_period(costs, n)),
        constraints=constraints,
        integrality=np.repeat([1, 0, 0, 0], n),
        bounds=optimize.Bounds(0, most.ravel()),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("seed", range(4))
def test_equals_a_mixed_integer_programme(seed):
    rng = np.random.default_rng(seed)
    demand, level = rng.uniform(0, 30, 40) * (rng.random(40) < 0.8), rng.uniform(-20, 60)
    costs = Costs(*rng.uniform(0, [[120], [2], [5], [8]], (4, 40)))
    cost = lot_size(demand, costs, initial_level=level).cost
    assert cost == pytest.approx(milp_cost(demand, costs, level), rel=1e-6)


@pytest.mark.parametrize("setup", [50, 1e4, 1e7])
def test_kernels_agree_on_long_lots_and_speculation(setup, monkeypatch):
    rng = np.random.default_rng(4)
    demand = rng.uniform(0, 40, 5000)
    costs = Costs(*rng.uniform(0, [[setup], [1], [1], [200]], (4, 5000)))
    long = lot_size(demand, costs)
    monkeypatch.setattr(lots, "LONGEST_SHORT", 5000)
    np.testing.assert_array_equal(long.orders, lot_size(demand, costs).orders)
    assert long.cost == pytest.approx(plan_cost(long.orders, demand, costs), rel=1e-10)


def test_a_long_horizon_is_as_accurate_as_its_pieces():
    rng = np.random.default_rng(5)
    demand = rng.uniform(0, 40, (2000, 100))
    rates = rng.uniform(0, [[[200]], [[2]], [[5]], [[8]]], (4, *demand.shape))
    rates[1:3, :, -1] = 1e9  # nothing is carried or owed across the end of a piece
    pieces = lot_size(demand, Costs(*rates))
    whole = lot_size(demand.ravel(), Costs(*rates.reshape(4, -1)))
    np.testing.assert_array_equal(whole.orders, pieces.orders.ravel())
    assert whole.cost == pytest.approx(pieces.cost.sum(), rel=1e-13)


@pytest.mark.parametrize("shape", [(), (9,), (5, 1, 1), (14, 1), (5, 14, 9)])
def test_a_batch_equals_its_problems_one_by_one(either_kernel, shape, monkeypatch):
    monkeypatch.setattr(lots, "_PERIODS_A_TASK", 9 * 64)
    rng = np.random.default_rng(6)
    demand, levels = rng.uniform(0, 20, (5, 14, 9)), rng.uniform(-10, 50, (5, 14))
    rates = [rng.uniform(0, high, shape) for high in (80, 2, 6, 5)]
    batch = lot_size(demand, Costs(*rates), initial_level=levels, workers=2)
    for at in np.ndindex(levels.shape):
        own = Costs(*(np.broadcast_to(rate, demand.shape)[at] for rate in rates))
        alone = lot_size(demand[at], own, initial_level=levels[at])
        assert (alone.cost, *alone.orders) == (batch.cost[at], *batch.orders[at])


@given(st.lists(st.floats(0, 1e3), min_size=1, max_size=30), st.floats(-1e3, 1e3))
def test_plans_meet_demand_and_backlog_never_costs_more(demand, level):
    plan = lot_size(demand, USUAL, initial_level=level)
    assert plan.orders.sum() == pytest.approx(max(sum(demand) - level, 0), abs=1e-6)
    assert plan.cost == pytest.approx(plan_cost(plan.orders, demand, USUAL, level), abs=1e-4)
    assert plan.cost <= lot_size(demand, Costs(64, 1), initial_level=level).cost + 1e-9


@pytest.mark.parametrize(
    ("demand", "level"),
    [
        ([0.1, 0.2], 0.3),
        ([0.1] * 10, 1),
        (np.full(100_000, 0.1), 10_000),
        (np.float32([0.1, 0.2]), 0.3),
        (pd.DataFrame(np.float32([[0.1, 0.2]])), 0.3),
        ([0.3, 0.4], np.float32(0.7)),
    ],
)
def test_a_float_remainder_orders_nothing(demand, level):
    assert not lot_size(demand, USUAL, initial_level=level).orders.any()


def test_a_remainder_for_a_level_is_no_debt_but_a_real_shortfall_is():
    costs = Costs(1, 1)
    assert list(lot_size([0, 5], costs, initial_level=0.3 - 0.1 - 0.2).orders) == [0, 5]
    assert lot_size([1e12 + 1], costs, initial_level=1e12).orders == 1
    assert lot_size([1 + 1e-9], costs, initial_level=1).orders == pytest.approx(1e-9)
    assert list(lot_size([1e-20, 5], costs).orders) == [1e-20, 5]


@pytest.mark.parametrize(
    ("demand", "costs", "level", "orders", "cost"),
    [
        ([7], USUAL, 0, [7], 64),
        ([0, 0, 0], USUAL, 0, [0, 0, 0], 0),
        ([0, 0], Costs(), 0, [0, 0], 0),
        ([1, 2], USUAL, 10, [0, 0], 16),
        ([0, 0], Costs(5, 1), -3, [3, 0], 5),
        ([3, 0, 4], Costs(0, 1, 9), 0, [3, 0, 4], 0),
        ([3, 0, 4], Costs(64, 0, 9), 0, [7, 0, 0], 64),
        ([3, 0, 4, 0], Costs(64, 1, 0), 0, [0, 0, 0, 7], 64),
        ([3, 0, 4], Costs(), 0, [3, 0, 4], 0),
    ],
)
def test_edge_cases(either_kernel, demand, costs, level, orders, cost):
    plan = lot_size(demand, costs, initial_level=level)
    assert (list(plan.orders), plan.cost) == (orders, cost)


def test_any_kind_of_array_works_and_is_left_alone():
    demand = np.arange(24.0).reshape(2, 12)
    expected = lot_size(demand, USUAL, initial_level=5).orders
    strided = np.repeat(demand, 2, axis=1)[:, ::2]
    for given_as in (demand.tolist(), pd.DataFrame(demand), np.asfortranarray(demand), strided):
        np.testing.assert_array_equal(lot_size(given_as, USUAL, initial_level=5).orders, expected)
    assert demand.flags.writeable and demand.sum() == 276
    assert lot_size(np.empty((0, 5)), USUAL).orders.shape == (0, 5)
    assert lot_size(demand, USUAL).to_frame().shape == (24, 4)


@pytest.mark.parametrize(
    ("demand", "costs", "level", "message"),
    [
        ([[1, 2], [3, -4]], USUAL, 0, r"demand\[1, 1\] must be at least 0, got -4"),
        (np.array([[1, 2], [-3, 4]]), USUAL, 9, r"demand\[1, 0\] must be at least 0, got -3"),
        (np.float32([1, np.nan]), USUAL, 0, r"demand\[1\] must be finite"),
        (np.array([1, np.inf]), USUAL, 0, r"demand\[1\] must be finite"),
        ([1, np.nan], USUAL, 0, r"demand\[1\] must be finite"),
        ([1, np.nan], USUAL, 9, r"demand\[1\] must be finite"),
        ([np.inf, 1], Costs(), 0, r"demand\[0\] must be finite"),
        ([], USUAL, 0, r"demand must have shape \(..., periods\)"),
        (5, USUAL, 0, r"demand must have shape \(..., periods\)"),
        (np.ones((2, 3)), Costs([1, 2]), 0, r"setup cost .* \(2, 1\) by item"),
        ([1, 2], USUAL, [1, 2], "initial_level must be a number"),
        ([1, 2], USUAL, np.nan, "initial_level must be finite"),
        ([1e300, 1e300], Costs(unit=1e300), 0, "too large"),
        ([1e308, 1e308], Costs(setup=1), 0, "too large"),
    ],
)
def test_bad_input(either_kernel, demand, costs, level, message):
    with pytest.raises(ValueError, match=message):
        lot_size(demand, costs, initial_level=level)


def test_rates_too_far_apart_for_a_long_horizon_are_refused():
    holding = np.r_[np.full(1999, 0.1), 1e40]
    with pytest.raises(ValueError, match="differ too much in size"):
        lot_size(np.full(2000, 0.7), Costs(64, holding))


def test_a_huge_batch_is_refused_before_memory_is_taken():
    with pytest.raises(fastsel.TooLargeError):
        lot_size(np.broadcast_to(1.0, (10**7, 10**5)), USUAL)


@pytest.mark.parametrize("bad", [-1e-9, np.nan, np.inf])
@pytest.mark.parametrize("place", [(0, 0), (17, 9), (39, 19)])
@pytest.mark.parametrize("backlog", [None, 2])
def test_one_bad_demand_in_any_lane_is_refused(bad, place, backlog):
    demand = np.ones((40, 20))
    demand[place] = bad
    with pytest.raises(ValueError, match="demand"):
        lot_size(demand, Costs(10, 1, backlog))


@pytest.mark.parametrize("level", [0, 1])
def test_a_lot_that_overflows_is_refused_with_its_cause(level):
    with pytest.raises(ValueError, match="too large"):
        lot_size(np.full(3, 1e308), Costs(1, 0), initial_level=level)
