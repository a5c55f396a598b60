"""Service targets, corrected by what the same method would have delivered in the recent past.

No law is quite right, and stock that was bought for a level that then fell does not go away. A
replay sees both. It has no costs, packs or setups, so that it measures only the target.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ...core.checks import Floats, Ints
from ...core.running import Runner
from ...demand.forecasting.fitting import Pool, Traces, evenly, fit
from ...demand.forecasting.outlooks import Learnt
from .deciding import answers_of
from .stock import Stock
from .terms import TARGETS, Terms

_MOST_DECISIONS, _FEWEST_DECISIONS = 8000, 300
_USUAL_PERIODS, _MOST_PERIODS = 26, 104
_PATHS, _MOST_DRAWS = 400, 2**22
# A target is raised if a replay has more than this share of the misses allowed. Units are missed
# in a few large lumps, of which a replay usually sees too few, so the fill rate has more room.
_ROOM, _MOST_ROOM = {"ready_rate": 0.92, "fill_rate": 0.85}, 0.008
_SURPLUS = 0.014  # of service, that is never given up, since a calm spell may end
_LARGEST_SPIKE = 5  # times what the forecast made of it; a larger one is taken for a slip
_FEW_MISSES = 10
_SMALL_SHIFT, _MOST_SHIFT, _LEAST_SLOPE = 0.05, 0.8, 0.3  # in normal scores


def _replay(
    traces: Traces, history: Floats, outlook: Learnt, terms: Terms, periods: int
) -> Iterator[Floats]:
    """Yield rows of whether it counts, demand, level and demand not met, in each last period."""
    stock = Stock(terms)
    horizons = (terms["lead_time"] + terms["review"]).astype(np.int64)
    reach, first = int(horizons.max()), history.shape[1] - periods
    factors = np.pad(traces.unseen, ((0, 0), (0, reach)), "edge")
    base = replace(outlook.fit, seasons=np.full_like(horizons, reach))
    demand = np.minimum(history, _LARGEST_SPIKE * traces.rows)
    is_known, age = demand >= 0, np.zeros(len(history))
    has_begun = np.logical_or.accumulate(is_known, axis=1)
    for t in range(first, history.shape[1]):
        then = replace(
            base, levels=traces.levels[:, t - 1], factors=factors[:, t:], keys=base.keys + t * reach
        )
        is_due = has_begun[:, t - 1] & (age % terms["review"] == 0)
        answers = answers_of(None, (replace(outlook, fit=then), stock.terms(), horizons * is_due))
        unmet = stock.advance(
            np.where(is_due, answers[:, 0], 0), demand[:, t] * has_begun[:, t - 1]
        )
        age += has_begun[:, t - 1]
        counts = is_known[:, t] & (age > terms["lead_time"])
        yield np.array([counts, np.where(counts, demand[:, t], 0), stock.level, unmet * counts])


def _band(target: str, allowed: float) -> tuple[float, float]:
    """Return the shares of misses between which a replay asks for no correction."""
    return allowed - _SURPLUS, max(allowed * _ROOM[target], allowed - _MOST_ROOM)


def _misses(target: str, replayed: Floats, terms: Terms, is_whole: bool) -> tuple[float, float]:
    """Return the share of misses that the targets allow, and the share that a replay points to."""
    counts, demand, levels, unmet = replayed
    weights, misses = (
        (counts, counts * (levels <= 0)) if target == "ready_rate" else (demand, unmet)
    )
    if target == "fill_rate" and not is_whole:  # their units cannot be added up
        sizes = np.maximum(demand.sum(axis=0), 1e-300)
        weights, misses = weights / sizes, misses / sizes
    recency = np.arange(1.0, len(counts) + 1)[:, None]
    weights, misses = weights * recency, misses * recency
    if not (total := weights.sum()):
        return 0.5, _band(target, 0.5)[1]
    allowed = ((1 - terms[target]) * weights).sum() / total
    # Misses come in runs over the lead time, and a few of them are too few to go by.
    expected = allowed * total**2 / (weights**2).sum() / (1 + terms["lead_time"].mean() / 2)
    trust = expected / (expected + _FEW_MISSES)
    return allowed, trust * misses.sum() / total + (1 - trust) * _band(target, allowed)[1]


def _moved(targets: Floats, shifts: Any) -> Floats:
    moved = scipy.special.ndtr(scipy.special.ndtri(targets) + shifts)
    return np.where(shifts, np.minimum(moved, 1 - 1e-12), targets)


def _shift(target: str, missed_at: Callable[[float], tuple[float, float]]) -> float:
    """Return the normal scores by which to move the targets, from one replay or two."""
    allowed, missed = missed_at(0.0)
    aim = np.clip(missed, *_band(target, allowed))
    start, goal = scipy.special.ndtri([missed, aim])
    shift = np.clip(start - goal, -_MOST_SHIFT, _MOST_SHIFT)
    if abs(shift) > _SMALL_SHIFT:  # whole units and old stock make service slow to follow a target
        slope = (start - scipy.special.ndtri(missed_at(shift)[1])) / shift
        shift /= np.clip(slope, _LEAST_SLOPE, 1)
    return float(np.clip(shift, -_MOST_SHIFT, _MOST_SHIFT))


def _missed_at(
    target: str, setting: tuple[Traces, Floats, Learnt, Terms, int], shift: float
) -> tuple[float, float]:
    traces, history, outlook, terms, periods = setting
    aims = terms.changed(**{target: _moved(terms[target], shift)})
    replayed = np.stack([*_replay(traces, history, outlook, aims, periods)], axis=1)
    return _misses(target, replayed, terms, bool(outlook.fit.is_whole[0]))


def _corrected(
    terms: Terms, rows: Ints, histories: Floats, outlook: Learnt, pools: dict[bool, Pool]
) -> Terms:
    """Return the terms with the targets to aim at. `rows` are the items' histories."""
    aims, longest = terms.changed(), min(histories.shape[1] // 2, _MOST_PERIODS)
    for target, (is_whole, pool) in ((each, pair) for each in TARGETS for pair in pools.items()):
        group = np.flatnonzero((terms[target] > 0) & (outlook.fit.is_whole[rows] == is_whole))
        reaches = terms["lead_time"][group] + terms["review"][group]
        if (seen := group[2 * reaches <= longest]).size * longest < _FEWEST_DECISIONS:
            continue
        reach = int(reaches[2 * reaches <= longest].max())
        periods = min(max(_MOST_DECISIONS // len(seen), _USUAL_PERIODS, 3 * reach), longest)
        seen = evenly(seen, min(_MOST_DECISIONS // periods, _MOST_DRAWS // (reach * _PATHS)))
        others = dict.fromkeys({"setup", "backlog", "minimum", "on_hand", *TARGETS} - {target}, 0)
        plain = Terms(terms.table[seen], np.zeros((len(seen), 0))).changed(pack=is_whole, **others)
        sample = replace(outlook.part(rows[seen]), count=min(outlook.count, _PATHS))
        history = histories[rows[seen]]
        setting = pool.trace(history), history, sample, plain, periods
        shift = _shift(target, functools.partial(_missed_at, target, setting))
        # A lot spreads the levels out, so it leaves no excess of service to be given up.
        shifts = np.where(terms["setup"][group] > 0, max(shift, 0), shift)
        aims[target][group] = _moved(terms[target][group], shifts)
    return aims


def learnt_outlook(
    histories: Floats,
    rows: Ints,
    terms: Terms,
    drawing: tuple[int | None, int, int],
    runner: Runner[Any],
) -> tuple[Learnt, Terms, NDArray[np.object_]]:
    """Return the outlook, the terms to aim at and the faults, given season, paths and seed."""
    fitted, pools, reasons = fit(histories, drawing[0], runner)
    outlook, is_sound = Learnt(fitted, *drawing[1:]), reasons[rows] == ""
    if not is_sound.all():
        terms = terms.changed(**{name: terms[name] * is_sound for name in TARGETS})
    return outlook, _corrected(terms, rows, histories, outlook, pools), reasons
