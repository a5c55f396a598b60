"""The two kinds of forecast that a backtest takes, as paths and as laws in whole units."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.checks import Floats, fits_in_memory, real_array, shown
from ...core.seeds import generator_at
from ...demand.laws import Empirical, Family, ItemError, Pmf, check_span
from ...demand.parsing import parameter_shape
from ..catalogue import Distributions
from ..lots.problems import broadcasts

_TAIL = 1e-12


def _rounded(law: Family) -> Pmf:
    """Return the law of a demand rounded to the nearest whole unit."""
    low, high = np.maximum(law.family.ppf([_TAIL, 1 - _TAIL], **law.parameters), 0)
    check_span(low, high)
    edges = np.arange(round(low), round(high)) + 0.5
    below = law.family.cdf(edges, **law.parameters)
    return Pmf(round(low), np.diff(below, prepend=0, append=1))


def pmfs_of_paths(paths: Floats) -> list[Pmf]:
    """Return the law of each period of one item's paths, rounded to whole units."""
    return [Empirical(period).pmf() for period in np.floor(paths.T + 0.5)]


class DistributionForecast:
    """Independent demand with known parameters for each item and period."""

    def __init__(self, frozen: Any, shape: tuple[int, ...]) -> None:
        own = parameter_shape(frozen)
        if not broadcasts(own, shape):
            raise ValueError(
                f"forecast's parameters must broadcast to actual, shape {shape}, got shape {own}"
            )
        self._laws, self._family = Distributions("forecast", frozen), frozen.dist
        self._names = list(frozen.kwds)
        given = np.broadcast_arrays(*frozen.args, *frozen.kwds.values(), np.empty(own))[:-1]
        self._parameters = np.array(given, np.float64).reshape(len(given), math.prod(own))
        places = np.arange(math.prod(own)).reshape(own)
        self._places = np.broadcast_to(places, shape).reshape(-1, shape[-1])
        with np.errstate(all="ignore"):
            lowest = self._call(self._family.support, self._parameters)[0]
        bad = np.isnan(lowest) | np.isnan(self._parameters).any(axis=0) | (lowest == np.inf)
        for place in np.flatnonzero(bad).tolist():
            try:
                self._laws.law(place)
            except ItemError as error:
                at = ", ".join(map(str, np.unravel_index(place, own)))
                raise ValueError(f"{error} at [{at}]" if at else str(error)) from None

    def _call(self, method: Callable[..., Any], parameters: Any, **options: Any) -> Any:
        positional = len(parameters) - len(self._names)
        named = dict(zip(self._names, parameters[positional:], strict=True))
        return method(*parameters[:positional], **named, **options)

    def paths(self, item: int, count: int, seed: int) -> Floats:
        """Return an item's paths over the whole horizon."""
        parameters = self._parameters[:, self._places[item]]
        size, rng = (count, parameters.shape[1]), generator_at(seed, item)
        # NumPy refuses a float for a count, such as a binomial's n.
        whole = (np.floor(parameters) == parameters) & (np.abs(parameters) < 2**31)
        typed = [
            p.astype(np.int64) if w.all() else p for p, w in zip(parameters, whole, strict=True)
        ]
        drawn = self._call(self._family.rvs, typed, size=size, random_state=rng)
        return np.maximum(real_array("forecast's draws", drawn), 0)

    def pmfs(self, item: int, known: dict[bytes, Pmf]) -> list[Pmf]:
        """Return an item's law in each period. Equal parameters share one entry of `known`."""
        found = []
        for place in self._places[item]:
            if (key := self._parameters[:, place].tobytes()) not in known:
                law: Any = self._laws.law(place)
                if isinstance(law, Empirical):
                    law = Empirical(np.floor(law.values + 0.5), law.weights)
                known[key] = law.pmf() if law.whole else _rounded(law)
            found.append(known[key])
        return found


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
    raise TypeError(
        "forecast must be a frozen scipy.stats distribution, such as poisson(means), or a function "
        f"of (past) or (past, periods, paths, rng) that returns paths, got {shown(forecast)}"
    )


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
    paths = real_array(f"in period {now}, forecast's paths", given, low=0)
    transposed = now == first and periods != count and paths.shape[-2:] == (periods, count)
    if paths.ndim < 2 or not paths.size or transposed or not broadcasts(paths.shape[:-2], batch):
        raise ValueError(
            f"forecast must return paths of shape {(*batch, count, periods)} in period {now}, "
            f"got shape {paths.shape}"
        )
    paths = paths[..., :periods]
    return np.broadcast_to(paths, (*batch, *paths.shape[-2:])).reshape(-1, *paths.shape[-2:])
