"""Labels: the names of a history's items, by which options that are given by item are matched."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.containers import library_of


def labels_of(history: Any) -> Any:
    """Return the names of the items of a table, a forecast or an indexed frame, or None."""
    if library_of(history) == "pandas":
        return history.index.to_numpy() if history.ndim == 2 and _is_by_name(history) else None
    return history.items if isinstance(getattr(history, "items", None), np.ndarray) else None


def _is_by_name(value: Any) -> bool:
    return type(getattr(value, "index", None)).__name__ in ("Index", "CategoricalIndex")


def _by_label(name: str, value: Any, labels: Any) -> Any:
    """Return a dict, or a pandas object that is indexed by item, in the order of the items."""
    if library_of(value) == "pandas" and labels is not None:
        if not _is_by_name(value):
            return value
        if not value.index.is_unique:
            raise ValueError(f"{name} is given by item, and has some item twice")
        value = dict(zip(value.index, value.to_numpy(), strict=True))
    if not isinstance(value, Mapping) or labels is None:
        return value
    known = {str(label): each for label, each in value.items()}
    if lacking := [label for label in labels.tolist() if str(label) not in known]:
        raise ValueError(
            f"{name} is given by item, and lacks {lacking[0]!r}; an array goes by position"
        )
    return [known[str(label)] for label in labels.tolist()]


def in_item_order(history: Any, **options: Any) -> dict[str, Any]:
    """Return the options, with those that are given by name in the order of a history's items."""
    labels = labels_of(history)
    return {name: _by_label(name, value, labels) for name, value in options.items()}
