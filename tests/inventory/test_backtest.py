from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import fastsel
from fastsel import Costs, backtest
from fastsel.inventory.replenishing import rolling
from lot_twins import plan_cost

USUAL = Costs(setup=64, holding=1, backlog=9)
every_method = pytest.mark.parametrize("method", rolling.PLANNERS)


def resample_past(past, periods, paths, rng):
    return past[..., rng.integers(past.shape[-1], size=(paths, periods))]


def changing_demand(instances, periods, seed=0):
    rng = np.random.default_rng(seed)
    means = rng.choice(np.arange(10, 80, 5), (instances, periods))
    return rng.poisson(means), stats.poisson(means)


def test_the_papers_changing_demand():
    actual, forecast = changing_demand(60, 50)
    cost = {m: backtest(actual, forecast, USUAL, method=m, rng=1).cost for m in rolling.PLANNERS}
    # Means of 150 instances of a separate simulation.
    for method, expected in {"ss": 3637, "champion": 3304, "schedule": 3030}.items():
        error = cost[method].std(ddof=1) * np.sqrt(1 / 60 + 1 / 150)
        assert abs(cost[method].mean() - expected) < 3.5 * error
    excess = cost["hindsight"] - cost["schedule"]
    assert excess.mean() < 0.02 * cost["schedule"].mean() + 3 * stats.sem(excess)
    surprise = cost["schedule"] - fastsel.optimal_schedule(forecast, USUAL).cost
    assert abs(surprise.mean()) < 3.5 * stats.sem(surprise)


@every_method
@pytest.mark.parametrize("by_function", [False, True])
def test_accounts_add_up_and_the_future_is_hidden(method, by_function):
    actual, forecast = changing_demand(3, 14)
    forecast = resample_past if by_function else forecast
    setups, levels = np.random.default_rng(1).uniform(40, 90, (3, 14)), [-5, 0, 70.5]
    options = {"method": method, "lookahead": 5, "initial_level": levels, "warmup": 2, "rng": 2}
    result = backtest(actual, forecast, Costs(setups, 1, 9, 2), **options)
    for item, level in enumerate(levels):
        orders, demand = result.orders[item], actual[item, 2:]
        np.testing.assert_allclose(result.levels[item], level + np.cumsum(orders - demand))
        expected = plan_cost(orders, demand, Costs(setups[item, 2:], 1, 9, 2), level)
        assert result.cost[item] == pytest.approx(expected)
    actual[:, 8:] += 100
    changed = backtest(actual, forecast, Costs(setups, 1, 9, 2), **options)
    np.testing.assert_array_equal(changed.orders[:, :7], result.orders[:, :7])
    assert changed.orders[:, 7:].sum() > result.orders[:, 7:].sum()


@pytest.mark.parametrize(
    ("method", "decide"),
    [("champion", fastsel.omega_median), ("hindsight", fastsel.hindsight_order)],
)
def test_equals_a_loop_over_the_one_period_decision(method, decide):
    rng = np.random.default_rng(3)
    actual, drawn, setups = rng.gamma(4, 5, 12), rng.gamma(4, 5, (9, 12)), rng.uniform(30, 90, 12)

    def forecast(past, periods, paths, rng):
        assert past.base is None and list(past) == list(actual[: len(past)])
        return drawn[:, len(past) :]

    result, level = backtest(actual, forecast, Costs(setups, 1, 9), method=method, lookahead=4), 0
    for t in range(12):
        order = decide(drawn[:, t : t + 4], Costs(setups[t : t + 4], 1, 9), initial_level=level)
        assert result.orders[t] == order.order
        level = level + order.order - actual[t]
    brief = backtest(
        actual, lambda past: drawn[:, len(past) :][:, :4], Costs(setups, 1, 9), method=method
    )
    np.testing.assert_array_equal(brief.orders, result.orders)


@pytest.mark.parametrize("lookahead", [None, 3])
def test_exact_methods_follow_their_policies(lookahead):
    actual, forecast = changing_demand(1, 10)
    means, actual = forecast.args[0][0], actual[0]
    for method in ("ss", "schedule"):
        result = backtest(actual, stats.poisson(means), USUAL, method=method, lookahead=lookahead)
        for t, level in enumerate([0, *result.levels[:-1]]):
            solve = fastsel.optimal_ss if method == "ss" else fastsel.optimal_schedule
            best = solve(stats.poisson(means[t:][:lookahead]), USUAL)
            assert result.orders[t] == (best.S[0] - level if level <= best.s[0] else 0)


