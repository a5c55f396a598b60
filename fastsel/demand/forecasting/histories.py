"""Histories as a forecast takes them: checked, and without what would mislead it."""

import math

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Floats, float_array, shown
from ..parsing import Demand, is_ragged, states_a_law, warn_if_rows_are_periods
from .frames import is_long_frame

LARGEST = 1e50  # whose squares can be summed and squared again
_SPIKE, _SPIKE_AMONG_FEW = 4, 20
_SALES_MISSED = 6  # that a run of first zeros would have held, had the item been on sale


def parse_history(history: Demand) -> Floats:
    """Return shape (..., T). Histories of different lengths are taken to end together."""
    if states_a_law("history", history):
        raise TypeError(
            f"history must give the demand of each past period, got the distribution "
            f"{shown(history)}; fastsel.demand_paths draws paths from one"
        )
    if is_long_frame(history):
        raise TypeError(
            "history must have a row an item and a column a period, and this frame has a column "
            "of dates; pass it through fastsel.read_demand"
        )
    if isinstance(history, list | tuple) and is_ragged(history):
        rows = [float_array("history", row, decimals=True).ravel() for row in history]
        longest = max(map(len, rows))
        return np.array([np.r_[np.full(longest - len(row), np.nan), row] for row in rows])
    array = float_array("history", history, decimals=True)
    if not array.ndim or not array.shape[-1]:
        raise ValueError(
            f"history must have shape (..., periods) with at least one period, got {array.shape}"
        )
    warn_if_rows_are_periods("history", history)
    return array


def faults(name: str, rows: Floats, missing: bool = True) -> NDArray[np.object_]:
    """Return why each row cannot be used, or "". `missing` lets some of a row be NaN."""
    reasons = np.full(len(rows), "", object)
    least, most = (np.fmin, np.fmax) if missing else (np.minimum, np.maximum)
    axes = tuple(range(1, rows.ndim))
    low, high = least.reduce(rows, axis=axes), most.reduce(rows, axis=axes)
    for row in np.flatnonzero(~((low >= 0) & (high <= LARGEST))):
        if math.isnan(low[row]):
            reasons[row] = f"{name} is missing (NaN) in {'every' if missing else 'some'} period"
        else:
            worst = low[row] if low[row] < 0 else high[row]
            reasons[row] = f"{name} must be from 0 to {LARGEST:g}, got {worst:g}"
    return reasons


def tamed(rows: Floats, season: int) -> Floats:
    """Return a copy with lone spikes cut down, and the periods before a launch as missing."""
    sold, periods = np.fmax(rows, 0), rows.shape[1]
    is_sale = sold > 0
    sales, first = np.count_nonzero(is_sale, axis=1), is_sale.argmax(axis=1)
    rank = periods - np.maximum(sales, 1) + (0.9 * np.maximum(sales - 1, 0)).astype(int)
    high = np.take_along_axis(np.sort(sold), rank[:, None], axis=1)
    factor, rows = (_SPIKE + _SPIKE_AMONG_FEW / np.maximum(sales, 1))[:, None], rows.copy()
    item, period = np.nonzero(sold > factor * high)
    like = np.maximum(high[item, 0], sold[item, -2:].min(axis=1))  # one that lasts is a step
    for step in (-season, season) if season > 1 else ():  # and one that recurs is a season
        is_within = (period + step >= 0) & (period + step < periods)
        like = np.maximum(like, is_within * sold[item, (period + step) % periods])
    rows[item, period] = np.minimum(rows[item, period], factor[item, 0] * like)
    is_launched = first * (sales - 1) > _SALES_MISSED * (periods - first)
    rows[np.arange(periods) < (first * is_launched)[:, None]] = np.nan
    return rows
