"""What holds for every model: a replication is a pure function of its address."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import fastsel
from fastsel.models import replicating
from sample_models import COSTS, MODELS, POLICIES, SIZES, noisy, noisy_batch


@pytest.fixture(params=MODELS, scope="module")
def model(request):
    return MODELS[request.param]()


@pytest.mark.parametrize("crn", [False, True])
def test_results_do_not_depend_on_workers_or_tasks(model, crn, monkeypatch):
    expected = fastsel.measure(model, 301, crn=crn, rng=1, workers=1)
    monkeypatch.setattr(replicating, "_SHORT_TASK", 1e-9)
    for workers, most in (2, 64), (5, 1000):
        monkeypatch.setattr(replicating, "_MOST_IN_A_TASK", most)
        assert (fastsel.measure(model, 301, crn=crn, rng=1, workers=workers) == expected).all()


@given(count=st.integers(1, 99), crn=st.booleans())
def test_a_longer_run_starts_with_a_shorter_one(model, count, crn):
    short, long = (fastsel.simulate(model, n, crn=crn, rng=2) for n in (count, 100))
    assert (short == long[:, :count]).all()


def test_measure_starts_with_the_objective(model):
    runs = fastsel.measure(model, 40, rng=3)
    assert runs.dtype.names == model.measures
    assert (runs[model.measures[0]] == fastsel.simulate(model, 40, rng=3)).all()


def test_common_numbers_drop_the_design_from_the_address(model):
    order = np.random.default_rng(0).integers(len(model), size=90)
    common = fastsel.simulate(model, 70, crn=True, rng=4)
    assert (fastsel.simulate(model.subset(order), 70, crn=True, rng=4) == common[order]).all()
    twins = fastsel.simulate(model.subset([0, 0]), 2000, rng=4)
    assert scipy.stats.pearsonr(*twins).pvalue > 1e-4


def test_models_survive_pickling(model):
    copy = pickle.loads(pickle.dumps(model))
    assert (fastsel.simulate(copy, 5, rng=1) == fastsel.simulate(model, 5, rng=1)).all()


def test_rng_takes_what_numpy_takes():
    def run(rng):
        return fastsel.simulate(MODELS["normal"](), 3, rng=rng).tolist()

    for make in (
        np.random.default_rng,
        np.random.SeedSequence,
        np.random.PCG64,
        lambda x: [x, 2**70],
    ):
        assert run(make(1)) == run(make(1)) != run(make(2))
    generator = np.random.default_rng(1)
    assert run(generator) != run(generator)
    assert run(None) != run(None)


def read_only(values):
    array = np.array(values)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        read_only,
        lambda x: np.array(x, np.float32),
        lambda x: np.repeat(x, 2, axis=0)[::2],
        np.asfortranarray,
        lambda x: pd.DataFrame(x) if np.ndim(x) == 2 else pd.Series(x, index=range(9, 9 + len(x))),
    ],
)
def test_any_array_form_works(form):
    def runs(f):
        models = [
            fastsel.SSModel(f(POLICIES), COSTS, demand=f([3, 0, 9]), periods=9),
            fastsel.RQModel(f(POLICIES), COSTS, rate=1, lead_time=1, horizon=9),
            fastsel.NormalModel(f([1, 2]), f([3, 4])),
            fastsel.FlowLineModel(f([1, 2]), f([[0], [3]]), jobs=9),
            fastsel.FunctionModel(noisy, f([1, 2])),
        ]
        replay = models[0].replay(f([list(range(9))] * 2)).cost
        return [replay.tolist()] + [fastsel.simulate(model, 3, rng=1).tolist() for model in models]

    assert runs(form) == runs(list)


def period(policies=POLICIES, costs=COSTS, **options):
    return fastsel.SSModel(policies, costs, **{"demand": [1], "periods": 5} | options)


def compound(**options):
    return fastsel.CompoundSSModel(
        POLICIES, COSTS, **{"rate": 1, "sizes": SIZES, "periods": 5} | options
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: period([(1, 2), (5, 5)]), r"policies\[1\] must have s < S, got \[5, 5\]"),
        (lambda: period([(1, np.nan)]), r"policies\[0, 1\] must be finite"),
        (lambda: period([1, 2, 3]), r"shape \(k, 2\)"),
        (lambda: period([]), "policies is empty"),
        (lambda: period([(0, 1e300)]), "stock levels could reach"),
        (lambda: period(costs=fastsel.Costs(holding=-1)), "holding cost must be at least 0"),
        (lambda: period(costs=fastsel.Costs(setup=np.nan)), "setup cost must be finite"),
        (lambda: period(costs=fastsel.Costs(setup=[1, 2])), "setup cost must be one number"),
        (lambda: period(demand=[]), "empty history"),
        (lambda: period(demand=[1, np.inf]), r"demand\[1\] must be finite"),
        (lambda: period(demand=5), "distribution or a 1-D history"),
        (lambda: period(demand=scipy.stats.poisson), "frozen"),
        (lambda: period(demand=scipy.stats.poisson(-1)), r"invalid parameters: poisson\(mu=-1\)"),
        (lambda: period(demand=scipy.stats.poisson([1, 2])), "scalar parameters"),
        (lambda: period(demand=scipy.stats.pareto(0.9)), "finite mean"),
        (lambda: period(periods=0), "periods must be at least 1"),
        (lambda: period(periods=10**15), "periods must be at most"),
        (lambda: period(lead_time=0.5), "lead_time must be a whole number"),
        (lambda: period(lead_time=(3, 1)), "high end must be at least 3"),
        (lambda: period(lead_time=scipy.stats.expon()), "whole numbers of periods"),
        (lambda: period(lead_time=[1, -1, 2]), r"lead_time\[1\] must be at least 0"),
        (lambda: period(lead_time=10**11, periods=10**11), "too large"),
        (lambda: period(lost_sales=True, initial_level=-1), "at least 0 with lost sales"),
        (lambda: period().replay([[1, 2]]), "5 periods"),
        (lambda: period().replay([[1, 2, -3, 4, 5]]), r"paths\[0, 2\] must be at least 0"),
        (lambda: compound(sizes={1: 0.5, 2: 0.4}), "must sum to 1, got 0.9"),
        (lambda: compound(sizes={-1: 1}), "at least 0"),
        (lambda: compound(sizes=[0.5, 0.5]), "must be a dict"),
        (lambda: compound(rate=0), "rate must be above"),
        (lambda: compound(rate=1e15), "too large"),
        (lambda: compound(lead_time=-1), "lead_time must be at least 0"),
        (lambda: fastsel.RQModel([(1, 0)], COSTS, rate=1, lead_time=1, horizon=1), "q > 0"),
        (lambda: fastsel.NormalModel([1, 2], [1, 2, 3]), "one for each of the 2 means"),
        (lambda: fastsel.FlowLineModel([1, 0], [1], jobs=1), r"rates\[1\] must be positive"),
        (lambda: fastsel.FlowLineModel([1, 1], [1, 1], jobs=1), "one column more"),
        (lambda: fastsel.flow_line_throughput([1] * 5, [50] * 4), "too large for an exact"),
        (lambda: fastsel.buffer_allocations(1000, 50), "too large"),
        (lambda: fastsel.FunctionModel(noisy, []), "number of designs must be at least 1"),
        (lambda: fastsel.FunctionModel(noisy, 5), "designs must be a sequence"),
        (lambda: fastsel.simulate(period(), 10**13), "too large for the limit"),
        (lambda: fastsel.simulate(period(), 0), "replications must be at least 1"),
        (lambda: fastsel.simulate(period(), 1, workers=0), "workers must be at least 1"),
        (lambda: fastsel.simulate(fastsel.problems.ten(), 1), "pass its .model"),
        (lambda: fastsel.simulate(period(costs=fastsel.Costs(0, 1e308)), 1), "design 0, replic"),
        (lambda: period().subset([7]), "below 5"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def failing_on(output, batched):
    """Return a model whose design 1 gives `output` in replication 2."""
    calls = []

    def one(design, rng):
        calls.append(design)
        return output() if calls.count("b") == 3 else 0.0

    def batch(design, n, rng):
        return output() if design == "b" else np.zeros(n)

    return fastsel.FunctionModel(batch if batched else one, ["a", "b"], batched=batched)


@pytest.mark.parametrize(
    ("output", "batched", "message"),
    [
        (lambda: 1 / 0, False, "replication 2: the function raised ZeroDivisionError"),
        (lambda: np.nan, False, "replication 2: the function returned NaN"),
        (lambda: None, False, "replication 2: the function must return one number, got None"),
        (lambda: "3", False, "replication 2: the function must return one number, got '3'"),
        (lambda: [1, 2], False, r"replication 2: .* got shape \(2,\)"),
        (lambda: 1.0, True, r"replication 0 to 3: .* shape \(4,\), got shape \(\)"),
        (lambda: [0, 0, np.inf, 0], True, "replication 2: the function returned inf"),
        (lambda: np.ma.masked_equal([0, 0, 1, 0], 1), True, "replication 2: .* returned NaN"),
    ],
)
def test_a_failing_function_is_reported_with_its_address(output, batched, message):
    with pytest.raises(fastsel.SimulationError, match=r"design 1 \('b'\), " + message):
        fastsel.simulate(failing_on(output, batched), 4, workers=1)


def test_a_batched_function_is_addressed_by_its_batches():
    model = fastsel.FunctionModel(noisy_batch, [0, 0], batched=True, batch_size=100)
    runs = fastsel.simulate(model, 1000, rng=1, workers=1)
    assert len(np.unique(runs)) == runs.size
    assert (fastsel.simulate(model, 1000, rng=1, workers=3) == runs).all()


def test_a_function_can_spawn_streams_and_leave_bits_unused():
    def function(design, rng):
        first, second = rng.spawn(2)
        return first.random() - second.random() + rng.random(dtype=np.float32)

    model = fastsel.FunctionModel(function, range(3))
    runs = fastsel.simulate(model, 50, rng=1)
    assert len(np.unique(runs)) == runs.size
    assert (fastsel.simulate(model, 7, rng=1) == runs[:, :7]).all()
