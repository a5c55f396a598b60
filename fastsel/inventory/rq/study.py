"""The study of variance reduction by Ünlü and Rossetti: their Tables 2 to 6 and exhibits."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import scipy

from ...core.checks import Floats, Ints, one_of, probability, whole
from ...core.results import TableResult
from ...core.running import Runner
from ...core.seeds import RandomSource, resolve_seed
from ...demand.families import family_law
from ...demand.laws import Law
from ...selection.comparisons import BestComparison, compare_with_best, tukey_groups
from .batches import Batches, Mean
from .bootstrap import Bootstrap
from .paper_bounds import batch_costs, estimates
from .problem import Problem
from .uniforms import DESIGNS, members, quick_generator

LAWS = ("poisson", "negative binomial", "gamma")
SAMPLERS = {name: (name, False) for name in DESIGNS} | {
    "crn" if name == "crude" else f"{name}+crn": (name, True) for name in DESIGNS
}
# The paper's Table 1: lead time, and mean and variance of its demand; target, setup and holding.
DEMANDS = list(itertools.product((1, 4), (1.8, 3.6), (4, 8)))
AIMS = np.array(list(itertools.product((0.90, 0.95), (50, 100), (1, 10))))
QUANTITIES = np.arange(1.0, 31)
_BATCHES = 10
_RISK = 0.05


@dataclass(frozen=True, repr=False, eq=False)
class SAAStudy(TableResult):
    """Means over the 1,920 cases, with a row for each total, demand law and sampler.

    Attributes
    ----------
    total, demand, sampling : ndarray
        What the row is: the draws for both bounds together, the law and the sampler.
    upper_variance, lower_variance : ndarray
        The variance of each bound's estimate, a mean over batches.
    gap, gap_variance : ndarray
        The paper's gap, with both margins, and the variance of its estimate.
    reduction : ndarray
        The share of the gap variance of "crude" that the sampler removes.
    negative : ndarray
        The share of gaps that are below zero before the margins are added.
    case_variances : ndarray, shape (rows, 1920)
        The gap variance of each case.
    seed : int
        As `rng`, it repeats the call.

    Examples
    --------
    >>> import fastsel
    >>> study = fastsel.saa_study(["crude", "lhs"], totals=[1000], repeats=1, rng=0)
    >>> study.groups("gamma", 1000)
    {'crude': 'B', 'lhs': 'A'}
    """

    total: Ints
    demand: Any
    sampling: Any
    upper_variance: Floats
    lower_variance: Floats
    gap: Floats
    gap_variance: Floats
    reduction: Floats
    negative: Floats
    case_variances: Floats = field(repr=False)
    seed: int

    def _columns(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)[:-2]}

    def _rows(self, demand: str, total: int) -> Any:
        if total not in self.total:
            raise ValueError(f"total must be one of {np.unique(self.total).tolist()}, got {total}")
        return (self.demand == one_of("demand", demand, LAWS)) & (self.total == total)

    def groups(self, demand: str, total: int, confidence: float = 0.95) -> dict[str, str]:
        """Return the samplers' Tukey-Kramer letters for gap variance; "A" is the least.

        Samplers that share a letter do not differ significantly.
        """
        rows = self._rows(demand, total)
        letters = tukey_groups(self.case_variances[rows], probability("confidence", confidence))
        return dict(zip(self.sampling[rows].tolist(), letters, strict=True))

    def compare(self, demand: str, total: int, confidence: float = 0.95) -> BestComparison:
        """Return Hsu's comparisons of the samplers' gap variances, in the order of the rows."""
        variances = self.case_variances[self._rows(demand, total)]
        return compare_with_best(variances, confidence=confidence)


def period_law(name: str, lead_time: int, mean: float, spread: float) -> Law:
    """Return the law a period that gives lead-time demand this mean and, if it can, variance."""
    stats, rate = scipy.stats, mean / lead_time
    if name == "poisson":
        return family_law(stats.poisson, {"mu": rate})
    if name == "gamma":
        return family_law(stats.gamma, {"a": rate * mean / spread, "scale": spread / mean})
    return family_law(stats.nbinom, {"n": rate * mean / (spread - mean), "p": mean / spread})


def _cases(shared: tuple[int, int], row: tuple[int, str, str]) -> Floats:
    """Return the five measures of a row's cases, as (5, demands, aims, quantities)."""
    (seed, repeats), (total, law, sampling) = shared, row
    design, common = SAMPLERS[sampling]
    bootstraps = [Bootstrap(period_law(law, *demand), demand[0]) for demand in DEMANDS]
    rng = quick_generator(seed, total, LAWS.index(law), list(SAMPLERS).index(sampling))
    target, setup, holding = AIMS.T[:, :, None, None, None]
    problem = Problem(setup, holding, target=target)
    size, count = total // _BATCHES // (1 if common else 2), _BATCHES // members(design)

    def draw(batches: int) -> Batches:
        samples = [each.draw(design, len(AIMS) * batches, size, rng) for each in bootstraps]
        totals, rates = map(np.array, zip(*samples, strict=True))
        shape = (len(DEMANDS), len(AIMS), batches, -1, size)
        return Batches(totals.reshape(shape), rates.reshape(-1, 1, 1, 1, 1))

    sums = np.zeros((5, len(DEMANDS), len(AIMS), QUANTITIES.size))
    for _ in range(repeats):
        above = draw(count)
        below = above if common else draw(count)
        _, cost, _, optimum = batch_costs(problem, QUANTITIES, draw(1), above, below)
        found = estimates(cost, optimum, _RISK, common)
        high, low = Mean.of(cost), Mean.of(optimum)
        negative = high.value < low.value
        sums += high.variance, low.variance, found["gap"], found["gap_variance"], negative
    return sums / repeats


