"""Today's order for each item, from its history or a forecast, its stock and its open orders."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastsel_kernels.orders.deciding import ANSWERS

from ...core.checks import report_failures, whole
from ...core.costs import Costs
from ...core.results import TableResult
from ...core.running import Runner
from ...core.seeds import RandomSource, resolve_seed
from ...demand.forecasting.forecasting import checked_season
from ...demand.forecasting.frames import is_long_frame
from ...demand.forecasting.histories import faults, parse_history
from ...demand.forecasting.outlooks import LONGEST, PATHS, Given, Outlook, Stationary
from ...demand.forecasting.result import Forecast, from_frame
from ...demand.parsing import Demand, parse_demand, states_a_law
from ...demand.sources import Source
from ..lots.problems import plain
from .correcting import learnt_outlook
from .deciding import decisions, horizons_of
from .labels import in_item_order, labels_of
from .terms import checked_terms


@dataclass(frozen=True, repr=False, eq=False)
class Replenishment(TableResult):
    """What `replenish` returns: numbers for one item, arrays for several.

    The service and cost are those expected in the `review` periods that today's order serves. With
    a setup a target holds in the long run, so they are above it after a lot and may be below it
    before one.

    Attributes
    ----------
    order : float or ndarray
        The quantity to order now.
    ready_rate, fill_rate : float or ndarray
        The chance that a period ends with stock on hand, and the share of demand met from stock.
    cost : float or ndarray
        Of the order, and of holding and shortage in those periods.
    demand : float or ndarray
        The mean demand of one of those periods.
    order_probability : float or ndarray
        The chance of running short in them if nothing is ordered today.
    s, S : float or ndarray
        Today's policy, apart from minimum orders: at an inventory position of `s` or less, order
        up to `S`. NaN with lost sales, where it matters when the open orders are due.
    reason : str or ndarray
        Why an item is NaN; "" for the others.
    season : int or None
        The length of the season that was allowed for in a history; 1 if none.
    items : ndarray or None
        The names of the items, if the history or forecast had them.
    seed : int
        Pass it as `rng` to repeat the call.

    Examples
    --------
    >>> import fastsel
    >>> coming = fastsel.Forecast.from_paths([[3], [5], [9], [4]])
    >>> found = fastsel.replenish(coming, fastsel.Costs(holding=1, backlog=2), on_hand=1)
    >>> found.order, found.ready_rate, found.cost
    (4.0, 0.5, 2.75)
    """

    order: Any
    ready_rate: Any
    fill_rate: Any
    cost: Any
    demand: Any = field(repr=False)
    order_probability: Any = field(repr=False)
    s: Any = field(repr=False)
    S: Any = field(repr=False)
    reason: Any = field(repr=False)
    season: int | None = field(repr=False)
    items: Any = field(repr=False)
    seed: int

    def _columns(self) -> dict[str, Any]:
        named = {} if self.items is None else {"item": self.items}
        return named | {each.name: getattr(self, each.name) for each in fields(self)[:-3]}


def _faults_of_laws(laws: Source) -> NDArray[np.object_]:
    reasons = np.full(laws.shape, "", object).ravel()
    for place, reason in laws.faults():
        reasons[place] = reason
    return reasons


def replenish(
    history: Demand,
    costs: Costs,
    *,
    on_hand: ArrayLike,
    on_order: ArrayLike | None = None,
    lead_time: ArrayLike = 0,
    review: ArrayLike = 1,
    lost_sales: ArrayLike = False,
    ready_rate: ArrayLike | None = None,
    fill_rate: ArrayLike | None = None,
    pack: ArrayLike = 1,
    minimum: ArrayLike = 0,
    season: int | None = None,
    paths: int = PATHS,
    lookahead: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Replenishment:
    """Decide today's order for each item, at least cost or to a service target.

    The stock is run forward on each path of the coming demand, to the day on which the order
    arrives. Every argument from `costs` to `minimum` may be one value or an array by item. Where
    the items have names, a dict or a pandas object that is indexed by them is matched by name;
    the rates within `costs` always go by position.

    Parameters
    ----------
    history : array_like of shape (..., T), DemandTable, Forecast, long frame or distribution
        Past demand, as `forecast` takes it. Or the coming demand: a `Forecast`, a frame that
        `Forecast.from_paths` or `Forecast.from_quantiles` reads, or the law of every period.
    costs : Costs
        With a target the backlog cost may be left out. With both, the larger order is placed.
    on_hand : float or array_like
        Stock before this period's delivery; negative if units are owed.
    on_order : array_like, shape (..., lead_time), optional
        What is due in this period, in the next, and so on, for the longest lead time.
    lead_time : int or array_like
        Today's order serves the period this many from now; 0 is this period.
    review : int or array_like
        The periods until the next order can be placed.
    lost_sales : bool or array_like
        Whether demand that finds no stock is lost, at the backlog cost a unit, and not owed.
    ready_rate, fill_rate : float or array_like, optional
        The share of periods that should end with stock on hand, and of demand that should be met
        from stock. NaN is no target. For histories, a replay of their recent periods corrects
        the targets so that the catalogue as a whole delivers them.
    pack, minimum : float or array_like
        An order is a multiple of `pack`, and either nothing or at least `minimum`. A pack of 0
        allows any quantity.
    season, paths
        As in `forecast`.
    lookahead : int, optional
        The periods planned after the lead time where there is a setup. By default they cover
        three order cycles, or as much of them as a given forecast has.
    rng, workers, executor, progress
        As in `forecast`.

    Returns
    -------
    Replenishment
        In a catalogue, an item that has no answer is NaN and has a `reason`.

    Examples
    --------
    >>> import fastsel
    >>> sales = [12, 9, 14, 11, 8, 13, 10, 12, 15, 9, 11, 13]
    >>> stock = {"on_hand": 14, "on_order": [0, 12], "lead_time": 2}
    >>> costs = fastsel.Costs(holding=0.2)
    >>> fastsel.replenish(sales, costs, **stock, fill_rate=0.98, pack=6, rng=0).order
    18.0
    """
    seed, count = resolve_seed(rng), whole("paths", paths, 1)
    season = checked_season(season, history)
    lookahead = None if lookahead is None else whole("lookahead", lookahead, 1, LONGEST)
    if is_long_frame(history):
        history = from_frame(history, count, seed)
    labels = labels_of(history)
    demand: Any
    if isinstance(history, Forecast):
        demand, batch = history.paths, history.paths.shape[:-2]
    elif states_a_law("history", history):
        batch = (demand := parse_demand("history", history)).shape
    else:
        batch = (demand := parse_history(history)).shape[:-1]
    given: dict[str, Any] = {
        **{"on_hand": on_hand, "on_order": on_order, "lead_time": lead_time, "review": review},
        **{"lost_sales": lost_sales, "ready_rate": ready_rate, "fill_rate": fill_rate},
        **{"pack": pack, "minimum": minimum},
    }
    terms, rows, shape, reasons = checked_terms(batch, costs, **in_item_order(history, **given))
    run: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    with Runner(None, total=len(rows), unit="items", **run) as runner:
        outlook: Outlook
        if isinstance(history, Forecast):
            demand, season = demand.reshape(-1, *demand.shape[-2:]), history.season
            own = np.broadcast_to(np.asarray(history.reason, object), batch).ravel()
            outlook, own = (
                Given(demand),
                np.where(own == "", faults("the forecast", demand, False), own),
            )
        elif isinstance(demand, Source):
            own, season = _faults_of_laws(demand), None
            outlook = Stationary(demand, np.where(own == "", np.arange(len(own)), -1), count, seed)
        else:
            histories = demand.reshape(-1, demand.shape[-1])
            outlook, terms, own = learnt_outlook(
                histories, rows, terms, (season, count, seed), runner
            )
            season = int(outlook.fit.seasons.max(initial=1))
        reasons = np.where(reasons == "", own[rows], reasons)
        for at in np.flatnonzero(terms["lead_time"] + terms["review"] > outlook.longest):
            reasons[at] = reasons[at] or (
                f"the forecast must cover the lead time and the review period, "
                f"{terms['lead_time'][at] + terms['review'][at]:g} periods, got {outlook.longest}"
            )
        report_failures(reasons, shape, "solved")
        horizons = horizons_of(outlook, rows, terms, lookahead) * (reasons == "")
        blocks = [np.empty((0, len(ANSWERS)))]
        for block in decisions(outlook, rows, terms, horizons, runner):
            blocks.append(block)
            runner.progress.advance(len(block))
    columns = (plain(column.reshape(shape)) for column in np.concatenate(blocks).T.copy())
    found = dict(zip(ANSWERS, columns, strict=True)) | {"reason": reasons.reshape(shape)[()]}
    return Replenishment(
        **found, season=season, items=labels if shape == batch else None, seed=seed
    )
