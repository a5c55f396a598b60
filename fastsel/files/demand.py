"""`read_demand`: from a file to an array of items by periods."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints, flag, one_of, whole
from ..core.memory import fits_in_memory
from ..core.results import Result
from .dates import DATE_ORDERS, PERIODS
from .grid import Source, read_grid
from .layouts import LAYOUTS, Entries, Layout
from .names import counted, folded, listed
from .periods import timeline
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

CHOICES = {
    "layout": LAYOUTS,
    "period": PERIODS,
    "returns": ("net", "ignore"),
    "missing": ("skip", "zero"),
    "date_order": DATE_ORDERS,
    "decimal": (".", ","),
}


@dataclass(frozen=True, repr=False, eq=False)
class DemandTable(Result):
    """Demand by item and period, as `read_demand` returns it.

    Attributes
    ----------
    items : ndarray of str, shape (items,)
        The item codes, as text.
    periods : ndarray of str, shape (periods,)
        ISO dates where the file has dates (a week goes by its Monday if it was summed).
    demand : ndarray, shape (items, periods)
        Never negative; NaN where the file has no value.
    layout : {"columns", "rows", "long"}
        How the file was read.
    period : {"day", "week", "month", "quarter", "year"} or None
        The length of a period, if the dates tell it.
    notes : tuple of str
        Everything that was left out, merged or assumed.

    Examples
    --------
    >>> import io, fastsel
    >>> lines = ["date,tea,milk", "2024-01-01,3,1", "2024-01-02,NA,2"]
    >>> fastsel.read_demand(io.StringIO(chr(10).join(lines)), missing="zero").history("tea")
    array([3., 0.])
    """

    items: NDArray[np.str_]
    periods: NDArray[np.str_]
    demand: Floats
    layout: str
    period: str | None
    notes: tuple[str, ...] = field(repr=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.demand, dtype, copy=copy)

    def history(self, item: str | int) -> Floats:
        """Return the demand of an item, given by code or position, without its missing periods."""
        row = self.demand[
            _positions(self.items.tolist(), [item])[0] if isinstance(item, str) else item
        ]
        return row[~np.isnan(row)]

    def to_frame(self) -> "pd.DataFrame":
        """Return the demand as a pandas DataFrame with a row an item and a column a period."""
        import pandas as pd

        return pd.DataFrame(self.demand, pd.Index(self.items, name="item"), self.periods)


def read_demand(
    file: Source,
    *,
    layout: str | None = None,
    period: str | None = None,
    items: Sequence[str] | None = None,
    item_column: str | None = None,
    date_column: str | None = None,
    quantity_column: str | None = None,
    returns: str = "net",
    missing: str = "skip",
    keep_case: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
) -> DemandTable:
    """Read demand from a CSV or TSV file or a workbook.

    An option left at None is found from the file. If the file leaves it open, a ValueError names
    the cause and the command-line flag that settles it; ``--date-order dmy`` is
    ``date_order="dmy"`` here. Whatever is left out, merged or assumed gives a warning and is kept
    in the result's `notes`.

    Parameters
    ----------
    file : path or open file
        Text (which may be gzipped), xlsx, xls or ods.
    layout : {"columns", "rows", "long"}, optional
        A column an item, a row an item, or lines of item, date and quantity.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Sum by this period, with absent periods as zero. Long files are always summed, by default
        at the spacing of their dates.
    items : sequence of str, optional
        Read only these items.
    item_column, date_column, quantity_column : str, optional
        The names of the columns with these roles.
    returns : {"net", "ignore"}
        Take negative quantities off their period's demand, down to zero, or leave them out.
    missing : {"skip", "zero"}
        Empty and NA cells become NaN, or zero.
    keep_case : bool
        Keep codes apart that differ only in letter case.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03.
    decimal : {".", ","}, optional
        The decimal mark.
    separator, encoding : str, optional
        Of a text file.
    sheet : str, optional
        Of a workbook; by default the largest.
    header_line : int, optional
        The line of the column names, counted from 1; 0 if there is none.

    Returns
    -------
    DemandTable

    Examples
    --------
    >>> import io, fastsel
    >>> lines = ["sku;date;qty", "007;30.01.2024;2,5", "B;30.01.2024;1", "007;01.02.2024;4"]
    >>> table = fastsel.read_demand(io.StringIO(chr(10).join(lines)))
    >>> table.items.tolist(), table.demand.tolist()
    (['007', 'B'], [[2.5, 0.0, 4.0], [1.0, 0.0, 0.0]])
    """
    given = (layout, period, returns, missing, date_order, decimal)
    for (name, allowed), value in zip(CHOICES.items(), given, strict=True):
        if value is not None:
            one_of(name, value, allowed)
    header_line = None if header_line is None else whole("header_line", header_line)
    wanted = None if items is None else [items] if isinstance(items, str) else [*map(str, items)]
    roles = {"item": item_column, "date": date_column, "quantity": quantity_column}
    with reporting(file) as notes:
        table = Table(
            read_grid(file, notes, encoding, separator, sheet), notes, header_line, decimal
        )
        entries = Layout(table, roles, wanted).entries(layout)
        time = timeline(entries, period, date_order, notes)
        names, which = _merged_items(entries, flag("keep_case", keep_case), notes)
        if wanted is not None and entries.layout != "columns":
            kept = list(dict.fromkeys(_positions(names, wanted)))
            renumbered = np.full(len(names), -1)
            renumbered[kept] = np.arange(len(kept))
            names, which = [names[position] for position in kept], renumbered[which]
        shape = len(names), len(time.labels)
        fits_in_memory(
            f"{shape[0]:,} items by {shape[1]:,} periods", 32 * shape[0] * shape[1], "see --period"
        )
        cell, quantity = np.broadcast_arrays(
            which[entries.item] * shape[1] + time.index[entries.period], entries.quantity
        )
        cell, quantity = cell[cell >= 0], quantity[cell >= 0]
        if missing == "zero":
            quantity = np.nan_to_num(quantity)
        demand = _summed(cell, quantity, shape, returns, notes)
        codes = np.array(names)
        _note_gaps(codes, demand, entries.layout, notes)
    unique_notes = tuple(dict.fromkeys(notes))
    return DemandTable(
        codes, np.array(time.labels), demand, entries.layout, time.period, unique_notes
    )


@contextlib.contextmanager
def reporting(file: Source) -> Iterator[list[str]]:
    """Collect notes, then warn of each. Notes and errors start with the file's name."""
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else getattr(file, "name", "file")
    notes: list[str] = []
    try:
        yield notes
    except ValueError as error:
        error.args = (f"{name}: {error}",)
        raise
    for note in dict.fromkeys(notes):
        warnings.warn(f"{name}: {note}", stacklevel=4)


