"""Several ordering methods on the last part of the same history, from the same stock."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import one_of, report_failures, whole
from ...core.costs import Costs
from ...core.seeds import RandomSource
from ...demand.forecasting.forecasting import checked_season
from ...demand.forecasting.histories import faults, parse_history
from ...demand.parsing import Demand
from ...demand.sources import Histories
from ..lots.problems import RATE_NAMES
from .backtests import checked_trial, played
from .labels import in_item_order
from .methods import recent_mean
from .outcomes import Backtest
from .rolling import METHODS, PLANNERS
from .terms import checked_terms

_PLANNED_AHEAD = 16


def compare_methods(
    history: Demand,
    costs: Costs,
    *,
    methods: Sequence[str] | None = None,
    periods: int | None = None,
    lead_time: ArrayLike = 0,
    review: ArrayLike = 1,
    lost_sales: ArrayLike = False,
    ready_rate: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    pack: ArrayLike = 1,
    minimum: ArrayLike = 0,
    cover: ArrayLike | None = None,
    season: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> dict[str, Backtest]:
    """Backtest several methods on the last part of a history.

    All start with no open orders, and with the recent mean demand of a lead time and a review
    period on hand. "ss" keeps the policy that is best for the earlier part of the history. The
    other methods forecast afresh in every period.

    Parameters
    ----------
    history : array_like, shape (..., T), or DemandTable
        NaN marks an unknown period, which passes without demand.
    costs : Costs
        Each rate is a number, or one an item.
    methods : sequence of str, optional
        Those of `backtest`. By default "replenish" and "cover", and also "hindsight" and "ss" where
        they apply: with backlog costs, and without targets, review periods, packs or minimums.
    periods : int, optional
        How many of the last periods are replayed; by default a third.
    lead_time, review, lost_sales, ready_rate, fill_rate, pack, minimum, cover, season
        As in `backtest`.
    rng, workers, executor, progress
        As in `backtest`.

    Returns
    -------
    dict of str to Backtest
        By method. An item that cannot be replayed is NaN in all of them.

    Examples
    --------
    >>> import fastsel
    >>> sales = [20, 21, 19, 22, 40, 60, 0] * 9
    >>> found = fastsel.compare_methods(sales, fastsel.Costs(holding=1, backlog=9), rng=0)
    >>> list(found), found["replenish"].cost < found["cover"].cost / 10
    (['replenish', 'hindsight', 'ss', 'cover'], True)
    """
    array, season = parse_history(history), checked_season(season, history)
    if (length := array.shape[-1]) < 2:
        raise ValueError("a backtest needs a history of at least 2 periods, got 1")
    first = length - whole(
        "periods", math.ceil(length / 3) if periods is None else periods, 1, length - 1
    )
    given: dict[str, Any] = {
        **{"lead_time": lead_time, "review": review, "lost_sales": lost_sales},
        **{"ready_rate": ready_rate, "fill_rate": fill_rate, "pack": pack, "minimum": minimum},
    }
    given = in_item_order(history, cover=cover, **given)
    cover = given.pop("cover")
    terms, rows, shape, reasons = checked_terms(array.shape[:-1], costs, None, on_hand=0, **given)
    actual = array.reshape(-1, length)[rows]
    for own in (faults("history", actual), faults("the part before the replay", actual[:, :first])):
        reasons = np.where(reasons == "", own, reasons)
    report_failures(reasons, shape, "replayed")
    actual[reasons != ""] = np.nan
    level = recent_mean(actual[:, :first]) * (terms["lead_time"] + terms["review"])
    terms = terms.changed(on_hand=np.where(terms["pack"], np.ceil(level), level))
    is_sound = reasons == ""
    if methods is None:
        is_plain = not terms.part(is_sound).rules() and terms["backlog"][is_sound].all()
        methods = ["replenish", *(("hindsight", "ss") if is_plain else ()), "cover"]
    names = [
        one_of("methods", each, METHODS)
        for each in ([methods] if isinstance(methods, str) else methods)
    ]
    costs = Costs(*(terms[name].reshape(*shape, 1) for name in RATE_NAMES))
    run: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    before = np.where(is_sound[:, None], actual[:, :first], 0).reshape(*shape, first)
    past, found = Histories("history", before), {}
    for method in names:
        ahead = _PLANNED_AHEAD if method in PLANNERS else None
        options = {
            "lookahead": ahead,
            "warmup": first,
            "season": season,
            "cover": cover,
            "rng": rng,
        }
        trial = checked_trial(actual.reshape(*shape, length), costs, terms, method, **options)
        found[method] = played(trial, past if method == "ss" else None, reasons, **run)
        rng = trial.seed
    return found
