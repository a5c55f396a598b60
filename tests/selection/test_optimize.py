"""Search over parameters."""

import itertools
import runpy
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import fastsel

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def bowl(designs):
    return fastsel.NormalModel(np.square(designs - 3).sum(axis=1), 1)


def rough(design, rng):
    return np.square(design - 3).sum() + rng.normal(size=97)[int(abs(design).sum() * 7) % 97]


def build_rough(designs):
    return fastsel.FunctionModel(rough, designs)


def test_the_weekday_policies_come_near_the_exact_optimum():
    week = runpy.run_path(Path(__file__).parents[2] / "examples/weekdays.py")
    found = fastsel.optimize(week["build"], week["BOUNDS"], integrality=True, budget=50_000, rng=2)
    cost, (low, high) = week["exact_cost"](found.x), found.interval(0.9999)
    assert 1 - 1e-4 < cost / week["OPTIMAL"] < 1.005
    assert low - 0.05 < cost < high + 0.05  # a year is not quite the long run


def test_mixed_parameters_with_an_optimum_on_the_bounds():
    bounds = scipy.optimize.Bounds([0, 0, 5, -9, 7, 0], [9, 2.5, 9, 1, 7, 10**6])
    whole = [False, False, True, True, False, True]
    found = fastsel.optimize(bowl, bounds, integrality=whole, budget=20_000, rng=1)
    np.testing.assert_allclose(found.x, [3, 2.5, 5, 1, 7, 3], atol=0.01)


def test_it_maximises_where_the_model_does_and_builds_only_valid_designs():
    def build(designs):
        assert designs.dtype == np.int64
        assert (designs.sum(axis=1) == 12).all()
        return fastsel.NormalModel(designs.prod(axis=1), 1, maximize=True)

    options = {"integrality": True, "valid": lambda x: x.sum(axis=1) == 12, "rng": 1}
    found = fastsel.optimize(build, [(0, 12)] * 3, budget=1500, **options)
    assert found.x.tolist() == [4, 4, 4]
    assert sorted(found.runners_up[0]) == [3, 4, 5]
    assert (found.finalists[found.selection.best[0]] == found.x).all()


def test_a_lone_valid_design_can_be_given():
    options = {"valid": lambda x: (x == [70, 12]).all(axis=1), "x0": [70, 12], "integrality": True}
    found = fastsel.optimize(bowl, [(0, 10**6)] * 2, budget=100, rng=1, **options)
    assert (found.x.tolist(), found.used, found.tried) == ([70, 12], 100, 1)


@settings(max_examples=25)
@given(st.integers(70, 600), st.integers(1, 3), st.integers(0, 4), st.booleans())
def test_the_budget_is_spent_exactly_and_nothing_is_run_twice(budget, size, width, is_whole):
    calls = []

    def build(designs):
        def run(design, rng):
            calls.append((*design, rng.random()))
            return design.sum() * calls[-1][-1]

        return fastsel.FunctionModel(run, designs)

    bounds = [(1, 1 + width)] * size
    found = fastsel.optimize(build, bounds, integrality=is_whole, budget=budget, rng=0, workers=1)
    assert len(calls) == len(set(calls)) == found.used == budget
    assert found.tried == len({call[:-1] for call in calls})
    assert all(1 <= x <= 1 + width for call in calls for x in call[:-1])


def test_a_design_that_comes_up_again_keeps_its_samples():
    found = fastsel.optimize(build_rough, [(2, 4)], integrality=True, budget=600, rng=1)
    counts = found.history["replications"][found.history["x"][:, 0] == found.x[0]]
    assert (np.diff(counts) >= 0).all()
    assert found.selection.count.sum() + found.count > 0.9 * 600


def test_the_fresh_estimate_is_unbiased():
    def flat(designs):
        return fastsel.FunctionModel(lambda x, rng: rough(x, rng) - np.square(x - 3).sum(), designs)

    means = [fastsel.optimize(flat, [(0, 9)], budget=120, rng=s, workers=1).mean for s in range(60)]
    assert abs(np.mean(means)) < 3 / np.sqrt(60 * 6)


def test_a_seed_repeats_it_anywhere():
    first = fastsel.optimize(build_rough, [(0, 9)] * 2, budget=200, workers=1)
    with ProcessPoolExecutor(2) as pool:
        again = fastsel.optimize(
            build_rough, [(0, 9)] * 2, budget=200, rng=first.seed, executor=pool
        )
    assert first.mean == again.mean
    assert first.to_frame().equals(again.to_frame())


@pytest.mark.parametrize("calls_before", [50, 900, 990])
def test_an_interrupt_returns_the_best_so_far(calls_before):
    calls = itertools.count()

    def run(design, rng):
        if next(calls) == calls_before:
            raise KeyboardInterrupt
        return rough(design, rng)

    def build(designs):
        return fastsel.FunctionModel(run, designs)

    found = fastsel.optimize(build, [(0, 50)], budget=1000, rng=1, workers=1)
    assert found.stopped_by == "interrupt"
    assert 0 < found.used <= calls_before
    assert abs(found.x[0] - 3) < (10 if calls_before < 100 else 1.5)


def test_progress_is_shown(capsys):
    fastsel.optimize(bowl, [(0, 9)], budget=200, progress=True)
    assert "replications" in capsys.readouterr().err


def test_a_function_made_anew_is_traced_once_unless_it_differs():
    def model(scale):
        return fastsel.CompiledModel(lambda x, rng: scale[0] * x, [1, 2])

    shared = [3]
    first, second = model([3]), model(shared)
    assert first._build is second._build
    shared[0] = 5
    outputs = [fastsel.simulate(each, 1)[1, 0] for each in (first, second, model([4]))]
    assert outputs == [6, 10, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(5, 1)]}, r"bounds\[0\] = \(5, 1\) is crossed"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "holds no whole number"),
        ({"bounds": [(0, np.inf)]}, "bounds"),
        ({"bounds": (0, 1)}, r"\(low, high\) pair for each"),
        ({"integrality": [True, False]}, "integrality must be"),
        ({"valid": lambda x: x[:, 0] < 0}, "valid accepts none"),
        ({"valid": lambda x: True}, "valid must return True or False for each"),
        ({"x0": [10]}, "x0.*within bounds"),
        ({"budget": 20}, "budget must be at least 53"),
        ({"build": np.sum}, "build must return a fastsel model"),
        ({"build": lambda x: bowl(x[:1])}, "its model has 1"),
        ({"build": bowl(np.ones((1, 1)))}, "build must be a function"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fastsel.optimize(**{"build": bowl, "bounds": [(0, 9)], "budget": 500} | options)
