"""The steady-state throughput of a small flow line, from its Markov chain."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.checks import Floats, Ints
from ..core.memory import TooLargeError
from .flow_line import checked_lines

MOST_STATES = 100_000
_DIRECT_FRONT = 200  # a grid with a wider cross-section fills a sparse factorisation


def flow_line_throughput(rates: ArrayLike, buffers: ArrayLike) -> float | Floats:
    """Return the exact long-run throughput of lines of exponential machines.

    Parameters
    ----------
    rates, buffers : array_like
        As for `FlowLineModel`. The product of ``buffers + 3`` over a line, which bounds its
        states, may be at most 100,000.

    Returns
    -------
    float or ndarray of shape (k,)
        A float if both arguments are 1-D.

    Examples
    --------
    >>> import fastsel
    >>> round(39 * fastsel.flow_line_throughput([1, 1, 1], [0, 0]), 9)
    22.0
    """
    speeds, places = checked_lines(rates, buffers)
    states = np.log(places + 3.0).sum(axis=1)
    if states.max() > math.log(MOST_STATES) + 1e-9:
        raise TooLargeError(
            f"buffers {places[states.argmax()].tolist()} are too large for an exact answer: the "
            f"product of buffers + 3 must be at most {MOST_STATES:,}; simulate a FlowLineModel"
        )
    exact = np.array([_throughput(*line) for line in zip(speeds, places, strict=True)])
    return exact if max(np.ndim(rates), np.ndim(buffers)) > 1 else float(exact[0])


def _throughput(rates: Floats, places: Ints) -> float:
    """Solve the chain whose state is the jobs that each machine has done and the next has not.

    That number is at most places + 2, where the machine holds a finished job and is blocked, or
    one less if the next machine is itself blocked.
    """
    if not places.size:
        return rates[0]
    shape = tuple(places + 3)
    grid = np.indices(shape).reshape(len(shape), -1)
    blocked = np.zeros((len(rates), grid.shape[1]), bool)
    possible = np.ones(grid.shape[1], bool)
    for machine in reversed(range(len(shape))):
        full = places[machine] + 2 - blocked[machine + 1]
        possible &= grid[machine] <= full
        blocked[machine] = grid[machine] == full
    working = ~blocked & possible
    working[1:] &= grid > 0
    number = np.cumsum(possible) - 1
    strides = [0, *(math.prod(shape[axis + 1 :]) for axis in range(len(shape))), 0]
    moving, source = np.nonzero(working)
    target = source + np.diff(strides)[moving]
    speed, size = rates[moving] / rates.max(), number[-1] + 1
    inflow = scipy.sparse.csc_array((speed, (number[target], number[source])), shape=(size, size))
    outflow = inflow.sum(axis=0)
    direct = size <= _DIRECT_FRONT * max(shape) or len(shape) <= 2
    chance = _stationary(inflow - scipy.sparse.diags_array(outflow), outflow, direct)
    slowest = rates.argmin()  # busy the most, so its share is the most accurate
    return rates[slowest] * chance[working[slowest, possible]].sum()


def _stationary(balance: "scipy.sparse.csc_array", outflow: Floats, direct: bool) -> Floats:
    linalg, size = scipy.sparse.linalg, len(outflow)
    chance = np.full(size, 1 / size)
    if direct:
        # Inverse iteration pins no state, whose chance might underflow in an unbalanced line.
        shifted = (scipy.sparse.diags_array(1e-11 * outflow) - balance).tocsc()
        factors = linalg.splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        for _ in range(6):
            chance = factors.solve(chance * outflow)
            chance /= chance.sum()
        return chance
    system = linalg.LinearOperator(
        (size, size), lambda x: x.sum() / size - balance @ x / outflow, dtype=float
    )
    chance, failed = linalg.gcrotmk(system, chance, chance, rtol=1e-12, maxiter=2000)
    if failed:
        raise ValueError("the line's Markov chain did not converge; simulate a FlowLineModel")
    return chance / chance.sum()
