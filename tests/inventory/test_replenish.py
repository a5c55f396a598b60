"""Today's order: against enumeration and exact policies, on awkward items, and in backtests."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fastsel
from fastsel import Costs, Forecast, backtest, compare_methods, replenish

PLAIN, HOLDING = Costs(holding=1, backlog=9), Costs(holding=1)


def run_by_hand(paths, on_hand, due, order, is_lost):
    """Return the closing levels and unmet demand of the periods that the order serves."""
    level, levels, unmet = np.full(len(paths), float(on_hand)), [], []
    for demand, arriving in zip(paths.T, [*due, order, 0, 0, 0], strict=False):
        unmet.append(np.clip(demand - level - arriving, 0, demand))
        level = np.maximum(level + arriving - demand, 0 if is_lost else -np.inf)
        levels.append(level)
    return np.array(levels[len(due) :]), np.array(unmet[len(due) :])


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    due=st.lists(st.integers(0, 9), max_size=3),
    on_hand=st.integers(0, 20),
    review=st.integers(1, 3),
    is_lost=st.booleans(),
    pack=st.sampled_from([1, 4]),
    aim=st.sampled_from(["cost", "ready_rate", "fill_rate"]),
)
def test_against_trying_every_order(seed, due, on_hand, review, is_lost, pack, aim):
    paths = np.random.default_rng(seed).poisson(5, (37, len(due) + review))
    terms = {"on_order": due, "lead_time": len(due), "review": review, "lost_sales": is_lost}
    costs, target = (PLAIN, {}) if aim == "cost" else (HOLDING, {aim: 0.9})
    found = replenish(
        Forecast.from_paths(paths), costs, on_hand=on_hand, pack=pack, **terms, **target
    )
    tried, holding = {}, (1 + is_lost * len(due) / review / 2) ** 0.5
    for order in range(0, 100, pack):
        levels, unmet = run_by_hand(paths, on_hand, due, order, is_lost)
        short = unmet if is_lost else np.maximum(-levels, 0)
        tried[order] = {
            "cost": round(holding * np.maximum(levels, 0).sum() + 9 * short.sum(), 9),
            "ready_rate": (levels > 0).mean(),
            "fill_rate": 1 - unmet.sum() / paths[:, len(due) :].sum(),
        }
    assert found.order == min(
        tried, key=lambda q: tried[q][aim] < 0.9 - 1e-9 if target else tried[q][aim]
    )
    for rate in "ready_rate", "fill_rate":
        assert getattr(found, rate) == pytest.approx(tried[found.order][rate])
    if not is_lost:
        assert found.order == max(found.S - on_hand - sum(due), 0)


@pytest.mark.parametrize(
    ("mean", "setup", "lead_time"), [(10, 64, 0), (2, 20, 2), (50, 200, 3), (5, 0, 1)]
)
def test_steady_demand_against_the_exact_policy(mean, setup, lead_time):
    law, costs = stats.poisson(mean), Costs(setup, 1, 9)
    best = fastsel.optimal_ss(law, costs, lead_time=lead_time)
    for demand, excess in (law, 0.01), (law.rvs((30, 200), random_state=1), 0.03):
        found = replenish(demand, costs, on_hand=0, lead_time=lead_time, rng=1)
        paid = fastsel.ss_cost(np.c_[found.s, found.S], law, costs, lead_time=lead_time).cost
        assert paid.mean() <= (1 + excess) * best.cost
    levels = np.arange(-5, 300)
    found = replenish(law, costs, on_hand=levels, lead_time=lead_time, rng=1)
    np.testing.assert_array_equal(found.order, np.where(levels <= found.s, found.S - levels, 0))


@pytest.mark.parametrize("seed", range(5))
def test_known_demand_against_lot_sizing(seed):
    demand, costs = np.random.default_rng(seed).integers(1, 30, 9), Costs(50.3, 1, 1000)
    found = replenish(Forecast.from_paths([demand]), costs, on_hand=0)
    assert found.order == fastsel.lot_size(demand, costs).orders[0]


def drawn_from(law, periods):
    return lambda past, left, paths, rng: law.rvs((paths, min(left, periods)), random_state=rng)


def test_lost_sales_against_the_published_optimum():
    law, options = stats.poisson(5), {"lead_time": 3, "lost_sales": True, "rng": 1}
    actual = law.rvs((200, 130), random_state=2)
    found = backtest(actual, drawn_from(law, 4), PLAIN, method="replenish", **options)
    paid = found.period_costs[:, 20:].mean(axis=1)
    assert paid.mean() == pytest.approx(6.53, abs=0.02 * 6.53 + 3 * stats.sem(paid))


@pytest.mark.parametrize("is_lost", [False, True])
@pytest.mark.parametrize("target", ["ready_rate", "fill_rate"])
def test_a_target_is_met_in_the_long_run_with_setups(target, is_lost):
    law, options = stats.nbinom(2, 2 / 7), {"lead_time": 2, "lost_sales": is_lost, target: 0.9}
    actual, costs = law.rvs((40, 100), random_state=3), Costs(40, 1)
    found = backtest(
        actual, drawn_from(law, 16), costs, method="replenish", rng=1, initial_level=25, **options
    )
    rates = getattr(found, target)
    assert -0.01 - 3 * stats.sem(rates) < rates.mean() - 0.9 < 0.03 + 3 * stats.sem(rates)


@pytest.mark.parametrize("target", ["ready_rate", "fill_rate"])
@pytest.mark.parametrize("growth", [0.02, -0.02])
def test_a_replay_corrects_a_target_for_a_trend(target, growth):
    rng = np.random.default_rng(4)
    history = rng.poisson(rng.uniform(2, 9, (100, 1)) * np.exp(growth * np.arange(-60, 12)))
    found = compare_methods(
        history, HOLDING, methods="replenish", periods=14, lead_time=2, rng=1, **{target: 0.9}
    )
    rates = getattr(found["replenish"], target)
    assert -0.01 - 3 * stats.sem(rates) < rates.mean() - 0.9 < 0.03 + 3 * stats.sem(rates)


@pytest.mark.parametrize("setup", [0, 30])
@pytest.mark.parametrize("is_lost", [False, True])
def test_packs_and_minimums(setup, is_lost):
    rules = {"pack": 6, "minimum": 20, "lost_sales": is_lost, "rng": 1}
    orders = replenish(stats.poisson(8), Costs(setup, 1, 9), on_hand=range(30), **rules).order
    assert (orders % 6 == 0).all() and orders[0] > 0 == orders[-1]
    assert orders[orders > 0].min() >= 24


def test_any_quantity():
    found = replenish(stats.gamma(4, scale=1e-3), PLAIN, on_hand=0, pack=0, paths=10**5, rng=1)
    assert stats.gamma(4, scale=1e-3).cdf(found.order) == pytest.approx(0.9, abs=4 * 0.3 / 10**2.5)


@pytest.mark.parametrize("costs", [PLAIN, Costs(5, 1, 9)])
def test_awkward_items_get_a_sensible_order_or_a_reason(costs):
    items = {
        "zeros": ([0] * 30, 0, 0),
        "one observation": ([10], 20, 45),
        "spike": ([5] * 20 + [1e12] + [5] * 9, 10, 40),
        "constant": ([10] * 30, 20, 21),
        "one lump": ([0] * 30 + [1000] + [0] * 20, 0, 50),
        "missing": ([np.nan] * 30, np.nan, np.nan),
        "negative": ([3, -3], np.nan, np.nan),
    }
    histories, least, most = zip(*items.values(), strict=True)
    with pytest.warns(UserWarning, match="2 of 7 items"):
        found = replenish(histories, costs, on_hand=0, lead_time=1, season=52, rng=1)
    assert ((found.order >= least) & (found.order <= most)).tolist() == [True] * 5 + [False] * 2
    assert (
        (found.reason != "").tolist() == np.isnan(found.order).tolist() == [False] * 5 + [True] * 2
    )


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    amounts=st.lists(
        st.sampled_from([0, 1e-40, 0.3, 1, 7, 1e6, 1e18, 1e50]), min_size=8, max_size=8
    ),
    is_lost=st.booleans(),
    target=st.sampled_from([{}, {"ready_rate": 0.999999}, {"fill_rate": 0.01}]),
)
def test_extreme_terms_give_finite_answers(amounts, is_lost, target):
    setup, holding, backlog, on_hand, pack, minimum, *history = amounts
    rules = {"pack": pack, "minimum": minimum, "lost_sales": is_lost, "lead_time": 1, **target}
    costs, on_hand = Costs(setup, holding or 1, backlog or 1), on_hand if is_lost else 7 - on_hand
    found = replenish(history, costs, on_hand=on_hand, paths=30, rng=1, **rules)
    assert found.order == 0 or minimum * (1 - 1e-6) <= found.order < np.inf
    assert 0 <= found.ready_rate <= 1 and np.isfinite(found.cost)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lead_time": 1.5}, "lead_time must be a whole number"),
        ({"review": 0}, "review must be"),
        ({"ready_rate": 95}, "such as 0.95"),
        ({"on_hand": np.nan}, "on_hand must be"),
        ({"on_hand": -1, "lost_sales": True}, "at least 0 where sales are lost"),
        ({"on_order": [1], "lead_time": 2}, "axis of 2"),
        ({"on_order": [1, 2, 3], "lead_time": 1, "on_hand": [0, 0, np.nan]}, "axis of 1"),
        ({"on_order": [np.inf], "lead_time": 1}, "on_order must be"),
        ({"on_order": 3, "lead_time": 1}, "axis of 1"),
        ({"on_order": [1, np.nan], "lead_time": 2}, "on_order must be"),
        ({"on_order": [1, -2], "lead_time": 2}, "got -2"),
        ({"on_hand": [1, 2], "pack": [1, 2, 3]}, "do not match"),
        ({"costs": HOLDING}, "never to order"),
        ({"costs": Costs(0, 1, 2, 3), "lost_sales": True}, "give the price"),
        ({"costs": Costs(5, 0, 2)}, "holding cost must be above 0"),
        ({"history": Forecast.from_paths([[1, 2]]), "lead_time": 2}, "3 periods, got 2"),
        ({"paths": 1e12}, "too large"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        replenish(**{"history": [3, 4, 5], "costs": PLAIN, "on_hand": 0} | options)


def test_terms_by_item_are_those_of_each_alone():
    coming = Forecast.from_paths(np.random.default_rng(5).poisson(6, (4, 50, 12)))
    terms = {
        "lead_time": [0, 2, 1, -1],
        "lost_sales": [0, 1, 0, 0],
        "fill_rate": [np.nan, 0.99, 0.5, 0.5],
    }
    setups, due = [0, 0, 20, 0], np.array([[0, 0], [3, 4], [5, 0], [0, 0]])
    with pytest.warns(UserWarning, match="lead_time must be"):
        found = replenish(coming, Costs(setups, 1, 4), on_hand=2, on_order=due, **terms)
    for item in range(3):
        own = {name: x[item] for name, x in terms.items()}
        own["on_order"] = due[item, : own["lead_time"]]
        alone = replenish(Forecast(coming.paths[item]), Costs(setups[item], 1, 4), on_hand=2, **own)
        assert (alone.order, alone.cost) == (found.order[item], found.cost[item])


def test_workers_and_executors_change_no_bit():
    history = np.random.default_rng(6).negative_binomial(2, 0.3, (2500, 60))
    options = {"on_hand": 3, "lead_time": 1, "fill_rate": 0.95, "rng": 1}
    with ThreadPoolExecutor(3) as pool:
        runs = {"workers": 1}, {"workers": 2}, {"executor": pool}
        first, *others = (replenish(history, HOLDING, **options, **run).to_frame() for run in runs)
    assert all(first.equals(other) for other in others)


def test_stock_is_matched_to_a_frame_by_name():
    frame = pd.DataFrame({"unique_id": ["b", "a"], "ds": 1, "sample_id": 0, "model": [10, 20]})
    for on_hand in {"a": 1, "b": 2}, pd.Series({"a": 1, "b": 2, "c": 3}), [2, 1]:
        found = replenish(frame, PLAIN, on_hand=on_hand).to_frame()
        assert found[["item", "order"]].values.tolist() == [["b", 8], ["a", 19]]
    with pytest.raises(ValueError, match="lacks 'b'"):
        replenish(frame, PLAIN, on_hand={"a": 1})


@pytest.mark.filterwarnings("ignore")  # statsforecast's own
def test_statsforecast_through_to_an_order():
    library = pytest.importorskip("statsforecast")
    sales = np.random.default_rng(7).normal([[50], [200]], 5, (2, 100))
    days = pd.date_range("2024-01-01", periods=100)
    frame = pd.DataFrame(
        {"unique_id": np.repeat(["tea", "milk"], 100), "ds": [*days, *days], "y": sales.ravel()}
    )
    model = library.StatsForecast([pytest.importorskip("statsforecast.models").AutoETS()], freq="D")
    outputs = [model.forecast(df=frame, h=3, level=[50, 80, 95])]
    outputs += [model.simulate(df=frame, h=3, n_paths=500)] if hasattr(model, "simulate") else []
    for output in outputs:
        found = replenish(output, PLAIN, on_hand={"tea": 10, "milk": 0}, lead_time=2, rng=1)
        orders = dict(zip(found.items, found.order, strict=True))
        safety = stats.norm.ppf(0.9) * 5 * 3**0.5
        # Three periods of a mean from 100, and a deviation from as many, give an error of 1.7.
        assert orders == pytest.approx({"tea": 140 + safety, "milk": 600 + safety}, abs=7)


def test_a_frame_of_histories_with_stock_by_name_and_costs_in_a_column():
    frame = pd.DataFrame([[10] * 30, [20] * 30], index=["b", "a"])
    found = replenish(frame, Costs(0, [[1], [2]], 9), on_hand=pd.Series({"a": 1, "b": 2}), rng=1)
    assert (found.items.tolist(), found.order.tolist()) == (["b", "a"], [8, 19])
