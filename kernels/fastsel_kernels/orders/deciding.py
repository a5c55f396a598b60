"""Each item's order, with the service and the cost that it expects."""

import math

import numpy as np

from ..runtime.jit import Array, helper, kernel
from ..simd.memory import halted
from .arrival import (
    BACKLOG,
    FILL,
    HOLDING,
    LEAD_TIME,
    LOST,
    MINIMUM,
    PACK,
    READY,
    REVIEW,
    ROUNDING,
    SETUP,
    UNIT,
    Policy,
    Served,
    mean_of,
    outcome,
    position_of,
    run_forward,
    shortage_cost,
)
from .lots import lot_order
from .one_period import one_period_order

ANSWERS = ("order", "s", "S", "ready_rate", "fill_rate", "cost", "demand", "order_probability")

_NODES, _HALVINGS = 6, 14
_ROOM = 0.9  # of the misses allowed, since the levels are only roughly those of a used-up lot
_FINEST = 2.0**-20  # of the needs: the pack of an item that has none


@helper
def _ready_at_fill(served: Served, terms: Array, demand: float, lead_demand: Array) -> float:
    """Return the ready rate that goes with the fill rate, as a lot is used up."""
    lot = max(math.sqrt(2 * terms[SETUP] * demand / terms[HOLDING]) - demand * terms[REVIEW], 0.0)
    low, high, ready = -lot, lead_demand.max(), 0.0
    for _ in range(_HALVINGS):
        middle, ready, unmet = (low + high) / 2, 0.0, 0.0
        for node in range(_NODES):  # the square puts most of them where stock is low
            share = (node + 0.5) / _NODES
            found, weight = (
                outcome((lead_demand, served[1]), middle + lot * share**2),
                2 * share / _NODES,
            )
            ready, unmet = ready + weight * found[0], unmet + weight * found[3]
        low, high = (middle, high) if unmet > _ROOM * (1 - terms[FILL]) * demand else (low, middle)
    return ready


@kernel
def _order_with_setup(
    paths: Array, served: Served, item: tuple[Array, Array], demand: float, pack: float
) -> Policy:
    """Return the largest of the lots that the cost and each target ask for.

    The best policy for a backlog cost p has stock on hand for p / (p + holding) of the time, so a
    target is met through the cost that goes with it.
    """
    terms, due = item
    totals, unit = np.zeros((len(paths) + 1, paths.shape[1])), 1.0
    for t in range(len(paths)):
        total, before, row, fractions = totals[t + 1], totals[t], paths[t], 0
        for path in range(len(row)):
            total[path] = before[path] + row[path]
            fractions += row[path] != np.floor(row[path])
        unit = 0.0 if fractions else unit
    if totals[-1].max() <= 0:
        return np.nan, np.nan, np.nan
    lead_time, filling = int(terms[LEAD_TIME]), 0.0
    order, s, top = -np.inf, -np.inf, -np.inf
    if terms[FILL] and demand:
        lead_demand = totals[lead_time + 1 : lead_time + 1 + len(served[0])]
        filling = min(_ready_at_fill(served, terms, demand, lead_demand), 1 - 0.5 / paths.shape[1])
    for kind, aim in enumerate(
        (
            (shortage_cost(terms), terms[LOST] > 0, 0.0),
            (terms[HOLDING] * terms[READY] / (1 - terms[READY]), False, unit),
            (terms[HOLDING] * filling / (1 - filling), False, 0.0),
        )
    ):
        if aim[0] > 0:
            is_target_lost = kind > 0 and terms[LOST] > 0
            if is_target_lost:  # that cost is a backlog's, and losing sales only adds to service
                run_forward(paths, terms, due, served[0], False)
            found = lot_order(totals, served, terms, aim, (pack, unit))
            order, s, top = max(order, found[0]), max(s, found[1]), max(top, found[2])
            if is_target_lost and position_of(terms, due) <= 0 and demand > 0:
                order = max(order, pack * np.ceil(max(top, terms[MINIMUM]) / pack - ROUNDING))
    return order, s, top


@helper
def _served(paths: Array, terms: Array, due: Array, needs: Array) -> tuple[float, float]:
    """Fill in the needs, and return the mean demand of a period served, and the pack."""
    run_forward(paths, terms, due, needs, terms[LOST] > 0)
    demand = mean_of(paths[int(terms[LEAD_TIME]) :][: len(needs)])
    if terms[PACK]:
        return demand, terms[PACK]
    scale = max(abs(mean_of(needs)), demand, 1e-100)
    return demand, 2.0 ** math.floor(math.log2(scale)) * _FINEST


@helper
def _report(served: Served, terms: Array, demand: float, order: float, answer: Array) -> None:
    ready, held, owed, unmet = outcome(served, order)
    cost = terms[HOLDING] * held + terms[BACKLOG] * (unmet if terms[LOST] else owed)
    answer[3], answer[4] = ready, 1 - unmet / demand if demand else 1.0
    answer[5] = cost * terms[REVIEW] + terms[UNIT] * order + (terms[SETUP] if order else 0.0)
    short = 0
    for need in served[0][-1]:
        short += need > ROUNDING * demand
    answer[6], answer[7] = demand, short / served[0].shape[1]


@kernel
def decide_lots(
    paths: Array, horizons: Array, items: tuple[Array, Array], answers: Array, halt: Array
) -> None:
    """Put the orders of the items that pay a setup in `answers`; see `decide`, which follows it.

    It is a kernel of its own so that it is compiled only where there are setups.
    """
    for item in range(len(paths)):
        own, terms = paths[item, : horizons[item]], items[0][item]
        if len(own) and terms[SETUP] and not halted(halt):
            needs = np.empty((int(terms[REVIEW]), own.shape[1]))
            demand, pack = _served(own, terms, items[1][item], needs)
            served = needs, own[int(terms[LEAD_TIME]) :][: len(needs)]
            answers[item, 0], answers[item, 1], answers[item, 2] = _order_with_setup(
                own, served, (terms, items[1][item]), demand, pack
            )


@kernel
def decide(
    paths: Array, horizons: Array, items: tuple[Array, Array], answers: Array, halt: Array
) -> None:
    """Fill the rows of `answers`, which start as NaN, with `ANSWERS`.

    `paths` has shape (items, periods, paths), and `items` has the terms and the open orders. An
    item whose horizon is 0 is left alone.
    """
    for item in range(len(paths)):
        own, terms = paths[item, : horizons[item]], items[0][item]
        if len(own) and not halted(halt):
            needs = np.empty((int(terms[REVIEW]), own.shape[1]))
            demand, pack = _served(own, terms, items[1][item], needs)
            served = needs, own[int(terms[LEAD_TIME]) :][: len(needs)]
            answer, position = answers[item], position_of(terms, items[1][item])
            if not answer[0] >= 0:  # it has no setup, or no demand to share one
                answer[0], answer[1], answer[2] = one_period_order(
                    served, terms, demand, (pack, position)
                )
            for level in (1, 2):
                answer[level] += np.nan if terms[LOST] else position
            _report(served, terms, demand, answer[0], answer)
