"""Searching on one thread, mostly for the fourteen parameters of examples/weekdays.py."""

import runpy
from pathlib import Path

import numpy as np
import scipy.optimize
import scipy.stats

import fastsel
from benchmarks.harness import Contender, workload

EXAMPLES = Path(__file__).parents[2] / "examples"
WEEK = runpy.run_path(EXAMPLES / "weekdays.py")


def mean_costs(policies, replications, seed):
    model = WEEK["build"](np.rint(policies).astype(int))
    return fastsel.simulate(model, replications, crn=True, rng=seed, workers=1).mean(axis=1)


def optimized(seed, budget):
    options = {"integrality": True, "budget": budget, "rng": seed, "workers": 1}
    return fastsel.optimize(WEEK["build"], WEEK["BOUNDS"], **options).x


def evolved(seed, budget, replications):
    size = 5 * len(WEEK["BOUNDS"])
    return scipy.optimize.differential_evolution(
        lambda policies: mean_costs(policies.T, replications, seed),
        WEEK["BOUNDS"],
        integrality=True,
        popsize=5,
        maxiter=budget // (size * replications) - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    ).x.astype(int)


def about_as_cheap(ours, theirs):
    # Two heuristics end at different designs, so only ours being clearly dearer is a fault.
    costs = mean_costs([ours, theirs], 200, seed=2)
    assert costs[0] < 1.05 * costs[1], f"costs {costs}"


@workload(tiny=600, full=2500)
def optimize(budget):
    """Both get the same compiled model, common random numbers and budget."""
    return [
        Contender("fastsel", lambda: optimized(1, budget)),
        Contender("differential_evolution", lambda: evolved(1, budget, 4), agree=about_as_cheap),
    ]


@workload(tiny=5, full=20)
def search_ss(mean):
    """One item's best (s,S) policies, with lost sales and a random lead time."""
    demand, costs = scipy.stats.poisson(mean), fastsel.Costs(64, 1, 9)
    options = {"lead_time": (0, 2), "lost_sales": True, "rng": 1, "workers": 1}
    return [Contender("fastsel", lambda: fastsel.search_ss(demand, costs, **options))]
