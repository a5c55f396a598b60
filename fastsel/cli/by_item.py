"""Solving a file item by item: one that has no answer gets a reason and does not sink the rest."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..core.checks import Floats
from ..core.results import Row
from ..core.running import Runner, halt_flag
from ..core.seeds import generator_at
from ..files.names import counted, listed
from ..files.series import with_keys
from .inputs import Items
from .output import note

Solver: TypeAlias = Callable[[range], Iterable[list[Row] | ValueError]]  # for each of some items

STEADY = (
    "each coming period is taken to be like a random past one, with no drift or season; "
    "fastsel order follows both, and fastsel backtest shows what that is worth"
)
_MOST_ITEMS_A_TASK = 64


def item_seed(seed: int, code: str) -> int:
    """Return an item's seed, which does not depend on what else is in the file."""
    address = int.from_bytes(hashlib.blake2b(code.encode(), digest_size=8).digest())
    return int(generator_at(seed, address).integers(2**53))


def known_history(items: Items, item: int) -> Floats:
    """Return an item's demand without its missing periods."""
    history = items.table.history(item)
    if not history.size:
        raise ValueError("every period is missing")
    return history


def unbroken(items: Items, item: int) -> Floats:
    """Return an item's coming demand, which may end early but can have no holes."""
    demand = items.table.demand[item, : len(known_history(items, item))]
    if (holes := np.isnan(demand)).any():
        period = items.table.periods[holes.argmax()]
        raise ValueError(f"period {period} has no value; fill it in, or set --missing zero")
    return demand


def whole_lead_time(items: Items, item: int) -> int:
    """Return an item's lead time for a model that counts whole periods."""
    lead_time = items.values["lead_time"][item]
    if lead_time % 1:
        raise ValueError(f"the lead time must be a whole number of periods, got {lead_time:g}")
    return int(lead_time)


def solve_items(
    items: Items, solver: Solver, *, inline: bool = False, **run: Any
) -> dict[str, list[Any]]:
    """Return the columns of every item's rows. `run` goes to `Runner`."""
    codes, rows = items.codes, []
    size = min(_MOST_ITEMS_A_TASK, 1 + len(codes) // 32)
    tasks = [range(first, min(first + size, len(codes))) for first in range(0, len(codes), size)]
    with Runner(solver, total=len(codes), unit="items", progress=None, **run) as runner:
        for task, solved in zip(tasks, runner.map(_solve, tasks, inline=inline), strict=True):
            for item, own in zip(task, solved, strict=True):
                rows += [{"item": codes[item]} | row for row in own]
            runner.progress.advance(len(task))
    return with_notes(columns_of(rows), [row.get("note", "") for row in rows], items)


def _solve(solver: Solver, task: range) -> list[list[Row]]:
    return [[{"note": str(x)}] if isinstance(x, ValueError) else x for x in solver(task)]


def each_alone(solve: Callable[[int], list[Row]], task: range) -> Iterator[list[Row] | ValueError]:
    """Be a `Solver`, given a function that solves one item."""
    for item in task:
        if halt_flag()[0]:
            return
        try:
            yield solve(item)
        except ValueError as error:
            yield error


def columns_of(rows: list[Row]) -> dict[str, Any]:
    """Return rows as columns, with None where a row has no value."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def with_notes(
    columns: dict[str, Any], reasons: Sequence[str], items: Items | None = None
) -> dict[str, Any]:
    """Add the items' keys and the reasons, and say which have no answer; raise if none has."""
    if items is not None:
        columns = with_keys(columns, items.codes, items.table.key_columns)
    failed = {code: why for code, why in zip(columns["item"], reasons, strict=True) if why}
    if len(failed) == len(reasons):
        code, why = next(iter(failed.items()))
        raise ValueError(f"no item has an answer; for {code!r}: {why}")
    if failed:
        note(
            f"no answer for {counted(len(failed), 'item')} ({listed(failed)}); see the note column"
        )
    return {name: x for name, x in columns.items() if name != "note"} | {"note": list(reasons)}


def first_solved(items: Items, columns: dict[str, Any]) -> int:
    """Return the item that a picture shows."""
    return items.codes.index(columns["item"][columns["note"].index("")])
