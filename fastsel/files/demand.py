"""`read_demand`: from a file to an array of items by periods."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats
from ..core.results import Result
from .grid import Source, read_grid
from .layouts import Layout
from .names import counted, listed
from .notes import noting, reporting
from .periods import timeline
from .reading import ColumnNames, Conditions, Reading
from .series import codes_of, item_key, positions_of
from .stockouts import stock_outs
from .sums import demand_of, note_gaps
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

_SEASONS = {"day": 7, "week": 52, "month": 12, "quarter": 4, "year": 1}


@dataclass(frozen=True, repr=False, eq=False)
class DemandTable(Result):
    """Demand by item and period, as `read_demand` returns it.

    Attributes
    ----------
    items : ndarray of str, shape (items,)
        The item codes, as text. A series with several keys has them joined, as in "2/501".
    periods : ndarray of str, shape (periods,)
        ISO dates where the file has dates (a week goes by its Monday if it was summed).
    demand : ndarray, shape (items, periods)
        Never negative; NaN where the file has no value, or the item was out of stock.
    layout : {"columns", "rows", "long"}
        How the file was read.
    period : {"day", "week", "month", "quarter", "year"} or None
        The length of a period, if the dates tell it.
    notes : tuple of str
        Everything that was left out, merged or assumed.
    key_columns : dict of str to ndarray of str, shape (items,)
        The name of each key, such as store and product, and its value for each series.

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
    key_columns: dict[str, NDArray[np.str_]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.__dict__.get("key_columns"):
            object.__setattr__(self, "key_columns", {"item": self.items})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()  # an older pickle has no keys

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.demand, dtype, copy=copy)

    @property
    def season(self) -> int | None:
        """The periods of a week for daily demand, or of a year; None if the dates do not tell."""
        if self.period == "day" and len(self.periods) >= 14:  # the file may skip weekends
            with contextlib.suppress(ValueError):
                return len(np.unique(self.periods.astype("datetime64[D]").astype(int) % 7))
        return _SEASONS.get(self.period or "")

    def history(self, item: str | int) -> Floats:
        """Return the demand of an item, given by code or position, without its missing periods."""
        row = self.demand[
            positions_of([item], self.items.tolist())[0] if isinstance(item, str) else item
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
    item_column: ColumnNames | None = None,
    date_column: ColumnNames | None = None,
    quantity_column: str | int | None = None,
    sum_over: ColumnNames | None = None,
    where: Conditions | None = None,
    issues: str | None = None,
    returns: str = "net",
    missing: str = "skip",
    before_first: str | None = None,
    in_stock: Source | None = None,
    out_of_stock: Source | None = None,
    keep_case: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
) -> DemandTable:
    """Read demand from a CSV, TSV or Parquet file, a workbook or a frame.

    An option left at None is found from the file. If the file leaves it open, a ValueError names
    the cause and the command-line flag that settles it; ``--date-order dmy`` is
    ``date_order="dmy"`` here. Whatever is left out, merged or assumed gives a warning and is kept
    in the result's `notes`.

    Parameters
    ----------
    file : path, open file or frame
        Text (which may be gzipped), xlsx, xls, ods or Parquet; or a pandas, polars or pyarrow
        frame.
    layout : {"columns", "rows", "long"}, optional
        A column an item, a row an item, or lines of item, date and quantity.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Sum by this period, with absent periods as zero. Long files are always summed, by default
        at the spacing of their dates.
    items : sequence of str, optional
        Read only these series, or all the series of these products.
    item_column, date_column, quantity_column : str, int or a sequence of them, optional
        The columns with these roles, by name or by number from 1. Several item columns are the keys
        of a series. Several date columns are its parts, such as ``["Year", "Week"]`` or
        ``"year=2,week=3"``. The quantity column "none" counts each line as one unit.
    sum_over : str, int or a sequence of them, optional
        Keys to add up, such as the store.
    where : dict, optional
        Keep only the rows with these values, as in ``{"Movement Type": [261, 601]}``.
    issues : {"negative", "positive"}, optional
        The sign of demand. "negative" reads a stock ledger, and leaves its receipts out.
    returns : {"net", "ignore"}
        Take negative quantities off their period's demand, down to zero, or leave them out.
    missing : {"skip", "zero"}
        Empty and NA cells become NaN, or zero.
    before_first : {"zero", "missing"}, optional
        What the periods before an item's first row in a long file are. By default they are missing
        in a panel, and zero in a list of transactions.
    in_stock, out_of_stock : column name, path, open file or frame, optional
        What says, with yes and no or with numbers, when an item was in stock or out of it. A period
        out of stock is missing. "none" ignores a column that is named for this.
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
    wanted = None if items is None else [items] if isinstance(items, str) else [*map(str, items)]
    reading = Reading(
        *(layout, period, wanted, item_column, date_column, quantity_column, sum_over, where),
        *(issues, returns, missing, before_first, keep_case, date_order, decimal, header_line),
    )
    if in_stock is not None and out_of_stock is not None:
        raise ValueError("give --in-stock or --out-of-stock, not both")
    option, marks = ("out_of_stock", out_of_stock) if in_stock is None else ("in_stock", in_stock)
    with reporting(file) as notes:
        grid = read_grid(file, notes, encoding, separator, sheet, needs_times=layout == "columns")
        table = Table(grid, notes, header_line, decimal)
        stock, marks = _stock_column(table, option, marks)
        entries = Layout(table, reading, stock).entries()
        time = timeline(entries, period, date_order, notes)
        codes, kept = codes_of(entries.keys), list(range(entries.count))
        if wanted is not None and (entries.layout != "columns" or len(entries.keys) > 1):
            kept = positions_of(wanted, codes, entries.keys[item_key(list(entries.keys))])
        keys = {name: [values[n] for n in kept] for name, values in entries.keys.items()}
        names = np.array(codes)[kept]
        demand, out = demand_of(entries, kept, time, reading, notes)
        note_gaps(names, demand, entries.layout, notes)
        if marks is not None:
            with noting(marks, notes) as own:
                grid = read_grid(marks, own, None, None, None, encoding)
                out = stock_outs(grid, option, keys, time, reading, own)
        if out.any():
            demand[out] = np.nan
            some = out.any(axis=1)
            notes.append(
                f"{counted(out.sum(), 'period')} out of stock count as missing, in "
                f"{counted(some.sum(), 'item')} ({listed(names[some], 3)})"
            )
    key_columns = {name: np.array(values) for name, values in keys.items()}
    labels, unique_notes = np.array(time.labels), tuple(dict.fromkeys(notes))
    return DemandTable(
        names, labels, demand, entries.layout, time.period, unique_notes, key_columns
    )


def _stock_column(table: Table, option: str, marks: Any) -> tuple[dict[str, int] | None, Any]:
    """Return the column that marks stock-outs as `Layout` takes it, and the file that does."""
    if marks is None:
        return None, None
    if isinstance(marks, str | int) and not os.path.isfile(str(marks)):
        flag = f"--{option.replace('_', '-')} is no file, so it"
        return {} if marks == "none" else {option: table.column(flag, str(marks))}, None
    return {}, marks
