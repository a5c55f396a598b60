"""Orders from an outlook and terms, a few items at a time so that their paths take little room."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastsel_kernels.orders.deciding import ANSWERS, decide, decide_lots

from ...core.checks import Floats, Ints
from ...core.memory import fits_in_memory
from ...core.running import Runner, halt_flag
from ...demand.forecasting.outlooks import Outlook
from .terms import Terms

_DRAWS_A_TASK = 2**19
_CYCLES_AHEAD, _LEAST_AHEAD, _MOST_AHEAD = 3, 8, 200


def horizons_of(outlook: Outlook, rows: Ints, terms: Terms, lookahead: int | None) -> Ints:
    """Return the periods that each decision looks at. Only a setup ties it to later orders."""
    ahead = terms["review"]
    if (pays := terms["setup"] > 0).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            cycles = np.sqrt(2 * terms["setup"] / (terms["holding"] * outlook.rates()[rows]))
        usual = np.fmin(_CYCLES_AHEAD * cycles + _LEAST_AHEAD, np.maximum(_MOST_AHEAD, ahead))
        planned = lookahead or np.maximum(usual, _CYCLES_AHEAD * ahead)
        ahead = np.where(pays, np.maximum(planned, ahead), ahead)
    return np.minimum(terms["lead_time"] + ahead, outlook.longest).astype(np.int64)


def answers_of(_: Any, task: tuple[Outlook, Terms, Ints]) -> Floats:
    """Return a row of `ANSWERS` an item, which is NaN where the horizon is 0."""
    outlook, terms, horizons = task
    paths, answers = outlook.draw(horizons), np.full((len(horizons), len(ANSWERS)), np.nan)
    arguments = paths, horizons, (terms.table, terms.due), answers, halt_flag()
    if terms["setup"].any():
        decide_lots(*arguments)
    decide(*arguments)
    return answers


def decisions(
    outlook: Outlook, rows: Ints, terms: Terms, horizons: Ints, runner: Runner[Any]
) -> Iterator[Floats]:
    """Yield the answers of each run of items. `rows` are their places in the outlook."""
    draws = int(horizons.max(initial=1)) * outlook.count
    fits_in_memory("an item's paths", 48 * draws * runner.workers, "draw fewer paths")
    size = max(_DRAWS_A_TASK // draws, 1)
    parts = (slice(first, first + size) for first in range(0, len(rows), size))
    tasks = ((outlook.part(rows[part]), terms.part(part), horizons[part]) for part in parts)
    return runner.map(answers_of, tasks, inline=len(rows) * draws <= _DRAWS_A_TASK)
