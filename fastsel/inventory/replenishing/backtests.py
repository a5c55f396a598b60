"""What an ordering method would have cost on actual demand."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.checks import Floats, one_of, real_array, report_failures, whole
from ...core.costs import Costs
from ...core.memory import fits_in_memory
from ...core.rounding import TOLERANCE
from ...core.running import Runner
from ...core.seeds import RandomSource, resolve_seed
from ...demand.forecasting.forecasting import checked_season
from ...demand.forecasting.histories import faults, parse_history
from ...demand.forecasting.outlooks import PATHS
from ...demand.forecasting.result import Forecast
from ..lots.problems import Problems, broadcasts, checked_problems, rate_tables
from . import methods, rolling
from .forecasts import DistributionForecast, checked_function, paths_ahead, paths_from_function
from .labels import in_item_order
from .outcomes import Backtest, outcome_of
from .rolling import PLANNERS, Trial
from .terms import Terms, checked_terms

_EVERY_ITEM = slice(None)


def _watched(steps: Iterator[Any], runner: Runner[Any]) -> Floats:
    rolled = []
    for step in steps:
        rolled.append(step)
        runner.progress.advance(len(step[0]))
    return np.array(rolled)


def _paths_by_period(trial: Trial, forecast: Any, runner: Runner[Any]) -> Callable[[int], Floats]:
    """Return the function that gives all items' paths from a period on."""
    if forecast is None:
        size = trial.paths * (trial.window(trial.first).stop - trial.first) * len(trial.actual)
        fits_in_memory("the forecast's paths", 16 * size, "set a shorter lookahead")
        return functools.partial(methods.own_paths, trial, runner)
    if isinstance(forecast, DistributionForecast):
        fits_in_memory("the forecast's paths", 24 * trial.paths * trial.actual.size)
        items = range(len(trial.actual))
        paths = np.stack([forecast.paths(item, trial.paths, trial.seed) for item in items])
        return lambda t: paths[:, :, trial.window(t)]
    actual, drawing = trial.actual.reshape(*trial.batch, -1), (trial.paths, trial.seed, trial.first)
    return lambda t: paths_from_function(
        forecast, actual[..., :t], trial.window(t).stop - t, *drawing
    )


def _decider(trial: Trial, forecast: Any, runner: Runner[Any]) -> rolling.Decide:
    if trial.method == "cover":
        return methods.periods_of_cover(trial)
    if trial.method == "replenish" and forecast is None:
        return methods.replenish_from_past(trial, runner)
    by_paths = (
        methods.replenish_from_paths if trial.method == "replenish" else rolling.decide_by_paths
    )
    return by_paths(trial, _paths_by_period(trial, forecast, runner), runner)


def _rolled(trial: Trial, forecast: Any, **run: Any) -> Floats:
    """Return the orders, levels and unmet demand, shape (periods, 3, items)."""
    items, periods = len(trial.actual), trial.actual.shape[1] - trial.first
    run |= {"total": items * periods, "unit": "decisions"}
    if not items:
        return np.empty((periods, 3, 0))
    if not isinstance(forecast, DistributionForecast) or trial.method not in PLANNERS:
        with Runner(trial, **run) as solver:
            return _watched(trial.roll(_EVERY_ITEM, _decider(trial, forecast, solver)), solver)
    size = rolling.items_a_task(trial)
    with Runner((trial, forecast), **run) as runner:
        if items <= size and runner.executor is None:
            decide = rolling.decide_by_distribution(trial, forecast, _EVERY_ITEM)
            return _watched(trial.roll(_EVERY_ITEM, decide), runner)
        blocks = []
        tasks = (slice(first, first + size) for first in range(0, items, size))
        for block in runner.map(rolling.roll_items, tasks):
            blocks.append(block)
            runner.progress.advance(block[:, 0].size)
    return np.concatenate(blocks, axis=2)


