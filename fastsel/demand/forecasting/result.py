"""A forecast as equally likely paths, ours or made from another library's output."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.checks import Floats, number, real_array, refuse_where, whole
from ...core.memory import fits_in_memory
from ...core.results import TableResult
from ...core.seeds import RandomSource, resolve_seed
from .copula import noise
from .frames import read_long
from .outlooks import PATHS

_SHOWN = (0.05, 0.5, 0.95)


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(TableResult):
    """Equally likely paths of the coming demand. Its frame has a row an item and period.

    `replenish` takes it in place of a history, and so do `omega_median` and `hindsight_order`.

    Attributes
    ----------
    paths : ndarray, shape (..., M, horizon)
        NaN for an item that has no forecast.
    mean : ndarray, shape (..., horizon)
        The mean over the paths.
    season : int or None
        The length of the season that `forecast` allowed for; 1 if none.
    items : ndarray or None
        The names of the items, if a frame gave them.
    reason : str or ndarray
        Why an item is NaN; "" for the others.
    seed : int or None
        Pass it as `rng` to draw the same paths.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.Forecast.from_paths([[1, 4], [3, 8]]).mean
    array([2., 6.])
    """

    paths: Floats
    season: int | None = None
    items: Any = field(default=None, repr=False)
    reason: Any = field(default="", repr=False)
    seed: int | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.paths, dtype, copy=copy)

    @property
    def mean(self) -> Floats:
        """The mean demand of each period."""
        return self.paths.mean(axis=-2)

    def quantile(self, q: ArrayLike) -> Floats:
        """Return the demand of each period that a share `q` of the paths do not pass.

        Parameters
        ----------
        q : float or array_like
            From 0 to 1. Its axes come first in the result, as in `numpy.quantile`.

        Returns
        -------
        ndarray, shape (..., horizon)

        Examples
        --------
        >>> import fastsel
        >>> fastsel.Forecast.from_paths([[1, 4], [3, 8]]).quantile(0.9)
        array([3., 8.])
        """
        shares = real_array("q", q, low=0)
        refuse_where(shares > 1, "q", shares, "at most 1")
        return np.quantile(self.paths, shares, axis=-2, method="inverted_cdf")

    @classmethod
    def from_paths(cls, paths: Any, *, model: str | None = None) -> "Forecast":
        """Take the sample paths of another forecaster. Demand below zero counts as zero.

        Parameters
        ----------
        paths : array_like of shape (..., M, horizon), or a long frame
            A frame has the columns ``unique_id``, ``ds``, ``sample_id`` and one for each model, as
            ``StatsForecast.simulate`` returns them.
        model : str, optional
            The column to take, if there are several.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> import fastsel, pandas
        >>> rows = {"ds": [1, 2, 1, 2], "sample_id": [0, 0, 1, 1], "ETS": [5, -1, 7, 2]}
        >>> fastsel.Forecast.from_paths(pandas.DataFrame(rows)).mean
        array([[6., 1.]])
        """
        items = None
        if hasattr(paths, "columns"):
            items, paths, levels = read_long(paths, model)
            if levels is not None:
                raise ValueError("the frame has quantiles and no sample_id; use from_quantiles")
        return cls(np.maximum(_checked("paths", paths), 0), items=items)

    @classmethod
    def from_quantiles(
        cls,
        quantiles: Any,
        levels: ArrayLike | None = None,
        *,
        model: str | None = None,
        correlation: float = 0.0,
        paths: int = PATHS,
        rng: RandomSource = None,
    ) -> "Forecast":
        """Draw paths that have another forecaster's quantiles in each period.

        Between and beyond the given levels, demand is linear in the normal score. It is never
        negative, and it is whole for an item whose quantiles all are.

        Parameters
        ----------
        quantiles : array_like of shape (..., levels, horizon), or a long frame
            A frame has ``unique_id``, ``ds`` and columns such as ``ETS-lo-80`` and ``ETS-hi-80``,
            ``p90`` or ``0.9``; or a row for each ``quantile``.
        levels : array_like, optional
            The levels of an array, at least two, between 0 and 1.
        model : str, optional
            Whose columns to take, if the frame has those of several.
        correlation : float
            Between any two periods' normal scores, from 0 to 1. Quantiles do not tell it, and too
            low a value gives too little stock over a lead time. 0.2 suits a level that drifts.
        paths : int
        rng : seed or numpy.random.Generator, optional

        Returns
        -------
        Forecast

        Examples
        --------
        >>> import fastsel
        >>> made = fastsel.Forecast.from_quantiles([[10, 20], [14, 30]], [0.5, 0.9], rng=0)
        >>> made.quantile(0.9)
        array([14., 30.])
        """
        items, seed = None, resolve_seed(rng)
        if hasattr(quantiles, "columns"):
            items, quantiles, levels = read_long(quantiles, model)
        if levels is None:
            raise ValueError("give the levels of the quantiles; sample paths go to from_paths")
        known, shares = _checked("quantiles", quantiles), real_array("levels", levels, ndim=1)
        refuse_where((shares <= 0) | (shares >= 1), "levels", shares, "above 0 and below 1")
        if not 2 <= len(np.unique(shares)) == len(shares) == known.shape[-2]:
            raise ValueError(
                f"levels must be two or more, all different, one for each of the {known.shape[-2]} "
                f"quantiles of a period; got {shares.tolist()}"
            )
        count, alike = whole("paths", paths, 1), number("correlation", correlation, 0, 1)
        fits_in_memory("the paths", 8 * count * (known.size / len(shares) + 8 * known.shape[-1]))
        drawn = _through_quantiles(known, np.sort(shares), alike, count, seed)
        return cls(drawn, items=items, seed=seed)

    def _columns(self) -> dict[str, Any]:
        tables = np.reshape([self.mean, *self.quantile(_SHOWN)], (4, -1, self.paths.shape[-1]))
        item, period = np.indices(tables.shape[1:], sparse=True)
        names = ["mean", *(f"p{100 * share:g}" for share in _SHOWN)]
        item = item if self.items is None else self.items[item]
        return {"item": item, "period": period, **dict(zip(names, tables, strict=True))}


def from_frame(frame: Any, count: int, seed: int) -> Forecast:
    """Return the forecast in a long frame, whether it has sample paths or quantiles."""
    items, values, levels = read_long(frame, None)
    if levels is None:
        return replace(Forecast.from_paths(values), items=items)
    return replace(Forecast.from_quantiles(values, levels, paths=count, rng=seed), items=items)


def _checked(name: str, values: Any) -> Floats:
    array = real_array(name, values, missing=True, decimals=True)
    if array.ndim < 2 or 0 in array.shape[-2:]:
        raise ValueError(f"{name} must have shape (..., {name}, periods), got shape {array.shape}")
    return array


def _through_quantiles(
    known: Floats, levels: Floats, alike: float, count: int, seed: int
) -> Floats:
    periods, knots = known.shape[-1], scipy.special.ndtri(levels)
    rows = noise(periods, count, seed)[:, :count]
    scores = (np.sqrt(alike) * rows[0] + np.sqrt(1 - alike) * rows[1:]).T
    below = np.clip(np.searchsorted(knots, scores) - 1, 0, len(knots) - 2)
    share = (scores - knots[below]) / np.diff(knots)[below]
    paths = np.empty((*known.shape[:-2], count, periods))
    for item in np.ndindex(known.shape[:-2]):
        own = np.sort(known[item], axis=0)  # quantiles that were fitted one by one may cross
        low, high = (np.take_along_axis(own, at, axis=0) for at in (below, below + 1))
        drawn = np.maximum(low + share * (high - low), 0)
        paths[item] = drawn if (own % 1).any() else np.rint(drawn)
    return paths
