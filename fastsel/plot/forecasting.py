"""Pictures of forecasts, and of what ordering by them would have achieved."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import real_array, shown
from ..demand.forecasting.result import Forecast
from ..inventory import Backtest
from .canvas import MAIN, REST, axes, check_result, count_along_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def forecast(
    coming: Forecast, history: ArrayLike | None = None, *, item: int = 0, ax: "Axes | None" = None
) -> "Axes":
    """Draw one item's forecast as a mean within bands, after its history.

    Parameters
    ----------
    coming : Forecast
    history : array_like of shape (..., T), optional
        What was passed to `fastsel.forecast`.
    item : int
        Its place in the flattened catalogue.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> sales = [3, 5, 4, 6, 2, 5]
    >>> fastsel.plot.forecast(fastsel.forecast(sales, 4), sales).get_ylabel()
    'demand'
    """
    check_result("coming", coming, Forecast, "fastsel.forecast")
    paths = coming.paths.reshape(-1, *coming.paths.shape[-2:])
    if not isinstance(item, int | np.integer) or not 0 <= item < len(paths):
        raise ValueError(f"item must be from 0 to {len(paths) - 1}, got {shown(item)}")
    own, ax = Forecast(paths[item]), axes(ax)
    if history is not None:
        past = real_array("history", history, missing=True)
        if past.shape[:-1] != coming.paths.shape[:-2]:
            raise ValueError(f"history must have the forecast's items, got shape {past.shape}")
        row = past.reshape(len(paths), -1)[item]
        ax.plot(np.arange(1 - len(row), 1), row, ".-", color=REST, label="history")
    periods = np.arange(1, len(own.mean) + 1)
    for share, alpha in (0.9, 0.15), (0.5, 0.3):
        low, high = own.quantile([0.5 - share / 2, 0.5 + share / 2])
        ax.fill_between(
            periods, low, high, color=MAIN, alpha=alpha, lw=0, label=f"{share:.0%} of paths"
        )
    ax.plot(periods, own.mean, color=MAIN, label="mean")
    ax.set(xlabel="periods from now", ylabel="demand", ylim=(0, None))
    count_along_x(ax)
    ax.legend(frameon=False)
    return ax


def backtests(results: Mapping[str, Any], *, ax: "Axes | None" = None) -> "Axes":
    """Draw each method's cost as it adds up over a backtest, with the service that it delivered.

    Parameters
    ----------
    results : dict of str to Backtest
        Such as `compare_methods` returns.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> found = fastsel.compare_methods([3, 5, 4, 6, 2, 5], fastsel.Costs(holding=1, backlog=9))
    >>> len(fastsel.plot.backtests(found).lines)
    4
    """
    check_result("results", results, Mapping, "fastsel.compare_methods")
    ax = axes(ax)
    for name, result in results.items():
        check_result(f"results[{name!r}]", result, Backtest, "fastsel.backtest")
        paid = np.nansum(result.period_costs.reshape(-1, result.period_costs.shape[-1]), axis=0)
        ready, fill = result.overall_ready_rate, result.overall_fill_rate
        service = "" if ready is None else f": ready {ready:.1%}, fill {fill:.1%}"
        ax.plot(np.r_[0, paid.cumsum()], label=f"{name}{service}")
    ax.set(xlabel="periods replayed", ylabel="cost so far", ylim=(0, None))
    count_along_x(ax)
    ax.legend(frameon=False)
    return ax