def played(trial: Trial, forecast: Any, reasons: NDArray[np.object_], **run: Any) -> Backtest:
    """Run a checked trial. `run` goes to `Runner`."""
    periods = trial.actual.shape[1]
    if isinstance(forecast, Forecast):
        forecast = paths_ahead(forecast, trial.first, periods)
    elif callable(forecast) and not hasattr(forecast, "cdf"):
        forecast = checked_function(forecast)
    elif forecast is not None:
        fits_in_memory("an item's paths", 64 * trial.paths * periods, "use fewer paths")
        forecast = DistributionForecast(forecast, (*trial.batch, periods))
    elif not trial.first:
        raise TypeError(
            "forecast must be given, unless warmup leaves some periods of history to learn from"
        )
    if run["workers"] is None and run["executor"] is None and trial.method in ("ss", "schedule"):
        run["workers"] = 1  # these spend their time in Python, where threads only get in the way
    return outcome_of(trial, _rolled(trial, forecast, **run), reasons)


def checked_trial(
    actual: Floats,
    costs: Costs,
    terms: Terms,
    method: str,
    paths: int = 100,
    tolerance: float = TOLERANCE,
    **options: Any,
) -> Trial:
    """Return a trial, given checked demand and terms and the other options of `backtest`."""
    batch, periods, lookahead = actual.shape[:-1], actual.shape[-1], options["lookahead"]
    fits_in_memory("the backtest", 96 * actual.size)
    if method in PLANNERS and (rules := terms.rules()):
        raise ValueError(f"method {method!r} cannot keep to a {rules[0]}; 'replenish' can")
    cover = terms["lead_time"] + 2 * terms["review"]
    if options["cover"] is not None:
        cover = real_array("cover", options["cover"], low=0)
        if not broadcasts(cover.shape, batch):
            raise ValueError(f"cover must be a number or one an item, got shape {cover.shape}")
        cover = np.broadcast_to(cover, batch).ravel()
    return Trial(
        actual=actual.reshape(-1, periods),
        rates=rate_tables(costs, batch, periods),
        terms=terms,
        batch=batch,
        tolerance=tolerance,
        method=method,
        paths=max(whole("paths", paths, 1), PATHS if method == "replenish" else 1),
        lookahead=None if lookahead is None else whole("lookahead", lookahead, 1),
        first=whole("warmup", options["warmup"], 0, periods - 1),
        seed=resolve_seed(options["rng"]),
        season=options["season"],
        cover=cover,
    )


def _starting_terms(
    known: Problems, method: str, on_order: Any, given: dict[str, Any]
) -> tuple[Terms, NDArray[np.object_]]:
    """Return the terms and their faults. Costs that vary are judged by their least."""

    def by_item(table: Floats) -> Any:
        least = table.min(axis=1)
        return least[0] if len(least) == 1 else least.reshape(known.batch)

    costs, levels = Costs(*map(by_item, known.rates)), by_item(known.levels)
    aimed = method == "replenish"
    terms, _, shape, reasons = checked_terms(
        known.batch, costs, on_order, aimed=aimed, on_hand=levels, **given
    )
    if shape != known.batch:
        raise ValueError(f"options by item must have actual's shape {known.batch}, got {shape}")
    return terms, reasons


