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
def _compare(history: Array, weights: Array, index: Array, expected: Array, excess: Array) -> None:
    """Fill in each period's share of the season around it, and how far demand passed that."""
    season, half = len(index), len(index) // 2
    sold = exposed = 0.0
    entering = 0
    for t in range(len(history)):
        place = t % season
        while entering < min(max(t - half, 0) + season, len(history)):
            factor = index[entering % season]
            if history[entering] >= 0:
                sold += weights[entering] * history[entering]
                exposed += weights[entering] * factor
            if entering >= season and history[entering - season] >= 0:
                sold -= weights[entering - season] * history[entering - season]
                exposed -= weights[entering - season] * factor
            entering += 1
        expected[t] = excess[t] = 0.0
        if history[t] >= 0 and sold > 0 and exposed > 0:
            expected[t] = sold / exposed * index[place] * weights[t]
            excess[t] = history[t] * weights[t] - expected[t]


@helper
def _by_place(values: Array, width: int, sums: Array, near: Array) -> None:
    """Fill in triangular sums around each period, and their totals by place in the season."""
    sums[:] = 0
    place = 0
    for t in range(len(values)):
        total = 0.0
        for other in range(max(t - width, 0), min(t + width + 1, len(values))):
            total += values[other] * (width + 1 - abs(other - t))
        near[t] = total
        sums[place] += total
        place = place + 1 if place + 1 < len(sums) else 0


@kernel
def refine(history: Array, weights: Array, index: Array, unseen: Array) -> None:
    """Multiply the indices by what else repeats in a history: first broad, then sharp."""
    season, periods = len(index), len(history)
    work, sums = np.empty((5, periods)), np.empty((2, season))
    expected, excess, near_expected, near_excess, told = work[0], work[1], work[2], work[3], work[4]
    for width in range(_NEIGHBOURS if season >= _SHORTEST_SMOOTHED else 0, -1, -_NEIGHBOURS):
        _compare(history, weights, index, expected, excess)
        _by_place(expected, width, sums[0], near_expected)
        _by_place(excess, width, sums[1], near_excess)
        size = along = scatter = 0.0
        for t in range(periods):
            whole = sums[0, t % season]
            others, told[t] = whole - near_expected[t], 0.0
            if others > 1e-9 * whole:
                # The added tenth of a period tames a place whose other seasons sold nothing.
                told[t] = (sums[1, t % season] - near_excess[t]) / (
                    others + 0.1 * whole * season / periods
                )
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
    weights, expected, excess = np.ones(periods), np.empty(periods), np.empty(periods)
    for item in range(len(histories)):
        index = indices[item]
        _compare(histories[item], weights, index, expected, excess)
        size = along = squares = total = known = 0.0
        for t in range(periods):
            lever = 1 - 1 / index[t % season]
            size, along = size + expected[t] * lever * lever, along + lever * excess[t]
            squares, total = squares + excess[t] ** 2, total + expected[t]
            known += expected[t] > 0
        if size > 0 and known >= season:  # part of a season cannot tell a swing from a level
            swing = max(1 + along / (size + squares / total / _SPREAD_OF_SWINGS**2), 0.0)
            _swing(index, swing)
            _swing(unseen[item], swing)
        refine(histories[item], weights, index, unseen[item])
