"""The examples against their published tables, and the Law-Kelton model against its exact means.

The tables are from Zipkin (2008), Farrington and others (2025), and Shang and Song (2003).
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastsel
from benchmarks.baselines.law_kelton import law_kelton
from examples import four_stages, lost_sales, perishables


def rows(table):
    frame = pd.read_csv(Path(__file__).parents[1] / f"fixtures/tables/{table}.csv")
    return pytest.mark.parametrize("row", list(frame.itertuples()), ids=lambda row: row.Index)


def assert_reproduced(model, selected, best, value, slack):
    """The table's best design has the table's value, and the selected one is within 0.1% of it."""
    pair = model.subset([model.designs.index(best), selected])
    theirs, ours = fastsel.simulate(pair, 20_000, crn=True, rng=2)
    assert abs(theirs.mean() - value) < slack + 4 * theirs.std() / 20_000**0.5
    assert (ours - theirs).mean() / theirs.mean() < 0.001


def selected(model, budget):
    return fastsel.select(model, budget=budget, crn=True, rng=1).best[0]


@rows("lost_sales")
def test_lost_sales(row):
    model = lost_sales.policies(row.penalty, row.lead_time, row.demand == "geometric")
    best = row.capped_level, row.cap
    # The table's capped costs are simulated too, and are rounded to a hundredth.
    assert_reproduced(model, selected(model, 60_000), best, row.capped_cost, 0.002 * row.optimal)


@rows("perishable")
def test_perishables(row):
    model = perishables.levels(row.life, row.lead_time, row.waste_cost, row.issue == "Fifo")
    # The table's returns are means of 10,000 runs with a standard deviation near 60, rounded.
    slack = 0.5 + 4 * 60 / 100
    assert_reproduced(
        model, selected(model, 20_000), row.base_stock_level, row.base_stock_return, slack
    )


@rows("serial")
def test_four_stages(row):
    model = four_stages.base_stocks(tuple(map(float, row.echelon_holding.split())), row.backlog)
    best = tuple(map(int, row.echelon_levels.split()))
    assert_reproduced(model, selected(model, 400_000), best, row.cost, 0.0005)


def test_law_kelton_as_a_plain_function_has_the_exact_means():
    problem = fastsel.problems.thirty_nine()
    model = fastsel.CompiledModel(law_kelton, problem.model.policies.astype(int))
    costs = fastsel.simulate(model, 4000, rng=1)
    errors = (costs.mean(axis=1) - problem.truth) / costs.std(axis=1) * 4000**0.5
    assert np.abs(errors).max() < 4
    assert abs(errors.mean()) < 4 / len(errors) ** 0.5
