"""The second file: costs, lead times, targets and stock by item, or costs by period."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..core.checks import Floats, Ints
from .demand import DemandTable
from .grid import Source, read_grid
from .names import counted, listed, plain
from .notes import reporting
from .roles import DATE_PARTS, named_for, role_of
from .series import matches, shared_keys
from .table import Table

_UNIT_OF_TIME = "(day|week|wk|month)s?"
_IN_TIME = f"((in)?{_UNIT_OF_TIME}|periods)?"
_OPEN = "(qty|quantity)?(onorder|intransit|openorders?|openpo|incoming)(qty|quantity)?"
COLUMNS = {
    "setup": "(setup|order|ordering|fixed)(cost)?",
    "holding": "holding(cost)?",
    "backlog": "(backlog|backorder|shortage)(cost)?",
    "unit": "unit(cost)?",
    "lead_time": f"(min)?leadtime{_IN_TIME}",
    "max_lead_time": f"maxleadtime{_IN_TIME}",
    "review": f"review(period|interval|cycle)?{_IN_TIME}",
    "ready_rate": "(target)?(readyrate|servicelevel)(target)?|target",
    "fill_rate": "(target)?fillrate(target)?",
    "pack": "(case)?pack(size|qty|quantity)?|casesize|(order)?multiple",
    "minimum": "moq|minimum|min(imum)?order(qty|quantity)?",
    "on_hand": "(qty|quantity|stock)?onhand(qty|quantity)?|(current|closing)?stock|"
    "(initial)?level|(end|ending|closing|current)inventory",
}
_DUE = re.compile(_OPEN + r"(?P<unit>[dwmtp]|day|week|month|period)?(?P<number>\d{1,3})?")
_TIMES, _SHARES = ("lead_time", "max_lead_time", "review"), ("ready_rate", "fill_rate")
_DAYS_IN = {"day": 1, "week": 7, "wk": 7, "month": 30, "quarter": 90, "year": 360}
_TYPED = re.compile(
    rf"(?:[$€£¥]|usd|eur)? ?(?P<number>[-+]?[\d.,' ]*\d) ?"
    rf"(?P<unit>%|{_UNIT_OF_TIME}|[$€£¥]|usd|eur|pcs?|ea|units?)?",
    re.IGNORECASE,
)


def read_item_file(
    file: Source,
    demand: DemandTable,
    wanted: list[str],
    decimal: str | None = None,
    keep_case: bool = False,
    encoding: str | None = None,
) -> dict[str, Floats]:
    """Return each wanted column that the file has, by series, with NaN where it gives no value.

    "on_order" has a column for each coming period.
    """
    with reporting(file) as notes:
        table = Table(
            read_grid(file, notes, None, None, None, encoding), notes, None, decimal, _bare
        )
        keys, ours = _key_columns(table, demand)
        due = _open_orders(table, demand.period) if "on_order" in wanted else {}
        found = _columns(table, [x for x in wanted if x != "on_order"], [*keys, *due], bool(due))
        rows = _rows_of(ours, table, keys, keep_case)
        numbers = table.numbers([*found.values(), *due])
        values = {
            name: _in_our_units(table, name, column, numbers[:, place], demand.period)
            for place, (name, column) in enumerate(found.items())
        }
        if due:
            if (wrong := (numbers[:, len(found) :] < 0).any(axis=1)).any():
                raise ValueError(f"line {table.lines[wrong.argmax()]}: an open order is below 0")
            values["on_order"] = np.zeros((len(numbers), max(due.values()) + 1))
            values["on_order"][:, list(due.values())] = np.nan_to_num(numbers[:, len(found) :])
    # A series that the file lacks has the row -1.
    return {name: np.concatenate([x, x[:1] * np.nan])[rows] for name, x in values.items()}


def open_orders(given: Floats | None, others: list[float] | None, count: int) -> Floats:
    """Return each item's open orders by period: the item file's, or else those of the `others`."""
    own, rest = np.full((count, 0), np.nan) if given is None else given, others or []
    due = np.zeros((count, max(own.shape[1], len(rest))))
    lacking = np.isnan(own).all(axis=1)
    due[lacking, : len(rest)] = rest
    due[~lacking, : own.shape[1]] = own[~lacking]
    return due


def read_period_file(file: Source, wanted: list[str], decimal: str | None) -> dict[str, Floats]:
    """Return each wanted column of a file that has a row a period, in order."""
    with reporting(file) as notes:
        table = Table(read_grid(file, notes, None, None, None), notes, None, decimal)
        dates = [c for c, x in enumerate(table.names) if role_of(x)[0] in ("date", *DATE_PARTS)]
        found = _columns(table, wanted, dates, False)
        values = dict(zip(found, table.numbers(list(found.values())).T, strict=True))
        for name, rates in values.items():
            if not (valid := rates >= 0).all():
                raise ValueError(f"line {table.lines[valid.argmin()]}: {name} must be at least 0")
    return values


def _bare(text: str) -> str:
    typed = _TYPED.fullmatch(text)
    return typed["number"] if typed else text


def _columns(table: Table, wanted: list[str], used: list[int], optional: bool) -> dict[str, int]:
    names = {column: name for column, name in enumerate(table.names) if column not in used}
    found: dict[str, int] = {}
    for role in wanted:
        columns = [c for c, name in names.items() if re.fullmatch(COLUMNS[role], plain(name))]
        # A "Unit" of text is a unit of measure.
        columns = [c for c in columns if (plain(names[c]), table.kinds[c]) != ("unit", "text")]
        if role == "minimum" and {"max", "maximum"} & {*map(plain, names.values())}:
            # Beside a maximum, a bare minimum is a level of stock.
            columns = [c for c in columns if plain(names[c]) != "minimum"]
        columns = [c for c in columns if plain(names[c]) == plain(role)] or columns
        if len(columns) > 1:
            raise ValueError(f"{listed(map(names.get, columns))} each give {role}; rename one")
        if columns:
            found[role] = columns[0]
    if not found and not optional:
        raise ValueError(f"no column is named {', '.join(wanted)}; it has {listed(table.names)}")
    if others := [name for column, name in names.items() if column not in found.values()]:
        table.notes.append(f"ignored columns: {listed(others, 12)}")
    return found


def _in_our_units(table: Table, name: str, column: int, x: Floats, period: str | None) -> Floats:
    """Return a column with percentages as shares, and days or weeks as the demand's periods."""
    header = table.names[column]
    in_header = re.search(f"{_UNIT_OF_TIME}$", plain(header))
    default = in_header[0] if in_header else "%" if "%" in header else ""
    typed = map(_TYPED.fullmatch, table.cells(column))
    units = np.array([((t and t["unit"]) or default).lower().removesuffix("s") for t in typed])
    if name in _SHARES and (bare := (units == "") & (x >= 50) & (x < 100)).any():
        table.notes.append(f"{header!r} is read as a percentage")
        units = np.where(bare, "%", units)
    x = x.copy()
    for unit in sorted(set(units[~np.isnan(x)].tolist())):
        rows = units == unit
        if unit == "%" and name in _SHARES:
            x[rows] = np.where(
                (x[rows] < 1) & (default == "%"), x[rows], np.round(x[rows] / 100, 14)
            )
        elif unit in _DAYS_IN and name in _TIMES and period:
            x[rows] = x[rows] * _DAYS_IN[unit] / _DAYS_IN[period]
            if _DAYS_IN[unit] != _DAYS_IN[period]:
                table.notes.append(f"{header!r} is converted from {unit}s to {period}s")
        elif unit in ("%", *_DAYS_IN):
            asked = "a number of the demand's periods" if name in _TIMES else "a plain number"
            raise ValueError(
                f"line {table.lines[rows.argmax()]}: {header!r} is given in "
                f"{'percent' if unit == '%' else unit + 's'}; give {name} as {asked}"
            )
    return x


