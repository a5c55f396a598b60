"""Exact figures of given designs, each beside simulating them."""

from functools import partial

import numpy as np
from scipy import stats

import fastsel
from benchmarks import cases
from benchmarks.harness import Contender, same_values, workload


def exact_and_simulated(exact, model, tolerance):
    few = model.subset(np.arange(min(len(model), 200)))

    def simulated():
        return fastsel.simulate(few, 32, rng=1, workers=1).mean(axis=1)

    agree = partial(same_values, rtol=tolerance)
    return [
        Contender("fastsel", exact, work=len(model)),
        Contender("32 replications", simulated, work=len(few), agree=agree),
    ]


@workload(tiny=10, full=4000, unit="policy")
def ss_cost(k):
    """(s,S) policies under Poisson(20) demand."""
    policies, demand = cases.policy_grid(k), stats.poisson(20)
    costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    model = fastsel.SSModel(policies, costs, demand=demand, periods=1000, warmup=100)
    return exact_and_simulated(lambda: fastsel.ss_cost(policies, demand, costs).cost, model, 0.02)


@workload(tiny=10, full=40_000, unit="policy")
def rq_cost(k):
    """(r,q) policies under Poisson(10) demand, with a lead time of 4."""
    policies, costs = cases.policy_grid(k), fastsel.Costs(setup=100, holding=1, backlog=9)
    model = fastsel.RQModel(policies, costs, rate=10, lead_time=4, horizon=500, warmup=50)

    def exact():
        return fastsel.rq_cost(policies, stats.poisson(10), costs, lead_time=4).cost

    return exact_and_simulated(exact, model, 0.04)


@workload(tiny=1, full=3, unit="line")
def flow_line_throughput(places):
    """Every way to share some waiting places in a line of six machines."""
    rates, buffers = cases.LINE_RATES, fastsel.buffer_allocations(places, 5)
    model = fastsel.FlowLineModel(rates, buffers, jobs=1000, warmup=100)
    return exact_and_simulated(lambda: fastsel.flow_line_throughput(rates, buffers), model, 0.02)
