"""Keeping only the rows that the user asks for."""

from collections.abc import Mapping

import numpy as np

from .names import folded, listed
from .reading import Conditions
from .table import Table, split_names


def keep_where(table: Table, where: Conditions) -> list[int]:
    """Leave out the rows that fail a condition, and return the conditions' columns."""
    if isinstance(where, Mapping):
        conditions = [(name, list(map(str, np.ravel(x)))) for name, x in where.items()]  # type: ignore[call-overload]
    else:
        texts = [where] if isinstance(where, str) else where
        if not all("=" in text for text in texts):
            raise ValueError("--where takes COLUMN=VALUE or COLUMN=A,B")
        conditions = [(a, split_names(b) or [""]) for a, b in (x.split("=", 1) for x in texts)]
    columns = [table.column("--where", str(name)) for name, _ in conditions]
    for column, (name, values) in zip(columns, conditions, strict=True):
        labels, which = table.labels(column)
        wanted = set(map(folded, values))
        kept = np.array([folded(label) in wanted for label in labels])
        if not kept.any():
            raise ValueError(f"--where: no {name} is {listed(values)}; it has {listed(labels, 8)}")
        table.leave_out(~kept[which], f"with another {table.names[column]}")
    return columns
