"""The one reading of a demand: whatever form it comes in, it leaves here as a `Source` of laws."""

import math
import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import scipy

from ..core.checks import Floats, float_array, real_array, shown, warn_user
from ..core.containers import columns_of, library_of
from .counts import value_counts
from .laws import Empirical, Law
from .sources import Distributions, Histories, OneLaw, Several, Source

Demand: TypeAlias = Any

FORMS = "a {value: probability} dict, a frozen scipy.stats distribution or a 1-D history"


def _is_distribution(demand: Demand) -> bool:
    return hasattr(demand, "cdf") and not library_of(demand)


def states_a_law(name: str, demand: Demand) -> bool:
    """Return whether `demand` gives chances, as a distribution, a dict or counts of values do."""
    if isinstance(demand, list | tuple):
        return bool(demand) and not np.isscalar(demand[0]) and _holds_a_law(name, demand)
    known = isinstance(demand, Source | Law | Mapping) or _is_distribution(demand)
    return known or value_counts(name, demand) is not None


def _holds_a_law(name: str, entries: Any) -> bool:
    return any(not isinstance(each, list) and states_a_law(name, each) for each in entries)


def parse_demand(name: str, demand: Demand) -> Source:
    """Return the laws that `demand` stands for. A `Source` passes through."""
    if isinstance(demand, Source):
        return demand
    if isinstance(demand, Law):
        return OneLaw(demand)
    if type(demand) is np.ndarray and demand.dtype.hasobject:
        demand = demand.tolist()  # it may hold laws, or histories of different lengths
    if isinstance(demand, Counter) and demand.total() > 1:
        demand = {value: count / demand.total() for value, count in demand.items()}
    if isinstance(demand, Mapping):
        return from_probabilities(name, list(demand), list(demand.values()))
    if _is_distribution(demand):
        return _from_distribution(name, demand)
    if (counted := value_counts(name, demand)) is not None:
        return from_probabilities(name, *counted)
    if isinstance(demand, list | tuple) and (states_a_law(name, demand) or is_ragged(demand)):
        return Several(name, [parse_demand(name, entry) for entry in demand])
    history = float_array(name, demand, decimals=True)
    if history.ndim not in (1, 2):
        raise ValueError(
            f"{name} must be {FORMS}, or have a row an item, got shape {history.shape}"
        )
    if not history.shape[-1]:
        raise ValueError(f"{name} is an empty history; it needs at least one period")
    warn_if_rows_are_periods(name, demand)
    return Histories(name, history)


def is_ragged(entries: Any) -> bool:
    """Return whether a list holds sequences of different lengths."""
    sized = bool(entries) and all(np.iterable(each) for each in entries)
    return sized and len(set(map(len, entries))) > 1


def from_probabilities(name: str, values: Any, probabilities: Any) -> Source:
    """Return the law of values with their probabilities."""
    values = real_array(f"the values of {name}", values, ndim=1, low=0, decimals=True)
    what = f"the probabilities of {name}"
    weights = real_array(what, probabilities, ndim=1, low=0, decimals=True)
    if abs(weights.sum() - 1) > 1e-6:
        raise ValueError(f"{what} must sum to 1, got {weights.sum():.9g}")
    return OneLaw(Empirical(values[weights > 0], weights[weights > 0]))


def _from_distribution(name: str, demand: Demand) -> Source:
    if "scipy.stats" in sys.modules:  # or else it cannot be SciPy's, and the import is slow
        families = (scipy.stats.rv_discrete, scipy.stats.rv_continuous)
        if isinstance(demand, families) and not demand.numargs:
            demand = demand.freeze()
        if hasattr(demand, "icdf") and not isinstance(demand, type):
            from .new_style import as_frozen

            demand = as_frozen(demand)
        if isinstance(getattr(demand, "dist", None), families):
            if demand.dist.name == "poisson_binom":
                return _sums_of_coins(name, demand)
            return Distributions(name, demand)
    raise TypeError(
        f"{name} must be a frozen univariate scipy.stats distribution with its parameters, such "
        f"as scipy.stats.poisson(20) or scipy.stats.Normal(mu=20, sigma=4), got {shown(demand)}"
    )


def _sums_of_coins(name: str, frozen: Any) -> Source:
    """Table `poisson_binom`, whose parameter has an axis of coins after those of the items."""
    low, high = np.broadcast_arrays(*frozen.support())
    if np.isnan(low).any():
        raise ValueError(f"{name} has invalid parameters: poisson_binom needs chances from 0 to 1")
    values = np.add.outer(np.arange(np.max(high - low) + 1), low)
    tables = (table.reshape(len(values), -1).T for table in (values, frozen.pmf(values)))
    laws = [OneLaw(Empirical(np.maximum(x, 0), mass)) for x, mass in zip(*tables, strict=True)]
    return Several(name, laws, low.shape)


def warn_if_rows_are_periods(name: str, table: Any) -> None:
    """Warn about a frame that seems to have a column an item."""
    if not hasattr(table, "columns") or (columns := columns_of(table)) is None or len(table) < 2:
        return
    dated = type(getattr(table, "index", None)).__name__ in ("DatetimeIndex", "PeriodIndex")
    if dated or len(columns) == 1:
        warn_user(
            f"{name} is read with its columns as the periods, but its {len(table):,} rows look "
            "like periods; pass one column, or the transposed frame"
        )


def known_demand(name: str, demand: Demand, low: float = -math.inf) -> Floats:
    """Return demand that is known period by period, for the solvers that need it so."""
    if states_a_law(name, demand):
        raise TypeError(
            f"{name} must give the quantity of each period, since plans and replays need the "
            f"periods in order, got the distribution {shown(demand)}; fastsel.demand_paths draws "
            "paths from one"
        )
    warn_if_rows_are_periods(name, demand)
    return real_array(name, demand, low=low, decimals=True)
