"""Every replication's output, for every design."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.models.pieces import place

from ..core.checks import Floats, flag, whole
from ..core.memory import fits_in_memory
from ..core.seeds import RandomSource, resolve_seed
from .base import Model, NamedOutputsError, SimulationError, Streams, checked_model, naming_seed
from .jobs import Job
from .replicating import MOST_REPLICATIONS, Replicator


def simulate(
    model: Model,
    replications: int,
    *,
    crn: bool = False,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Floats:
    """Simulate every design and return each replication's objective.

    A replication depends only on the seed, its design's number and its own. So the result is the
    same to the bit for any `workers` or `executor`, and a longer run starts with a shorter one.

    Parameters
    ----------
    model : Model
    replications : int
        Replications of each design.
    crn : bool
        Common random numbers: replication j of every design sees the same randomness.
    rng : seed or numpy.random.Generator, optional
        Whatever `numpy.random.default_rng` takes.
    workers : int, optional
        Threads, by default one for each usable core. With an executor, the tasks it runs at once.
    executor : concurrent.futures.Executor, optional
        Runs the work elsewhere, such as on Dask through ``client.get_executor()``.
    progress : bool, optional
        By default a bar appears on a terminal or in a notebook after about a second.

    Returns
    -------
    ndarray of shape (k, replications)

    Examples
    --------
    >>> import fastsel
    >>> outputs = fastsel.simulate(fastsel.NormalModel([1, 2], 0.1), 1000, rng=1)
    >>> outputs.mean(axis=1).round(1)
    array([1., 2.])
    """
    run = {"workers": workers, "executor": executor, "progress": progress}
    return _table(model, replications, crn, rng, False, run)[..., 0]


def measure(
    model: Model,
    replications: int,
    *,
    crn: bool = False,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> NDArray[np.void]:
    """Simulate every design and return all that each replication measured.

    Parameters
    ----------
    model, replications, crn, rng, workers, executor, progress
        As for `simulate`, whose result is this one's first field.

    Returns
    -------
    structured ndarray of shape (k, replications)
        Its fields are ``model.measures``. Inventory models give `cost` a period and its parts
        `ordering`, `holding` and `backlog`; `ready_rate`, the share of time with stock on hand;
        `fill_rate`, the share of demand met at once from stock (1 if there was none); and
        `demand` a period.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.SSModel([(0, 10)], fastsel.Costs(setup=8), demand=[5], periods=4)
    >>> runs = fastsel.measure(model, 1)
    >>> runs["ordering"].item(), runs["ready_rate"].item(), runs["fill_rate"].item()
    (2.0, 0.5, 1.0)
    """
    run = {"workers": workers, "executor": executor, "progress": progress}
    seed = resolve_seed(rng)
    try:
        table = _table(model, replications, crn, seed, True, run)
    except NamedOutputsError as found:  # only running a function shows what it returns
        model._names = found.args  # type: ignore[attr-defined]
        table = _table(model, replications, crn, seed, True, run)
    return table.view([(name, np.float64) for name in model._expected_measures()])[..., 0]


def output_names(model: Model, tolerant: bool, **run: Any) -> tuple[str, ...]:
    """Return `model.measures`. A function that has not run yet is called where the work will be."""
    model._refresh()
    if not model._knows_measures():
        job = Job(model, Streams.of(0, False), summarised=True, detailed=True, tolerant=tolerant)
        with naming_seed(0), Replicator(job, **run) as replicator:
            try:
                for design in range(len(model)):
                    one = np.ones((1, 1), np.int64)
                    list(replicator.replicate(one - 1, one, np.array([design])))
                    if design not in replicator.failed:
                        break
                else:
                    raise SimulationError(f"every design fails: {replicator.failed[0].message}")
            except NamedOutputsError as found:
                model._names = found.args  # type: ignore[attr-defined]
    return model._expected_measures()


def _table(
    model: Model, replications: int, crn: bool, rng: RandomSource, detailed: bool, run: Any
) -> Floats:
    k, count = len(checked_model(model)), whole("replications", replications, 1, 10**30)
    width = len(model._expected_measures()) if detailed else 1
    fits_in_memory(
        f"the output of {k:,} designs by {count:,} replications",
        8 * k * (count * width + 4),
        "ask for fewer replications, or use select, which keeps no samples",
    )
    whole("replications", count, 1, MOST_REPLICATIONS)
    job = Job(model, Streams.of(seed := resolve_seed(rng), flag("crn", crn)), detailed=detailed)
    with naming_seed(seed), Replicator(job, total=k * count, **run) as replicator:
        table = np.empty((k, count, width))
        done, target = np.zeros((1, k), np.int64), np.full((1, k), count)
        for pieces, values in replicator.replicate(done, target):
            place(pieces, values, table)
    return table
