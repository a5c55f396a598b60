"""Many items in one call: demand, costs and settings broadcast into items, solved one by one.

A single bad item raises. In a catalogue it gets NaN and a reason, and the call warns once.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.checks import LARGEST_WHOLE, Floats, Ints, float_array, report_failures, shown
from ..core.costs import Costs, checked_costs
from ..core.memory import fits_in_memory
from ..core.running import Runner, halt_flag
from ..demand.laws import ItemError, Law
from ..demand.parsing import Demand, parse_demand, states_a_law

_BYTES_AN_ITEM = 400


class Setting(NamedTuple):
    """A number given for all items or by item, and what it must be."""

    value: ArrayLike
    allowed: str
    holds: Callable[[Any], Any]  # works on a number and on an array


def lead_times(value: ArrayLike) -> Setting:
    """Return the setting of lead times."""
    if states_a_law("lead_time", value):
        raise TypeError(
            "lead_time must be a number, or one an item, got a distribution; "
            "of the solvers only saa_rq takes a random lead time"
        )
    return Setting(value, "finite and at least 0", lambda x: (x >= 0) & (x < math.inf))


def whole_numbers(
    value: ArrayLike, low: int = -LARGEST_WHOLE, high: int = LARGEST_WHOLE
) -> Setting:
    """Return the setting of whole numbers from `low` to `high`."""
    within = f" of at least {low}" if low > -LARGEST_WHOLE else ""
    if high < LARGEST_WHOLE:
        within = f" from {low} to {high:,}"
    return Setting(value, f"a whole number{within}", functools.partial(_is_whole, low, high))


def _is_whole(low: int, high: int, x: Any) -> Any:
    return (np.floor(x) == x) & (x >= low) & (x <= high)


class Item(NamedTuple):
    """One item. `backlog` is 0 where the costs have none."""

    number: int  # its place in the flattened catalogue
    law: Law
    setup: float
    holding: float
    backlog: float
    unit: float
    settings: dict[str, float]


class ItemTable:
    """The items that a demand's shape, costs and settings broadcast to; shape () is one item."""

    def __init__(self, demand: tuple[int, ...], costs: Costs, **settings: Setting) -> None:
        costs = checked_costs(costs)
        self._settings = settings
        backlog = 0 if costs.backlog is None else costs.backlog
        rates = {"setup": costs.setup, "holding": costs.holding, "backlog": backlog}
        columns = {
            f"{name} cost": np.asarray(rate, np.float64)
            for name, rate in (rates | {"unit": costs.unit}).items()
        }
        for name, setting in settings.items():
            if setting.value is None or isinstance(setting.value, bool):
                raise TypeError(f"{name} must be a number, or one an item, got {setting.value}")
            columns[name] = values = float_array(name, setting.value, decimals=True)
            if not values.ndim and not setting.holds(values):
                raise ValueError(f"{name} must be {setting.allowed}, got {shown(setting.value)}")
        shapes = {"demand": demand} | {n: c.shape for n, c in columns.items()}
        try:
            self.shape: tuple[int, ...] = np.broadcast_shapes(*shapes.values())
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise ValueError(
                f"the numbers of items do not match: {listed}; give one value, or one an item "
                "(a 2-D history has a row an item)"
            ) from None
        self.size = math.prod(self.shape)
        fits_in_memory(f"{self.size:,} items", _BYTES_AN_ITEM * self.size)
        rows = np.arange(math.prod(demand)).reshape(demand)
        self._table = np.empty((*self.shape, 1 + len(columns)))
        for place, column in enumerate((rows, *columns.values())):
            self._table[..., place] = column
        self._table = self._table.reshape(self.size, 1 + len(columns))

    def columns(self) -> tuple[Ints, dict[str, Floats], NDArray[np.object_]]:
        """Return each item's row of the demand, its costs and settings, and what is wrong there."""
        names = "setup", "holding", "backlog", "unit", *self._settings
        columns = dict(zip(names, self._table.T[1:], strict=True))
        reasons = np.full(self.size, "", object)
        for name, setting in self._settings.items():
            for at in np.flatnonzero(~setting.holds(columns[name])):
                reasons[at] = f"{name} must be {setting.allowed}, got {columns[name][at]:g}"
        return self._table[:, 0].astype(np.int64), columns, reasons


class Catalogue(ItemTable):
    """Items that each have a law of demand."""

    def __init__(self, demand: Demand, costs: Costs, **settings: Setting) -> None:
        checked_costs(costs)
        self._source = parse_demand("demand", demand)
        super().__init__(self._source.shape, costs, **settings)

    def item(self, number: int) -> Item:
        """Return an item of the flattened catalogue, or raise `ItemError`."""
        row, setup, holding, backlog, unit, *values = self._table[number].tolist()
        settings = dict(zip(self._settings, values, strict=True))
        for name, setting in self._settings.items():
            if not setting.holds(settings[name]):
                raise ItemError(f"{name} must be {setting.allowed}, got {settings[name]:g}")
        return Item(number, self._source.law(int(row)), setup, holding, backlog, unit, settings)

    def solve(self, solver: Callable[[Item], Any], *, chunk: int = 32, **run: Any) -> list[Any]:
        """Return `solver(item)` for each item, or the `ItemError` that it raised.

        `run` goes to `Runner`; a task is `chunk` items.
        """
        tasks = (range(at, min(at + chunk, self.size)) for at in range(0, self.size, chunk))
        inline = run.pop("inline", False)
        outcomes: list[Any] = []
        with Runner((self, solver), total=self.size, unit="items", **run) as runner:
            for solved in runner.map(_solve_chunk, tasks, inline=inline):
                outcomes += solved
                runner.progress.advance(len(solved))
        return outcomes

    def fields(
        self, outcomes: Sequence[Any], names: Sequence[str], whole: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Return a result's fields, `reason` among them, from outcomes that start with `names`.

        One item gives Python numbers, ints for the `whole` names. A catalogue gives float arrays.
        """
        failed = {at: str(o) for at, o in enumerate(outcomes) if isinstance(o, ItemError)}
        if not self.shape:
            if failed:
                raise ValueError(failed[0])
            pairs = zip(names, outcomes[0], strict=False)
            return {n: int(x) if n in whole else float(x) for n, x in pairs} | {"reason": ""}
        table = np.full((len(names), self.size), np.nan)
        reasons = np.full(self.size, "", dtype=object)
        for at, outcome in enumerate(outcomes):
            if at in failed:
                reasons[at] = failed[at]
            else:
                table[:, at] = outcome[: len(names)]
        report_failures(reasons, self.shape, "solved")
        columns = zip((*names, "reason"), (*table, reasons), strict=True)
        return {name: column.reshape(self.shape) for name, column in columns}


def _solve_chunk(shared: tuple[Catalogue, Callable[[Item], Any]], numbers: range) -> list[Any]:
    catalogue, solver = shared
    outcomes = []
    for number in numbers:
        if halt_flag()[0]:
            break
        try:
            outcomes.append(solver(catalogue.item(number)))
        except ItemError as error:
            outcomes.append(ItemError(*error.args))  # a copy holds no frames, so no arrays
    return outcomes
