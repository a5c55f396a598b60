"""Selection under bounds on other outputs."""

import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

import fastsel
from sample_models import assert_same_selection

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
BOUND = {"service": (2.3, None)}  # design 12 is the first to keep it
COSTS = fastsel.Costs(32, 1, 0)


def ladder(design, rng):
    return {"cost": design / 10 + rng.normal(), "service": design / 5 + rng.normal()}


def exact(design, rng):
    return {"cost": design[0], "size": design[1]}


def fragile(design, rng):
    return {"cost": design / (design != 12), "service": design / 5}


@pytest.mark.parametrize("crn", [False, True])
def test_the_best_feasible_of_25_is_found(crn):
    model, runs = fastsel.CompiledModel(ladder, range(25)), 60
    options = {"constraints": BOUND, "budget": 5000, "crn": crn, "workers": 1}
    right = sum(fastsel.select(model, rng=seed, **options).best[0] == 12 for seed in range(runs))
    assert right >= 0.95 * runs


def test_replications_go_where_the_doubt_is():
    model = fastsel.CompiledModel(ladder, range(25))
    found = fastsel.select(model, constraints=BOUND, budget=5000, rng=1)
    assert found.used == found.count.sum() == 5000
    assert found.count[10:15].sum() > 0.6 * 5000
    assert found.p_feasible[:9].max() < 0.05 < 0.95 < found.p_feasible[16:].min()
    low, high = found.interval(0.9999, "service")
    assert ((low < np.arange(25) / 5) & (np.arange(25) / 5 < high)).all()
    assert {"feasible", "p_feasible", "service_mean", "cost_low"} <= set(found.to_frame())


def exact_ready_rate(s, S, demand):
    """From the stationary law of the level after ordering, with no lead time."""
    levels = np.arange(s + 1, S + 1)
    moves = demand.pmf(levels[:, None] - levels)
    moves[:, -1] += 1 - moves.sum(axis=1)
    return np.linalg.matrix_power(moves, 1024)[-1] @ demand.cdf(levels - 1)


@pytest.mark.parametrize("target", [0.8, 0.9, 0.97])
def test_a_ready_rate_bound_agrees_with_enumeration(target):
    demand = poisson(10)
    policies = [(s, S) for s in range(0, 16, 2) for S in range(20, 44, 4)]
    ready = np.array([exact_ready_rate(*policy, demand) for policy in policies])
    cost = np.where(ready >= target, fastsel.ss_cost(policies, demand, COSTS).cost, np.inf)
    model = fastsel.SSModel(policies, COSTS, demand=demand, periods=2000, warmup=50)
    bound = {"ready_rate": (target, None)}
    found = fastsel.select(model, 2, constraints=bound, budget=20_000, crn=True, rng=1)
    assert found.best.tolist() == cost.argsort()[:2].tolist()
    searched = fastsel.search_ss(demand, COSTS, 1, ready_rate=target, rng=1)
    error = 3 * np.sqrt(target * (1 - target) / (64 * 500))
    assert exact_ready_rate(int(searched.s[0]), int(searched.S[0]), demand) > target - error
    assert searched.lower[0] < cost.min() * 1.001


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 9)), min_size=1, max_size=8))
@pytest.mark.filterwarnings("ignore:.*feasible")
def test_without_noise_it_is_a_filter_and_a_sort(designs):
    model = fastsel.FunctionModel(exact, designs)
    found = fastsel.select(model, constraints={"size": (3, 6)}, budget=200, rng=0, workers=1)
    allowed = [cost for cost, size in designs if 3 <= size <= 6]
    assert [designs[best][0] for best in found.best] == sorted(allowed)[:1]
    assert found.feasible.tolist() == [3 <= size <= 6 for _, size in designs]


