"""What a forecast learns from histories: each item's level, season, spread and correlation."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.forecasts import smoothing

from ...core.checks import Floats, Ints
from ...core.memory import fits_in_memory
from ...core.running import Runner
from .histories import faults, tamed
from .seasons import Season, pooled_season

_CELLS_A_TASK = 2**17
_ITEMS_FOR_SEASON, _ITEMS_FOR_RATES = 2048, 192
_CATALOGUE_EVIDENCE, _FEW_PERIODS = 20, 50
_ODDS_OF_STEADY, _MEMORY, _STEADY_MEMORY = 20, 0.95, 0.995
_OWN_SPREAD_AFTER, _OWN_CORRELATION_AFTER = 20, 30  # forecasts, at which the item has half the say
_USUAL_EXCESS, _USUAL_EXCESS_WORTH = 0.25, 2


class Traces(NamedTuple):
    """What smoothing gives for some items; see `fastsel_kernels.forecasts`."""

    rows: Floats
    indices: Floats
    unseen: Floats
    levels: Floats
    errors: Floats
    losses: Floats


class Pool(NamedTuple):
    """What items borrow from each other. Whole and fractional ones have a pool each."""

    season: Season
    prior: Floats
    memory: float = _MEMORY

    def trace(self, rows: Floats) -> Traces:
        """Smooth these histories."""
        rows = tamed(rows, len(self.season.indices))
        seasons = self.season.of_items(rows)
        out = (
            np.empty_like(rows),
            np.zeros((len(rows), 6)),
            np.empty((len(rows), len(self.prior) + 1)),
        )
        smoothing.smooth(rows, seasons, self.prior, self.memory, out)
        return Traces(rows, *seasons, *out)


def evenly(rows: Ints, most: int) -> Ints:
    """Return at most so many of the rows, evenly spaced."""
    return rows[:: -(-len(rows) // max(most, 1)) or 1]


def _pool(histories: Floats, rows: Ints, is_whole: bool, length: int | None) -> Pool:
    sample = tamed(histories[evenly(rows, _ITEMS_FOR_SEASON)], length or 1)
    pool = Pool(pooled_season(sample, is_whole, length), np.zeros(len(smoothing.RATES)))
    table = pool.trace(histories[evenly(rows, _ITEMS_FOR_RATES)]).losses
    *losses, count = table.sum(axis=0)
    # Unless forgetting has paid, for all items or for some, demand is taken to be steady.
    gain = max(losses[0] - min(losses), losses[0] / len(table))
    odds = _ODDS_OF_STEADY * np.exp(-gain / 2) * count / (count + _FEW_PERIODS)
    prior = _CATALOGUE_EVIDENCE * np.array(losses) / (count + _FEW_PERIODS)
    prior[1:] += np.log1p(odds)
    return Pool(pool.season, prior, _MEMORY + (_STEADY_MEMORY - _MEMORY) * odds / (1 + odds))


def _summary(_: None, task: tuple[Pool, Floats]) -> tuple[Floats, Floats]:
    """Return the items' indices, and a row of level, key and what `_spreads` takes for each."""
    found = task[0].trace(task[1])
    sold = np.fmax(found.rows, 0)
    known, sales = np.count_nonzero(found.rows >= 0, axis=1), np.count_nonzero(sold, axis=1)
    # The key places an item's random numbers, which then do not depend on its row.
    keys = (sold * np.sqrt(np.arange(2.0, sold.shape[1] + 2))).sum(axis=1)
    sizes = sold.sum(axis=1) / known, sales, known
    return found.indices, np.column_stack([found.levels[:, -1], keys, *sizes, found.errors])


