"""float32 stands for the decimal that it prints as, and a remainder places no order."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastsel
from fastsel import Costs
from fastsel.core.containers import as_decimals

NARROW = {
    "numpy": np.float32,
    "half": np.float16,
    "scalars": lambda x: [np.float32(each) for each in x],
    "pandas": lambda x: pd.Series(x, dtype="float32"),
    "polars": lambda x: pl.Series(x, dtype=pl.Float32),
    "pyarrow": lambda x: pa.array(x, pa.float32()),
}


def cost(policy, demand, **options):
    model = fastsel.SSModel([policy], Costs(60, 1, 9), demand=demand, periods=1200, **options)
    return fastsel.simulate(model, 1, rng=1).item()


@given(st.lists(st.floats(2**-40, 2**23, width=32), min_size=1), st.sampled_from([1, -1]))
def test_widening_gives_what_numpy_prints(values, sign):
    narrow = np.float32(values) * sign
    np.testing.assert_array_equal(as_decimals(narrow), narrow.astype(str).astype(float))


@pytest.mark.parametrize("narrow", NARROW.values(), ids=NARROW)
def test_narrow_decimals_are_read_as_written(narrow):
    assert cost((0, 2.1), narrow([0.7])) == cost((0, 2.1), [0.7]) == pytest.approx(20.65)
    assert cost(narrow([0, 2.1]), [0.7]) == pytest.approx(20.65)
    plan = fastsel.lot_size(narrow([0.1, 0.2, 0.7]), Costs(50, 100), initial_level=0.3)
    assert plan.orders.tolist() == [0, 0, 0.7]
    assert Costs(holding=narrow([0.1])).holding == 0.1


def test_each_column_of_a_frame_has_its_own_type():
    columns = {"a": np.float32([0.1, 0.7]), "b": np.array([0.2, 2.0**-30])}
    for frame in pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns):
        assert fastsel.lot_size(frame, Costs(0, 1)).orders.tolist() == [[0.1, 0.2], [0.7, 2**-30]]


def test_a_simulator_s_float32_outputs_are_left_alone():
    model = fastsel.FunctionModel(lambda x, rng: np.float32(x), [0.7])
    assert fastsel.simulate(model, 1).item() == float(np.float32(0.7))


@pytest.mark.parametrize("size", [2e-3, 2000, 2e7])
def test_every_solver_forgives_the_same_share(size):
    costs = Costs(50, 1 / size, 1e15)
    for short, orders in (5e-10, False), (5e-9, True):
        level = {"initial_level": size * (1 - short)}
        assert fastsel.lot_size([size], costs, **level).orders.any() == orders
        assert bool(fastsel.omega_median([[size]], costs, **level).order) == orders
        assert bool(fastsel.hindsight_order([[size]], costs, **level).order) == orders
        run = fastsel.backtest([size], lambda past: [[size]], costs, method="champion", **level)
        assert (run.orders.any(), run.levels.item()) == (orders, 0)


def test_a_ledger_s_rounding_orders_nothing():
    assert fastsel.lot_size([2000], Costs(50, 1), initial_level=1999.999999).cost == 0
    assert fastsel.lot_size([0, 2000], Costs(50, 1), initial_level=-1e-6).cost == 50
    costs, demand = Costs(64, 1, 9), stats.poisson([2000])
    levels = (fastsel.optimal_schedule(demand, costs, initial_level=x) for x in (1999.999999, 2000))
    assert next(levels).cost == next(levels).cost


def test_a_remainder_above_s_counts_as_s():
    exact = cost((2000, 3000), [500], initial_level=2000)
    assert cost((2000, 3000), [500], initial_level=2000.000001) == pytest.approx(exact)
    assert cost((0, np.pi), [np.pi / 3]) == pytest.approx(20 + np.pi / 3, rel=0.01)
    run = fastsel.backtest(
        [20], stats.poisson(20), Costs(64, 1, 9), method="ss", initial_level=14 + 1e-9
    )
    assert run.orders.item() == pytest.approx(48)


def test_thirds_are_counted_exactly():
    def measured(size):
        costs, sizes = Costs(60, 1 / size), {size / 3: 1}
        models = [
            fastsel.SSModel([(0, size)], costs, demand=sizes, periods=120),
            fastsel.RQModel([(0, size)], costs, rate=2, sizes=sizes, lead_time=1, horizon=60),
        ]
        runs = (fastsel.measure(model, 3, rng=1) for model in models)
        return [each[name] for each in runs for name in ("cost", "ready_rate")]

    np.testing.assert_allclose(measured(1), measured(3))
