"""Searches that stop early, advance together, and measure their winners with a control variate."""

import numpy as np
import pytest
import scipy

import fastsel
from fastsel.selection.together import select_together
from sample_models import COSTS, POLICIES, assert_same_selection


def test_selections_made_together_equal_those_made_alone():
    models = [
        fastsel.SSModel(
            POLICIES, COSTS, demand=scipy.stats.poisson(mean), periods=40, lead_time=lead
        )
        for mean, lead in ((3, 0), (12, 1), (20, (0, 3)), (30, 0))
    ]
    seeds, eocs, effort = [5, 6, 7, 5], [1e-2, 1e-9, 1e-3, 10], {"initial": 8, "increment": 64}
    together = select_together(models, 2, seeds, eocs, budget=900, **effort)
    for found, model, seed, eoc in zip(together, models, seeds, eocs, strict=True):
        alone = fastsel.select(model, 2, budget=900, eoc=eoc, crn=True, rng=seed, **effort)
        assert_same_selection(found, alone)
    assert len({found.used for found in together}) > 1


@pytest.mark.parametrize("history", [[0, 0, 0, 1, 0, 9], [4, 6, 5, 7, 3]])
def test_intervals_hold_the_exact_cost_as_often_as_they_say(history):
    costs, runs, level = fastsel.Costs(8, 1, 5), 300, 0.8
    found = [fastsel.search_ss(history, costs, 1, confidence=level, rng=s) for s in range(runs)]
    exact = fastsel.ss_cost([(x.s[0], x.S[0]) for x in found], history, costs).cost
    held = [x.lower[0] <= cost <= x.upper[0] for x, cost in zip(found, exact, strict=True)]
    assert abs(np.mean(held) - level) < 4 * np.sqrt(level * (1 - level) / runs)
    assert exact.mean() < 1.001 * fastsel.optimal_ss(history, costs).cost


def test_a_stated_budget_is_spent_and_an_open_one_need_not_be():
    demand, costs = scipy.stats.poisson(4), fastsel.Costs(8, 1, 5)
    assert fastsel.search_ss(demand, costs, budget=4000, rng=1).spent == 4000
    assert fastsel.search_ss(demand, costs, rng=1).selection.stopped_by == "eoc"
