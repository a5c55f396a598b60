"""Machines in series with finite buffers."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.flow_line import simulate_flow_line

from ..core.checks import Floats, Ints, frozen, real_array, refuse_where, whole, whole_array
from ..core.memory import fits_in_memory
from .base import MOST_STEPS, KernelModel, checked_steps, kernel_room

_LARGEST_RING = 2**25  # slots times machines; offsets into a ring are int32


def checked_lines(rates: ArrayLike, buffers: ArrayLike) -> tuple[Floats, Ints]:
    """Return the rates, of shape (k, q + 1), and the buffers, of shape (k, q)."""
    speeds = np.atleast_2d(given := real_array("rates", rates, ndim=(1, 2)))
    refuse_where((given < 1e-100) | (given > 1e100), "rates", given, "positive (1e-100 to 1e100)")
    places = np.atleast_2d(whole_array("buffers", buffers, ndim=(1, 2), low=0))
    if speeds.shape[1] != places.shape[1] + 1:
        raise ValueError(
            f"rates must have one column more than buffers, a machine on each side of every "
            f"buffer, got {speeds.shape[1]} rates and {places.shape[1]} buffers"
        )
    count = max(len(speeds), len(places))
    if not min(len(speeds), len(places)) or {len(speeds), len(places)} - {1, count}:
        raise ValueError(
            "rates and buffers must have a row for each design, or one row for all, "
            f"got {len(speeds):,} and {len(places):,} rows"
        )
    return (
        np.broadcast_to(speeds, (count, speeds.shape[1])),
        np.broadcast_to(places, (count, places.shape[1])),
    )


class FlowLineModel(KernelModel):
    """Lines of exponential machines with blocking after service and an endless supply.

    The output, to be maximised, is the throughput: `jobs` over the time that they took. A short
    run overstates the long-run throughput by a share of order 1 / jobs.

    Parameters
    ----------
    rates : array_like of shape (k, q + 1) or (q + 1,)
        Each machine's service rate.
    buffers : array_like of int, of shape (k, q) or (q,)
        Waiting places between neighbouring machines.
    jobs : int
        Jobs that are counted, after the warm-up.
    warmup : int
        Jobs that pass through the line first, which starts empty.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.FlowLineModel([1, 1, 1], [[0, 0], [2, 2]], jobs=10_000, warmup=100)
    >>> fastsel.simulate(model, 100, rng=1).mean(axis=1).round(2)
    array([0.56, 0.73])
    """

    maximize = True
    measures = ("throughput",)

    def __init__(self, rates: ArrayLike, buffers: ArrayLike, *, jobs: int, warmup: int = 0) -> None:
        speeds, places = checked_lines(rates, buffers)
        self._jobs, self._warmup = whole("jobs", jobs, 1, MOST_STEPS), whole("warmup", warmup)
        self._machines, length = speeds.shape[1], self._jobs + self._warmup
        self._steps = checked_steps("machines * (warmup + jobs)", self._machines * length)
        self.designs = frozen(np.hstack([speeds, places]))
        # A buffer that holds every job never blocks, so larger ones need no more memory.
        lags = np.minimum(places, length) + 1
        ring = 1 << int(lags.max(initial=1)).bit_length()
        if ring * self._machines > _LARGEST_RING:
            raise ValueError(
                f"buffers are too large: machines times places must be below "
                f"{_LARGEST_RING // 2:,}, got {self._machines} times {places.max():,}"
            )
        self._room = kernel_room("the jobs in the buffers", ring, 8 * self._machines)
        self._parameters = np.ascontiguousarray(np.vstack([1 / speeds.T, lags.T]))

    @property
    def rates(self) -> Floats:
        """Each design's service rates."""
        return self.designs[:, : self._machines]

    @property
    def buffers(self) -> Ints:
        """Each design's waiting places."""
        return self.designs[:, self._machines :].astype(np.int64)

    def _run_kernel(self, batch: Any, out: Floats) -> None:
        simulate_flow_line(batch, self._parameters, self._warmup, self._jobs, self._room, out)

    def _identity(self) -> tuple[Any, Any]:
        return (self.designs, self._warmup, self._jobs), None


def buffer_allocations(places: int, buffers: int) -> Ints:
    """List every way to share waiting places among buffers, in lexicographic order.

    Parameters
    ----------
    places : int
        Waiting places in all.
    buffers : int
        Number of buffers.

    Returns
    -------
    ndarray of shape (C(places + buffers - 1, places), buffers)

    Examples
    --------
    >>> import fastsel
    >>> fastsel.buffer_allocations(2, 2).tolist()
    [[0, 2], [1, 1], [2, 0]]
    """
    places, buffers = whole("places", places, 0, 10**9), whole("buffers", buffers, 1, 1000)
    count = math.comb(places + buffers - 1, buffers - 1)
    fits_in_memory("the allocations", 32 * buffers * min(count, 10**30))
    # Stars and bars: the gaps between the bars are the buffers.
    bars = itertools.combinations(range(places + buffers - 1 if buffers > 1 else 0), buffers - 1)
    chosen = np.fromiter(itertools.chain.from_iterable(bars), np.int64, count * (buffers - 1))
    return np.diff(chosen.reshape(count, buffers - 1), prepend=-1, append=places + buffers - 1) - 1
