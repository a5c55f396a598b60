"""Demand paths with given means, variances and correlation, by a Gaussian copula.

Each period's law is tabled over a grid of normal scores, so a draw is one look-up. All items read
the same scores, from places that their keys decide.
"""

import math

import numpy as np

from ..runtime.jit import Array, helper, kernel

SCORES, WIDEST_SCORE = 512, 4.25
LEAST_VARIATION, VARIATION_STEP = 0.05, 1.15  # of the gamma laws that are tabled, after a constant
_MOST_COUNTED = 200  # mean plus deviation, past which a rounded gamma law stands in for counts
_FEW = 3  # a smaller mean is taken to vary as much as a Poisson at least
_MOST_CORRELATION = 0.95


@helper
def _table_counts(table: Array, mean: float, variance: float, chances: Array) -> None:
    """Fill in the quantiles of a negative binomial law."""
    excess = max(variance / mean - 1, 1e-9)
    size, odds = mean / excess, excess / (1 + excess)
    mass = below = math.exp(-size * math.log1p(excess))
    count = 0.0
    for at in range(SCORES):
        while below < chances[at] and (mass > 1e-14 or count < mean):
            mass *= (size + count) * odds / (count + 1)
            below, count = below + mass, count + 1
        table[at] = count


@helper
def _table_gamma(table: Array, mean: float, variance: float, is_whole: bool, laws: Array) -> None:
    variation = math.sqrt(variance) / mean / LEAST_VARIATION
    place = variation if variation < 1 else 1 + math.log(variation) / math.log(VARIATION_STEP)
    row = int(min(place, len(laws) - 2))
    share = min(place - row, 1.0)
    for at in range(SCORES):
        value = mean * (laws[row, at] + share * (laws[row + 1, at] - laws[row, at]))
        table[at] = np.rint(value) if is_whole else value


@helper
def _copula_correlation(table: Array, correlation: float, scores: Array, masses: Array) -> float:
    """Return the scores' correlation that gives about this one to a skewed or lumpy law."""
    mean = square = along = 0.0
    for at in range(SCORES):
        value = table[at] - table[SCORES // 2]
        mean, square = mean + masses[at] * value, square + masses[at] * value * value
        along += masses[at] * value * scores[at]
    if square <= mean * mean or correlation <= 0:
        return 0.0
    # The part of the variance that is not linear in the score passes on its correlation squared.
    linear = min(along * along / (square - mean * mean), 1.0)
    root = linear + math.sqrt(linear * linear + 4 * (1 - linear) * correlation)
    return min(2 * correlation / root, _MOST_CORRELATION)


@helper
def _place(key: int, period: int, count: int) -> int:
    mixed = (np.uint64(key) + np.uint64(period)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64((mixed >> np.uint64(32)) % np.uint64(count))  # type: ignore[return-value]


@kernel
def draw_paths(
    moments: tuple[Array, Array, Array],
    items: tuple[Array, Array, Array],
    noise: Array,
    grid: tuple[Array, Array, Array, Array],
    out: Array,
) -> None:
    """Fill each item's first periods of `out`, which has shape (items, periods, paths).

    `noise` has a row of normal scores that a path's periods share, and then one for each period.
    Each row is written out twice, so that it can be read from any place.
    """
    (means, variances, correlations), (is_whole, keys, horizons) = moments, items
    scores, chances, masses, laws = grid
    table, count, to_grid = np.zeros(SCORES), out.shape[2], SCORES / (2 * WIDEST_SCORE)
    for item in range(len(out)):
        common, tabled, shared, own = noise[0, _place(keys[item], -1, count) :], -1, 0.0, 1.0
        for t in range(horizons[item]):
            mean, variance = means[item, t], variances[item, t]
            if tabled < 0 or mean != means[item, tabled] or variance != variances[item, tabled]:
                is_small = mean + math.sqrt(variance) < _MOST_COUNTED
                if mean <= 0:
                    table[:] = 0
                elif is_whole[item] and is_small and (variance >= mean or mean < _FEW):
                    _table_counts(table, mean, variance, chances)
                else:
                    _table_gamma(table, mean, variance, is_whole[item], laws)
                if shared == 0:
                    correlation = _copula_correlation(table, correlations[item], scores, masses)
                    shared, own = math.sqrt(correlation), math.sqrt(1 - correlation)
                tabled = t
            row, fresh = out[item, t], noise[t + 1, _place(keys[item], t, count) :]
            for path in range(count):
                score = (shared * common[path] + own * fresh[path]) * to_grid + SCORES / 2
                row[path] = table[np.uint32(min(max(score, 0.0), SCORES - 1.0))]
