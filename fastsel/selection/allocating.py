"""One round of a selection, on results that were simulated elsewhere."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.checks import Floats, Ints, flag, number, probability, whole
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates
from .procedure import sample_statistics
from .recorded import Recorded
from .results import Ranking
from .rules import Round, UserRule, checked_rule, counts_after
from .screening import contenders
from .stopping import posterior
from .tally import Tally

_ROUNDS_ASSUMED = 8


@dataclass(frozen=True, repr=False, eq=False)
class Allocation(Ranking):
    """What `allocate` returns. Indices and arrays follow `designs`.

    Attributes
    ----------
    designs : list
        The designs' names, in the order in which the results first give them.
    best : ndarray of shape (m,)
        The best designs so far, best first.
    contenders : ndarray
        The designs that are not ruled out, best first. They include the true best m with the
        stated confidence.
    extra : ndarray of shape (k,)
        How many more replications each design should get. They sum to `increment`.
    used, pcs, eoc, mean, variance, count, score
        As in a `Selection`.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.allocate({"old": [7, 9, 8], "new": [2, 1, 3]}).to_frame()[["design", "contender"]]
      design  contender
    0    old      False
    1    new       True
    """

    designs: list[Any] = field(repr=False)
    best: Ints
    contenders: Ints
    extra: Ints
    used: int
    pcs: float
    eoc: float
    mean: Floats = field(repr=False)
    variance: Floats = field(repr=False)
    count: Ints = field(repr=False)
    score: Floats = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        names = np.fromiter(self.designs, object, len(self.designs))
        is_in = np.isin(self._designs(), self.contenders)
        return super()._columns() | {"design": names, "contender": is_in, "extra": self.extra}


def _assumed_budget(count: Ints, increment: int) -> int:
    """Return the end of a study that is doubled in length each time that it goes on."""
    first = int(count.min()) * len(count)
    rounds_done = (int(count.sum()) - first + increment - 1) // max(increment, 1)
    return first + increment * max(_ROUNDS_ASSUMED, 2 ** rounds_done.bit_length())


def allocate(
    results: Any,
    m: int = 1,
    *,
    increment: int = 0,
    maximize: bool = False,
    crn: bool = False,
    confidence: float = 0.95,
    budget: int | None = None,
    rule: str | UserRule | None = None,
    tolerance: float = 0,
    design: Any = None,
    output: Any = None,
) -> Allocation:
    """Say which designs are best so far, and which to simulate next, from results made elsewhere.

    It keeps no state. Run what it asks for, add the outputs to `results`, and call it again.

    Parameters
    ----------
    results : dict, list or data frame
        Each design's outputs, at least two of each; the counts may differ. A pandas, polars or
        pyarrow frame has a row a replication.
    m : int
        How many designs to select.
    increment : int
        The replications to share out.
    maximize : bool
        Whether a larger output is better.
    crn : bool
        Whether the j-th outputs of all designs were made with the same random numbers.
    confidence : float
        The chance that the contenders include the true best m.
    budget : int, optional
        The replications that the whole study may take, those in `results` included. The default
        rule plans by it, and otherwise assumes a study of 8 such rounds, or 16, 32 and so on.
    rule, tolerance
        As for `select`.
    design, output : column name, optional
        The columns of a frame. By default they are its first two.

    Returns
    -------
    Allocation

    Examples
    --------
    >>> import fastsel
    >>> results = {"A": [10.2, 11.9, 9.4], "B": [10.8, 12.3, 9.9, 11.0], "C": [25.1, 24.0, 26.3]}
    >>> plan = fastsel.allocate(results, increment=10)
    >>> [plan.designs[i] for i in plan.contenders], plan.extra
    (['A', 'B'], array([6, 4, 0]))
    """
    recorded = Recorded.of(results, design, output)
    k, used, sign = (
        len(recorded.count),
        len(recorded.outputs),
        -1 if flag("maximize", maximize) else 1,
    )
    if (m := whole("m", m, 1)) > k:
        raise ValueError(f"m must be at most the number of designs, {k:,}, got {m:,}")
    increment = whole("increment", increment, 0, MOST_REPLICATIONS)
    confidence, tolerance = probability("confidence", confidence), number("tolerance", tolerance, 0)
    if budget is None:
        budget = _assumed_budget(recorded.count, increment)
    elif whole("budget", budget) < used + increment:
        raise ValueError(
            f"budget must cover the {used:,} results and the increment of {increment:,}, "
            f"got {budget:,}"
        )
    _, share = checked_rule(rule, m)
    tally = Tally.of(recorded.outputs, recorded.count, flag("crn", crn))
    estimates, target = Estimates.of(tally, m, sign < 0), tally.count
    if increment:
        coming = Round(tally.count, increment, used // increment, int(budget))
        target = counts_after(share, estimates.favoured(tolerance), coming)
    pcs, eoc = posterior(estimates, tolerance)
    return Allocation(
        designs=recorded.designs,
        best=estimates.best[0].copy(),
        contenders=contenders(recorded, estimates, sign, confidence),
        extra=(target - tally.count)[0],
        used=used,
        pcs=float(pcs[0]),
        eoc=float(eoc[0]),
        score=sign * estimates.mean[0],
        **sample_statistics(tally),
    )
