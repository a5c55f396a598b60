"""One task of replications, as a worker runs it: its outputs are checked and summarised."""

import time
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.models.pieces import (
    COUNT,
    DESIGN,
    FIRST,
    REPLICATION_BITS,
    all_within,
    replications_in,
    summarise,
)

from ..core.checks import Floats, Ints
from ..core.running import halt_flag
from .base import Model, SimulationError, Streams

LARGEST_OUTPUT = 1e140  # sums of squares stay finite
_ROUNDING = 1e-6  # of the range: by so much a float32 output may pass a bound


class Job(NamedTuple):
    """What every task of one call shares."""

    model: Model
    streams: Streams
    summarised: bool = False  # return each piece's mean, M2 and M3, not its outputs
    detailed: bool = False
    outputs: tuple[int, ...] = ()  # the measures to summarise, side by side; by default the first
    paired: bool = False  # cut at the ends of cells, as common random numbers always do
    bounds: tuple[float, float] | None = None  # which no output may pass
    tolerant: bool = False  # report failures beside the summaries, and do not raise them


class Failure(NamedTuple):
    """A design's first replication to fail."""

    replication: int
    message: str


Result: TypeAlias = tuple[Floats, float, dict[int, Failure]]


def writeable(array: NDArray[Any]) -> NDArray[Any]:
    """Return an array that kernels can take. One from another process may be read-only."""
    return array if array.flags.writeable else array.copy()


def run_pieces(job: Job, task: Ints) -> Result:
    """Return the outputs or the summaries of some pieces, the seconds taken, and any failures."""
    start, pieces = time.perf_counter(), writeable(task)
    values, failed = _around_failures(job, pieces) if job.tolerant else (_run(job, pieces), {})
    return values, time.perf_counter() - start, failed


def _run(job: Job, pieces: Ints) -> Floats:
    total, detailed = replications_in(pieces), job.detailed or bool(job.outputs)
    values = job.model._replicate(job.streams, pieces, total, detailed)
    if not all_within(values.ravel(), LARGEST_OUTPUT):
        bad = ~(np.abs(values) < (LARGEST_OUTPUT if job.summarised else np.inf))
        _refuse(pieces, values, bad, SimulationError, "is too large; use larger units")
    if job.bounds is not None:
        low, high = job.bounds
        slack = _ROUNDING * (high - low)
        outside = (values < low - slack) | (values > high + slack)
        _refuse(pieces, values, outside, ValueError, f"is outside bounds=({low:g}, {high:g})")
    if not job.summarised:
        return values
    summaries = np.empty((len(pieces), 3 * len(job.outputs) or 3))
    for at, output in enumerate(job.outputs or (0,)):
        summarise(pieces, values[output], summaries, 3 * at)
    return summaries


def _refuse(pieces: Ints, values: Floats, bad: Any, kind: type[ValueError], why: str) -> None:
    if bad.any() and not halt_flag()[0]:
        measure, at = np.argwhere(bad)[0]
        ends = np.cumsum(pieces[:, COUNT])
        piece = np.searchsorted(ends, at, side="right")
        address = pieces[piece, FIRST] + pieces[piece, COUNT] - (ends[piece] - at)
        design, number = int(pieces[piece, DESIGN]), int(address) & REPLICATION_BITS
        error: Any = kind(
            f"design {design}, replication {number}: the output {values[measure, at]:g} {why}"
        )
        error.design, error.replication = design, number
        raise error


def _around_failures(job: Job, pieces: Ints) -> tuple[Floats, dict[int, Failure]]:
    """Return the summaries of the pieces before each design's first failure, and the failures."""
    summaries, failed = np.zeros((len(pieces), 3 * len(job.outputs) or 3)), dict[int, Failure]()
    parts = [np.arange(len(pieces))]
    while parts:
        part = parts.pop()
        if not (part := part[before_failure(pieces[part], failed)]).size:
            continue
        try:
            summaries[part] = _run(job, pieces[part])
        except SimulationError as error:
            # Lanes fail in any order, so only a piece that runs alone shows the first failure.
            if len(part) == 1 or job.model._lanes == 1:
                failed[error.design] = Failure(error.replication, str(error))
            parts += np.array_split(part, 2)[::-1]
    return summaries, failed


def before_failure(pieces: Ints, failed: dict[int, Failure]) -> NDArray[np.bool_]:
    """Return which pieces end before their design's first failure."""
    if not failed:
        return np.ones(len(pieces), bool)
    never = Failure(REPLICATION_BITS, "")
    limits = [failed.get(design, never).replication for design in pieces[:, DESIGN].tolist()]
    return (pieces[:, FIRST] & REPLICATION_BITS) + pieces[:, COUNT] <= np.array(limits)
