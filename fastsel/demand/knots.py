"""The quantiles that a kernel interpolates between, checked against the law's own cdf."""

from typing import Any

import numpy as np

from fastsel_kernels.random.making import KNOT_TAILS
from fastsel_kernels.random.tables import KNOTS

from ..core.checks import Floats
from .families import Family, Inverted

_CHANCES = np.append(KNOT_TAILS, 1 - KNOT_TAILS)
_RISING = np.append(np.arange(KNOTS), np.arange(2 * KNOTS - 2, KNOTS - 1, -1))  # one median
KNOT_WIDTHS = np.tile(np.gradient(KNOT_TAILS), 2)
_CHECKED = slice(None, None, 16)  # lost mass moves every knot, and some cdfs are slow
_SMOOTH = 5e-4  # most error of interpolation, in mean distances from the median
_PARTS, _PARTS_AT_A_GAP = 8, 4096


def _polynomial_knots(frozen: Any) -> Floats:
    """Return knots by SciPy's quick inversion, which assumes one peak."""
    from scipy.stats import sampling

    try:
        options = {"center": frozen.median(), "domain": frozen.support()}
        return sampling.NumericalInversePolynomial(frozen, **options).ppf(_CHANCES)
    except (sampling.UNURANError, ValueError, RuntimeError):
        return np.full(2 * KNOTS, np.nan)


def _agree(knots: Floats, law: Family) -> bool:
    x, chances = knots[_CHECKED], _CHANCES[_CHECKED]
    margin, step = 1e-9 + 1e-4 * np.minimum(chances, 1 - chances), 1e-9 * np.abs(x) + 1e-300
    return bool(
        np.isfinite(knots).all()
        and not (law.cdf(x - step) > chances + margin).any()
        and not (law.cdf(x + step) < chances - margin).any()
    )


def checked_knots(law: Family) -> tuple[Family, Floats]:
    """Return the knots, none below zero, and the law by whose quantiles they can be refined."""
    if isinstance(law, Inverted):
        knots = _polynomial_knots(law.frozen)
    else:
        knots = np.append(law.ppf(KNOT_TAILS), law.frozen.isf(KNOT_TAILS))
    if not law.discrete and not _agree(knots, law):
        law = law if isinstance(law, Inverted) else Inverted(law.family, law.parameters)
        knots = law.ppf(_CHANCES)
    return law, np.maximum(knots, 0.0)


def across_gaps(knots: Floats, law: Family) -> tuple[Floats, Floats] | None:
    """Return many values with their chances, if a line between knots would bridge a gap."""
    x, chances = knots[_RISING], _CHANCES[_RISING]
    widths = np.diff(chances)
    line = x[:-2] + (x[2:] - x[:-2]) * widths[:-1] / (widths[:-1] + widths[1:])
    errors = np.abs(x[1:-1] - line) * widths[1:]
    allowed = _SMOOTH * (np.abs(x[1:] - x[KNOTS - 1]) @ widths)
    if errors.sum() <= allowed:
        return None
    worst = np.argsort(errors)[-32:]
    parts, worst = np.full(len(widths), _PARTS), worst[errors[worst] > allowed / 100]
    parts[worst] = parts[worst + 1] = _PARTS_AT_A_GAP
    parts[widths < 2**-28] = 1
    weights = np.repeat(widths / parts, parts)
    return law.quantiles(chances[0] + np.cumsum(weights) - weights / 2), weights
