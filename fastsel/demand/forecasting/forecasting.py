"""Paths of the coming demand for a whole catalogue, learnt from its history."""

from concurrent.futures import Executor

import numpy as np

from ...core.checks import Floats, report_failures, whole
from ...core.memory import fits_in_memory
from ...core.running import Runner
from ...core.seeds import RandomSource, resolve_seed
from ..parsing import Demand
from .fitting import fit
from .histories import parse_history
from .outlooks import LONGEST, PATHS, Learnt
from .result import Forecast

_DRAWS_A_TASK = 2**20


def checked_season(season: int | None, history: Demand) -> int | None:
    """Return the season that is given, or else that of the dates of a `DemandTable`."""
    if season is None:
        return history.season if hasattr(type(history), "season") else None
    return whole("season", season, 1)


def _drawn(horizon: int, outlook: Learnt) -> Floats:
    return outlook.draw(np.full(len(outlook.fit.levels), horizon))


def forecast(
    history: Demand,
    horizon: int,
    *,
    season: int | None = None,
    paths: int = PATHS,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Forecast:
    """Draw paths of the coming demand, for one item or a catalogue.

    Each item has a level that moves, a season, and a spread that is learnt from its past errors
    and correlated along a path. Items borrow all three from each other, so pass them together.

    Parameters
    ----------
    history : array_like, shape (..., T), or DemandTable
        Oldest period first. NaN marks one that is unknown, or in which the item was out of stock.
    horizon : int
        The periods of a path, at most 10,000.
    season : int, optional
        The periods after which a pattern may repeat, or 1 for none. By default it follows from the
        dates of a `DemandTable`, or else 4, 7, 12 and 52 are tried.
    paths : int
        The paths of each item.
    rng : seed or numpy.random.Generator, optional
    workers : int, optional
        Threads; all usable cores by default. They never change the result.
    executor : concurrent.futures.Executor, optional
        Where to do the work.
    progress : bool, optional
        Whether to show a bar. By default, on a terminal or in a notebook after a second.

    Returns
    -------
    Forecast
        In a catalogue, an item that cannot be forecast is NaN and has a `reason`.

    Examples
    --------
    >>> import fastsel
    >>> sales = [20, 21, 19, 22, 40, 60, 0] * 8
    >>> fastsel.forecast(sales, 7, rng=0).quantile(0.5)
    array([20., 21., 19., 22., 40., 60.,  0.])
    """
    array, seed = parse_history(history), resolve_seed(rng)
    rows, batch = array.reshape(-1, array.shape[-1]), array.shape[:-1]
    horizon, count = whole("horizon", horizon, 1, LONGEST), whole("paths", paths, 1)
    advice = "draw fewer or shorter ones, or let replenish draw them a few items at a time"
    fits_in_memory("the paths", 8 * (len(rows) + 4) * (horizon + 1) * count, advice)
    size, drawn = max(_DRAWS_A_TASK // (horizon * count), 1), np.empty((len(rows), count, horizon))
    run = {"workers": workers, "executor": executor, "progress": progress}
    with Runner(horizon, total=len(rows), unit="items", **run) as runner:  # type: ignore[arg-type]
        fitted, _, reasons = fit(rows, checked_season(season, history), runner)
        report_failures(reasons, batch, "forecast")
        parts = [np.arange(at, min(at + size, len(rows))) for at in range(0, len(rows), size)]
        tasks = map(Learnt(fitted, count, seed).part, parts)
        for part, own in zip(parts, runner.map(_drawn, tasks, inline=len(parts) == 1), strict=True):
            drawn[part] = own.transpose(0, 2, 1)
            runner.progress.advance(len(part))
    drawn[reasons != ""] = np.nan
    used, why = int(fitted.seasons.max(initial=1)), reasons.reshape(batch)[()]
    return Forecast(drawn.reshape(*batch, count, horizon), used, reason=why, seed=seed)