def _open_orders(table: Table, period: str | None) -> dict[int, int]:
    """Return the columns of open orders, each with the coming period, from 0, when it is due."""
    found = {c: due for c, name in enumerate(table.names) if (due := _DUE.fullmatch(plain(name)))}
    numbers = {column: int(due["number"]) for column, due in found.items() if due["number"]}
    chosen = numbers or dict.fromkeys(found, 1)
    names = listed(table.names[column] for column in chosen)
    if len(set(chosen.values())) < len(chosen):
        raise ValueError(
            f"{names} give open orders for the same period; add them up, or number them"
        )
    for column in numbers:
        unit = (found[column]["unit"] or "t")[0]
        if period and unit in "dwm" and unit != period[0]:
            raise ValueError(f"{names} do not count in {period}s, as the demand does; see --period")
    first = min([1, *chosen.values()])
    if chosen and not (numbers and first):
        name = table.names[min(chosen, key=chosen.__getitem__)]
        table.notes.append(f"{name!r} is taken to be due in the first period after the history")
    return {column: number - first for column, number in chosen.items()}


def _key_columns(table: Table, demand: DemandTable) -> tuple[list[int], list[list[str]]]:
    """Return the columns that name a series, and what each should hold for the demand's series."""
    keys: Mapping[str, Sequence[str]] = {k: x.tolist() for k, x in demand.key_columns.items()}
    codes, item = demand.items.tolist(), (named_for("item", table.names) or [0])[0]
    shared = shared_keys(list(keys), table.names)
    if len(keys) == 1 or not shared:
        return [next(iter(shared.values()), item)], [codes]
    for column in {item, *shared.values()}:
        if not set(codes).isdisjoint(table.labels(column)[0]):  # as a command's output has them
            return [column], [codes]
    if lacking := [key for key in keys if key not in shared]:
        table.notes.append(f"it has no column {listed(lacking)}, so a row holds for all of them")
    return list(shared.values()), [list(keys[key]) for key in shared]


def _rows_of(ours: list[list[str]], table: Table, keys: list[int], keep_case: bool) -> Ints:
    cells = [table.cells(column) for column in keys]
    codes = ["/".join(row) for row in zip(*cells, strict=True)]
    own, other = matches(ours, cells, keep_case)
    row_of: dict[int, int] = {}
    for row, series in enumerate(other.tolist()):
        first = row_of.setdefault(series, row)
        if first != row and codes[row].strip("/"):
            places = [table.names[c] for c in named_for("place", table.names) if c not in keys]
            advice = (
                f"; read the demand by {listed(places)} too, with --item-column" if places else ""
            )
            lines = f"{table.lines[first]} and {table.lines[row]}"
            raise ValueError(f"{codes[row]!r} is on lines {lines}{advice}")
    rows = [row_of.get(series, -1) for series in own.tolist()]
    if unused := [codes[row] for row in sorted(set(row_of.values()) - set(rows))]:
        table.notes.append(
            f"no demand was read for {counted(len(unused), 'item')}: {listed(unused)}"
        )
    return np.array(rows)
