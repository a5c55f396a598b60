"""Service targets, corrected by what the same method would have delivered in the recent past.

No law is quite right, and stock that was bought for a level that then fell does not go away. A
replay sees both. It has no costs, packs or setups, so that it measures only the target.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from ...core.checks import Floats, Ints
from ...demand.forecasting.fitting import Pool, evenly
from ...demand.forecasting.outlooks import Learnt
from .deciding import answers_of
from .stock import Stock
from .terms import TARGETS, Terms

_MOST_DECISIONS, _FEWEST_DECISIONS = 8000, 300
_USUAL_PERIODS, _MOST_PERIODS = 26, 104
_PATHS, _MOST_DRAWS = 400, 2**22
_MARGINS = 0.95, 0.8  # of the misses allowed: a replay between these needs no correction
_MOST_SHIFT = 0.6  # in normal scores


def _replay(
    pool: Pool, history: Floats, outlook: Learnt, terms: Terms, periods: int
) -> Iterator[Floats]:
    """Yield rows of whether it counts, demand, level and demand not met, in each last period."""
    traces, stock = pool.trace(history), Stock(terms)
    horizons = (terms["lead_time"] + terms["review"]).astype(np.int64)
    reach, first = int(horizons.max()), history.shape[1] - periods
    factors = np.pad(traces.unseen, ((0, 0), (0, reach)), "edge")
    fit = replace(outlook.fit, seasons=np.full_like(horizons, reach))
    is_known, age = traces.rows >= 0, np.zeros(len(history))
    has_begun = np.logical_or.accumulate(is_known, axis=1)
    for t in range(first, history.shape[1]):
        then = replace(
            fit, levels=traces.levels[:, t - 1], factors=factors[:, t:], keys=fit.keys + t * reach
        )
        is_due = has_begun[:, t - 1] & (age % terms["review"] == 0)
        answers = answers_of(None, (replace(outlook, fit=then), stock.terms(), horizons * is_due))
        unmet = stock.advance(
            np.where(is_due, answers[:, 0], 0), traces.rows[:, t] * has_begun[:, t - 1]
        )
        age += has_begun[:, t - 1]
        counts = is_known[:, t] & (age > terms["lead_time"])
        yield np.array(
            [counts, np.where(counts, traces.rows[:, t], 0), stock.level, unmet * counts]
        )


def _shift(target: str, replayed: Floats, terms: Terms, is_whole: bool) -> float:
    """Return the normal scores by which to move the targets."""
    counts, demand, levels, unmet = replayed
    weights, misses = (
        (counts, counts * (levels <= 0)) if target == "ready_rate" else (demand, unmet)
    )
    if target == "fill_rate" and not is_whole:  # their units cannot be added up
        sizes = np.maximum(demand.sum(axis=0), 1e-300)
        weights, misses = weights / sizes, misses / sizes
    if not (total := weights.sum()):
        return 0.0
    allowed, missed = ((1 - terms[target]) * weights).sum() / total, misses.sum() / total
    # Misses come in runs as long as the lead time, and a few are too few to go by.
    runs = 1 + terms["lead_time"].mean() / 2
    expected = allowed * total**2 / (weights**2).sum() / runs
    missed = (expected * missed + 10 * allowed * _MARGINS[0]) / (expected + 10)
    aim = np.clip(missed, allowed * _MARGINS[1], allowed * _MARGINS[0])
    shift = scipy.special.ndtri(missed) - scipy.special.ndtri(aim)
    return float(np.clip(shift, -_MOST_SHIFT, _MOST_SHIFT))


def corrected(
    terms: Terms, rows: Ints, histories: Floats, outlook: Learnt, pools: dict[bool, Pool]
) -> Terms:
    """Return the terms with the targets to aim at. `rows` are the items' histories."""
    aims, longest = terms.changed(), min(histories.shape[1] // 2, _MOST_PERIODS)
    for target, (is_whole, pool) in ((each, pair) for each in TARGETS for pair in pools.items()):
        group = np.flatnonzero((terms[target] > 0) & (outlook.fit.is_whole[rows] == is_whole))
        reach = terms["lead_time"][group] + terms["review"][group]
        if (seen := group[2 * reach <= longest]).size * longest < _FEWEST_DECISIONS:
            continue
        reach = int(reach[2 * reach <= longest].max())
        periods = min(max(_MOST_DECISIONS // len(seen), _USUAL_PERIODS, 3 * reach), longest)
        seen = evenly(seen, min(_MOST_DECISIONS // periods, _MOST_DRAWS // (reach * _PATHS)))
        others = dict.fromkeys({"setup", "backlog", "minimum", "on_hand", *TARGETS} - {target}, 0)
        plain = Terms(terms.table[seen], np.zeros((len(seen), 0))).changed(pack=is_whole, **others)
        sample = replace(outlook.part(rows[seen]), count=min(outlook.count, _PATHS))
        replayed = np.stack([*_replay(pool, histories[rows[seen]], sample, plain, periods)], axis=1)
        shift = _shift(target, replayed, plain, is_whole)
        # A lot spreads the levels out, so it leaves no excess of service to be given up.
        shifts = np.where(terms["setup"][group] > 0, max(shift, 0), shift)
        moved = scipy.special.ndtr(scipy.special.ndtri(terms[target][group]) + shifts)
        aims[target][group] = np.where(shifts, np.minimum(moved, 1 - 1e-12), terms[target][group])
    return aims
