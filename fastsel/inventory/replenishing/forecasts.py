"""The kinds of forecast that a backtest takes, as paths and as laws in whole units."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.checks import Floats, real_array, shown
from ...core.memory import fits_in_memory
from ...core.seeds import generator_at
from ...demand.families import Family
from ...demand.forecasting.result import Forecast
from ...demand.laws import Empirical, Pmf, check_span
from ...demand.parsing import FORMS, Demand, parse_demand
from ...demand.sources import Histories
from ..lots.problems import broadcasts

_TAIL = 1e-12


def _rounded(law: Family) -> Pmf:
    """Return the law of a demand rounded to the nearest whole unit."""
    low, high = np.maximum(law.ppf(np.array([_TAIL, 1 - _TAIL])), 0)
    check_span(low, high)
    edges = np.arange(round(low), round(high)) + 0.5
    below = law.cdf(edges)
    return Pmf(round(low), np.diff(below, prepend=0, append=1))


def pmfs_of_paths(paths: Floats) -> list[Pmf]:
    """Return the law of each period of one item's paths, rounded to whole units."""
    return [Empirical(period).pmf() for period in np.floor(paths.T + 0.5)]


class DistributionForecast:
    """Independent demand with known parameters for each item and period."""

    def __init__(self, forecast: Demand, shape: tuple[int, ...]) -> None:
        if np.isscalar(forecast):
            raise _no_forecast(forecast)
        self._laws = parse_demand("forecast", forecast)
        own = (*self._laws.shape, 1) if self._laws.is_history else self._laws.shape
        if isinstance(self._laws, Histories) and self._laws.rows.shape[1] == shape[-1]:
            raise TypeError(
                "forecast must be a frozen distribution, such as poisson(means), to forecast each "
                "period; an array as long as actual may be that or a history, so pass a history "
                "of another length, or its value_counts()"
            )
        if not broadcasts(own, shape):
            raise ValueError(
                f"forecast's parameters must broadcast to actual, shape {shape}, got shape {own}"
            )
        self._laws.check()
        places = np.arange(math.prod(own)).reshape(own)
        self._places = np.broadcast_to(places, shape).reshape(-1, shape[-1])

    def paths(self, item: int, count: int, seed: int) -> Floats:
        """Return an item's paths over the whole horizon."""
        return self._laws.draw(self._places[item], count, generator_at(seed, item))

    def pmfs(self, item: int, known: dict[Any, Pmf]) -> list[Pmf]:
        """Return an item's law in each period. Equal laws share one entry of `known`."""
        found = []
        for place in self._places[item].tolist():
            if (key := self._laws.key(place)) not in known:
                law: Any = self._laws.law(place)
                if isinstance(law, Empirical):
                    law = Empirical(np.floor(law.values + 0.5), law.weights)
                known[key] = law.pmf() if law.whole else _rounded(law)
            found.append(known[key])
        return found


def _no_forecast(forecast: Any) -> TypeError:
    return TypeError(
        f"forecast must be {FORMS}, or a function of (past) or (past, periods, paths, rng) that "
        f"returns paths, got {shown(forecast)}"
    )


def _takes(function: Any, arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True


def checked_function(forecast: Any) -> Callable[..., Any]:
    """Return `forecast` as a function of (past, periods, paths, rng)."""
    if _takes(forecast, 4):
        return forecast
    if _takes(forecast, 1):
        return lambda past, *_: forecast(past)
    raise _no_forecast(forecast)


def paths_ahead(forecast: Forecast, first: int, periods: int) -> Callable[..., Any]:
    """Return as a function a forecast that was made once, in period `first`."""
    if forecast.paths.shape[-1] < periods - first:
        raise ValueError(
            f"forecast must cover the {periods - first:,} periods after the warm-up, got "
            f"{forecast.paths.shape[-1]:,}"
        )
    return lambda past, *_: forecast.paths[..., past.shape[-1] - first :]


def paths_from_function(
    forecast: Callable[..., Any], past: Floats, periods: int, count: int, seed: int, first: int
) -> Floats:
    """Return shape (items, paths, at most `periods`) from a user's function of the past."""
    batch, now = past.shape[:-1], past.shape[-1]
    fits_in_memory("the forecast's paths", 16 * math.prod(batch) * count * periods)
    try:
        # A copy, since a view would lead to the future through its base.
        given = forecast(past.copy(), periods, count, generator_at(seed, now))
    except Exception as error:
        hint = "" if now else ", when there is no past; warmup gives it some"
        error.add_note(f"forecast raised this in period {now}{hint}")
        raise
    paths = real_array(f"in period {now}, forecast's paths", given, low=0, decimals=True)
    transposed = now == first and periods != count and paths.shape[-2:] == (periods, count)
    if paths.ndim < 2 or not paths.size or transposed or not broadcasts(paths.shape[:-2], batch):
        raise ValueError(
            f"forecast must return paths of shape {(*batch, count, periods)} in period {now}, "
            f"got shape {paths.shape}"
        )
    paths = paths[..., :periods]
    return np.broadcast_to(paths, (*batch, *paths.shape[-2:])).reshape(-1, *paths.shape[-2:])
