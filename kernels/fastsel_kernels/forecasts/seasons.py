"""Seasonal indices, which keep only as much of a pattern as repeats from one season to the next.

`index` has a factor for each place in the season. `unseen` has one for each past period, learnt
without that period's own season, so that errors against it are as large as those of a forecast.
"""

import numpy as np

from ..runtime.jit import Array, helper, kernel

_LEAST = 0.01  # of a factor, so that a period can always be divided by it
_DOUBT = 2.5  # the squared t statistic below which a pattern is taken for chance
_NEIGHBOURS, _SHORTEST_SMOOTHED = 2, 12
_SPREAD_OF_SWINGS = 0.5  # of items around the catalogue's, as a deviation


@helper
def _repeat(values: Array, out: Array) -> None:
    """Fill in each period with its place's value, which spares the other loops a division."""
    for start in range(0, len(out), len(values)):
        part = out[start:]
        for place in range(min(len(values), len(part))):
            part[place] = values[place]


@helper
def _compare(history: Array, weights: Array, index: Array, work: Array) -> None:
    """Fill in each period's share of the season around it, and how far demand passed that."""
    expected, excess, factors, sold, exposed = work[0], work[1], work[2], work[3], work[4]
    season, periods, total, exposure = len(index), len(history), 0.0, 0.0
    _repeat(index, factors)
    for t in range(periods):
        sold[t], exposed[t], is_known = total, exposure, history[t] >= 0
        total += weights[t] * history[t] if is_known else 0.0
        exposure += weights[t] * factors[t] if is_known else 0.0
    sold[periods], exposed[periods] = total, exposure
    for t in range(periods):
        first = np.uint64(min(max(t - season // 2, 0), periods - season))
        last, is_known = first + np.uint64(season), history[t] >= 0
        rate = (sold[last] - sold[first]) / max(exposed[last] - exposed[first], 1e-300)
        expected[t] = rate * factors[t] * weights[t] if is_known else 0.0
        excess[t] = history[t] * weights[t] - expected[t] if is_known else 0.0


@helper
def _by_place(values: Array, width: int, sums: Array, near: Array, totals: Array) -> None:
    """Fill in triangular sums around each period, and their totals by place and by period."""
    for t in range(len(values)):
        near[t] = (width + 1) * values[t]
    for step in range(1, width + 1):
        later, moved, weight = values[step:], near[step:], width + 1.0 - step
        for t in range(len(later)):
            near[t] += weight * later[t]
        for t in range(len(later)):
            moved[t] += weight * values[t]
    sums[:] = 0
    for start in range(0, len(values), len(sums)):
        part = near[start : len(values)]
        for place in range(min(len(sums), len(part))):
            sums[place] += part[place]
    _repeat(sums, totals)


@kernel
def refine(history: Array, weights: Array, index: Array, unseen: Array) -> None:
    """Multiply the indices by what else repeats in a history: first broad, then sharp."""
    season, periods = len(index), len(history)
    work, sums = np.empty((6, periods + 1)), np.empty((2, season))
    expected, excess, near_expected, near_excess = work[0], work[1], work[2], work[3]
    whole, told = work[4], work[5]
    # An added tenth of a period tames a place whose other seasons sold nothing.
    padding = 0.1 * season / periods
    for width in range(_NEIGHBOURS if season >= _SHORTEST_SMOOTHED else 0, -1, -_NEIGHBOURS):
        _compare(history, weights, index, work)
        _by_place(expected[:periods], width, sums[0], near_expected, whole)
        _by_place(excess[:periods], width, sums[1], near_excess, told)
        for t in range(periods):
            others = whole[t] - near_expected[t]
            ratio = (told[t] - near_excess[t]) / (others + padding * whole[t])
            told[t] = ratio if others > 1e-9 * whole[t] else 0.0
        size = along = scatter = 0.0
        for t in range(periods):
            size, along = size + expected[t] * told[t] ** 2, along + told[t] * excess[t]
            scatter += (told[t] * excess[t]) ** 2
        doubt = _DOUBT * (1 + width / 2) * scatter
        if along > 0 and along * along > doubt:
            trust = min(along / size, 1.0) * (1 - (doubt / (along * along)) ** 2)
            for place in range(season):
                if sums[0, place] > 0:
                    index[place] *= max(1 + trust * sums[1, place] / sums[0, place], _LEAST)
            for t in range(periods):
                unseen[t] *= max(1 + trust * told[t], _LEAST)


@helper
def _swing(factors: Array, swing: float) -> None:
    for at in range(len(factors)):
        factor = factors[at]
        factors[at] = max(
            1 + swing * (factor - 1), factor / max(2, 2 * swing) * min(factor, 1.0), _LEAST * _LEAST
        )


@kernel
def own_seasons(histories: Array, indices: Array, unseen: Array) -> None:
    """Turn each row of the catalogue's indices into the item's: its swing and its own pattern."""
    periods, season = histories.shape[1], indices.shape[1]
    weights, work = np.ones(periods), np.empty((5, periods + 1))
    expected, excess, factors = work[0], work[1], work[2]
    for item in range(len(histories)):
        index = indices[item]
        _compare(histories[item], weights, index, work)
        size = along = squares = total = known = 0.0
        for t in range(periods):
            lever = 1 - 1 / factors[t]
            size, along = size + expected[t] * lever * lever, along + lever * excess[t]
            squares, total = squares + excess[t] ** 2, total + expected[t]
            known += expected[t] > 0
        if size > 0 and known >= season:  # part of a season cannot tell a swing from a level
            swing = max(1 + along / (size + squares / total / _SPREAD_OF_SWINGS**2), 0.0)
            _swing(index, swing)
            _swing(unseen[item], swing)
        refine(histories[item], weights, index, unseen[item])
