"""Designs that fail, and executors that rounds cannot fill."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import fastsel
from sample_models import assert_same_selection, noisy

PROCEDURES = {
    "select": lambda model, **run: fastsel.select(model, 2, budget=1500, **run),
    "paired": lambda model, **run: fastsel.select(model, 2, budget=1500, crn=True, **run),
    "ordinal": lambda model, **run: fastsel.select_ordinal(model, 2, subset=7, budget=1500, **run),
    "one subset": lambda model, **run: fastsel.select_ordinal(
        model, 2, subset=12, budget=1500, **run
    ),
    "guaranteed": lambda model, **run: fastsel.select_guaranteed(model, 2, tolerance=0.4, **run),
}
EXCLUDE = {"on_failure": "exclude", "rng": 1}


def fragile(design, rng):
    """Design 0 looks best until it fails; 5 and 7 fail at once."""
    if design == 0 and rng.random() < 0.08:
        return math.nan
    if design == 7:
        return math.inf
    return max(design, 1) * 0.9 + 2 * (design > 2) + 0 / (design - 5) + rng.normal()


def in_batches(design, n, rng):
    return np.array([fragile(design, rng) for _ in range(n)])


MODELS = {
    "function": fastsel.FunctionModel(fragile, range(12)),
    "batched": fastsel.FunctionModel(in_batches, range(12), batched=True),
    "compiled": fastsel.CompiledModel(fragile, list(range(12))),
}


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("name", PROCEDURES)
def test_failed_designs_are_ruled_out_and_reported(name, kind, tmp_path):
    run, model = PROCEDURES[name], MODELS[kind]
    with pytest.raises(fastsel.SimulationError):
        run(model, rng=1)
    found = run(model, workers=1, checkpoint=tmp_path / "run.npz", **EXCLUDE)
    assert found.best.tolist() == [1, 2]
    assert list(found.failed) == np.flatnonzero(np.isnan(found.score)).tolist() == [0, 5, 7]
    assert "NaN" in found.failed[0]
    assert "failed=<3 designs>" in repr(found)
    assert found.count.sum() == found.used == (found.used if name == "guaranteed" else 1500)
    assert pickle.loads(pickle.dumps(found)).failed == found.failed
    for again in (
        run(model, workers=3, **EXCLUDE),
        run(model, checkpoint=tmp_path / "run.npz", **EXCLUDE),
    ):
        assert_same_selection(found, again)
        assert again.failed == found.failed


def test_failures_come_back_from_other_processes():
    with ProcessPoolExecutor(2) as pool:
        remote = PROCEDURES["select"](MODELS["function"], executor=pool, **EXCLUDE)
    assert remote.failed == PROCEDURES["select"](MODELS["function"], **EXCLUDE).failed != {}


def test_too_few_survivors_are_an_error():
    with pytest.raises(
        fastsel.SimulationError, match=r"leaves 1 to select 2 from.*ZeroDivision"
    ) as caught:
        fastsel.select(MODELS["function"].subset([5, 1, 7]), 2, budget=99, **EXCLUDE)
    assert caught.value.selection.best.tolist() == [1]
    assert list(caught.value.selection.failed) == [0, 2]


class Licensed:
    """Fails once its calls are used up. They are kept on the class, out of the fingerprint."""

    calls = 0

    def __call__(self, design, rng):
        Licensed.calls -= 1
        if Licensed.calls < 0:
            raise OSError("no licence")
        return noisy(design, rng)


@pytest.mark.parametrize("name", PROCEDURES)
def test_an_outage_that_fails_every_design_loses_nothing(name, tmp_path):
    model = fastsel.FunctionModel(Licensed(), np.arange(12) / 4)
    options = {"workers": 1, "checkpoint": tmp_path / "run.npz"}
    Licensed.calls = 250
    with pytest.raises(fastsel.SimulationError, match="no licence") as caught:
        PROCEDURES[name](model, **options, **EXCLUDE)
    Licensed.calls = 10**6
    resumed = PROCEDURES[name](model, **options)
    assert resumed.failed == {}
    assert resumed.profile.replications == resumed.used - caught.value.selection.used < resumed.used
    runs = fastsel.simulate(model, resumed.count.max(), crn=name == "paired", rng=1)
    own = [row[:count].mean() for row, count in zip(runs, resumed.count, strict=True)]
    np.testing.assert_allclose(resumed.mean, own)


def test_small_rounds_on_an_executor_warn_once_with_an_increment_that_does_not():
    model = fastsel.FunctionModel(noisy, range(5))
    with ThreadPoolExecutor(40) as pool:
        with pytest.warns(UserWarning, match="pass increment=320") as caught:
            fastsel.select(model, budget=400, executor=pool)
        assert len(caught) == 1
        fastsel.select(model, budget=400, executor=pool, increment=320)
        fastsel.select(model, budget=4000, executor=pool)
        fastsel.select(fastsel.NormalModel(range(5), 1), budget=400, executor=pool)
