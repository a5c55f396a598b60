"""What the user says of a file, and the entries that are read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints, flag, one_of, whole
from .dates import DATE_ORDERS, PERIODS

ColumnNames: TypeAlias = str | int | Sequence[str | int]
Conditions: TypeAlias = str | Sequence[str] | Mapping[str, object]
Keys: TypeAlias = dict[str, list[str]]  # each key's name, and its value for each series

CHOICES = {
    "layout": ("columns", "rows", "long"),
    "period": PERIODS,
    "returns": ("net", "ignore"),
    "missing": ("skip", "zero"),
    "issues": ("negative", "positive"),
    "before_first": ("zero", "missing"),
    "date_order": DATE_ORDERS,
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class Reading:
    """The checked options of `read_demand`. None leaves the matter to a guess."""

    layout: str | None = None
    period: str | None = None
    items: list[str] | None = None
    item_column: ColumnNames | None = None
    date_column: ColumnNames | None = None
    quantity_column: str | int | None = None
    sum_over: ColumnNames | None = None
    where: Conditions | None = None
    issues: str | None = None
    returns: str = "net"
    missing: str = "skip"
    before_first: str | None = None
    keep_case: bool = False
    date_order: str | None = None
    decimal: str | None = None
    header_line: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)
        flag("keep_case", self.keep_case)
        if self.header_line is not None:
            whole("header_line", self.header_line)
        if self.items == []:
            raise ValueError("items must name at least one item")


@dataclass(frozen=True)
class Entries:
    """Quantities, each with an index into the series and one into `periods`. They broadcast."""

    layout: str
    keys: Keys
    periods: list[str]
    places: list[str] | Ints  # where each period's label stands: a column, or a line number
    item: Ints
    period: Ints
    quantity: Floats
    spacing: str = ""  # the period that the column of dates is named for
    is_log: bool = False  # whether its columns show the lines to be transactions
    out: NDArray[np.bool_] | None = None  # whether each entry is marked as out of stock

    @property
    def count(self) -> int:
        """The number of series."""
        return len(next(iter(self.keys.values())))
