"""Many items in one call: demand, costs and settings broadcast into items, solved one by one.

A single bad item raises. In a catalogue it gets NaN and a reason, and the call warns once.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import fits_in_memory, float_array, shown
from ..core.costs import Costs, checked_costs
from ..core.running import Runner, halt_flag
from ..demand.laws import Empirical, ItemError, Law, family_law
from ..demand.parsing import (
    Demand,
    as_distribution,
    named_parameters,
    parameter_shape,
    warn_if_clipped,
    warn_user,
)

_BYTES_AN_ITEM = 400


class Setting(NamedTuple):
    """A number given for all items or by item, and what it must be."""

    value: ArrayLike
    allowed: str
    holds: Callable[[Any], Any]  # works on a number and on an array


def lead_times(value: ArrayLike) -> Setting:
    """Return the setting of lead times."""
    if hasattr(value, "cdf"):
        raise TypeError(
            "lead_time must be a number, or one an item, got a distribution; "
            "of the solvers only saa_rq takes a random lead time"
        )
    return Setting(value, "finite and at least 0", lambda x: (x >= 0) & (x < math.inf))


class Item(NamedTuple):
    """One item. `backlog` is 0 where the costs have none."""

    number: int  # its place in the flattened catalogue
    law: Law
    setup: float
    holding: float
    backlog: float
    unit: float
    settings: dict[str, float]


class _Histories:
    def __init__(self, demand: Demand) -> None:
        history = float_array("demand", demand)
        if history.ndim not in (1, 2):
            raise ValueError(
                "demand must be a frozen scipy.stats distribution, a 1-D history or a 2-D history "
                f"of items by periods, got shape {history.shape}"
            )
        if not history.shape[-1]:
            raise ValueError("demand is an empty history; it needs at least one period")
        self.shape = history.shape[:-1]
        self._rows = np.atleast_2d(history)

    def law(self, row: int) -> Law:
        history = self._rows[row]
        bad = (history < 0) | (history == math.inf)
        if bad.any():
            at = int(np.argmax(bad))
            where = f"{row}, {at}" if self.shape else at
            raise ItemError(f"demand[{where}] must be finite and at least 0, got {history[at]:g}")
        known = history[~np.isnan(history)]
        if not known.size:
            raise ItemError("demand is missing (NaN) in every period")
        return Empirical(known)


class Distributions:
    """The laws of a frozen distribution whose parameters may be arrays."""

    def __init__(self, name: str, frozen: Any) -> None:
        self._name, self.shape = name, parameter_shape(frozen)
        self._family = frozen.dist
        self._parameters = {
            key: np.broadcast_to(float_array(f"{name}'s {key}", value), self.shape).ravel()
            for key, value in named_parameters(frozen).items()
        }
        with np.errstate(all="ignore"):
            low = np.atleast_1d(self._family.support(**self._parameters)[0])  # NaN if invalid
            self._valid = low < math.inf
            for values in self._parameters.values():
                self._valid &= ~np.isnan(values)
            if (low < 0).any():
                below = np.atleast_1d(self._family.cdf(-1e-9, **self._parameters))
                warn_if_clipped(name, np.max(below, initial=0, where=self._valid))

    def law(self, row: int) -> Law:
        """Return the law at a place in the flattened parameters."""
        parameters = {name: float(values[row]) for name, values in self._parameters.items()}
        if not self._valid[row]:
            listed = ", ".join(f"{name}={value:g}" for name, value in parameters.items())
            raise ItemError(f"{self._name} has invalid parameters: {self._family.name}({listed})")
        return family_law(self._family, parameters)


class _OneLaw(NamedTuple):
    only: Law
    shape: tuple[int, ...] = ()

    def law(self, row: int) -> Law:
        return self.only


def _source(demand: Demand) -> _Histories | Distributions | _OneLaw:
    if isinstance(demand, Law):
        return _OneLaw(demand)
    frozen = as_distribution("demand", demand)
    return _Histories(demand) if frozen is None else Distributions("demand", frozen)


class Catalogue:
    """The items that a demand, costs and named settings broadcast to; shape () is one item."""

    def __init__(self, demand: Demand, costs: Costs, **settings: Setting) -> None:
        costs = checked_costs(costs)
        self._source = _source(demand)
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
            columns[name] = values = float_array(name, setting.value)
            if not values.ndim and not setting.holds(values):
                raise ValueError(f"{name} must be {setting.allowed}, got {shown(setting.value)}")
        shapes = {"demand": self._source.shape} | {n: c.shape for n, c in columns.items()}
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
        rows = np.arange(math.prod(self._source.shape)).reshape(self._source.shape)
        self._table = np.empty((*self.shape, 1 + len(columns)))
        for place, column in enumerate((rows, *columns.values())):
            self._table[..., place] = column
        self._table = self._table.reshape(self.size, 1 + len(columns))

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
        if failed:
            first = min(failed)
            warn_user(
                f"{len(failed):,} of {self.size:,} items were not solved and are NaN; see .reason "
                f"(item {first}: {failed[first]})"
            )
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