def backtest(
    actual: ArrayLike,
    forecast: Any,
    costs: Costs,
    *,
    method: str,
    paths: int = 100,
    lookahead: int | None = None,
    initial_level: ArrayLike = 0,
    warmup: int = 0,
    on_order: ArrayLike | None = None,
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
) -> Backtest:
    """Order period by period from a forecast, and pay for the demand that actually came.

    In each period the order is placed, what is due arrives, demand is met, and costs are paid on
    the closing level. No decision sees the actual demand of its own period or a later one.
    Options by item are matched to the items of `actual` as in `replenish`.

    Parameters
    ----------
    actual : array_like, shape (..., T)
        The demand of each item or instance. Where ``forecast`` is None, NaN marks an unknown
        period, which passes without demand.
    forecast : None, Forecast, distribution, dict, history or callable
        None stands for `fastsel.forecast` of the periods so far, and needs a `warmup`. A
        `Forecast` is used as it stands, for all the periods after the warm-up. Or it is
        a period's demand in any of its forms, independent between periods: parameters broadcast to
        `actual`, a list of laws has one a period, and a 2-D history has a row an item. Or
        ``forecast(past, periods, paths, rng)``, called once a period with `past` of shape (..., t),
        which returns paths of shape (..., paths, periods) that start with period t. It may take
        `past` alone, and return as many paths and periods as it likes.
    costs : Costs
        Each rate is a number, or has shape (T,) by period, (..., 1) by item, or (..., T). A backlog
        cost is required, except by "cover" and by "replenish" with a target.
    method : {"champion", "hindsight", "ss", "schedule", "replenish", "cover"}
        `omega_median`, `hindsight_order`, `optimal_ss` for each period's demand as if it lasted for
        ever, `optimal_schedule`, `replenish`, or a rule of cover. The first four decide from the
        inventory position as if demand were backlogged. "ss" and "schedule" round the forecast to
        whole units and ignore any correlation between periods.
    paths : int
        The number of paths that a decision rests on. "replenish" takes at least 1,000.
    lookahead : int, optional
        The periods that a decision looks at after the lead time; by default all that remain, or as
        in `replenish`. Set it for a long series, to a few times the length of a lot.
    initial_level : float or array_like, shape (...)
        Stock before the first decision; negative if units are owed.
    warmup : int
        Leading periods that are history only: a forecast function sees them, and nothing is paid.
    on_order, lead_time, lost_sales
        As in `replenish`, for every method.
    review, ready_rate, fill_rate, pack, minimum
        As in `replenish`, for that method. "cover" keeps to all but the targets.
    cover : float or array_like, optional
        "cover" orders up to this many periods of the mean of the last 13. By default it is the lead
        time and two review periods.
    season : int, optional
        As in `fastsel.forecast`.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    workers : int, optional
        Threads, which share out the items. By default one for "ss" and "schedule", and all usable
        cores for the others.
    executor : concurrent.futures.Executor, optional
        Where to solve. A forecast function always runs in the calling thread.
    progress : bool, optional
        Whether to show a bar. By default, on a terminal or in a notebook after a second.

    Returns
    -------
    Backtest
        The total cost, the service delivered, and each period's order and closing level.

    Examples
    --------
    >>> import fastsel, scipy.stats
    >>> costs = fastsel.Costs(setup=100, holding=1, backlog=10)
    >>> forecast = scipy.stats.poisson([20, 40, 60, 40])
    >>> fastsel.backtest([22, 35, 64, 41], forecast, costs, method="schedule", rng=0)
    Backtest(cost=304, orders=[67, 0, 99, 0], levels=[45, 10, 45, 4], seed=0)
    """
    method = one_of("method", method, rolling.METHODS)
    given = in_item_order(
        actual,
        **{"initial_level": initial_level, "on_order": on_order, "cover": cover},
        **{"lead_time": lead_time, "review": review, "lost_sales": lost_sales},
        **{"ready_rate": ready_rate, "fill_rate": fill_rate, "pack": pack, "minimum": minimum},
    )
    initial_level, on_order, cover = map(given.pop, ("initial_level", "on_order", "cover"))
    season, faulty = checked_season(season, actual), None
    if forecast is None:
        faulty = faults("actual", (array := parse_history(actual)).reshape(-1, array.shape[-1]))
        actual = np.where(faulty.reshape(*array.shape[:-1], 1) == "", array, np.nan)
    sold = actual if faulty is None else np.nan_to_num(actual)
    known = checked_problems("actual", sold, ("periods",), costs, initial_level)
    batch, periods = known.batch, known.demand.shape[2]
    has_target = ready_rate is not None or fill_rate is not None
    if not (known.may_backlog or method == "cover" or (method == "replenish" and has_target)):
        raise ValueError("costs must have a backlog cost, since actual demand can outrun any order")
    terms, reasons = _starting_terms(known, method, on_order, given)
    reasons = reasons if faulty is None else np.where(reasons == "", faulty, reasons)
    report_failures(reasons, batch, "replayed")
    demand = np.reshape(known.demand if faulty is None else actual, (*batch, periods))
    if (reasons != "").any():
        demand = np.where(reasons.reshape(*batch, 1) == "", demand, np.nan)
    options = {"lookahead": lookahead, "warmup": warmup, "season": season, "cover": cover}
    trial = checked_trial(demand, costs, terms, method, paths, known.tolerance, rng=rng, **options)
    run = {"workers": workers, "executor": executor, "progress": progress}
    return played(trial, forecast, reasons, **run)