def saa_study(
    samplers: Sequence[str] = ("crude", "antithetic", "crn", "lhs"),
    *,
    totals: Sequence[int] = (1000, 2000),
    repeats: int = 10,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> SAAStudy:
    """Run the study of Ünlü and Rossetti: 1,920 (r,q) cases, three demand laws, several samplers.

    Parameters
    ----------
    samplers : sequence of str
        From "crude", "antithetic", "lhs", "sobol", "crn", and "antithetic+crn", "lhs+crn" and
        "sobol+crn". The default is the paper's four. "crude" is added if it is missing.
    totals : sequence of int
        Draws for both bounds together, each a multiple of 20 up to 100,000;
        the paper's Tables 2 and 3.
    repeats : int
        How many times each case is sampled and averaged.
    rng, workers, executor, progress
        As in `saa_rq`.

    Returns
    -------
    SAAStudy

    Examples
    --------
    >>> import fastsel
    >>> study = fastsel.saa_study(["lhs"], totals=[1000], repeats=1, rng=0)
    >>> study.to_frame().shape, study.case_variances.shape
    ((6, 9), (6, 1920))
    """
    named = [one_of("samplers", name, SAMPLERS) for name in np.ravel(samplers).tolist()]
    names = list(dict.fromkeys(["crude", *named]))
    sizes = list(dict.fromkeys(whole("totals", total, 20, 10**5) for total in np.ravel(totals)))
    if not sizes or any(total % (2 * _BATCHES) for total in sizes):
        raise ValueError(f"totals must be one or more multiples of {2 * _BATCHES}, got {sizes}")
    if len(names) < 2:
        raise ValueError(f"samplers must hold one to compare with 'crude', got {named}")
    seed = resolve_seed(rng)
    rows = list(itertools.product(sizes, LAWS, names))
    shared, solved = (seed, whole("repeats", repeats, 1)), []
    with Runner(
        shared, workers=workers, executor=executor, progress=progress, total=len(rows)
    ) as runner:
        for measures in runner.map(_cases, rows, inline=runner.workers == 1):
            solved.append(measures)
            runner.progress.advance(1)
    cases = np.stack(solved, axis=1).reshape(5, len(rows), -1)
    upper, lower, gap, gap_variance, negative = cases.mean(axis=-1)
    reduction = 1 - gap_variance / np.repeat(gap_variance[:: len(names)], len(names))
    total, demand, sampling = map(np.array, zip(*rows, strict=True))
    return SAAStudy(
        total,
        demand,
        sampling,
        upper,
        lower,
        gap,
        gap_variance,
        reduction,
        negative,
        cases[3],
        seed,
    )
