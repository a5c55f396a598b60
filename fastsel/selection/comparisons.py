"""Multiple comparisons of sampled means: Hsu's with the best, and Tukey-Kramer groups."""

import functools
import math
import string
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.checks import Floats, flag, number, rows_by_design
from ..core.results import TableResult


@dataclass(frozen=True, repr=False, eq=False)
class BestComparison(TableResult):
    """Simultaneous intervals for each design's mean less the best of the other means.

    Attributes
    ----------
    mean, difference : ndarray
        Each design's sample mean, and that less the best of the others.
    lower, upper : ndarray
        The interval of the true difference. It always reaches zero.
    could_be_best : ndarray of bool
        The designs not ruled out. Where only one is left, it is the best.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.compare_with_best([[1, 2, 3], [7, 8, 9]]).difference
    array([-6.,  6.])
    """

    mean: Floats
    difference: Floats
    lower: Floats
    upper: Floats
    could_be_best: Any


@functools.lru_cache(maxsize=64)
def dunnett_quantile(confidence: float, others: int, degrees: int) -> float:
    """Return the quantile of the greatest of `others` t statistics that share a control."""
    special = scipy.special
    # The trapezoid rule converges very fast over a normal weight, so both the control's mean and
    # the pooled deviation are integrated over normal scores.
    scores = np.linspace(-8, 8, 201)
    weights = np.exp(-(scores**2) / 2)
    weights /= weights.sum()
    deviations = np.sqrt(special.chdtri(degrees, special.ndtr(scores)) / degrees)

    def excess(quantile: float) -> float:
        below = special.log_ndtr(scores + math.sqrt(2) * quantile * deviations[:, None])
        return weights @ np.exp(others * below) @ weights - confidence

    alone, bonferroni = special.stdtrit(degrees, [confidence, 1 - (1 - confidence) / others])
    return scipy.optimize.brentq(excess, alone / 2, 2 * bonferroni)


def _allowances(
    residuals: Floats, confidence: float, crn: bool, pooled: bool
) -> Callable[[int], Any]:
    """Return the function that gives one design's allowance for error against each design."""
    k, n = residuals.shape
    if pooled:
        degrees = (k - crn) * (n - 1)
        squares = np.square(residuals - crn * residuals.mean(axis=0)).sum()
        width = dunnett_quantile(confidence, k - 1, degrees) * math.sqrt(2 * squares / degrees / n)
        return lambda _: width
    scale = -scipy.special.stdtrit(n - 1, (1 - confidence) / (k - 1)) / math.sqrt(n * (n - 1))
    if crn:
        return lambda i: scale * np.sqrt(np.square(residuals - residuals[i]).sum(axis=1))
    own = np.square(residuals).sum(axis=1)
    return lambda i: scale * np.sqrt(own + own[i])


def compare_with_best(
    samples: ArrayLike,
    *,
    maximize: bool = False,
    confidence: float = 0.95,
    crn: bool = False,
    pooled: bool = True,
    designs: str | None = None,
) -> BestComparison:
    """Compare each design with the best of the others, by Hsu's simultaneous intervals.

    Parameters
    ----------
    samples : array_like, shape (k, replications)
        Roughly normal outputs of at least two designs, such as `simulate` returns.
    maximize : bool
        Whether greater is better.
    confidence : float
        The chance that all the intervals hold at once; above 0.5.
    crn : bool
        Whether the designs share random numbers, so that the columns are blocks.
    pooled : bool
        Whether to take the variances as equal, as Hsu does. If not, each pair has its own
        Bonferroni allowance: wider on the whole, but valid for any variances.
    designs : {"rows", "columns"}, optional
        Which way the table lies. By default a row is a design, and a data frame gives a warning,
        since a table of results usually has a column a design.

    Returns
    -------
    BestComparison

    References
    ----------
    Hsu (1981), Simultaneous confidence intervals for all distances from the "best", Annals of
    Statistics 9.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.compare_with_best([[1, 2, 3], [2, 3, 1.5], [7, 8, 9]]).could_be_best
    array([ True,  True, False])
    """
    outputs = rows_by_design("samples", samples, designs)
    if min(outputs.shape) < 2:
        raise ValueError(
            f"samples must hold at least 2 designs by 2 replications, got shape {outputs.shape}"
        )
    mean = outputs.mean(axis=1)
    allowance = _allowances(
        outputs - mean[:, None],
        number("confidence", confidence, 0.5, 1 - 1e-9, exclusive=True),
        flag("crn", crn),
        flag("pooled", pooled),
    )
    loss = -mean if flag("maximize", maximize) else mean
    first, second = np.argsort(loss, kind="stable")[:2]
    difference = loss - np.where(np.arange(loss.size) == first, loss[second], loss[first])
    # The true best's allowances hold, so take the hull over each design that may be it.
    contends = loss - loss[first] <= allowance(first)
    lower, upper = np.zeros(loss.size), np.zeros(loss.size)
    for best in np.flatnonzero(contends).tolist():
        most_behind = loss - loss[best] + allowance(best)
        most_behind[best] = np.inf
        most_lead = most_behind.min()
        contends[best] = most_lead >= 0
        if contends[best]:
            lower[best], most_behind[best] = 0 - most_lead, 0
            np.maximum(upper, most_behind, out=upper)
    if maximize:
        difference, lower, upper = -difference, 0 - upper, 0 - lower
    return BestComparison(mean, difference, lower, upper, contends)


def tukey_groups(samples: Floats, confidence: float) -> list[str]:
    """Return letters for the rows, "A" the least mean; rows that share one do not differ."""
    order = np.argsort(samples.mean(axis=1))
    alike = scipy.stats.tukey_hsd(*samples[order]).pvalue > 1 - confidence
    letters, names = [""] * len(order), iter(string.ascii_uppercase)
    covered = -1
    for start, row in enumerate(alike):
        end = np.flatnonzero(row)[-1]  # equal sample sizes make each group a run of the order
        if end > covered:
            name, covered = next(names), end
            for member in order[start : end + 1]:
                letters[member] += name
    return letters