def _positions(names: list[str], wanted: list[str]) -> list[int]:
    known = {folded(name): i for i, name in enumerate(names)} | {n: i for i, n in enumerate(names)}
    if absent := [name for name in wanted if name not in known and folded(name) not in known]:
        raise ValueError(f"there is no item {listed(absent)}; the items are {listed(names)}")
    if not wanted:
        raise ValueError("items must name at least one item")
    return [known[name if name in known else folded(name)] for name in wanted]


def _merged_items(entries: Entries, keep_case: bool, notes: list[str]) -> tuple[list[str], Ints]:
    """Return the items, each under its commonest spelling, and the one that each label means."""
    labels = entries.items
    uses = np.bincount(entries.item.ravel(), minlength=len(labels))
    if entries.layout == "rows" and (uses > 1).any():
        notes.append(f"summed the several rows of {listed(np.array(labels)[uses > 1])}")
    spellings: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        key = label if keep_case or entries.layout == "columns" else folded(label)
        spellings.setdefault(key, []).append(position)
    which = np.empty(len(labels), np.int64)
    for item, positions in enumerate(spellings.values()):
        which[positions] = item
    if merged := [" = ".join(labels[p] for p in ps) for ps in spellings.values() if len(ps) > 1]:
        notes.append(f"merged codes that differ in letter case: {listed(merged)}; see --keep-case")
    return [labels[max(ps, key=uses.__getitem__)] for ps in spellings.values()], which


def _summed(
    cell: Ints, quantity: Floats, shape: tuple[int, int], returns: str, notes: list[str]
) -> Floats:
    def total(values: Floats) -> Any:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)

    sold = total(np.maximum(quantity, 0))
    if not (negative := quantity < 0).any():
        return sold
    found = f"{counted(negative.sum(), 'return')} of {-quantity[negative].sum():,.10g} units in all"
    if returns == "ignore":
        notes.append(f"left out {found}")
        return sold
    net = total(quantity)
    net[abs(net) < 1e-12 * sold] = 0  # 0.1 + 0.2 - 0.3 is no demand
    note = f"took {found} (negative quantities) off their periods' demand"
    if (below := net < 0).any():
        note += f", but for {-net[below].sum():,.10g} units that would take it below zero"
    notes.append(f"{note}; see --returns")
    return np.maximum(net, 0)


def _note_gaps(items: NDArray[np.str_], demand: Floats, layout: str, notes: list[str]) -> None:
    def note(marked: Any, what: str) -> None:
        if marked.any():
            notes.append(f"{counted(marked.sum(), 'item')} ({listed(items[marked], 3)}) {what}")

    known = ~np.isnan(demand)
    some, skipped = known.any(axis=1), "; such periods are skipped, unless --missing zero"
    lead, tail = known.argmax(axis=1), known[:, ::-1].argmax(axis=1)
    note(~some, "without any value")
    note(lead > 0, f"starting late, with no values at first{skipped}")
    note(tail > 0, f"stopping early, with no values at the end{skipped}")
    note(some & ((~known).sum(axis=1) > lead + tail), f"with missing values{skipped}")
    if layout == "long" and demand.shape[1] >= 12:
        quarter, sells = demand.shape[1] // 4, demand.any(axis=1)
        zeros = "quarter of the periods, which count as zero demand"
        note(
            sells & ~demand[:, :quarter].any(axis=1), f"starting late: nothing in the first {zeros}"
        )
        note(
            sells & ~demand[:, -quarter:].any(axis=1),
            f"stopping early: nothing in the last {zeros}",
        )
