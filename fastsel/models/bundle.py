"""Models with as many designs each, joined so that each is one run of a selection."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastsel_kernels.models.pieces import COUNT, DESIGN, FIRST, REPLICATION_BITS
from fastsel_kernels.random.streams import BLOCK, RUN_SHIFT

from ..core.checks import Floats, Ints
from .base import KernelModel, Model, Streams


class Bundle(Model):
    """Run i is the i-th model under common random numbers, with the i-th seed for its own."""

    _lanes = BLOCK

    def __init__(self, members: Sequence[KernelModel], seeds: Sequence[int]) -> None:
        self._members, self._streams = members, [Streams.of(seed, True) for seed in seeds]
        self.designs, self.maximize = range(len(members[0])), members[0].maximize

    def _replicate(self, streams: Streams, pieces: Ints, total: int, detailed: bool) -> Floats:
        turns, starts = _turns(pieces)
        runs, is_whole = turns[:, FIRST] >> RUN_SHIFT, turns[:, COUNT] == BLOCK
        turns[:, FIRST] &= REPLICATION_BITS
        # Whole blocks go first, those of the same replications in a row, so that they draw once.
        order = np.lexsort((np.where(is_whole, turns[:, FIRST], REPLICATION_BITS), runs))
        turns, starts, runs = turns[order], starts[order], runs[order]
        ends = turns[:, COUNT].cumsum()
        places = (starts + turns[:, COUNT] - ends).repeat(turns[:, COUNT]) + np.arange(total)
        values, first, done = np.empty((1, total)), 0, 0
        for last in np.flatnonzero(np.append(runs[1:] != runs[:-1], True)).tolist():
            run, own, end = runs[last], turns[first : last + 1], int(ends[last])
            outputs = self._members[run]._replicate(self._streams[run], own, end - done, False)
            values[0, places[done:end]] = outputs[0, : end - done]
            first, done = last + 1, end
        return values

    def _grain(self, crn: bool) -> int:
        return BLOCK

    def _seconds(self) -> float:
        return max(member._seconds() for member in self._members)

    def _keep(self, chosen: Ints) -> None:
        raise TypeError("a bundle cannot be cut down; take subsets of its members")

    def _identity(self) -> tuple[Any, Any]:
        return [member._identity() for member in self._members], None


def _turns(pieces: Ints) -> tuple[Ints, Ints]:
    """Return the pieces joined within each block of a design, and where their outputs start."""
    blocks, designs, counts = pieces[:, FIRST] // BLOCK, pieces[:, DESIGN], pieces[:, COUNT]
    is_new = (blocks[1:] != blocks[:-1]) | (designs[1:] != designs[:-1])
    firsts = np.flatnonzero(np.append(True, is_new))
    turns = pieces[firsts]
    turns[:, COUNT] = np.add.reduceat(counts, firsts)
    return turns, (counts.cumsum() - counts)[firsts]
