"""The test problems of the literature, ready to select from.

Examples
--------
>>> import fastsel
>>> problem = fastsel.problems.ten()
>>> len(problem.model), problem.m, problem.budget
(10, 3, 500)
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Floats, whole
from ..core.costs import Costs
from ..core.memory import fits_in_memory
from ..core.results import Result
from ..models import CompoundSSModel, FlowLineModel, Model, NormalModel, buffer_allocations
from .law_kelton_exact import expected_cost

__all__ = [
    "NAMED",
    "Problem",
    "buffer_allocation",
    "fifteen",
    "law_kelton",
    "monotone",
    "ten",
    "textbook",
    "thirty_nine",
    "three_machines",
]


@dataclass(frozen=True, repr=False, eq=False)
class Problem(Result):
    """A model with the settings that its source selects with.

    Attributes
    ----------
    description : str
    model : Model
    m, budget, initial, increment : int
        Arguments for `select`. An `increment` of None is the default one.
    truth : ndarray of shape (k,) or None
        Each design's exact mean, where that is quick to compute.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.problems.ten().truth[:2].round(3)
    array([118.943, 125.769])
    """

    description: str
    model: Model
    m: int
    budget: int
    initial: int
    increment: int | None
    truth: Floats | None


def law_kelton(policies: ArrayLike) -> CompoundSSModel:
    """Return Law and Kelton's inventory model for the given (s, S) policies.

    Ten customers a period each want 1 to 4 units, the lead time is uniform from 0.5 to 1, and a
    run is 120 periods from a level of 60. Setup costs 32, a unit 3, holding 1 and backlog 5.

    Parameters
    ----------
    policies : array_like of shape (k, 2)

    Returns
    -------
    CompoundSSModel

    Examples
    --------
    >>> import fastsel
    >>> fastsel.problems.law_kelton([(20, 60), (26, 62)])
    <CompoundSSModel of 2 designs>
    """
    return CompoundSSModel(
        policies,
        Costs(setup=32, unit=3, holding=1, backlog=5),
        rate=10,
        sizes={1: 1 / 6, 2: 1 / 3, 3: 1 / 3, 4: 1 / 6},
        periods=120,
        lead_time=(0.5, 1),
        initial_level=60,
        strict=True,
    )


def _inventory(source: str, policies: list[tuple[int, int]], m: int, *settings: int) -> Problem:
    budget, initial, increment = settings
    description = f"The best {m} of {len(policies)} (s,S) policies ({source})"
    truth = expected_cost(np.array(policies))
    return Problem(description, law_kelton(policies), m, budget, initial, increment, truth)


def textbook() -> Problem:
    """Return the nine policies that Law and Kelton compare.

    Examples
    --------
    >>> import fastsel
    >>> len(fastsel.problems.textbook().model)
    9
    """
    policies = [(s, S) for s in (20, 40, 60) for S in (40, 60, 80, 100) if s < S]
    return _inventory("Law and Kelton", policies, 1, 500, 10, 20)


def ten() -> Problem:
    """Return the ten policies of Almomani and Alrefaei (2023).

    Examples
    --------
    >>> import fastsel
    >>> problem = fastsel.problems.ten()
    >>> problem.model.policies[problem.truth.argsort()[:3]].tolist()
    [[20, 60], [30, 70], [20, 80]]
    """
    low = [20, 40, 30, 40, 20, 60, 20, 30, 50, 40]
    top = [60, 60, 70, 70, 80, 80, 90, 90, 90, 100]
    policies = list(zip(low, top, strict=True))
    return _inventory("Almomani and Alrefaei 2023", policies, 3, 500, 5, 10)


def fifteen() -> Problem:
    """Return the fifteen policies of Alrefaei, Almomani and Alabed Alhadi (2021).

    Examples
    --------
    >>> import fastsel
    >>> len(fastsel.problems.fifteen().model)
    15
    """
    low = [40, 50, 50, 60, 70, 90, 50, 90, 60, 100, 50, 60, 70, 80, 100]
    top = [70, 100, 90, 130, 150, 140, 200, 200, 90, 230, 190, 190, 100, 190, 130]
    policies = list(zip(low, top, strict=True))
    return _inventory("Alrefaei, Almomani and Alabed Alhadi 2021", policies, 3, 1000, 10, 20)


def thirty_nine() -> Problem:
    """Return the 39 policies that Almomani and Alrefaei (2023) list, and count as 40.

    Examples
    --------
    >>> import fastsel
    >>> len(fastsel.problems.thirty_nine().model)
    39
    """
    lows = {
        40: [20],
        50: [20, 30],
        60: [30],
        70: [20, 50],
        80: [30, 40, 50],
        90: [40, 60, 70],
        100: [20, 30, 50, 60, 70, 80],
        110: list(range(20, 90, 10)),
        120: list(range(20, 110, 10)),
        130: list(range(20, 70, 10)),
    }
    policies = [(s, S) for S in lows for s in lows[S]]
    return _inventory("Almomani and Alrefaei 2023", policies, 5, 2500, 10, 20)


def monotone(k: int = 1000) -> Problem:
    """Return normal designs with means 10, 10.1, ... and variance 1.

    The settings are those of Almomani, Alrefaei and Almomani (2021) for `select_ordinal`.

    Parameters
    ----------
    k : int
        Number of designs, at least 5.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.problems.monotone().truth[:3]
    array([10. , 10.1, 10.2])
    """
    fits_in_memory("the designs", 32 * (k := whole("k", k, 5)))
    means = 10 + np.arange(k) / 10
    description = f"The best 5 of {k:,} normal designs with evenly rising means"
    return Problem(description, NormalModel(means, 1), 5, max(10_000, 10 * k), 10, 40, means)


def buffer_allocation(jobs: int = 1000, warmup: int = 100) -> Problem:
    """Return the 3,876 ways to share 15 waiting places among the 5 buffers of a line.

    The case is from Almomani, Alrefaei and Almomani (2021), who give no run length.
    `flow_line_throughput` gives any design's exact steady state.

    Parameters
    ----------
    jobs, warmup : int
        As for `FlowLineModel`.

    Examples
    --------
    >>> import fastsel
    >>> len(fastsel.problems.buffer_allocation().model)
    3876
    """
    rates = [5, 5, 5, 5, 10, 10]
    model = FlowLineModel(rates, buffer_allocations(15, 5), jobs=jobs, warmup=warmup)
    description = "The best 2 ways to share 15 waiting places in a line of 6 machines"
    return Problem(description, model, 2, 100_000, 20, 50, None)


def three_machines(total: int = 20) -> Problem:
    """Return the three-machine lines of Ni, Ciocan, Henderson and Hunter.

    The rates are positive whole numbers that sum to `total`, and so are the two capacities, a
    capacity being waiting places + 1. A run observes 50 jobs after 2,000.

    Parameters
    ----------
    total : int
        20, 50 and 128 give 3,249, 57,624 and 1,016,127 designs.

    Examples
    --------
    >>> import fastsel
    >>> len(fastsel.problems.three_machines(20).model)
    3249
    """
    total = whole("total", total, 3, 10**6)
    k = math.comb(total - 1, 2) * (total - 1)
    fits_in_memory("the designs", 200 * k)
    rates, places = buffer_allocations(total - 3, 3) + 1, buffer_allocations(total - 2, 2)
    lines = np.repeat(rates, len(places), axis=0), np.tile(places, (len(rates), 1))
    model = FlowLineModel(*lines, jobs=50, warmup=2000)
    description = f"The best of {k:,} three-machine lines"
    return Problem(description, model, 1, max(20 * k, 200_000), 10, None, None)


#: The problems that ``fastsel select`` knows, by name. Each value makes a `Problem` when called.
NAMED: Mapping[str, Callable[[], Problem]] = MappingProxyType(
    {
        problem.__name__.replace("_", "-"): problem
        for problem in (
            ten,
            fifteen,
            thirty_nine,
            textbook,
            monotone,
            buffer_allocation,
            three_machines,
        )
    }
)
