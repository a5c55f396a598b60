"""From entries to an array of series by periods, and what is worth saying about it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats
from ..core.memory import fits_in_memory
from .grouping import extremes
from .guesses.lines import is_panel
from .names import counted, listed
from .periods import Timeline
from .reading import Entries, Reading


def demand_of(
    entries: Entries, kept: list[int], time: Timeline, reading: Reading, notes: list[str]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the demand of the `kept` series, and the periods that entries mark out of stock."""
    shape = len(kept), len(time.labels)
    fits_in_memory(
        f"{shape[0]:,} items by {shape[1]:,} periods", 32 * shape[0] * shape[1], "see --period"
    )
    row_of = np.full(entries.count, -1)
    row_of[kept] = np.arange(len(kept))
    rows, columns = row_of[entries.item], time.index[entries.period]
    is_laid_out = entries.quantity.shape == shape and all(
        np.array_equal(index.ravel(), np.arange(size))
        for index, size in zip((rows, columns), shape, strict=True)
    )
    cell = None if is_laid_out else (rows * shape[1] + columns).ravel()

    inside = slice(None) if cell is None or len(kept) == entries.count else cell >= 0

    def total(values: Any) -> Any:
        if np.shape(values) != entries.quantity.shape:
            values = np.broadcast_to(values, entries.quantity.shape)
        if cell is None:
            return values
        return np.bincount(cell[inside], values.ravel()[inside], np.prod(shape)).reshape(shape)

    quantity = np.nan_to_num(entries.quantity) if reading.missing == "zero" else entries.quantity
    negative = (quantity < 0) & (rows >= 0)
    sold = np.maximum(quantity, 0) if negative.any() else quantity
    demand = np.require(total(sold), np.float64, ["C", "W"])
    if negative.any():
        units = -quantity[negative].sum()
        found = f"{counted(negative.sum(), 'return')} of {units:,.10g} units in all"
        if reading.returns == "ignore":
            notes.append(f"left out {found}")
        else:
            demand = _net(np.array(total(quantity)), demand, found, notes)
    if entries.layout == "long":
        demand[_unlisted(entries, time, reading, notes)[kept]] = np.nan
    elif cell is not None and reading.period is None and reading.missing != "zero":
        demand[total(1.0) == 0] = np.nan
    return demand, np.zeros(shape, bool) if entries.out is None else total(entries.out) > 0


def _net(net: Floats, sold: Floats, found: str, notes: list[str]) -> Floats:
    net[abs(net) < 1e-12 * sold] = 0  # 0.1 + 0.2 - 0.3 is no demand
    note = f"took {found} (negative quantities) off their periods' demand"
    if (below := net < 0).any():
        note += f", but for {-net[below].sum():,.10g} units that would take it below zero"
    notes.append(f"{note}; see --returns")
    return np.maximum(net, 0)


def _unlisted(entries: Entries, time: Timeline, reading: Reading, notes: list[str]) -> Any:
    """Return the periods of a long file that lie outside each series' own rows and are missing."""
    shape = entries.count, len(time.labels)
    fits_in_memory(f"{shape[0]:,} items by {shape[1]:,} periods", 4 * shape[0] * shape[1])
    _, in_order, rank = np.unique(time.moments, return_index=True, return_inverse=True)
    said = reading.before_first or ("zero" if reading.missing == "zero" else None)
    panel = said != "zero" and is_panel(entries, time, rank[entries.period])
    if not panel and said != "missing":
        return np.zeros(shape, bool)
    first, last = extremes(entries.item, rank[entries.period], shape[0])
    period_of, every = time.index[in_order], np.arange(shape[1])
    if not panel:
        return every < period_of[first, None]
    # A sum is known only if the series has begun by the period's first date, and lasts to its end.
    before = np.where(first > 0, period_of[first - 1], -1)
    after = np.append(period_of, shape[1])[last + 1]
    outside = (every <= before[:, None]) | (every >= after[:, None])
    outside |= (every < period_of[first, None]) | (every > period_of[last, None])
    if outside.any():
        notes.append(
            "read as a panel, in which the periods before an item's first row and after its last "
            "are missing; --before-first zero would count them as zero"
        )
    if skipped := shape[1] - len(np.unique(period_of)):
        notes.append(f"no item has a row in {counted(skipped, 'period')}, which count as zero")
    if holes := int((last - first + 1).sum()) - len(entries.item):
        notes.append(f"{counted(holes, 'absent row')} between an item's others count as zero")
    return outside


def note_gaps(items: NDArray[np.str_], demand: Floats, layout: str, notes: list[str]) -> None:
    """Say which items have missing periods, or long runs of zeros that may be padding."""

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
            sells & ~demand[:, :quarter].any(axis=1),
            f"starting late: nothing in the first {zeros}, unless --before-first missing",
        )
        note(
            sells & ~demand[:, -quarter:].any(axis=1),
            f"stopping early: nothing in the last {zeros}",
        )
