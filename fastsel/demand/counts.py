"""Telling the result of `value_counts()` from a history, which is the same kind of object."""

from typing import Any

import numpy as np

from ..core.checks import Floats, float_array
from ..core.containers import columns_of, library_of

_COUNTS = ("count", "counts", "proportion")
_TIMES = ("t", "time", "period", "day", "week", "month", "quarter", "year", "date")


def _shares(name: str, values: Any, counts: Any) -> tuple[Floats, Floats]:
    """Return the values with their shares, less the count of missing periods."""
    values = float_array(f"the values of {name}", values, decimals=True)
    counts = float_array(f"the counts of {name}", counts, decimals=True)[~np.isnan(values)]
    return values[~np.isnan(values)], counts / (counts.sum() or 1)


def _is_counts(name: str, series: Any) -> bool:
    index = series.index
    labels = getattr(index, "categories", index)
    if labels.inferred_type not in ("integer", "floating", "mixed-integer-float", "decimal"):
        return False
    if series.dtype.kind not in "iuf" or not index.is_unique or str(index.name).lower() in _TIMES:
        return False
    counts, numbered = float_array(name, series), type(index).__name__ == "RangeIndex"
    if abs(counts.sum() - 1) <= 1e-6 and (series.name in _COUNTS or counts.max() < 1):
        return series.name == "proportion" or not numbered
    if numbered or series.name != "count" or (counts % 1).any():
        return False
    if labels is index and not counts.all():  # only a category can be counted no times
        return False
    if (np.diff(counts) <= 0).all():  # the commonest first, as value_counts sorts them
        return True
    raise ValueError(
        f"{name} may be a history or counts of the values in its index; pass .to_numpy() for a "
        "history, or (counts / counts.sum()).to_dict() for counts"
    )


def value_counts(name: str, demand: Any) -> tuple[Floats, Floats] | None:
    """Return values and their shares, if `demand` is what some library's `value_counts` gives."""
    if isinstance(demand, np.ndarray) or not (library := library_of(demand)):
        return None
    if (columns := columns_of(demand)) is not None:
        is_pair = len(columns) == 2 and list(columns)[1][1] in _COUNTS
        return _shares(name, *columns.values()) if is_pair else None
    if library == "pyarrow" and getattr(demand.type, "names", None) == ["values", "counts"]:
        return _shares(name, *demand.flatten())
    if library == "pandas" and hasattr(demand, "index") and _is_counts(name, demand):
        return _shares(name, demand.index, demand)
    return None
