"""Every form of demand, given to every function that takes demand."""

import pickle
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import fastsel

COSTS = fastsel.Costs(20, 1, 9)
# Three fair coins, so that the one law can be written in every form.
HISTORY = [1, 0, 2, 1, 3, 2, 1, 2]
CHANCES = {0: 1 / 8, 1: 3 / 8, 2: 3 / 8, 3: 1 / 8}
DECIMALS = [Decimal(x) for x in HISTORY]

HISTORIES = {
    "list": HISTORY,
    "tuple": tuple(HISTORY),
    "numpy": np.array(HISTORY),
    "float32": np.float32(HISTORY),
    "decimal": DECIMALS,
    "pandas": pd.Series(HISTORY),
    "pandas by date": pd.Series(HISTORY, pd.date_range("2024", periods=8), name="count"),
    "pandas nullable": pd.Series(HISTORY, dtype="Float32"),
    "pandas decimal": pd.Series(DECIMALS),
    "polars": pl.Series(HISTORY),
    "polars float32": pl.Series(HISTORY, dtype=pl.Float32),
    "polars decimal": pl.Series(DECIMALS),
    "pyarrow": pa.array(HISTORY),
    "pyarrow chunked": pa.chunked_array([HISTORY[:3], HISTORY[3:]], pa.float32()),
    "pyarrow decimal": pa.array(DECIMALS),
}
WITH_GAPS = {
    "nan": [*HISTORY, np.nan],
    "masked": np.ma.masked_equal([*HISTORY, 99], 99),
    "pandas na": pd.Series([*HISTORY, None], dtype="Int64"),
    "polars null": pl.Series([*DECIMALS, None]),
    "pyarrow null": pa.array([*HISTORY, None]),
}
LAWS = {
    "dict": CHANCES,
    "decimal dict": {Decimal(x): Decimal(p) for x, p in CHANCES.items()},
    "counter": Counter(HISTORY),
    "frozen": stats.binom(3, 0.5),
    "listed": stats.rv_discrete(values=(list(CHANCES), list(CHANCES.values()))),
    "new style": stats.Binomial(n=3, p=0.5),
    "made new": stats.make_distribution(stats.binom)(n=3, p=0.5),
    "poisson_binom": stats.poisson_binom([0.5] * 3),
    "value_counts": pd.Series(HISTORY).value_counts(),
    "proportions": pd.Series(HISTORY).value_counts(normalize=True).sort_index(),
    "series of chances": pd.Series(CHANCES).sort_values(),
    "counts frame": pd.Series(HISTORY).value_counts().reset_index(),
    "polars counts": pl.Series("sold", HISTORY).value_counts(),
    "pyarrow counts": pa.array(HISTORY).value_counts(),
}
FORMS = HISTORIES | WITH_GAPS | LAWS


def simulated(model):
    return fastsel.simulate(model, 4, rng=1)


def backtested(demand):
    actual = [2, 0, 3, 1, 1]
    return fastsel.backtest(actual, demand, COSTS, method="schedule").cost


EXACT = {
    "SSModel": lambda d: simulated(fastsel.SSModel([(1, 8)], COSTS, demand=d, periods=50)),
    "lead_time": lambda d: simulated(
        fastsel.SSModel([(4, 9)], COSTS, demand=[1, 2], periods=50, lead_time=d)
    ),
    "CompoundSSModel": lambda d: simulated(
        fastsel.CompoundSSModel([(1, 8)], COSTS, rate=2, sizes=d, periods=20)
    ),
    "RQModel": lambda d: simulated(
        fastsel.RQModel([(3, 8)], COSTS, rate=2, sizes=d, lead_time=1, horizon=20)
    ),
    "optimal_ss": lambda d: fastsel.optimal_ss(d, COSTS, lead_time=1).cost,
    "ss_cost": lambda d: fastsel.ss_cost([(1, 8), (2, 9)], d, COSTS).cost,
    "optimal_schedule": lambda d: fastsel.optimal_schedule([d] * 4, COSTS).cost,
    "optimal_rq": lambda d: fastsel.optimal_rq(d, COSTS, lead_time=2).cost,
    "rq_cost": lambda d: fastsel.rq_cost((3, 8), d, COSTS, lead_time=2).cost,
    "saa_rq": lambda d: fastsel.saa_rq(d, COSTS, lead_time=2, ready_rate=0.9, rng=1).cost,
    "backtest": backtested,
    "search_ss": lambda d: fastsel.search_ss(d, COSTS, policies=[(1, 8)], periods=50, rng=1).cost,
    "demand_paths": lambda d: np.unique(fastsel.demand_paths(d, 10, rng=1)),
}
IN_ORDER = {
    "lot_size": lambda d: fastsel.lot_size(d, COSTS).cost,
    "omega_median": lambda d: fastsel.omega_median([d], COSTS).order,
    "hindsight_order": lambda d: fastsel.hindsight_order([d], COSTS).cost,
    "replay": lambda d: fastsel.SSModel([(1, 8)], COSTS, demand=[1], periods=8).replay(d).cost,
    "actual": lambda d: fastsel.backtest(d, CHANCES, COSTS, method="ss").cost,
}
TAKERS = EXACT | IN_ORDER


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("taker", TAKERS)
def test_every_function_reads_every_form_alike(taker, form):
    take, demand = TAKERS[taker], FORMS[form]
    if taker in IN_ORDER and form in LAWS:
        with pytest.raises(TypeError, match="need the periods in order"):
            take(demand)
    elif taker in IN_ORDER and form in WITH_GAPS:
        with pytest.raises(ValueError, match=r"8\] must be finite"):
            take(demand)
    else:
        np.testing.assert_allclose(take(demand), take(HISTORY), rtol=1e-9)


