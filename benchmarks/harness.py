"""How a workload is declared. A module under workloads/ needs nothing else, or a list WORKLOADS.

@workload(tiny=8, full=1000, unit="item")
def rq_exact(items):
    means = np.linspace(1, 20, items)
    return [
        Contender("fastsel", lambda: solve(means).cost, work=items),
        Peer("stockpyl", "rq.costs", (means[:5],), work=5, agree=same_values, at_least=100),
    ]
"""

import importlib
import pkgutil
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import peer_process, workloads

SHORTEST_TIMING = 0.05


def seconds(run):
    """Mean wall time of a call, repeated until the clock can be trusted."""
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < SHORTEST_TIMING or not calls:
        run()
        calls += 1
    return elapsed / calls


def peak_bytes(run):
    """Most memory held at once during a call, by Python, NumPy and Numba together."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def same_mean(ours, theirs):
    """Check that two independent samples (last axis) agree within 4.5 standard errors."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    # Pooled, since a slow contender gives too few values to estimate its own variance.
    variance = np.concatenate([ours, theirs], axis=-1).var(axis=-1, ddof=1)
    error = np.sqrt(variance * (1 / ours.shape[-1] + 1 / theirs.shape[-1]))
    means = ours.mean(axis=-1), theirs.mean(axis=-1)
    assert np.all(abs(means[0] - means[1]) <= 4.5 * error), f"means {means}, error {error}"


def same_values(ours, theirs, rtol=1e-6):
    """Check that `theirs` equals the start of `ours`; a slow contender may solve fewer problems."""
    theirs = np.atleast_1d(theirs)
    np.testing.assert_allclose(np.atleast_1d(ours)[: len(theirs)], theirs, rtol=rtol)


@dataclass(frozen=True)
class Contender:
    """One way to do a workload: `run()` does `work` units of it and returns the answer.

    A contender's ratio is its cost a unit over the first contender's. `at_least` and `at_most` are
    targets for that ratio; on the first contender they are for its cost a unit. `mean_at_least` is
    for the geometric mean of the ratios over the workload's group.
    `agree(first answer, this answer)` raises AssertionError when the two differ.
    """

    name: str
    run: Any
    _: KW_ONLY
    work: float = 1
    agree: Callable | None = None
    at_least: float | None = None
    at_most: float | None = None
    mean_at_least: float | None = None

    def answer(self):
        return self.run()

    def cost(self, meter):
        return meter(self.run) / self.work


@dataclass(frozen=True)
class Peer(Contender):
    """Another package: `run` is "module.function" under peers/, called there with `arguments`."""

    arguments: tuple = ()

    def answer(self):
        return peer_process.call(self.run, self.arguments)[0]

    def cost(self, meter):
        return peer_process.call(self.run, self.arguments)[1] / self.work


@dataclass(frozen=True)
class Workload:
    """`build(size)` prepares the inputs and returns the contenders, fastsel first.

    The tests run size `tiny` and timings run size `full`, where a call should take from 0.05 s to
    about a second. The first `own` contenders are fastsel's: asv and pytest-benchmark follow those.
    """

    build: Callable
    tiny: Any
    full: Any
    unit: str = "call"
    own: int = 1
    meter: Callable = seconds
    group: str = ""

    @property
    def name(self):
        return self.build.__name__


def workload(**settings):
    """Make a function a `Workload` with these settings."""
    return lambda build: Workload(build, **settings)


def all_workloads():
    """Return the one list that feeds the table, pytest-benchmark and asv."""
    found = {}
    for entry in pkgutil.iter_modules(workloads.__path__):
        module = importlib.import_module(f"{workloads.__name__}.{entry.name}")
        for value in [*vars(module).values(), *getattr(module, "WORKLOADS", ())]:
            if isinstance(value, Workload) and found.setdefault(value.name, value) is not value:
                raise ValueError(f"two workloads are named {value.name}")
    return list(found.values())


def check_answers(contenders):
    """Run each contender once, which also warms it up. Return why each absent peer is absent."""
    first, *others = contenders
    ours, absent = first.answer(), {}
    for other in others:
        try:
            theirs = other.answer()
            if other.agree:
                other.agree(ours, theirs)
        except peer_process.AbsentError as reason:
            absent[other.name] = str(reason)
        except AssertionError as error:
            raise AssertionError(f"{other.name} disagrees with {first.name}: {error}") from error
    return absent
