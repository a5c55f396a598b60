"""How far a true mean may lie above an estimate, at every sample size at once.

docs/guarantee.md has the proofs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints

# Each prior is worth so many replications, and has a share of the risk. They suit contests that
# are settled by about ten, a hundred and ten thousand replications.
_PRIORS = (1 / 16, 0.1), (8, 0.7), (1024, 0.2)
_BETS = 0.7 / 2 ** np.arange(20)
_BET_SHARES = 5 / ((np.arange(20) + 5) * (np.arange(20) + 6))  # they telescope, to less than 1

# Replications for each unit of squared skewness. Cochran's rule asks for 25, but a sample's
# skewness is often half the true one.
_COCHRAN = 100
_TOO_FEW_TO_SHOW_SKEW = 40
# Events rarer than one in so many may go unseen: where a design is clear of the others, and where
# it ties with them, as rare events do before the first.
_RARE, _RARER = 100, 500
_AS_GOOD_AS_CONSTANT = 1e-4  # of the tolerance, as a standard deviation; rounding leaves less


class Sample(NamedTuple):
    """What is known of several means. Positive `m3` is skew towards the side that is bounded."""

    size: Ints
    variance: Floats
    freedom: Floats
    m3: Floats


def normal_margin(sample: Sample, risk: Floats | float) -> Floats:
    """Return margins that normal outputs ever pass with probability at most `risk`."""
    count, variance, freedom, _ = sample
    least = np.full(count.shape, np.inf)
    for worth, share in _PRIORS:
        shrunk = worth / (count + worth)
        exponent = -2 / (freedom + 1) * np.log((1 + 1 / (share * risk * np.sqrt(shrunk))) / 2)
        room = np.exp(exponent) - shrunk
        squared = variance * freedom / count * -np.expm1(exponent) / np.where(room > 0, room, 1)
        least = np.where(room > 0, np.minimum(least, squared), least)
    return np.sqrt(least)


def bounded_margin(sample: Sample, risk: Floats | float, width: float) -> Floats:
    """Return margins that outputs in a range of this width ever pass with at most that risk."""
    count, variance, freedom, _ = sample
    spread, least = variance / width / width * freedom / count, np.full(count.shape, np.inf)
    for bet, share in zip(_BETS, _BET_SHARES, strict=True):
        curvature = -np.log1p(-bet) - bet
        owed = curvature * spread - np.log(share * risk) / count
        square = bet * bet - 4 * curvature * owed
        root = 2 * owed / (bet + np.sqrt(np.abs(square)))
        least = np.where(square > 0, np.minimum(least, root), least)
    return width * least


def wary_margin(
    sample: Sample, risk: Floats | float, tolerance: float, tied: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Return normal margins, widened for outputs that are skewed or have not yet varied.

    The widening ends after a few thousand replications. The second array has the margins that
    plain skew would still call for, and 0 where there is none.
    """
    count, variance, _, m3 = sample
    evidence = -np.log(risk)
    constant = np.sqrt(variance) <= _AS_GOOD_AS_CONSTANT * tolerance
    m2, m3 = np.where(constant, np.inf, variance * count), np.maximum(m3, 0) * ~constant
    # M3 / M2 is the size of a rare event. A constant design may hide one like those of the others.
    jump = np.where(constant, m3.sum() / (m2[~constant].sum() or 1), m3 / m2)
    margin = normal_margin(sample, risk) + jump * evidence / count
    wanted = _COCHRAN * (jump / np.sqrt(m2 / count)) ** 2
    enough = np.maximum(np.minimum(wanted, _RARER * evidence), _TOO_FEW_TO_SHOW_SKEW)
    widened = margin * np.maximum(1, enough / count)
    widened[constant & (count < np.where(tied, _RARER, _RARE) * evidence)] = np.inf
    plain = wanted > np.maximum(count, _RARER * evidence)
    return widened, np.where(plain, margin * np.maximum(1, wanted / count), 0)