def _spreads(table: Floats, is_whole: bool) -> Floats:
    """Return rows of a, b and the correlation, where a mean m has the variance a m + b m^1.5.

    The catalogue sets the form, and an item's own errors scale it as far as they are evidence.
    """
    means, sales, known, count, squares, linear, powers, products, power_products = table.T
    # Counts vary by chance too. Other units mean nothing, so the item's mean stands in for one.
    chance, unit = (1.0, np.ones_like(means)) if is_whole else (0.0, np.sqrt(means))
    has = powers > 0
    excess = (squares[has] - chance * linear[has]) / (unit * powers)[has]
    weights = np.minimum(count, linear if is_whole else count)[has]
    if has.any():
        excess = np.minimum(excess, np.sort(excess)[int(0.95 * len(excess))])
    usual = (weights * excess).sum() + _USUAL_EXCESS_WORTH * _USUAL_EXCESS
    usual = unit * max(usual / (weights.sum() + _USUAL_EXCESS_WORTH), 0.0)
    own = np.divide(squares, chance * linear + usual * powers, np.ones_like(means), where=has)
    scale = (count * own + _OWN_SPREAD_AFTER) / (count + _OWN_SPREAD_AFTER)
    doubt = np.exp(3 * np.sqrt(2 / np.maximum(sales, 1)))  # three standard errors of the item's own
    scale = np.clip(scale, own / doubt, np.maximum(own, 1 / (1 + sales) ** 2) * doubt)
    room = np.divide(power_products * squares, powers, np.zeros_like(means), where=has)
    alike = np.clip(np.divide(products, room, np.zeros_like(room), where=room > 0), -0.3, 1)
    shared = (count * alike).sum() / (count.sum() + _USUAL_EXCESS_WORTH)
    alike = (count * alike + _OWN_CORRELATION_AFTER * shared) / (count + _OWN_CORRELATION_AFTER)
    # No forecast came before the first sale, so its lump is missing from the errors.
    lumps = means * (known - sales) / np.maximum(sales, 1) ** 2
    return np.column_stack(
        [np.maximum(chance * scale, lumps), usual * scale, np.clip(alike, 0, 0.9)]
    )


@dataclass(frozen=True)
class Fit:
    """Each item's coming demand. The mean of period t is ``levels * factors[:, t % season]``."""

    levels: Floats
    factors: Floats
    seasons: Ints
    spreads: Floats
    is_whole: NDArray[np.bool_]
    keys: Ints

    def part(self, rows: Any) -> "Fit":
        """Return some of the items."""
        return Fit(*(column[rows] for column in vars(self).values()))

    def means(self, periods: int) -> Floats:
        """Return the mean demand of the coming periods."""
        places = np.arange(periods) % self.seasons[:, None]
        return self.levels[:, None] * np.take_along_axis(self.factors, places, axis=1)


def fit(
    histories: Floats, length: int | None, runner: Runner[Any]
) -> tuple[Fit, dict[bool, Pool], NDArray[np.object_]]:
    """Return the fit, the pools by whether items are whole, and why some items have no fit."""
    count, periods = histories.shape
    fits_in_memory("the forecast's work", 96 * periods * min(count, _ITEMS_FOR_SEASON))
    size, reasons = max(_CELLS_A_TASK // periods, 1), faults("history", histories)
    is_whole = np.ones(count, bool)
    for first in range(0, count, size):
        block = histories[first : first + size]
        is_whole[first : first + size] = ~(np.floor(block) < block).any(axis=1)
    groups = {kind: np.flatnonzero((is_whole == kind) & (reasons == "")) for kind in (True, False)}
    pools = {
        kind: _pool(histories, rows, kind, length) for kind, rows in groups.items() if rows.size
    }
    longest = max((len(pool.season.indices) for pool in pools.values()), default=1)
    ones, keys = np.ones(count, np.int64), np.zeros(count, np.int64)
    found = Fit(
        np.zeros(count), np.ones((count, longest)), ones, np.zeros((count, 3)), is_whole, keys
    )
    for kind, pool in pools.items():
        rows, season = groups[kind], len(pool.season.indices)
        parts = [rows[first : first + size] for first in range(0, len(rows), size)]
        tasks, tables = ((pool, histories[part]) for part in parts), []
        for part, (indices, table) in zip(
            parts, runner.map(_summary, tasks, inline=len(parts) == 1), strict=True
        ):
            found.factors[part, :season] = np.roll(indices, -periods, axis=1)
            tables.append(table)
        table = np.concatenate(tables)
        found.levels[rows], found.seasons[rows] = table[:, 0], season
        found.keys[rows] = table[:, 1].copy().view(np.int64)
        found.spreads[rows] = _spreads(table[:, 2:], kind)
    return found, pools, reasons
