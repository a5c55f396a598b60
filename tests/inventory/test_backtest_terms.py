"""Backtests with lead times, lost sales, our own forecast and the service that they deliver."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastsel
from fastsel import Costs, backtest, compare_methods, replenish
from fastsel.inventory.replenishing.rolling import METHODS, PLANNERS

COSTS = Costs(20, 1, 9, 0.5)
ACTUAL = np.random.default_rng(1).poisson(6, (3, 36)).astype(float)
LEADS = np.array([0, 2, 1])


@pytest.mark.parametrize("is_lost", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_accounts_add_up_and_the_future_is_hidden(method, is_lost):
    due = [[0, 0], [4, 5], [3, 0]]
    options = {"method": method, "warmup": 20, "lead_time": LEADS, "lost_sales": is_lost, "rng": 1}
    options |= {"on_order": due, "initial_level": 7}
    found = backtest(ACTUAL, None, COSTS, **options)
    for item, lead_time in enumerate(LEADS):
        level, cost, ready, filled = 7, 0, [], []
        arrivals = [*due[item][:lead_time], *found.orders[item]]
        for demand, order, arriving in zip(
            ACTUAL[item, 20:], found.orders[item], arrivals, strict=False
        ):
            filled.append(np.clip(level + arriving, 0, demand))
            level += arriving - demand
            cost += 20 * (order > 0) + 0.5 * order + max(level, -9 * level)
            level = max(level, 0) if is_lost else level
            ready.append(level > 0)
        assert found.cost[item] == pytest.approx(cost)
        assert found.ready_rate[item] == np.mean(ready[lead_time:]) > 0.4
        sold = ACTUAL[item, 20 + lead_time :].sum()
        assert found.fill_rate[item] == pytest.approx(sum(filled[lead_time:]) / sold)
    changed = backtest(np.c_[ACTUAL[:, :28], 3 * ACTUAL[:, 28:]], None, COSTS, **options)
    np.testing.assert_array_equal(changed.orders[:, :9], found.orders[:, :9])
    assert (changed.orders[:, 9:] != found.orders[:, 9:]).any()


def test_each_decision_is_that_of_replenish():
    actual = np.random.default_rng(2).poisson(6, (30, 44))
    terms = {
        "lead_time": 1,
        "review": 2,
        "lost_sales": True,
        "fill_rate": 0.97,
        "pack": 2,
        "rng": 1,
    }
    found = backtest(actual, None, Costs(holding=1), method="replenish", warmup=40, **terms)
    again = replenish(actual[:, :42], Costs(holding=1), on_hand=found.levels[:, 1], **terms)
    np.testing.assert_array_equal(found.orders[:, 2], again.order)
    assert again.order.any() and not found.orders[:, 1::2].any()


def test_ss_with_a_lead_time_is_the_exact_policy():
    best = fastsel.optimal_ss(stats.poisson(6), COSTS, lead_time=2)
    found = backtest(ACTUAL[0], stats.poisson(6), COSTS, method="ss", lead_time=2)
    positions = np.r_[0, np.cumsum(found.orders - ACTUAL[0])][:-3]
    np.testing.assert_array_equal(found.orders[:-2], (best.S - positions) * (positions <= best.s))


@pytest.mark.parametrize("method", [*PLANNERS, "replenish"])
def test_certain_demand_is_ordered_a_lead_time_early(method):
    demand = np.array([0, 0, 5, 9, 2, 7])
    law = stats.randint(demand, demand + 1)
    found = backtest(demand, law, Costs(0, 1, 9), method=method, lead_time=2, rng=1)
    assert (found.orders.tolist(), found.cost) == ([5, 9, 2, 7, 0, 0], 0)


def test_cover():
    found = backtest([10] * 6, None, Costs(holding=1), method="cover", warmup=2, cover=2.5, pack=4)
    assert found.orders.tolist() == [28, 8, 12, 8]


def test_unknown_periods_and_bad_items():
    actual = np.r_[ACTUAL, -ACTUAL[:1], np.nan * ACTUAL[:1]]
    actual[0, 30:] = np.nan
    with pytest.warns(UserWarning, match="2 of 5 items were not replayed"):
        found = compare_methods(actual, COSTS, rng=1)
    assert list(found) == ["replenish", "hindsight", "ss", "cover"]
    for result in found.values():
        assert np.isnan(result.cost).tolist() == [False] * 3 + [True] * 2
        assert result.ready_rate[0] == (result.levels[0, :6] > 0).mean()
    with pytest.warns(UserWarning, match="2 of 5 items were not replayed"):
        alone = backtest(actual, None, COSTS, method="replenish", warmup=24, rng=1)
    assert np.isnan(alone.cost).tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"warmup": 0}, "warmup"),
        ({"method": "ss", "review": 2}, "cannot keep to a review"),
        ({"lead_time": -1}, "lead_time must be"),
        ({"lead_time": [[1], [2]]}, "actual's shape"),
        ({"method": "cover", "cover": [1, 2]}, "cover must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        backtest(ACTUAL, None, COSTS, **{"method": "replenish", "warmup": 9} | options)


def test_a_forecast_that_was_made_once():
    coming, options = fastsel.Forecast.from_paths([[5, 9, 2]]), {"method": "replenish", "warmup": 1}
    assert backtest([1, 5, 9, 2], coming, Costs(0, 1, 9), **options).orders.tolist() == [5, 9, 2]
    with pytest.raises(ValueError, match="cover the 4 periods"):
        backtest([1, 5, 9, 2, 7], coming, COSTS, **options)


@pytest.mark.parametrize("kind", [dict, pd.Series])
@pytest.mark.parametrize("option", ["lead_time", "cover", "initial_level"])
def test_options_are_matched_to_a_frame_by_name(option, kind):
    frame = pd.DataFrame(ACTUAL, index=["a", "b", "c"])

    def orders(by_item):
        options = {option: by_item, "rng": 1}
        found = [backtest(frame, None, COSTS, method="cover", warmup=20, **options)]
        if option != "initial_level":
            found += compare_methods(frame, COSTS, methods="cover", **options).values()
        return [each.orders.tolist() for each in found]

    assert orders(kind({"c": 1, "a": 3, "b": 2})) == orders([3, 2, 1]) != orders([1, 3, 2])
