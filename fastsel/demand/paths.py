"""Paths of the coming demand, drawn from a history, a law or a point forecast."""

import math

import numpy as np

from ..core.checks import Floats, Ints, flag, number, shown, whole
from ..core.memory import fits_in_memory
from ..core.seeds import RandomSource, resolve_seed
from .laws import Empirical
from .parsing import Demand, known_demand, parse_demand
from .sources import Histories


def _around(means: Floats, spread: float | None, count: int, rng: np.random.Generator) -> Floats:
    shape = count, len(means)
    if spread is None:
        return rng.poisson(means, shape).astype(np.float64)
    if spread < 1e-9:
        return np.broadcast_to(means, shape)
    paths = rng.gamma(spread**-2, means * spread**2, shape)
    # Whole units stay whole; rounding at random keeps the mean.
    return paths if (means % 1).any() else np.floor(paths + rng.random(shape))


def _by_season(history: Floats, season: int, paths: Floats, rng: np.random.Generator) -> None:
    for place in range(min(season, paths.shape[1])):
        alike = history[(len(history) + place) % season :: season]
        if np.isnan(alike).all():
            raise ValueError(f"the history has no value for some periods of a season of {season}")
        coming = paths[:, place::season]
        coming[:] = Empirical(alike[~np.isnan(alike)]).draw(coming.shape, rng)


def demand_paths(
    demand: Demand,
    periods: int,
    *,
    paths: int = 500,
    season: int = 1,
    forecast: bool = False,
    spread: float | None = None,
    rng: RandomSource = None,
) -> Floats:
    """Draw paths of the coming demand, such as `omega_median` and `hindsight_order` take.

    The periods of a path are independent.

    Parameters
    ----------
    demand : distribution, dict, history or catalogue
        A period's demand in any of its forms. A history is resampled.
    periods, paths : int
        The length of a path, and the paths of each item.
    season : int
        A history's pattern repeats every so many periods, and each is drawn from its like.
    forecast : bool
        Whether `demand` is instead the mean demand of at least `periods` coming periods.
    spread : float, optional
        Standard deviation over mean, for gamma demand around a forecast. By default it is Poisson.
    rng : seed or numpy.random.Generator, optional

    Returns
    -------
    ndarray of shape (..., paths, periods)

    Examples
    --------
    >>> import fastsel
    >>> fastsel.demand_paths([1, 9, 1, 9, 1], 4, paths=1, season=2)
    array([[9., 1., 9., 1.]])
    """
    shape = whole("paths", paths, 1), whole("periods", periods, 1)
    season, generator = whole("season", season, 1), np.random.default_rng(resolve_seed(rng))
    if flag("forecast", forecast):
        means = np.atleast_1d(known_demand("demand", demand, low=0))
        if means.shape[-1] < shape[1] or season > 1:
            raise ValueError(
                f"a forecast needs a mean for each of {shape[1]:,} periods and no season, got "
                f"shape {means.shape} and season={season}"
            )
        spread = None if spread is None else number("spread", spread, 0)
        drawn = _room(means.shape[:-1], shape)
        for item in np.ndindex(means.shape[:-1]):
            drawn[item] = _around(means[item][: shape[1]], spread, shape[0], generator)
        return drawn
    if spread is not None:
        raise ValueError("spread describes a forecast; add forecast=True")
    source = parse_demand("demand", demand)
    if season > 1 and not isinstance(source, Histories):
        raise ValueError(f"a season needs periods in order, so a history, got {shown(demand)}")
    drawn = _room(source.shape, shape)
    source.check()
    for place, own in enumerate(drawn.reshape(-1, *shape)):
        if isinstance(source, Histories):
            _by_season(source.rows[place], season, own, generator)
        else:
            own[:] = source.draw(np.full(shape[1], place), shape[0], generator)
    return drawn


def _room(items: tuple[int, ...], shape: tuple[int, int]) -> Floats:
    fits_in_memory("the paths", 32 * math.prod((*items, *shape)), "draw fewer or shorter ones")
    return np.empty((*items, *shape))


def from_arrival(paths: Floats, lead_times: Ints) -> Floats:
    """Return paths whose first period lasts until today's order has served a period."""
    if not lead_times.any():
        return paths
    lead_times = np.minimum(lead_times, paths.shape[2] - 1)
    moved = np.zeros((*paths.shape[:2], paths.shape[2] - lead_times.min()))
    for lead_time in np.unique(lead_times):
        alike = lead_times == lead_time
        moved[alike, :, : paths.shape[2] - lead_time] = paths[alike, :, lead_time:]
        moved[alike, :, 0] += paths[alike, :, :lead_time].sum(axis=2)
    return moved
