"""The exact and sampled (r,q) solvers."""

import numpy as np
from scipy import stats

import fastsel
from benchmarks.baselines import vectorised_saa
from benchmarks.harness import Contender, Peer, same_values, workload


@workload(tiny=8, full=1000, unit="item")
def rq_exact(items):
    means = np.random.default_rng(0).uniform(1, 20, items)
    demand, costs = stats.poisson(means), fastsel.Costs(setup=100, holding=1, backlog=9)
    few = means[: max(items // 100, 1)]
    return [
        Contender(
            "fastsel", lambda: fastsel.optimal_rq(demand, costs, lead_time=2).cost, work=items
        ),
        Peer(
            "stockpyl",
            "stockpyl_rq.optimal_costs",
            (few, 2, 100, 1, 9),
            work=len(few),
            agree=same_values,
            at_least=100,
        ),
    ]


@workload(tiny=3, full=200, unit="item")
def rq_reviewed(items):
    """A fill rate under periodic review, from histories."""
    history = np.random.default_rng(0).negative_binomial(2, 0.3, (items, 104))
    options = {"lead_time": 3, "review": 2, "fill_rate": 0.95}
    costs = fastsel.Costs(setup=20, holding=1)
    return [Contender("fastsel", lambda: fastsel.optimal_rq(history, costs, **options), work=items)]


@workload(tiny=2, full=100, unit="item")
def rq_sampled(items):
    history = np.random.default_rng(0).negative_binomial(0.3, 0.4, (items, 51))
    options = {"lead_time": 3, "ready_rate": 0.95, "rng": 0, "workers": 1}
    costs = fastsel.Costs(setup=20, holding=1)
    return [Contender("fastsel", lambda: fastsel.saa_rq(history, costs, **options), work=items)]


def same_variances(ours, theirs):
    # Over seeds, the mean log ratio of the twelve rows has a standard deviation near 0.06.
    assert abs(np.log(ours / theirs).mean()) < 0.27, f"gap variances {ours} and {theirs}"


@workload(tiny=100, full=2000, unit="study")
def rq_study(total):
    def ours():
        return fastsel.saa_study(totals=[total], repeats=1, rng=0, workers=1).gap_variance

    def in_numpy(search):
        return lambda: vectorised_saa.gap_variances(total, search, np.random.default_rng(0))

    return [
        Contender("fastsel", ours),
        Contender(
            "NumPy line search",
            in_numpy(vectorised_saa.line_search),
            agree=same_variances,
            at_least=30,
        ),
        Contender("NumPy bisection", in_numpy(vectorised_saa.bisection), agree=same_variances),
    ]
