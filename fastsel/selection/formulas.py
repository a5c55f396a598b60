"""Closed forms of OCBA_m and ordinal optimisation, for known means and standard deviations."""

import bisect
import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fastsel_kernels.selection.ocba import boundary_distance, squared_ratios

from ..core.checks import Floats, Ints, flag, number, probability, real_array, whole
from ..models import NormalModel
from ..models.replicating import MOST_REPLICATIONS
from .estimates import leaders

_AS_GOOD_AS_ENDLESS = 10**7  # designs; from here on SciPy's hypergeometric is slow


def _spreads_and_distances(
    means: ArrayLike, stds: ArrayLike, m: int, counts: Any, boundary: float | None, maximize: bool
) -> tuple[Floats, Floats]:
    model, sign = NormalModel(means, stds), -1 if flag("maximize", maximize) else 1
    mean, spread, m = (
        sign * model.means[None],
        model.stds[None].copy(),
        whole("m", m, 1, len(model)),
    )
    if boundary is not None:
        return spread, mean - sign * number("boundary", boundary)
    if m == len(model):
        return np.zeros(mean.shape), np.ones(mean.shape)  # nothing is to be decided
    so_far = real_array("counts", 1 if counts is None else counts, ndim=(0, 1), low=1)
    if so_far.size not in (1, len(model)):
        raise ValueError(
            f"counts must have one entry a design, {len(model):,}, got {so_far.size:,}"
        )
    nearest = leaders(mean, m + 1)[:, -2:].copy()
    return spread, boundary_distance(mean, spread / np.sqrt(so_far), nearest)


def ocba_m_allocation(
    means: ArrayLike,
    stds: ArrayLike,
    m: int,
    budget: int,
    *,
    counts: ArrayLike | None = None,
    boundary: float | None = None,
    maximize: bool = False,
) -> Ints:
    """Share a budget by OCBA_m: in proportion to ``(std / (mean - boundary))**2``.

    Parameters
    ----------
    means : array_like of shape (k,)
    stds : float or array_like of shape (k,)
        Standard deviations of one replication.
    m : int
        How many designs are to be selected.
    budget : int
    counts : array_like of shape (k,), optional
        Replications behind each mean, equal by default. They only place the default boundary.
    boundary : float, optional
        By default it divides the gap between the m-th and (m+1)-th best mean in the ratio of their
        standard errors.
    maximize : bool

    Returns
    -------
    ndarray of int, of shape (k,)
        The shares, rounded by largest remainder so that they sum to `budget`.

    Examples
    --------
    >>> import fastsel, numpy as np
    >>> fastsel.ocba_m_allocation(1 + np.arange(1, 21) / 10, 1, 5, 5000)[:8].tolist()
    [26, 43, 83, 231, 2083, 2083, 231, 83]
    """
    budget = whole("budget", budget, 0, MOST_REPLICATIONS)
    weights = squared_ratios(*_spreads_and_distances(means, stds, m, counts, boundary, maximize))[0]
    shares = budget * weights / weights.sum()
    allocation = shares.astype(np.int64)
    allocation[np.argsort(allocation - shares, kind="stable")[: budget - allocation.sum()]] += 1
    return allocation


def formula_18(spread: Floats, distance: Floats, budget: int) -> float:
    """Return (1 - phi(z) / z)**k, or 0 where z is so small that the base is negative."""
    with np.errstate(divide="ignore", over="ignore"):
        difficulty = float(((spread[spread > 0] / distance[spread > 0]) ** 2).sum())
    z = math.sqrt(budget / difficulty) if difficulty else math.inf
    tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / z if z else 1
    return max(1 - tail, 0.0) ** spread.size


def approximate_pcs(
    means: ArrayLike,
    stds: ArrayLike,
    m: int,
    budget: int,
    *,
    boundary: float | None = None,
    maximize: bool = False,
) -> float:
    """Approximate P(CS) under OCBA_m: formula 18 of Alrefaei, Almomani and Alabed Alhadi (2021).

    The allocation puts every mean the same z standard errors from the boundary, and the formula is
    ``(1 - phi(z) / z)**k``. It is far below the true P(CS) unless z is large.

    Parameters
    ----------
    means, stds, m, budget, boundary, maximize
        As for `ocba_m_allocation`.

    Returns
    -------
    float

    Examples
    --------
    >>> import fastsel, numpy as np
    >>> round(fastsel.approximate_pcs(1 + np.arange(1, 21) / 10, 1, 5, 4000), 4)
    0.6107
    """
    arrays = _spreads_and_distances(means, stds, m, None, boundary, maximize)
    return formula_18(*arrays, whole("budget", budget, 1))


def subset_size(k: int, m: int, *, good_fraction: float = 0.05, confidence: float = 0.95) -> int:
    """Return the least size of a random subset that holds m good designs with the confidence.

    Parameters
    ----------
    k : int
        Number of designs.
    m : int
    good_fraction : float
        The good designs are the best ``floor(good_fraction * k)``, and at least the best m.
    confidence : float

    Returns
    -------
    int
        From the hypergeometric distribution; past 10**7 designs from the binomial, its limit.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.subset_size(1000, 5, good_fraction=0.1)
    87
    """
    k = whole("k", k, 1)
    m, confidence = whole("m", m, 1, k), probability("confidence", confidence)
    fraction = number(
        "good_fraction", number("good_fraction", good_fraction, 0, exclusive=True), high=1
    )
    good = max(m, math.floor(fraction * k * (1 + 1e-15)))

    def is_enough(size: int) -> bool:
        if k <= _AS_GOOD_AS_ENDLESS:
            return scipy.stats.hypergeom.sf(m - 1, k, good, size) >= confidence
        return scipy.stats.binom.sf(m - 1, min(size, good), max(size, good) / k) >= confidence

    return m + bisect.bisect_left(range(m, k), True, key=is_enough)
