"""Finished replications, run again on resuming to show that a function gives what it gave.

No digest can show that: a function may read any global, helper or file.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from fastsel_kernels.models.pieces import DESIGN

from ..core.checks import Floats, Ints
from ..core.running import Runner
from ..models.jobs import Job, run_pieces

_MOST_DESIGNS = 256
_WANTED, _MOST_A_DESIGN = 32, 8  # pieces, where the designs are few
_PIECES_A_TASK = 4


def marks(summaries: Floats) -> Floats:
    """Return each piece's mean output, or a weighted sum of the means of several."""
    means = summaries[:, ::3]
    # Unequal weights, since outputs may add up to a constant.
    return means @ np.sqrt(np.arange(1.0, means.shape[1] + 1))


class Witnesses(NamedTuple):
    """Pieces of work, with the mean output of each."""

    pieces: Ints = np.zeros((0, 4), np.int64)
    means: Floats = np.zeros(0)

    def joined_by(self, pieces: Ints, means: Floats, designs: int, columns: int) -> Self:
        """Return these with the first pieces of evenly spread designs, `columns` at a time."""
        each = min(_MOST_A_DESIGN, -(-_WANTED // columns))
        room = each * min(designs, _MOST_DESIGNS)
        if len(self.means) >= room:
            return self
        spread = pieces[:, DESIGN] % -(-columns // _MOST_DESIGNS) == 0
        pieces = np.concatenate([self.pieces, pieces[spread]])
        means = np.concatenate([self.means, means[spread]])
        order = pieces[:, DESIGN].argsort(kind="stable")
        sorted_designs = pieces[order, DESIGN]
        earlier = np.arange(len(order)) - np.searchsorted(sorted_designs, sorted_designs)
        kept = np.sort(order[earlier < each])[:room]
        return type(self)(pieces[kept], means[kept])

    def rerun(self, job: Job, **run: Any) -> Self:
        """Return these with the means that the job's model gives now."""
        parts = np.split(self.pieces, range(_PIECES_A_TASK, len(self.pieces), _PIECES_A_TASK))
        job.model._refresh()
        with Runner(job, **run) as runner:
            outcomes = runner.map(
                run_pieces, parts, inline=runner.workers == 1 and not job.model._may_never_end
            )
            return self._replace(means=np.concatenate([marks(each) for each, *_ in outcomes]))

    def differing(self, other: Self) -> Ints:
        """Return the designs whose outputs differ between two runs of the same pieces."""
        return self.pieces[~np.isclose(self.means, other.means, rtol=1e-9, atol=0), DESIGN]
