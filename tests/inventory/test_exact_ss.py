import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastsel import Costs, optimal_schedule, optimal_ss, ss_cost

USUAL = Costs(setup=64, holding=1, backlog=9)
# Poisson mean, s, S and cost, after Zheng and Federgruen (1991).
PUBLISHED = [
    (10, 6, 40, 35.022),
    (20, 14, 62, 49.173),
    (23, 17, 52, 52.757),
    (25, 19, 56, 54.262),
    (50, 42, 108, 70.975),
    (61, 52, 131, 77.929),
    (63, 54, 73, 78.287),
    (75, 67, 86, 79.554),
]


def test_published_optima():
    means, s, S, cost = np.transpose(PUBLISHED)
    best = optimal_ss(stats.poisson(means), USUAL)
    np.testing.assert_allclose(best.cost, cost, atol=5e-4)
    np.testing.assert_array_equal(best.S, S)
    np.testing.assert_array_equal(best.s[means < 63], s[means < 63])  # from there on, many s tie
    given_cost = ss_cost(np.column_stack([s, S]), stats.poisson(means), USUAL).cost
    np.testing.assert_allclose(given_cost, best.cost, rtol=1e-9)
    uniform = optimal_ss(stats.randint(0, 4), USUAL)
    assert (uniform.s, uniform.S, round(uniform.cost, 6)) == (-1, 14, 13.539003)


def chain_cost(s, S, history, costs, lead_time):
    """Solve the Markov chain of the position after ordering."""
    mass = np.bincount(history) / len(history)
    positions, moves, reorders = np.arange(S, s, -1), np.zeros((S - s, S - s)), np.zeros(S - s)
    for depth in range(S - s):
        for size, chance in enumerate(mass):
            again = depth + size >= S - s
            moves[depth, 0 if again else depth + size] += chance
            reorders[depth] += again * chance
    balance = np.vstack([moves.T - np.eye(S - s), np.ones(S - s)])
    steady = np.linalg.lstsq(balance, np.eye(S - s + 1)[-1])[0]
    cover = functools.reduce(np.convolve, [mass] * (lead_time + 1))
    closing = positions[:, None] - np.arange(len(cover))
    loss = np.maximum(costs.holding * closing, -costs.backlog * closing) @ cover
    return steady @ (loss + costs.setup * reorders) + costs.unit * np.mean(history)


def test_given_policies_cost_what_their_markov_chain_does():
    rng = np.random.default_rng(0)
    for _ in range(100):
        history, lead_time = rng.integers(0, 9, 5) + np.eye(5, dtype=int)[0], rng.integers(4)
        costs, s = Costs(*rng.uniform(0, [50, 2, 9, 3])), rng.integers(-10, 30)
        S = s + rng.integers(1, 25)
        expected = chain_cost(s, S, history, costs, lead_time)
        assert ss_cost((s, S), history, costs, lead_time=lead_time).cost == pytest.approx(expected)
        strict = ss_cost((s + 1, S), history, costs, lead_time=lead_time, strict=True)
        assert strict.cost == pytest.approx(expected)


@given(
    st.lists(st.sampled_from([0, 0, 1, 2, 3, 6, 8]), min_size=1, max_size=6).filter(any),
    st.sampled_from([0, 0.5, 7, 30]),
    st.sampled_from([1, 3, 40]),
    st.integers(0, 2),
)
def test_no_policy_beats_the_optimum(history, setup, backlog, lead_time):
    costs = Costs(setup, 1, backlog, 2)
    grid = [(s, S) for S in range(-1, 45) for s in range(-20, S)]
    best = optimal_ss(history, costs, lead_time=lead_time)
    assert best.cost == pytest.approx(ss_cost(grid, history, costs, lead_time=lead_time).cost.min())
    assert best.cost == pytest.approx(chain_cost(best.s, best.S, history, costs, lead_time))


def test_edge_cases_of_the_optimum():
    free = optimal_ss(stats.poisson(20), Costs(0, 1, 9))
    assert (free.s + 1, free.S) == (stats.poisson(20).ppf(0.9),) * 2
    none = optimal_ss([0, 0], USUAL, lead_time=3)
    assert (none.s, none.S, none.cost) == (-1, 0, 0)
    rare = optimal_ss(stats.poisson(0.05), USUAL)
    grid = [(s, S) for S in range(9) for s in range(-5, S)]
    assert rare.cost == pytest.approx(ss_cost(grid, stats.poisson(0.05), USUAL).cost.min())


@pytest.mark.parametrize(
    ("demand", "costs", "lead_time", "message"),
    [
        ([1, 2], Costs(64, 0, 9), 0, "holding cost must be above 0"),
        ([1, 2], Costs(64, 1), 0, "backlog cost must be above 0"),
        ([1, -2], USUAL, 0, r"demand\[1\] must be"),
        ([1, 2.5], USUAL, 0, "whole units"),
        (stats.gamma(3), USUAL, 0, "whole units"),
        (stats.poisson(3), USUAL, 0.5, "lead_time must be a whole number of at least 0"),
        (stats.poisson(3), Costs(1e15, 1, 9), 0, "too large"),
        (stats.poisson(3), Costs(64, 1e-12, 9), 0, "too large"),
    ],
)
def test_no_optimum_has_a_reason(demand, costs, lead_time, message):
    with pytest.raises(ValueError, match=message):
        optimal_ss(demand, costs, lead_time=lead_time)


