"""How time and memory grow with the problem, and what a second thread gives."""

import numpy as np

import fastsel
from benchmarks import cases
from benchmarks.harness import Contender, peak_bytes, workload


def tenfold(name, size, prepare, at_most=None):
    """The call that `prepare` returns for a size, and for ten times that."""
    return [
        Contender(f"{name} {size:,}", prepare(size)),
        Contender(f"{name} {10 * size:,}", prepare(10 * size), at_most=at_most),
    ]


def simulating(model, replications, workers=1):
    return lambda: fastsel.simulate(model, replications, rng=1, workers=workers)


@workload(tiny=20, full=10**5, own=2)
def growth_in_designs(k):
    """Selection among normal designs, with a budget of 30 a design."""
    return tenfold("k", k, lambda k: cases.selecting(k, 30 * k), at_most=13)


@workload(tiny=16, full=20_000, own=2)
def growth_in_replications(n):
    """The Law-Kelton model."""
    return tenfold("replications", n, lambda n: simulating(cases.law_kelton(), n))


@workload(tiny=10, full=10_000, own=2)
def growth_in_horizon(periods):
    """256 replications of the Law-Kelton model."""
    return tenfold("periods", periods, lambda n: simulating(cases.law_kelton(periods=n), 256))


@workload(tiny=100, full=10**6, unit="design", meter=peak_bytes)
def memory_a_design(k):
    """Peak memory of the best 10 of a million normal designs, beyond the model's own arrays."""
    return [Contender("fastsel", cases.selecting(k, 30 * k), work=k, at_most=200)]


@workload(tiny=2000, full=3 * 10**6, own=2, meter=peak_bytes)
def memory_by_budget(budget):
    """Peak memory of a selection among 100 normal designs."""
    return tenfold("budget", budget, lambda budget: cases.selecting(100, budget), at_most=1.1)


@workload(tiny=256, full=200_000, own=2)
def threads(n):
    """The Law-Kelton model."""
    model, same_bits = cases.law_kelton(), np.testing.assert_array_equal
    return [
        Contender("two threads", simulating(model, n, workers=2)),
        Contender("one thread", simulating(model, n), agree=same_bits, at_least=1.7),
    ]