@pytest.mark.parametrize("method", ["champion", "hindsight"])
def test_a_perfect_forecast_costs_what_lot_sizing_does(method):
    actual = np.random.default_rng(4).integers(0, 60, (20, 30)) / 10
    costs = Costs(1.1, 0.1, 15)

    def foresight(past, periods, paths, rng):
        return actual[:, None, past.shape[-1] :]

    result, plan = (
        backtest(actual, foresight, costs, method=method),
        fastsel.lot_size(actual, costs),
    )
    np.testing.assert_allclose(result.orders, plan.orders, rtol=1e-9)


def test_the_same_to_the_bit_wherever_it_runs(monkeypatch):
    actual, forecast = changing_demand(7, 12)
    runs = [(forecast, "champion"), (forecast, "ss"), (resample_past, "hindsight")]
    first = [backtest(actual, f, USUAL, method=m, warmup=1) for f, m in runs]
    monkeypatch.setattr(rolling, "_DEMANDS_A_TASK", 2500)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for where in ({"workers": 1}, {"workers": 3}, {"executor": pool}):
            for (f, m), expected in zip(runs, first, strict=True):
                again = backtest(actual, f, USUAL, method=m, warmup=1, rng=expected.seed, **where)
                np.testing.assert_array_equal(again.orders, expected.orders)


@every_method
def test_edge_cases(method):
    def run(actual, forecast, costs=USUAL, **options):
        return backtest(actual, forecast, costs, method=method, rng=5, **options)

    assert run([0, 0], stats.poisson(0)).cost == 0
    assert run([5, 5], stats.poisson(5), initial_level=100).cost == 185
    assert run([20], stats.randint(20, 21), Costs(5, 1, 9)).cost == 5
    assert run([20, 30], stats.norm(loc=[20, 30], scale=1e-9), Costs(0, 1, 9)).cost < 1e-6
    assert run([3, 3], stats.rv_discrete(values=([3], [1])), Costs(0, 1, 9)).cost == 0
    assert run([3, 4], stats.binom([3, 4], p=1.0), Costs(0, 1, 9)).cost == 0
    assert run([0, 0, 0], stats.poisson(0.05)).cost <= 64 + 3 * 2
    assert run(np.ones((0, 3)), stats.poisson(1)).orders.shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"actual": [1, np.nan]}, ValueError, r"actual\[1\] must be finite"),
        ({"actual": [1, -1]}, ValueError, r"actual\[1\] must be at least 0"),
        ({"method": "best"}, ValueError, "method must be one of 'champion'"),
        ({"costs": Costs(64, 1)}, ValueError, "must have a backlog cost"),
        ({"costs": Costs(64, 0, 9), "method": "ss"}, ValueError, "item 0: holding cost"),
        ({"forecast": [1, 2]}, TypeError, "forecast must be a frozen"),
        ({"forecast": stats.poisson([1, 2, 3])}, ValueError, "must broadcast to actual"),
        ({"forecast": stats.poisson([1, -2])}, ValueError, r"invalid parameters: poisson\(mu=-2"),
        ({"forecast": lambda *_: np.ones(2)}, ValueError, r"paths of shape \(100, 2\)"),
        ({"forecast": lambda *_: -np.ones((4, 2))}, ValueError, r"period 0, .*\[0, 0\] must be"),
        ({"forecast": lambda past, n: past}, TypeError, r"\(past, periods, paths, rng\)"),
        ({"forecast": lambda *_: np.ones((2, 100))}, ValueError, r"got shape \(2, 100\)"),
        ({"forecast": resample_past}, ValueError, "when there is no past"),
        ({"paths": 0}, ValueError, "paths must be at least 1"),
        ({"paths": 10**13}, fastsel.TooLargeError, "use fewer paths"),
        ({"lookahead": 0}, ValueError, "lookahead must be at least 1"),
        ({"warmup": 2}, ValueError, "warmup must be at most 1"),
    ],
)
def test_bad_input(change, error, message):
    usual = {"actual": [1, 2], "forecast": stats.poisson(2), "costs": USUAL, "method": "champion"}
    with pytest.raises(error, match=message):
        backtest(**usual | change)