def test_a_bad_item_leaves_the_others_solved():
    with pytest.warns(UserWarning, match="1 of 2 items"):
        best = optimal_ss(stats.poisson(20), Costs(64, [1, 0], 9))
    assert best.S[0] == 62 and np.isnan(best.S[1]) and "holding" in best.reason[1]
    with pytest.warns(UserWarning, match=r"got the policy \(5, 5\)"):
        assert np.isnan(ss_cost([(1, 5), (5, 5)], [1, 2], USUAL).cost).tolist() == [False, True]
    with pytest.warns(UserWarning, match="period 1"):
        schedule = optimal_schedule(stats.poisson([[5, 5], [5, -1]]), USUAL)
    assert np.isnan(schedule.s).tolist() == [[False, False], [True, True]]
    assert len(schedule.to_frame()) == 4


def test_known_schedule_however_the_demand_is_given():
    means, costs = [20, 40, 60, 40], Costs(100, 1, 10)
    listed = [stats.poisson(mean) for mean in means]
    for demand in (stats.poisson(means), listed, iter(listed), np.array(listed)):
        schedule = optimal_schedule(demand, costs)
        assert (list(schedule.s), list(schedule.S)) == ([15, 28, 55, 28], [67, 49, 109, 49])
        assert schedule.cost == pytest.approx(332.176743, abs=1e-6)
    batch = optimal_schedule(stats.poisson([means[::-1], means]), costs, initial_level=[9, 0])
    assert batch.cost[1] == schedule.cost


def recursive_cost(histories, rates, level, schedule=None):
    @functools.cache
    def after_order(t, y):
        _, holding, backlog, _ = rates[:, t]
        closing = [y - d for d in histories[t]]
        return sum(max(holding * x, -backlog * x) + value(t + 1, x) for x in closing) / len(closing)

    @functools.cache
    def value(t, x):
        if t == len(histories):
            return 0
        choices = range(x, max(x, 22) + 1)
        if schedule:
            choices = [int(schedule.S[t]) if x <= schedule.s[t] else x]
        return min(
            (y > x) * rates[0, t] + rates[3, t] * (y - x) + after_order(t, y) for y in choices
        )

    return value(0, level)


@pytest.mark.filterwarnings("ignore:setup costs rise")
def test_schedule_equals_plain_recursion():
    rng = np.random.default_rng(1)
    for _ in range(200):
        periods = rng.integers(1, 5)
        histories = rng.integers(0, 6, (periods, 3)).tolist()
        rates = rng.integers([[0], [0], [1], [0]], [[60], [3], [6], [8]], (4, periods)) / 10
        rates[0] *= rng.choice([1, 10])
        falling = rng.random() < 0.5
        rates[0] = np.sort(rates[0])[::-1] if falling else rates[0]
        level = int(rng.choice([0, rng.integers(-9, 30), -150]))
        schedule = optimal_schedule(histories, Costs(*rates), initial_level=level)
        assert schedule.optimum == pytest.approx(recursive_cost(histories, rates, level))
        assert schedule.cost == pytest.approx(recursive_cost(histories, rates, level, schedule))
        assert not falling or schedule.cost == pytest.approx(schedule.optimum)


def test_a_long_schedule_starts_at_the_stationary_optimum():
    schedule = optimal_schedule(stats.poisson(np.full(300, 20)), USUAL)
    assert (schedule.s[0], schedule.S[0]) == (14, 62)


def test_large_demand_gives_the_same_schedule_by_fft(monkeypatch):
    demand, costs = stats.poisson([900, 300, 1200]), Costs(800, 1, 9)
    direct = optimal_schedule(demand, costs)
    monkeypatch.setattr("fastsel.inventory.ss.programme._DIRECT_STEPS", 0)
    by_fft = optimal_schedule(demand, costs)
    assert (*by_fft.s, *by_fft.S, by_fft.cost) == pytest.approx((*direct.s, *direct.S, direct.cost))


def test_edge_cases_of_the_schedule():
    assert optimal_schedule([[0], [0]], USUAL).cost == 0
    assert optimal_schedule([[1], [2]], USUAL, initial_level=10**12).cost == 2 * 10**12 - 4
    assert optimal_schedule([[30], [40]], Costs(64, 0, 9)).S[0] == 70
    assert stats.poisson(20).ppf(0.9) == optimal_schedule(stats.poisson(20), Costs(0, 1, 9)).S
    assert optimal_schedule([[3], [4]], Costs(1, 1, 2, unit=3)).s[1] == -np.inf


@pytest.mark.parametrize(
    ("demand", "costs", "level", "message"),
    [
        ([20, 40], USUAL, 0, "a distribution a period"),
        ([], USUAL, 0, "a distribution a period"),
        (stats.poisson([]), USUAL, 0, "at least one period"),
        (stats.poisson([1, 2]), Costs([1, 2, 3], 1, 9), 0, "shapes do not match"),
        (stats.poisson([1, 2]), Costs(64, 1), 0, "backlog cost must be above 0"),
        (stats.poisson([1, 2]), USUAL, 0.5, "initial_level must be a whole number"),
        (stats.norm([20, 30]), USUAL, 0, "period 0: demand must be in whole units"),
        (stats.poisson([1e9, 1e9]), USUAL, 0, "too large"),
    ],
)
def test_no_schedule_has_a_reason(demand, costs, level, message):
    with pytest.raises(ValueError, match=message):
        optimal_schedule(demand, costs, initial_level=level)


def test_cheap_stock_does_not_make_a_search_too_large():
    best = optimal_ss(stats.poisson(100), Costs(200, 2e-4, 1))
    assert (best.s, best.S) == (102, 14200)
    late = optimal_ss(stats.poisson(100), Costs(200, 1, 2e-4))
    around = [(late.s + i, late.S + j) for i in (-100, 0, 100) for j in (-1, 0, 1)]
    assert ss_cost(around, stats.poisson(100), Costs(200, 1, 2e-4)).cost.argmin() == 4