CONTINUOUS = {
    "Normal": (stats.Normal(mu=20, sigma=3), 20),
    "transformed": (2 * stats.truncate(stats.Normal(mu=10, sigma=1), lb=7, ub=13), 20),
    "Mixture": (stats.Mixture([stats.Normal(mu=m, sigma=2) for m in (10, 50)]), 30),
}


@pytest.mark.parametrize("form", CONTINUOUS)
def test_a_continuous_law_is_sampled_and_the_exact_solvers_say_why_not(form):
    demand, mean = CONTINUOUS[form]
    n, spread = 200_000, float(demand.standard_deviation())
    for model, noise in [
        (fastsel.SSModel([(20, 90)], COSTS, demand=demand, periods=n), spread),
        (fastsel.CompoundSSModel([(20, 90)], COSTS, rate=1, sizes=demand, periods=n), 40),
        (fastsel.RQModel([(20, 90)], COSTS, rate=1, sizes=demand, lead_time=1, horizon=n), 40),
    ]:
        measured = fastsel.measure(pickle.loads(pickle.dumps(model)), 1, rng=1)["demand"]
        assert abs(measured.item() - mean) < 4 * noise / n**0.5
    paths = fastsel.demand_paths(demand, 20, rng=1)
    assert abs(paths.mean() - mean) < 4 * spread / paths.size**0.5
    assert fastsel.saa_rq(demand, COSTS, lead_time=1, ready_rate=0.9, rng=1).ready_rate > 0.89
    for method in "ss", "hindsight":
        assert fastsel.backtest([20, 30], demand, COSTS, method=method, rng=1).orders[0] > 20
    assert fastsel.search_ss(demand, COSTS, periods=100, rng=1).S[0] > mean
    for solver in "optimal_ss", "optimal_schedule", "optimal_rq", "rq_cost":
        with pytest.raises(ValueError, match="whole units for an exact"):
            EXACT[solver](demand)


ROWS = [HISTORY, [0, 1, 1, 0, 1, 0, 0, 1]]
COLUMNS = {f"week {t}": list(column) for t, column in enumerate(zip(*ROWS, strict=True))}
CATALOGUES = {
    "pandas": pd.DataFrame(COLUMNS),
    "polars": pl.DataFrame(COLUMNS),
    "polars lists": pl.Series(ROWS),
    "pyarrow": pa.table(COLUMNS),
    "pyarrow lists": pa.array(ROWS),
    "ragged": [HISTORY, [0, 1]],
    "mixed list": [CHANCES, stats.bernoulli(0.5)],
    "frozen": stats.binom([3, 1], 0.5),
    "new style": stats.Binomial(n=[3, 1], p=0.5),
    "poisson_binom": stats.poisson_binom([[0.5, 0.5, 0.5], [0.5, 0, 0]]),
}


@pytest.mark.parametrize("form", CATALOGUES)
def test_every_catalogue_has_a_row_an_item(form):
    for solver in "optimal_ss", "ss_cost", "optimal_rq", "rq_cost", "saa_rq":
        np.testing.assert_allclose(EXACT[solver](CATALOGUES[form]), EXACT[solver](ROWS))
    assert fastsel.demand_paths(CATALOGUES[form], 9, rng=1).max(axis=(1, 2)).tolist() == [3, 1]
    with pytest.raises(ValueError, match="one item"):
        EXACT["SSModel"](CATALOGUES[form])


def test_dicts_and_new_distributions_have_their_known_optima():
    listed = fastsel.optimal_ss({0: 0.2, 2: 0.4, 5: 0.3, 9: 0.1}, COSTS)
    assert (listed.s, listed.S, round(listed.cost, 6)) == (2, 14, 12.826201)
    coins = fastsel.optimal_ss(stats.Binomial(n=10, p=0.3), COSTS)
    assert (coins.s, coins.S, round(coins.cost, 6)) == (1, 12, 11.102128)


def test_a_transformed_variable_may_have_array_parameters():
    variable = stats.truncate(stats.Normal(mu=[10, 50], sigma=1), lb=[9, 49], ub=[11, 51]) * 2
    paths = fastsel.demand_paths(variable, 5, rng=1)
    np.testing.assert_allclose(paths.min(axis=(1, 2)), [18, 98], atol=0.05)


def test_a_random_lead_time_may_be_a_dict():
    def solved(lead_time):
        return fastsel.saa_rq(HISTORY, COSTS, lead_time=lead_time, ready_rate=0.9, rng=1).cost

    assert solved(CHANCES) == pytest.approx(solved(stats.binom(3, 0.5)))


def test_what_could_be_read_two_ways_is_asked_about():
    with pytest.raises(ValueError, match=r"history or counts.*to_numpy"):
        fastsel.optimal_ss(pd.Series(HISTORY).value_counts().sort_index(), COSTS)
    weekly = pd.Series([3, 9, 4], pd.Index([1, 2, 3], name="week"), name="count")
    assert fastsel.optimal_ss(weekly, COSTS).cost == fastsel.optimal_ss([3, 9, 4], COSTS).cost
    by_date = pd.DataFrame(np.transpose(ROWS), pd.date_range("2024", periods=8))
    for frame in by_date, pl.DataFrame({"sold": HISTORY}):
        with pytest.warns(UserWarning, match="rows look like periods"):
            fastsel.optimal_ss(frame, COSTS)
    with pytest.raises(TypeError, match="as long as actual"):
        fastsel.backtest(HISTORY, HISTORY, COSTS, method="ss")
