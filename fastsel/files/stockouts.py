"""A second file that marks the periods in which a series was out of stock."""

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Ints
from . import dates
from .grid import Grid
from .guesses.spelling import counted_weeks, days_of
from .layouts import Layout, marked_out
from .names import counted, listed
from .numbers import as_digit
from .periods import Timeline, not_a_date
from .reading import Entries, Keys, Reading
from .roles import named_for
from .series import codes_of, item_key, matches, shared_keys
from .table import Table


class _Marks(Layout):
    """A table whose quantities are marks. Lines of item and date alone are each a stock-out."""

    option = "out_of_stock"

    def quantity_column(self, dates: list[int]) -> int | None:
        columns = self.columns
        marks = columns.having("in_stock", "out_of_stock")
        if marks and columns.roles[marks[0]][0] != self.option:
            flag = "--" + columns.roles[marks[0]][0].replace("_", "-")
            raise ValueError(f"it has the column {listed(columns.names(marks[:1]))}; use {flag}")
        numbers = columns.having("", "quantity", "measure", "code", "clock", kinds=("number",))
        found = marks or [column for column in numbers if column not in dates]
        if len(found) > 1 or not (found or self.option == "out_of_stock"):
            raise ValueError(f"it needs one column of marks, named {self.option}")
        return found[0] if found else None


def stock_outs(
    grid: Grid, option: str, keys: Keys, time: Timeline, reading: Reading, notes: list[str]
) -> NDArray[np.bool_]:
    """Return which periods of these series the file marks; `option` says what a yes means."""
    table = Table(grid, notes, None, reading.decimal, as_digit)
    columns = shared_keys(list(keys), table.names)
    # Its keys are the demand's, even where the few series in it would need fewer.
    is_keyed = item_key(list(keys)) in columns and not table.levels
    is_long = any(named_for(role, table.names) for role in ("in_stock", "out_of_stock"))
    own = Reading(
        layout="long" if is_long else None,
        item_column=[table.names[column] for column in columns.values()] if is_keyed else None,
        date_column=reading.date_column if table.has(reading.date_column) else None,
        keep_case=reading.keep_case,
        issues="positive",
    )
    layout = _Marks(table, own, {})
    layout.option = option
    entries = layout.entries()
    names = list(entries.keys)
    shared = shared_keys(list(keys), names) or {item_key(list(keys)): len(names) - 1}
    theirs = [entries.keys[names[position]] for position in shared.values()]
    ours = [keys[key] for key in shared]
    if entries.layout == "long" and names == ["item"] and not columns:
        ours, theirs = [["all"] * len(ours[0])], [["all"] * entries.count]  # dates alone
    our_series, their_series = matches(ours, theirs, reading.keep_case)
    period = _periods(entries, time, reading.date_order)
    if (period < 0).all():
        found, wanted = listed(entries.periods, 2), listed(time.labels, 2)
        raise ValueError(f"its periods ({found}) are none of the demand's ({wanted})")
    marks = marked_out(entries.quantity, option)
    rows, places, marks = np.broadcast_arrays(
        their_series[entries.item], period[entries.period], marks
    )
    out = np.zeros((max(our_series.max(), their_series.max()) + 1, len(time.labels) + 1), bool)
    out[rows[marks], places[marks]] = True  # the last column takes the periods outside
    if option == "in_stock" and (absent := ~np.isin(our_series, their_series)).any():
        codes = listed(np.array(codes_of(keys))[absent])
        notes.append(f"it lacks {counted(absent.sum(), 'item')} ({codes}), taken to be in stock")
    return out[our_series, :-1]


def _periods(entries: Entries, time: Timeline, order: str | None) -> Ints:
    """Return the demand's period for each of the entries' labels, or -1."""
    if time.edges is None:
        known = {dates.period_number(x) or x: at for at, x in enumerate(time.labels)}
        if len(known) < len(time.labels) and len(entries.periods) == len(time.labels):
            return np.arange(len(time.labels))  # labels that come again, as week numbers do
        return np.array([known.get(dates.period_number(x) or x, -1) for x in entries.periods])
    try:
        days = counted_weeks(entries.periods, days_of(entries.periods, order, entries.spacing), [])
    except dates.NotADateError as error:
        raise not_a_date(entries, error.position, None) from None
    own, lengths = dates.natural_period(days), dates.PERIODS
    if entries.layout != "long" and lengths.index(own) > lengths.index(time.period or "year"):
        raise ValueError(
            f"it goes by the {own}, the demand by the {time.period}; set --period {own}"
        )
    starts, ends = time.edges
    period = np.searchsorted(starts, days, "right") - 1
    return np.where(days < ends[period], period, -1)
