"""SSModel against a plain loop and exact values."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import fastsel
from agreement import assert_mean, assert_same_mean

COSTS = fastsel.Costs(setup=32, holding=1, backlog=5, unit=3)


def twin(s, S, demands, leads, level=None, warmup=0, strict=False, lost_sales=False):
    level, due, rows = S if level is None else level, [], []
    for period, (demand, lead) in enumerate(zip(demands, leads, strict=True)):
        position = level + sum(quantity for when, quantity in due if when >= period)
        order = S - position if (position < s if strict else position <= s) else 0
        due.append((period + lead, order))
        level += sum(quantity for when, quantity in due if when == period)
        met = min(demand, max(level, 0))
        level -= demand
        short = max(-level, 0)
        level += short * lost_sales
        rows.append((level, order, short, met, demand))
    levels, orders, short, met, demand = np.array(rows, float).T
    parts = {
        "ordering": (32 * (orders > 0) + 3 * orders)[warmup:].mean(),
        "holding": np.maximum(levels, 0)[warmup:].mean(),
        "backlog": 5 * short[warmup:].mean(),
    }
    return parts | {
        "cost": sum(parts.values()),
        "ready_rate": (levels > 0)[warmup:].mean(),
        "fill_rate": met[warmup:].sum() / demand[warmup:].sum() if demand[warmup:].any() else 1,
        "demand": demand[warmup:].mean(),
        "levels": levels,
        "orders": orders,
    }


def replayed(demands, policy=(4, 10), **options):
    model = fastsel.SSModel([policy], COSTS, demand=[1], periods=len(demands), **options)
    return model.replay([demands])


def test_worked_replays():
    assert replayed([3, 3, 5, 2, 8, 1]).levels.tolist() == [[[7, 4, 5, 3, 2, 9]]]
    assert replayed([2] * 8, lead_time=3).orders.tolist() == [[[0, 0, 0, 6, 0, 0, 6, 0]]]
    assert replayed([0] * 5).cost.tolist() == [[10]]


@given(
    paths=st.integers(1, 150).flatmap(
        lambda n: st.lists(
            st.lists(st.integers(0, 12), min_size=n, max_size=n), min_size=1, max_size=3
        )
    ),
    lead=st.integers(0, 9) | st.just(500),
    level=st.none() | st.integers(0, 40),
    strict=st.booleans(),
    lost=st.booleans(),
    warm=st.floats(0, 0.9),
)
def test_replay_equals_the_twin(paths, lead, level, strict, lost, warm):
    policies, length = [(4, 10), (-3, 1), (20, 21)], len(paths[0])
    warmup = int(warm * length)
    options = {"warmup": warmup, "strict": strict, "lost_sales": lost}
    model = fastsel.SSModel(
        policies,
        COSTS,
        demand=[1],
        periods=length - warmup,
        lead_time=lead,
        initial_level=level,
        **options,
    )
    replay = model.replay(paths)
    for i, j in np.ndindex(replay.cost.shape):
        expected = twin(*policies[i], paths[j], [lead] * length, level, **options)
        assert replay.levels[i, j].tolist() == expected["levels"].tolist()
        assert replay.orders[i, j].tolist() == expected["orders"].tolist()
        assert replay.cost[i, j] == pytest.approx(expected["cost"])


@pytest.mark.parametrize("lost_sales", [False, True])
def test_crossing_orders_agree_with_the_twin(lost_sales):
    rng, history, leads = np.random.default_rng(1), [0, 0, 3, 4, 9, 20], {0: 0.5, 1: 0.1, 7: 0.4}
    model = fastsel.SSModel(
        [(20, 26)],
        COSTS,
        demand=history,
        periods=70,
        warmup=6,
        lead_time=leads,
        lost_sales=lost_sales,
    )
    ours = fastsel.measure(model, 20_000, rng=1)[0]
    paths = zip(
        rng.choice(history, (1000, 76)),
        rng.choice([0, 1, 7], (1000, 76), p=[0.5, 0.1, 0.4]),
        strict=True,
    )
    twins = [twin(20, 26, *path, warmup=6, lost_sales=lost_sales) for path in paths]
    for name in model.measures:
        assert_same_mean(ours[name], [each[name] for each in twins])


def test_koenig_law_values():
    policies = [(20, 40), (20, 80), (40, 60), (40, 100), (60, 100)]
    model = fastsel.SSModel(
        policies, COSTS, demand=scipy.stats.poisson(25), periods=30, strict=True
    )
    exact = [114.176, 112.742, 130.550, 130.699, 147.382]
    assert_mean(fastsel.simulate(model, 200_000, rng=1), exact, rounding=5e-4)


def test_long_run_cost_holds_in_each_replication_of_ten_million_periods():
    costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    model = fastsel.SSModel([(14, 62)], costs, demand=scipy.stats.poisson(20), periods=10**7)
    runs = fastsel.simulate(model, 32, rng=1)[0]
    assert_mean(runs, 49.173, rounding=5e-4)
    assert abs(runs - 49.173).max() < 5 * runs.std() < 0.03


def test_levels_past_float32_stay_exact():
    top = 2**30 + 1
    model = fastsel.SSModel([(top - 3, top)], fastsel.Costs(holding=1), demand=[1], periods=300)
    assert fastsel.simulate(model, 1).item() == top - 2


def test_decimal_quantities_leave_no_remainder():
    # In binary, 1 - 0.1 - 0.1 - 0.1 is above 0.7.
    assert replayed([0.1] * 4, (0.7, 1)).orders[0, 0].tolist() == [0, 0, 0, 0.3]
    model = fastsel.SSModel([(0.7, 1)], fastsel.Costs(setup=1), demand=[0.1], periods=300, warmup=1)
    assert fastsel.simulate(model, 1).item() == pytest.approx(1 / 3)


@pytest.mark.parametrize("other", [(1.5, 9.25), (0, 2**30), (1 / 3, 20)])
def test_a_policy_does_not_depend_on_the_others_in_its_model(other):
    def runs(policies):
        model = fastsel.SSModel(policies, COSTS, demand=range(40), periods=100, lead_time=(0, 20))
        return fastsel.simulate(model, 50, rng=1)[0]

    np.testing.assert_allclose(runs([(200, 300)]), runs([(200, 300), other]), rtol=1e-12)


def test_replay_draws_the_same_lead_times_for_every_policy():
    model = fastsel.SSModel([(4, 10)] * 2, COSTS, demand=[1], periods=40, lead_time=(0, 5))
    levels = model.replay(np.full((2, 40), 3), rng=1).levels
    assert (levels[0] == levels[1]).all()
    assert (levels[0, 0] != levels[0, 1]).any()
