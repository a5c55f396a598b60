"""The selection procedures, on one thread."""

import numpy as np

import fastsel
from benchmarks import cases
from benchmarks.baselines import scalar
from benchmarks.harness import Contender, Peer, workload

TEN = fastsel.NormalModel(np.arange(1.0, 11), 6, maximize=True)
OCBA_M = {"rule": "ocba_m", "initial": 20, "increment": 50, "workers": 1}


@workload(tiny=500, full=2500)
def select_39_policies(budget):
    """Almomani and Alrefaei's best 5 of 39, beside 800 scalar replications of one policy."""
    model, rng = fastsel.problems.thirty_nine().model, np.random.default_rng(1)
    return [
        Contender("fastsel", lambda: fastsel.select(model, 5, budget=budget, rng=1, workers=1)),
        Contender(
            "scalar Numba, 800 runs", lambda: scalar.compound_ss(20, 60, 800, rng), at_least=1
        ),
    ]


@workload(tiny=100, full=10**6, unit="sample")
def select_million(k):
    """The best 10 of a million normal designs, beside only drawing as many normals."""
    budget, rng = 30 * k, np.random.default_rng(1)
    return [
        Contender("fastsel", cases.selecting(k, budget), work=budget),
        Contender(
            "NumPy normals", lambda: rng.standard_normal(budget), work=budget, at_least=1 / 6
        ),
    ]


def as_often_correct(ours, theirs):
    ours = np.mean(ours)
    pooled = np.mean([ours, *theirs])
    assert abs(ours - np.mean(theirs)) <= 4.5 * np.sqrt(pooled * (1 - pooled) / len(theirs))


def sim_tools(runs, at_least):
    arguments = TEN.means.copy(), TEN.stds.copy(), 3, 2000, 20, 50, runs
    checks = {"work": runs, "agree": as_often_correct, "at_least": at_least}
    return Peer("sim-tools", "sim_tools_ocba.correct_selections", arguments, **checks)


@workload(tiny=50, full=1000, unit="selection")
def evaluate_runs(runs):
    """OCBA_m for the best 3 of N(i, 6²), i = 1..10, with a budget of 2,000."""

    def together():
        return fastsel.evaluate(
            TEN, 3, truth=TEN.means, budgets=[2000], runs=runs, rng=1, **OCBA_M
        ).pcs[0]

    return [Contender("fastsel", together, work=runs), sim_tools(runs // 25, at_least=200)]


@workload(tiny=2, full=40, unit="selection")
def select_small(runs):
    """The same selections, by a call of `select` each."""

    def one_by_one():
        found = (fastsel.select(TEN, 3, budget=2000, rng=i, **OCBA_M) for i in range(runs))
        return [set(selection.best) == {7, 8, 9} for selection in found]

    return [Contender("fastsel", one_by_one, work=runs), sim_tools(runs, at_least=15)]


@workload(tiny=2000, full=200_000)
def select_ordinal(budget):
    """Five good designs of 100,000 normal ones, 100 at a time."""
    model = cases.random_normals(budget // 2)

    def run():
        return fastsel.select_ordinal(model, 5, subset=100, budget=budget, rng=1, workers=1)

    return [Contender("fastsel", run)]


@workload(tiny=10, full=2000)
def select_guaranteed(k):
    """The best 5 of 2,000 normal designs to within 0.1."""
    model = cases.random_normals(k)

    def run():
        return fastsel.select_guaranteed(model, 5, tolerance=0.1, rng=1, workers=1)

    return [Contender("fastsel", run)]
