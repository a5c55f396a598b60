"""The selection procedures, on one thread."""

import numpy as np

import fastsel
from benchmarks import cases
from benchmarks.baselines import scalar
from benchmarks.harness import Contender, Peer, workload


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
    pooled = np.mean([ours, *theirs])
    assert abs(ours - np.mean(theirs)) <= 4.5 * np.sqrt(pooled * (1 - pooled) / len(theirs))


@workload(tiny=50, full=1000, unit="selection")
def evaluate_runs(runs):
    """OCBA_m for the best 3 of N(i, 6²), i = 1..10, with a budget of 2,000."""
    means, stds, few = np.arange(1.0, 11), np.full(10, 6.0), runs // 25
    model = fastsel.NormalModel(means, stds, maximize=True)
    settings = {"rule": "ocba_m", "initial": 20, "increment": 50, "workers": 1}

    def together():
        return fastsel.evaluate(
            model, 3, truth=means, budgets=[2000], runs=runs, rng=1, **settings
        ).pcs[0]

    def one_by_one():
        found = (fastsel.select(model, 3, budget=2000, rng=i, **settings) for i in range(few))
        return [set(selection.best) == {7, 8, 9} for selection in found]

    return [
        Contender("fastsel", together, work=runs),
        Contender("fastsel, a call a run", one_by_one, work=few, agree=as_often_correct),
        Peer(
            "sim-tools",
            "sim_tools_ocba.correct_selections",
            (means, stds, 3, 2000, 20, 50, few),
            work=few,
            agree=as_often_correct,
            at_least=200,
        ),
    ]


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
