"""The long frames in which forecasting libraries return sample paths and quantiles."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Floats, Ints, real_array, shown
from ...core.containers import columns_of

_KEYS = {
    "item": ("unique_id", "item_id", "item", "id", "series"),
    "period": ("ds", "timestamp", "date", "period", "time", "step"),
    "path": ("sample_id", "sample", "path", "path_id", "draw"),
    "level": ("quantile", "quantile_level"),
}
_NOT_FORECASTS = ("y", "cutoff", "index", "target_name")
_LEVEL = re.compile(
    r"(?:(?P<model>.+?)[-_])??(?:(?P<side>lo|hi)-(?P<width>\d+(?:\.\d+)?)|(?P<median>median)|"
    r"(?:ql?[-_]?)?(?P<share>0\.\d+)|[pq][-_]?(?P<percent>\d\d?(?:\.\d+)?))",
    re.IGNORECASE,
)


class Long(NamedTuple):
    """Values of shape (items, paths or levels, periods). `levels` is None for paths."""

    items: NDArray[Any] | None
    values: Floats
    levels: Floats | None


def is_long_frame(frame: Any) -> bool:
    """Return whether a frame has a row an item and period, and so is not a table of histories."""
    names = {str(name).lower() for _, name in columns_of(frame) or ()}
    return not names.isdisjoint(_KEYS["period"])


def _level_of(name: str) -> tuple[str, float | None]:
    """Return the model that a column belongs to, and its quantile if it names one."""
    if not (found := _LEVEL.fullmatch(name)):
        return name, None
    if found["side"]:
        level = 0.5 + float(found["width"]) / (200 if found["side"].lower() == "hi" else -200)
    else:
        level = 0.5 if found["median"] else float(found["share"] or float(found["percent"]) / 100)
    return found["model"] or "", level


def _numbered(column: Any, rows: int, by_appearance: bool = False) -> tuple[NDArray[Any], Ints]:
    """Return a key's distinct values and each row's. Text, such as "10 May", is never sorted."""
    keys = np.zeros(rows, int) if column is None else np.asarray(column)
    if not by_appearance and not isinstance(keys[0], str):
        return np.unique(keys, return_inverse=True)
    places: dict[Any, int] = {}
    numbers = np.array([places.setdefault(key, len(places)) for key in keys.tolist()])
    return keys[np.unique(numbers, return_index=True)[1]], numbers


def _of_model(columns: dict[str, Any], model: str | None, has_levels: bool) -> dict[Any, Any]:
    """Return one model's columns by their quantile, with None for its point forecast."""
    models: dict[str, dict[Any, Any]] = {}
    for name, column in columns.items():
        owner, level = _level_of(name) if has_levels else (name, None)
        models.setdefault(owner, {})[level] = column
    usable = [name for name, own in models.items() if not has_levels or set(own) != {None}]
    if not usable:
        raise ValueError(
            "the frame has no sample paths and no quantiles; ask the forecaster for them, as with "
            "level=[50, 80, 95], or pass a history through fastsel.read_demand"
        )
    if (model is None and len(usable) > 1) or model not in (None, *usable):
        raise ValueError(
            f"the frame has the models {usable}; choose one with model= in Forecast.from_paths or "
            f"Forecast.from_quantiles, got {shown(model)}"
        )
    return models[usable[0] if model is None else model]


def read_long(frame: Any, model: str | None) -> Long:
    """Return a frame's forecast. Items keep the order in which they first appear."""
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index()
    columns = {str(name): column for (_, name), column in (columns_of(frame) or {}).items()}
    keys: dict[str, Any] = {}
    for role, names in _KEYS.items():
        name = next((own for usual in names for own in columns if own.lower() == usual), None)
        keys[role] = None if name is None else columns.pop(name)
    if keys["period"] is None or not len(frame):
        raise ValueError(
            f"the frame needs rows, and a column of periods named one of {_KEYS['period']}"
        )
    inner = keys["level"] if keys["path"] is None else keys["path"]
    columns = {name: x for name, x in columns.items() if name not in _NOT_FORECASTS}
    chosen = _of_model(columns, model, inner is None)
    items, item = _numbered(keys["item"], len(frame), by_appearance=True)
    period = _numbered(keys["period"], len(frame))[1]
    marks, mark = _numbered(inner, len(frame))
    order = np.lexsort((period, mark, item))
    periods = len(frame) // (len(items) * len(marks))
    cells = np.bincount(item * len(marks) + mark)
    is_even = len(cells) == len(items) * len(marks) and (cells == periods).all()
    if not is_even or not np.diff(period[order].reshape(-1, periods)).all():
        raise ValueError(
            "the frame must have as many periods for every item, each once for each path or "
            "quantile; of a cross-validation, pass the rows of one cutoff"
        )
    if inner is None and None in chosen:  # the point forecast stands in for a median
        chosen.setdefault(0.5, chosen.pop(None))
    table = np.array([real_array("the forecast", x, missing=True)[order] for x in chosen.values()])
    values = table.reshape(len(chosen), len(items), len(marks), periods).swapaxes(0, 1)
    levels = (
        None
        if keys["path"] is not None
        else np.array(marks if inner is not None else [*chosen], float)
    )
    labels = None if keys["item"] is None else items
    return Long(labels, values.reshape(len(items), -1, periods), levels)
