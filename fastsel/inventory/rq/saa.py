"""The (r,q) policy by sample average approximation, with confidence bounds on the optimum."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import flag, one_of, probability, whole
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.seeds import RandomSource, resolve_seed
from ...demand.laws import ItemError
from ...demand.parsing import Demand, parse_demand, states_a_law
from ..catalogue import Catalogue, lead_times
from .batches import CANDIDATE
from .bootstrap import PathFunction
from .plan import FIELDS, Plan
from .problem import targets
from .uniforms import DESIGNS, members


@dataclass(frozen=True, repr=False, eq=False)
class SampledRQPolicy(TableResult):
    """An (r,q) policy found by sampling: numbers for one item, float arrays for a catalogue.

    Attributes
    ----------
    r, q : int or ndarray
        Order lots of `q` whenever the inventory position is at or below `r`.
    cost, ready_rate : float or ndarray
        Estimates for that policy.
    lower, upper : float or ndarray
        Bounds on the optimal cost; `upper` also bounds the policy's own cost.
    gap : float or ndarray
        ``upper - lower``, in cost a period.
    gap_variance : float or ndarray
        The variance of the gap's estimate. With common random numbers it is 0 when both bounds
        rest on the same policy.
    reason : str or ndarray
        Why an item is NaN; "" for one that was solved.
    candidates : numpy.recarray or ndarray
        A row for each q tried, with the fields from `r` to `gap_variance`; its bounds are on the
        best cost at that q. A catalogue has an object array of such tables, one an item.
    seed : int
        As `rng`, it repeats the call.

    Examples
    --------
    >>> import fastsel
    >>> found = fastsel.saa_rq([0, 2, 1], fastsel.Costs(20, 1), lead_time=2, ready_rate=0.9, rng=0)
    >>> found.candidates.dtype.names
    ('q', 'r', 'cost', 'ready_rate', 'lower', 'upper', 'gap', 'gap_variance')
    """

    r: Any
    q: Any
    cost: Any
    ready_rate: Any
    lower: Any
    upper: Any
    gap: Any
    gap_variance: Any
    reason: Any
    candidates: Any = field(repr=False)
    seed: int

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*FIELDS, "reason")}


def _design(sampling: str | None, crn: bool | None, from_function: bool) -> tuple[str, bool]:
    """Return the design of uniforms, and whether the two bounds share their batches."""
    common = sampling in (None, "crn") if crn is None else flag("crn", crn)
    if sampling is None:
        return "crude" if from_function else "sobol", common
    if one_of("sampling", sampling, [*DESIGNS, "crn"]) == "crn":
        if not common:
            raise ValueError("sampling='crn' contradicts crn=False; use sampling='crude'")
        return "crude", True
    if from_function and sampling != "crude":
        raise ValueError(
            "a demand function draws its own random numbers, so sampling must be 'crude' or "
            f"'crn', got {sampling!r}"
        )
    return sampling, common


def _independent_batches(name: str, batches: int, design: str) -> int:
    together = members(design)
    count = whole(name, batches, 2 * together, 2**16)
    if count % together:
        raise ValueError(f"{name} must be even for antithetic pairs, got {count}")
    return count // together


def _size(name: str, size: int | None) -> int | None:
    return None if size is None else whole(name, size, 1, 2**30)


def saa_rq(
    demand: Demand,
    costs: Costs,
    *,
    lead_time: Any,
    ready_rate: ArrayLike,
    sampling: str | None = None,
    confidence: float = 0.95,
    crn: bool | None = None,
    bounds: str = "valid",
    batches: int = 32,
    batch_size: int | None = None,
    lower_batches: int | None = None,
    lower_batch_size: int | None = None,
    packs: bool = False,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> SampledRQPolicy:
    """Find a cheap (r,q) policy that meets a ready rate by sampling, and bound the optimum.

    Parameters
    ----------
    demand : distribution, dict, history, catalogue or callable
        Demand a period, as in `optimal_rq` but free to be fractional; or a function
        ``demand(n, periods, rng)`` that returns n paths of a stationary demand, (n, periods).
    costs : Costs
        Numbers, or one an item. A backlog cost applies on top of the target.
    lead_time : float, array_like, distribution or dict
        In periods: one for all, one an item, or random. Fractions need Poisson, negative binomial
        or gamma demand.
    ready_rate : float or array_like
        The least share of time with stock on hand.
    sampling : {"sobol", "lhs", "antithetic", "crude", "crn"}, optional
        By default "sobol", or "crude" for a function, with common random numbers. "crn" is
        "crude" with them.
    confidence : float
        The chance, for each item, that the policy is feasible and both bounds hold.
    crn : bool, optional
        Whether the two bounds use the same batches. It combines with any `sampling`.
    bounds : {"valid", "paper"}
        "paper" gives the estimator of Ünlü and Rossetti, whose policy may be infeasible and whose
        lower estimate is no bound.
    batches, batch_size : int, optional
        M and N. The size is 2,048 by default, and more for targets above 0.996.
    lower_batches, lower_batch_size : int, optional
        M' and N' of a lower bound that has its own batches; M and N by default.
    packs : bool
        As in `optimal_rq`.
    rng, workers, executor, progress
        The seed or generator, the number of threads, a `concurrent.futures.Executor`, and whether
        to show a bar. Items are shared out; the result depends on `rng` alone.

    Returns
    -------
    SampledRQPolicy
        In a catalogue, an item that cannot be solved is NaN and has a `reason`.

    References
    ----------
    Ünlü and Rossetti (2011), Evaluating variance reduction techniques within a sample average
    approximation method for a constrained inventory policy optimization problem.

    Examples
    --------
    >>> import fastsel
    >>> from scipy.stats import poisson
    >>> costs = fastsel.Costs(setup=100, holding=1)
    >>> found = fastsel.saa_rq(poisson(0.9), costs, lead_time=4, ready_rate=0.95, rng=0)
    >>> found.r, found.q, found.lower <= 14.35946 <= found.upper
    (4, 13, True)
    """
    from_function = callable(demand) and not hasattr(demand, "cdf")
    design, common = _design(sampling, crn, from_function)
    if common and (lower_batches, lower_batch_size) != (None, None):
        raise ValueError(
            "lower_batches and lower_batch_size need crn=False: with common random numbers the "
            "lower bound has no batches of its own"
        )
    lead_laws = None
    if states_a_law("lead_time", lead_time):
        lead_laws = parse_demand("lead_time", lead_time)
        lead_time = np.arange(math.prod(lead_laws.shape)).reshape(lead_laws.shape)
    plan = Plan(
        design=design,
        common=common,
        valid=one_of("bounds", bounds, ("valid", "paper")) == "valid",
        risk=1 - probability("confidence", confidence),
        batches=_independent_batches("batches", batches, design),
        batch_size=_size("batch_size", batch_size),
        lower_batches=_independent_batches(
            "lower_batches", batches if lower_batches is None else lower_batches, design
        ),
        lower_batch_size=_size("lower_batch_size", lower_batch_size),
        lead_laws=lead_laws,
        seed=resolve_seed(rng),
        packs=flag("packs", packs),
    )
    catalogue = Catalogue(
        PathFunction(demand) if from_function else demand,
        costs,
        lead_time=lead_times(lead_time),
        ready_rate=targets(ready_rate),
    )
    outcomes = catalogue.solve(plan, chunk=4, workers=workers, executor=executor, progress=progress)
    fields = catalogue.fields(outcomes, FIELDS, ("r", "q"))
    tables = np.empty(catalogue.size, object)
    for at, outcome in enumerate(outcomes):
        tables[at] = np.recarray(0, CANDIDATE) if isinstance(outcome, ItemError) else outcome[-1]
    return SampledRQPolicy(**fields, candidates=tables.reshape(catalogue.shape)[()], seed=plan.seed)