def test_too_few_feasible_is_said_plainly():
    model = fastsel.FunctionModel(exact, [(1, 1), (2, 5), (3, 2)])
    with pytest.warns(UserWarning, match="only 1 of the m=2 .* design 2, with size 2"):
        found = fastsel.select(model, 2, constraints={"size": (4, None)}, budget=60)
    assert found.best.tolist() == [1]
    with pytest.warns(UserWarning, match="no design looks feasible"):
        assert not fastsel.select(model, constraints={"size": (6, 7)}, budget=60).best.size


def test_another_objective():
    model = fastsel.SSModel([(0, 20), (20, 60)], COSTS, demand=poisson(10), periods=50)
    assert fastsel.select(model, objective="fill_rate", budget=100, rng=1).best[0] == 1
    assert fastsel.select(model, objective="holding", budget=100, rng=1).best[0] == 0
    assert fastsel.select(model, objective="holding", maximize=True, budget=100).best[0] == 1


def test_a_pcs_target_is_kept():
    model = fastsel.CompiledModel(ladder, range(8, 17))
    runs = [fastsel.select(model, constraints=BOUND, pcs=0.9, rng=s, workers=1) for s in range(40)]
    assert {run.stopped_by for run in runs} == {"pcs"}
    assert sum(run.best[0] == 4 for run in runs) >= 36


def test_a_failed_design_is_not_feasible():
    model = fastsel.FunctionModel(fragile, range(12, 16))
    found = fastsel.select(model, constraints=BOUND, budget=200, on_failure="exclude")
    assert (found.best.tolist(), list(found.failed), found.p_feasible[0]) == ([1], [0], 0)


@pytest.mark.parametrize("crn", [False, True])
def test_executors_and_checkpoints_change_nothing(crn, tmp_path):
    model = fastsel.FunctionModel(ladder, range(25))
    options = {"constraints": BOUND, "rule": "levelling", "crn": crn, "increment": 50, "rng": 1}
    whole = fastsel.select(model, budget=600, workers=1, **options)
    with ProcessPoolExecutor(2) as pool:
        assert_same_selection(whole, fastsel.select(model, budget=600, executor=pool, **options))
    path = tmp_path / "run.npz"
    fastsel.select(model, budget=400, checkpoint=path, **options)
    resumed = fastsel.select(model, budget=600, checkpoint=path, **options)
    assert_same_selection(whole, resumed)
    np.testing.assert_array_equal(whole.p_feasible, resumed.p_feasible)
    options["constraints"] = {"service": (1, None)}
    with pytest.raises(fastsel.CheckpointError, match="constraints"):
        fastsel.select(model, budget=700, checkpoint=path, **options)


def stored_run(budget, **options):
    model = fastsel.SSModel([(0, 20), (8, 30), (20, 60)], COSTS, demand=[4, 9, 17], periods=20)
    settings = {"rule": "levelling", "increment": 50, "crn": True, "rng": 1}
    bound = {"fill_rate": (0.9, None)}
    return fastsel.select(model, constraints=bound, budget=budget, **settings, **options)


def test_a_stored_checkpoint_of_format_2_goes_on(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-2-constrained.npz", tmp_path)
    resumed, whole = stored_run(330, checkpoint=path), stored_run(330)
    assert resumed.profile.replications == 200
    assert resumed.count.tolist() == whole.count.tolist()
    np.testing.assert_allclose(resumed.means["fill_rate"], whole.means["fill_rate"], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "price"}, "objective must be one of .*'cost', 'service'"),
        ({"constraints": {"servce": (1, None)}}, "constrained output must be one of"),
        ({"constraints": {"service": (2, 1)}}, "crossed bounds"),
        ({"constraints": {"service": (None, None)}}, "no bound"),
        ({"constraints": {"service": 0.95}}, r"must be \(low, high\)"),
        ({"constraints": {"service": (np.nan, None)}}, "a bound of"),
        ({"constraints": [("service", 1)]}, "must be a dict"),
        ({"constraints": BOUND, "eoc": 0.1}, "eoc cannot be a target"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fastsel.select(fastsel.FunctionModel(ladder, range(3)), budget=100, **options)
