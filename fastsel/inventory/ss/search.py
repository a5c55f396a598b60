"""The best (s,S) policies of one item by simulation, on a grid that follows the best."""

import os
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from ...core.checks import Floats
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.seeds import RandomSource
from ...demand.parsing import Demand
from ...models import SSModel
from ...selection import Selection
from .contests import finish
from .following import MEASURED, Search


@dataclass(frozen=True, repr=False, eq=False)
class SSSearch(TableResult):
    """What `search_ss` returns: an entry for each selected policy, best first.

    Attributes
    ----------
    s, S : ndarray
        The policies.
    cost, lower, upper, ready_rate, fill_rate : ndarray
        The cost a period with its confidence interval, and the service, from fresh replications.
    spent : int
        The replications of all grids.
    model : SSModel
    selection : Selection
        The last grid, and the selection among its policies.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.search_ss([5], fastsel.Costs(10, 1, 9), 1, policies=[(0, 10), (0, 50)]).S
    array([10])
    """

    s: Any
    S: Any
    cost: Floats
    lower: Floats
    upper: Floats
    ready_rate: Floats
    fill_rate: Floats
    spent: int
    model: SSModel = field(repr=False)
    selection: Selection = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("s", "S", *MEASURED)}


def search_ss(
    demand: Demand,
    costs: Costs,
    m: int | None = None,
    *,
    lead_time: Any = 0,
    lost_sales: bool = False,
    ready_rate: float | None = None,
    fill_rate: float | None = None,
    policies: ArrayLike | None = None,
    periods: int | None = None,
    warmup: int | None = None,
    fresh: int = 500,
    confidence: float = 0.95,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> SSSearch:
    """Find an item's best (s,S) policies by simulation, as ``fastsel select FILE`` does.

    It serves where `optimal_ss` cannot: lost sales, random lead times and fractional demand. A grid
    starts around the exact optimum of the nearest such problem, and moves while cost still falls.

    Parameters
    ----------
    demand, costs, lead_time, lost_sales
        As for `SSModel`.
    m : int, optional
        How many policies to select; three by default.
    ready_rate, fill_rate : float, optional
        The least service that a policy must give. With either, the backlog cost may be 0.
    policies : array_like of shape (k, 2), optional
        Try just these, in place of a grid.
    periods, warmup : int, optional
        A run's length. By default it is 200 order cycles after a warm-up, for the long-run cost.
    fresh : int
        Replications that measure each winner anew. Fewer are run where the known mean of demand
        gives as narrow an interval.
    confidence : float
        The level of the interval for its cost.
    checkpoint : path, optional
        A folder for each grid's checkpoint. The same call, with the same seed, resumes.
    rng, workers, executor, progress
        As for `select`.
    **settings
        Other arguments of `select`, for each grid. `crn` is True by default. Unless they set the
        effort, a grid stops as soon as its best policies are clear.

    Returns
    -------
    SSSearch

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    >>> found = fastsel.search_ss(scipy.stats.poisson(20), costs, lead_time=(0, 2), rng=1)
    >>> len(found.to_frame()), bool(found.lower[0] < found.cost[0] < found.upper[0])
    (3, True)
    """
    run = {"workers": workers, "executor": executor, "progress": progress}
    item = (
        demand,
        costs,
        m,
        lead_time,
        lost_sales,
        {"ready_rate": ready_rate, "fill_rate": fill_rate},
    )
    measuring = periods, warmup, fresh, confidence
    steps = Search(*item, policies, *measuring, checkpoint, rng, run, settings).steps()
    if isinstance(found := finish([steps])[0], ValueError):
        raise found
    return SSSearch(**found)
