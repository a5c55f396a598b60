"""Guesses at what the lines are: a stock ledger, a panel, or a list of transactions."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.checks import Floats, Ints
from ..dates import natural_period, period_index
from ..grouping import combined, extremes
from ..names import counted, listed, typed
from ..numbers import as_digit
from ..reading import Entries
from ..roles import NO_DEMAND, RETURNED

if TYPE_CHECKING:
    from ..periods import Timeline
    from .columns import Columns


def as_demand(columns: "Columns", quantity: Floats, filtered: list[int]) -> Floats:
    """Return the quantities with demand above zero, returns below, and other movements as zero.

    `filtered` are the columns in which the user has chosen the lines that count.
    """
    table, issues = columns.table, columns.reading.issues
    movements = columns.having("movement") if quantity.ndim == 1 else []
    judged = [column for column in movements if not {*movements} & {*filtered}]
    other, returned = _marked(columns, judged, NO_DEMAND), _marked(columns, movements, RETURNED)
    has_balance = quantity.ndim == 1 and bool(columns.having("ledger"))
    if has_balance:  # a line of receipts leaves the column of issues empty
        quantity = np.nan_to_num(quantity)
    if issues is None:
        issues = _sign_of_issues(quantity, other, has_balance)
    if issues == "positive":
        for column in judged if columns.reading.issues is None else []:
            _refuse_receipts(columns, column, quantity)
        return quantity
    receipts = (quantity > 0) & ~returned
    left_out = receipts | (other & ~returned & (quantity != 0))
    note = "read as a stock ledger, in which issues are negative and count as demand"
    if left_out.any():
        note += f"; left out {counted(left_out.sum(), 'receipt')} or other movements"
    for column in movements[:1]:
        labels, which = table.labels(column)
        kinds = [labels[label] for label in np.unique(which[~left_out & (quantity != 0)])]
        note += f"; counted {table.names[column]} {listed(kinds, 8)} (see --where)"
    table.notes.append(f"{note}; see --issues")
    return np.where(left_out, 0, 0 - quantity)


def _marked(columns: "Columns", among: list[int], pattern: re.Pattern[str]) -> Any:
    marked: Any = np.False_
    for labels, which in map(columns.table.labels, among):
        marked = marked | np.array([bool(pattern.search(label)) for label in labels])[which]
    return marked


def _sign_of_issues(quantity: Floats, other: Any, has_balance: bool) -> str:
    if not (negative := quantity < 0).any():
        return "positive"
    positive = quantity > 0
    if not positive.any() or (positive & other).sum() > positive.sum() / 2:
        return "negative"
    share = negative.sum() / (negative.sum() + positive.sum())
    is_heavy = -quantity[negative].sum() > quantity[positive].sum() / 2
    if has_balance or (negative.sum() > 2 and (share > 1 / 3 or (is_heavy and share > 0.1))):
        raise ValueError(
            f"{share:.0%} of the quantities are negative; set --issues negative for a stock "
            "ledger, in which they are the demand, or --issues positive if they are returns"
        )
    return "positive"


def _refuse_receipts(columns: "Columns", column: int, quantity: Floats) -> None:
    """Refuse lines that look like demand, though their kind of movement says otherwise."""
    labels, which = columns.table.labels(column)
    wrong = [
        labels[label]
        for label in np.unique(which[quantity != 0])
        if NO_DEMAND.search(labels[label])
        or (RETURNED.search(labels[label]) and (quantity[which == label] > 0).any())
    ]
    if set(labels) == {"S", "H"}:  # SAP's debit, which is a receipt
        wrong = ["S"]
    name = columns.table.names[column]
    if not wrong and len(labels) > 1:
        columns.table.notes.append(f"counted every {name}: {listed(labels, 8)}; see --where")
    # Where every line is a "receipt", that is the till's word for a sale.
    if wrong and (rest := [label for label in labels if label not in wrong]):
        raise ValueError(
            f"lines whose {name} is {listed(wrong)} seem to be no demand; keep those that are "
            f"with --where {typed(rest[:12], f'{name}=')}, or count all with --issues positive"
        )


def continues_orders(columns: "Columns", date: int) -> bool:
    """Return whether lines without a date go on with the order above, which alone has a number."""
    codes = columns.table.codes
    undated = codes[:, date] == 0
    numbered = (codes[:, column] != 0 for column in columns.having("document"))
    return undated.any() and any((has_number != undated).all() for has_number in numbered)


def note_cancelled(columns: "Columns", filtered: list[int]) -> None:
    """Point out lines that seem to be cancelled, which count unless the user says otherwise."""
    table = columns.table
    for column in sorted({*columns.having("cancelled", "status")} - {*filtered}):
        labels, which = table.labels(column)
        if columns.roles[column][0] == "status":
            rest = [label for label in labels if not re.search("cancel|void", label, re.I)]
        else:
            rest = [label for label in labels if as_digit(label) in ("", "0")]
        if rest and (count := np.isin(labels, rest, invert=True)[which].sum()):
            table.notes.append(
                f"counted {counted(count, 'cancelled line')} as demand; to leave such lines out, "
                f"set --where {typed(rest[:12], f'{table.names[column]}=')}"
            )


def note_mixed_units(columns: "Columns", series: Ints) -> None:
    """Point out a series whose lines are in several units of measure, such as pieces and cases."""
    for column in columns.having("uom", kinds=("text",)):
        labels, which = columns.table.labels(column)
        if len(combined(series, which)[0]) > series.max() + 1:
            columns.table.notes.append(
                f"an item's quantities are added up though their {columns.table.names[column]} "
                f"differs ({listed(labels)}); convert them, or see --quantity-column and --where"
            )


def stock_column(columns: "Columns", series: Ints) -> dict[str, int]:
    """Return a column whose name says that it marks stock-outs, under its role.

    One that never changes within a series is more likely today's state of the product.
    """
    for column in columns.having("in_stock", "out_of_stock"):
        labels, which = columns.table.labels(column)
        is_mark = all(columns.table.kind(as_digit(x)) in ("number", "empty") for x in labels)
        if is_mark and len(combined(series, which)[0]) > series.max() + 1:
            return {columns.roles[column][0]: column}
    return {}


def filled_share(series: Ints, period: Ints) -> float:
    """Return the share of the periods from each series' first row to its last that have a row."""
    first, last = extremes(series, period, series.max() + 1)
    return len(series) / (last - first + 1).sum()


def is_log(columns: "Columns", quantity: int | None) -> bool:
    """Return whether the columns show the lines to be transactions or movements of stock."""
    if quantity is None or columns.having("movement", "document"):
        return True
    return columns.reading.issues == "negative" or not (columns.table.numbers([quantity]) > 0).any()


def is_panel(entries: Entries, time: "Timeline", rank: Ints) -> bool:
    """Return whether a long file has a row for each series and period, given the rows' order."""
    series = entries.item
    if entries.is_log or np.bincount(series).max() < 3:
        return False
    # Transactions have no reason to state a zero, so one that does needs less further evidence.
    if filled_share(series, rank) < (0.5 if (entries.quantity == 0).any() else 0.98):
        return False
    moments = np.unique(time.moments)
    steps = np.diff(
        moments if time.edges is None else period_index(moments, natural_period(moments))
    )
    is_regular = len(set(steps.tolist())) < 2 or steps.mean() < 1.7  # shops may close at weekends
    return is_regular and len(combined(series, rank)[0]) == len(series)
