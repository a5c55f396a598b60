"""Each model on one thread, through the public `simulate`. Targets are for AVX-512."""

import random

import numpy as np
import scipy

import fastsel
from benchmarks import cases
from benchmarks.baselines import event_processes, scalar, scalar_rq, vectorised
from benchmarks.harness import Contender, Peer, same_mean, workload


def ours(model, replications, name="fastsel", crn=False, **checks):
    def run():
        return fastsel.simulate(model, replications, crn=crn, rng=1, workers=1)[0]

    return Contender(name, run, work=replications * len(model), **checks)


def baseline(name, function, arguments, replications, at_least=None):
    def run():
        return function(*arguments, replications, np.random.default_rng(1))

    return Contender(name, run, work=replications, agree=same_mean, at_least=at_least)


def simpy(function, arguments, replications):
    def run():
        source = random.Random(1)
        return [function(*arguments, source) for _ in range(replications)]

    return Contender("SimPy", run, work=replications, agree=same_mean)


@workload(tiny=256, full=100_000, unit="replication")
def compound_ss(n):
    """The Law-Kelton model, 120 periods of 10 demands."""
    return [
        ours(cases.law_kelton(), n),
        baseline("scalar Numba", scalar.compound_ss, (20, 60), n // 10, at_least=16),
        baseline("vectorised NumPy", vectorised.compound_ss, (20, 60), n // 16),
        simpy(event_processes.compound_ss, (20, 60), 1 + n // 1000),
    ]


@workload(tiny=256, full=100_000, unit="replication")
def period_ss(n):
    """1,000 periods of Poisson(20) demand."""
    arguments = 14, 62, 1000
    return [
        ours(cases.poisson_ss(), n),
        baseline("scalar Numba", scalar.period_ss, arguments, n // 30, at_least=30),
        baseline("vectorised NumPy", vectorised.period_ss, arguments, n // 30),
        Peer("stockpyl", "stockpyl_simulation.period_ss", (*arguments, 1), agree=same_mean),
    ]


@workload(tiny=256, full=200_000, unit="replication")
def period_ss_lead_times(n):
    """SimOpt's (s,S) case: 120 periods, exponential demand, Poisson lead times."""
    model = fastsel.SSModel(
        [(1000, 2000)],
        fastsel.Costs(setup=36, holding=1, unit=2),
        demand=scipy.stats.expon(scale=100),
        lead_time=scipy.stats.poisson(6),
        periods=100,
        warmup=20,
        initial_level=1000,
        strict=True,
    )
    few = n // 100
    return [ours(model, n), Peer("simoptlib", "simopt_ss.costs", (few,), work=few, agree=same_mean)]


@workload(tiny=256, full=40_000, unit="replication")
def flow_line(n):
    """Six machines, 1,000 jobs after 100 of warm-up."""
    model = fastsel.FlowLineModel(cases.LINE_RATES, [cases.LINE_BUFFERS], jobs=1000, warmup=100)
    arguments = cases.LINE_RATES, cases.LINE_BUFFERS, 100, 1000
    return [
        ours(model, n),
        baseline("scalar Numba", scalar.flow_line, arguments, n // 8, at_least=12),
        baseline("vectorised NumPy", vectorised.flow_line, arguments, n // 8),
        simpy(event_processes.flow_line, arguments, 1 + n // 10_000),
    ]


@workload(tiny=256, full=100_000, unit="replication")
def continuous_rq(n):
    """(r,q) = (35,45) over 120 periods of 10 unit demands, lead time 4."""
    costs = fastsel.Costs(setup=100, holding=1, backlog=9)
    model = fastsel.RQModel([(35, 45)], costs, rate=10, lead_time=4, horizon=120)
    arguments = 35, 45, 10.0, 4.0, 120.0
    return [
        ours(model, n),
        baseline("scalar Numba", scalar_rq.continuous_rq, arguments, n // 5, at_least=9),
        simpy(event_processes.continuous_rq, arguments, 1 + n // 1000),
    ]


@workload(tiny=256, full=10**7, unit="replication")
def normal_model(n):
    """One normal design: the cost of an addressed stream and nothing else."""
    return [
        ours(fastsel.NormalModel([0], [1]), n),
        baseline("NumPy", lambda n, rng: rng.standard_normal(n), (), n),
    ]


@workload(tiny=64, full=20_000, unit="replication")
def function_model(n):
    """A Python function that draws one normal, beside a bare loop over one generator."""

    def draw(design, rng):
        return rng.normal(design)

    return [
        ours(fastsel.FunctionModel(draw, [0.0]), n),
        baseline("Python loop", lambda n, rng: [draw(0.0, rng) for _ in range(n)], (), n),
    ]


@workload(tiny=256, full=100_000, unit="replication", own=2)
def measure_parts(n):
    """The Law-Kelton model with the parts of its cost and its service levels."""
    model = cases.law_kelton()

    def run():
        return fastsel.measure(model, n, rng=1, workers=1)["cost"][0]

    return [
        ours(model, n, "simulate"),
        Contender("measure", run, work=n, agree=np.testing.assert_allclose),
    ]


@workload(tiny=4, full=500, unit="period")
def replay_paths(n):
    """20 policies on given paths of 365 periods, with every level and order kept."""
    model = cases.poisson_ss(cases.policy_grid(20), periods=365)
    paths = np.random.default_rng(1).poisson(20, (n, 365))
    return [Contender("fastsel", lambda: model.replay(paths), work=20 * paths.size)]


def with_and_without_common_numbers(model):
    return [
        ours(model, 128, "common random numbers", crn=True),
        ours(model, 128, "independent", agree=same_mean, at_least=2),
    ]


@workload(tiny=3, full=1000, unit="replication", own=2)
def common_numbers_compound(k):
    """1,000 policies of the Law-Kelton model."""
    return with_and_without_common_numbers(cases.law_kelton(cases.policy_grid(k)))


@workload(tiny=3, full=1000, unit="replication", own=2)
def common_numbers_period(k):
    """1,000 policies under Poisson demand."""
    return with_and_without_common_numbers(cases.poisson_ss(cases.policy_grid(k)))
