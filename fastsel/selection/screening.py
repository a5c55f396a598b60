"""The designs that the results so far cannot rule out."""

from collections.abc import Iterator

import numpy as np
import scipy

from ..core.checks import Floats, Ints
from .estimates import Estimates
from .recorded import Recorded

_SPARE_JUDGES = 64  # beyond m. Leaving out a comparison only keeps more designs in.


def _independent(estimates: Estimates, risk: float) -> Iterator[np.ndarray]:
    """Yield the designs that each judge beats, by Banerjee's bound on a difference of t's."""
    mean, count = estimates.mean[0], estimates.count[0]
    margin = -scipy.special.stdtrit(count - 1, risk) * np.sqrt(
        estimates.sound_variance()[0] / count
    )
    for judge in np.argsort(mean + margin)[: estimates.m + _SPARE_JUDGES]:
        yield mean - mean[judge] > np.hypot(margin, margin[judge])


def _paired(losses: Floats, count: Ints, judges: Ints, risk: float) -> Iterator[np.ndarray]:
    """Yield the designs that each judge beats, by t tests on the replications that both have."""
    starts = count.cumsum() - count
    number = np.arange(len(losses)) - starts.repeat(count)
    quantiles = -scipy.special.stdtrit(count - 1, risk)
    for judge in judges:
        both, is_shared = np.minimum(count, count[judge]), number < count[judge]
        gaps = (losses - losses[starts[judge] + number * is_shared]) * is_shared
        mean = np.add.reduceat(gaps, starts) / both
        squares = np.add.reduceat(np.square(gaps - mean.repeat(count)) * is_shared, starts)
        quantile = np.maximum(quantiles, quantiles[judge])
        yield mean > quantile * np.sqrt(squares / (both - 1) / both)


def contenders(recorded: Recorded, estimates: Estimates, sign: int, confidence: float) -> Ints:
    """Return, best first, a subset that holds the true best m with this confidence.

    A design is out when m others clearly beat it. One of the best m can be out only if one of the
    rest beats it, so the risk is shared among those pairs.
    """
    k, m, order = len(recorded.count), estimates.m, np.argsort(estimates.mean[0], kind="stable")
    risk = min((1 - confidence) / max(m * (k - m), 1), 0.5)
    if estimates.anchor is None:
        beaten = _independent(estimates, risk)
    else:
        judges = order[: m + _SPARE_JUDGES]
        beaten = _paired(sign * recorded.outputs, recorded.count, judges, risk)
    is_in = (sum(beaten, np.zeros(k, np.int64)) < m) | estimates.selected[0]
    return order[is_in[order]]
