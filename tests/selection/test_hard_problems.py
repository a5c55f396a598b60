"""The default rule and the stopping targets, where simpler ones fail."""

import numpy as np
import pytest
import scipy

import fastsel
from agreement import LIMIT
from fastsel.selection.tally import Tally
from fastsel_kernels.models.pieces import summarise


def normals(means):
    return fastsel.NormalModel(means, 1)


def coins(best, rest, k):
    chances = np.where(np.arange(k) == 3, best, rest)
    return fastsel.FunctionModel(
        lambda p, n, rng: rng.random(n) < p, chances, batched=True, maximize=True
    )


def judged(model, budget, runs, **options):
    truth = getattr(model, "means", model.designs)
    return fastsel.evaluate(
        model, 1, truth=truth, budgets=budget, runs=runs, rng=1, workers=1, **options
    )


@pytest.mark.parametrize(
    ("model", "budget", "runs", "wanted"),
    [
        (normals(0.1 * (np.arange(64) != 9)), 6400, 1000, 0.33),
        (normals(0.1 * (np.arange(1024) != 9)), 102_400, 300, 0.30),
        (normals(np.arange(100) / 10), 1000, 1000, 0.78),
        (coins(0.05, 0.02, 20), 4000, 200, 0.85),
        (coins(0.01, 0.002, 10), 5000, 200, 0.85),
    ],
)
def test_the_default_rule_commits_and_finds_rare_events(model, budget, runs, wanted):
    assert judged(model, budget, runs).pcs > wanted - LIMIT * np.sqrt(wanted * (1 - wanted) / runs)


@pytest.mark.parametrize(
    ("model", "tolerance", "runs"),
    [
        (normals([0, 0.02]), 0, 2000),
        (normals(0.21 * (np.arange(10) > 0)), 0.2, 2000),
        (coins(0.04, 0.001, 4), 0, 200),
    ],
)
def test_a_pcs_target_holds_though_every_round_is_a_look(model, tolerance, runs):
    found = judged(model, 10**6, runs, pcs=0.95, tolerance=tolerance)
    assert found.pcs > 0.95 - LIMIT * np.sqrt(0.95 * 0.05 / runs)
    assert found.used < 10**6 / 4


def test_an_eoc_target_holds_for_one_close_pair():
    found = judged(normals([0, 0.05]), 10**6, 4000, eoc=0.005)
    assert found.eoc < 0.005 + LIMIT * found.eoc_se


def test_constant_designs_meet_a_target_but_not_at_once():
    found = fastsel.select(fastsel.NormalModel([2, 1, 3], 0), pcs=0.95)
    assert (found.stopped_by, found.best[0], found.count.min() >= 100) == ("pcs", 1, True)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"budget": 3000}, [103, 1214, 1213, 291, 168, 11]),
        ({"budget": 900, "crn": True}, [88, 209, 209, 135, 130, 129]),
        ({"pcs": 0.95}, [19, 130, 129, 117, 103, 10]),
        ({"eoc": 0.001, "tolerance": 0.1}, [19, 129, 125, 123, 102, 10]),
    ],
)
def test_levelling_gives_the_counts_of_release_0_1(options, count):
    model = fastsel.NormalModel(np.arange(6) / 4, np.linspace(1, 2, 6))
    assert fastsel.select(model, 2, rule="levelling", rng=1, **options).count.tolist() == count


def test_third_moments_merge_exactly():
    values = 1e6 + np.random.default_rng(1).exponential(size=100)
    pieces = np.array(
        [[0, 0, first, count] for first, count in ((0, 1), (1, 60), (61, 2), (63, 37))]
    )
    summaries, tally = np.empty((4, 3)), Tally.empty(1, 1)
    summarise(pieces, values, summaries, 0)
    tally.add(pieces, summaries)
    assert tally.m3[0, 0] == pytest.approx(100 * scipy.stats.moment(values, 3), rel=1e-7)
