"""The options that say how to read a demand file, and each item's costs and stock."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import Floats
from ..core.costs import Costs
from ..files import DemandTable, read_demand
from ..files.item_file import open_orders, read_item_file
from ..files.names import listed
from ..files.reading import CHOICES
from ..files.table import split_names
from .options import number, probability, whole
from .output import note


def _above_zero(text: str) -> float:
    if not (value := number(0)(text)):
        raise argparse.ArgumentTypeError("must be above 0, got 0")
    return value


_FILE_OPTIONS: dict[str, dict[str, Any]] = {
    "layout": {"help": "a column an item, a row an item, or lines of item, date and quantity"},
    "period": {"help": "sum by this period, with absent periods as zero"},
    "items": {"type": split_names, "metavar": "A,B", "help": "read only these items"},
    "item_column": {"metavar": "A,B", "help": "the columns that name a series, by name or number"},
    "date_column": {"metavar": "A,B", "help": "the column of dates, or its parts: Year,Week"},
    "quantity_column": {"metavar": "NAME", "help": "of a long file; none counts each line as 1"},
    "sum_over": {"metavar": "A,B", "help": "add up the series that differ only in these columns"},
    "where": {"action": "append", "metavar": "COLUMN=A,B", "help": "read only such rows"},
    "issues": {"help": "the sign of demand; negative reads a stock ledger without its receipts"},
    "before_first": {"help": "what the periods before an item's first row in a long file are"},
    "in_stock": {"metavar": "FILE", "help": "a file or column; a period with 0 or no is missing"},
    "out_of_stock": {"metavar": "FILE", "help": "the same, where 1 or yes marks a stock-out"},
    "returns": {"help": "take negative quantities off their period (default), or ignore them"},
    "missing": {"help": "skip empty and NA cells (default), or read them as zero"},
    "keep_case": {"action": "store_true", "help": "keep codes apart that differ in letter case"},
    "date_order": {"help": "how to read 01/02/03"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark, . or ,"},
    "separator": {"metavar": "CHAR", "help": "what stands between cells, or 'tab'"},
    "encoding": {"metavar": "NAME", "help": "the code page of a text file, such as cp1250"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook (default: the largest)"},
    "header_line": {"type": whole(), "metavar": "N", "help": "the line of column names; 0 if none"},
}
_ITEM_OPTIONS = {
    "setup": (number(0), "cost of an order"),
    "holding": (number(0), "cost of a unit on hand for a period"),
    "backlog": (number(0), "cost of a unit owed for a period"),
    "unit": (number(0), "cost of a unit ordered"),
    "lead_time": (number(0), "periods from order to delivery"),
    "max_lead_time": (whole(), "makes the lead time uniform from --lead-time up to this"),
    "ready_rate": (probability, "least share of the time with stock on hand"),
    "fill_rate": (probability, "least share of demand that is met from stock"),
    "review": (whole(1), "periods from one order to the next"),
    "pack": (_above_zero, "an order is a multiple of this"),
    "minimum": (number(0), "the least that can be ordered"),
    "on_order": (lambda x: [*map(number(0), x.split(","))], "due in the coming periods, as 0,12"),
    "on_hand": (number(), "stock now, less what is owed; with any open orders that are not listed"),
}
COSTS = ("setup", "holding", "backlog", "unit")
RULES = ("review", "ready_rate", "fill_rate", "pack", "minimum")
ORDERING: dict[str, Any] = {
    "setup": 32,
    "holding": 1,
    "backlog": 5,
    "unit": 0,
    "lead_time": 0,
} | dict.fromkeys(RULES)


@dataclass(frozen=True)
class Items:
    """The demand that was read, and each item's own values; NaN marks one that is not set."""

    table: DemandTable
    values: dict[str, Floats]
    on_order: Floats  # (items, n); column 0 is due in the first period after the history

    @cached_property
    def codes(self) -> list[str]:
        """Return the item codes."""
        return self.table.items.tolist()

    def costs(self, which: Any) -> Costs:
        """Return the costs of the items that `which` indexes."""
        rates = {name: self.values[name][which] for name in COSTS}
        given = {name: x for name, x in rates.items() if not np.isnan(x).all()}
        return Costs(**{name: np.nan_to_num(x) if x.ndim else x for name, x in given.items()})

    def rules(self) -> dict[str, Any]:
        """Return the lead times and `RULES` for the library. Only whole items get whole orders."""
        unset = {"review": 1, "minimum": 0, "pack": ~(self.table.demand % 1 > 0).any(axis=1)}
        own = {name: self.values[name] for name in ("lead_time", *RULES)}
        return own | {
            name: np.where(np.isnan(own[name]), x, own[name]) for name, x in unset.items()
        }

    def facts(self) -> dict[str, Any]:
        """Return the size of the file, and each value that all items share."""
        count, periods = self.table.demand.shape
        shared = {name: x[0] for name, x in self.values.items() if (x == x[0]).all()}
        return {"items": count, "periods": periods, "period": self.table.period} | shared


def flag_of(name: str) -> str:
    """Return the option that sets this argument."""
    return "--" + name.replace("_", "-")


def add_input_options(parser: argparse.ArgumentParser, **defaults: float | None) -> None:
    """Add the options for these values of an item, and those for reading the file."""
    group = parser.add_argument_group("costs and stock, for every item or from --item-file")
    for name, default in defaults.items():
        kind, about = _ITEM_OPTIONS[name]
        otherwise = "" if default is None else f" (default: {default:g})"
        group.add_argument(flag_of(name), type=kind, metavar="X", help=about + otherwise)
    about = f"a row an item, with any of the columns {', '.join(defaults)}"
    group.add_argument("--item-file", metavar="FILE", help=about)
    parser.set_defaults(item_defaults=defaults)
    add_file_options(parser, _FILE_OPTIONS)


def add_file_options(parser: argparse.ArgumentParser, names: Iterable[str]) -> Any:
    """Add these options for reading a file, and return their group."""
    group = parser.add_argument_group("reading the file (found from the file unless given)")
    for name in names:
        choices: dict[str, Any] = {"choices": CHOICES[name]} if name in CHOICES else {}
        group.add_argument(flag_of(name), **_FILE_OPTIONS[name], **choices)
    return group


def given_input_options(args: argparse.Namespace) -> list[str]:
    """Return the flags of `add_input_options` that the user has set."""
    values = {
        name: getattr(args, name) for name in [*args.item_defaults, "item_file", *_FILE_OPTIONS]
    }
    return [flag_of(name) for name, x in values.items() if x is not None and x is not False]


def read_items(args: argparse.Namespace, target_for_backlog: bool = False) -> Items:
    """Read the demand. An item's value is the item file's, else the option's, else the default.

    With `target_for_backlog`, an item that has a service target is assumed no backlog cost.
    """
    options = {name: x for name in _FILE_OPTIONS if (x := getattr(args, name)) is not None}
    table = read_demand(sys.stdin.buffer if args.file == "-" else args.file, **options)
    codes, names = table.items, list(args.item_defaults)
    listed_values = {}
    if args.item_file:
        spelling = args.decimal, args.keep_case, args.encoding
        listed_values = read_item_file(args.item_file, table, names, *spelling)
    due = open_orders(listed_values.get("on_order"), getattr(args, "on_order", None), len(codes))
    values, assumed = {}, []
    for name in (name for name in names if name != "on_order"):
        default = args.item_defaults[name]
        own = listed_values.get(name, np.full(len(codes), np.nan))
        absent, option = np.isnan(own), getattr(args, name)
        for row in np.flatnonzero(~absent):
            try:
                _ITEM_OPTIONS[name][0](str(own[row]))
            except argparse.ArgumentTypeError as error:
                raise ValueError(
                    f"{args.item_file}: {name} of {listed([codes[row]])} {error}"
                ) from None
        if name in listed_values and absent.any():
            lacking = f"{args.item_file}: no {name} for {listed(codes[absent])}"
            if option is None and default is not None:
                raise ValueError(f"{lacking}; add it there, or set {flag_of(name)} for the rest")
            note(lacking + ("" if option is None else f"; {flag_of(name)} {option:g} is used"))
        elif option is None and name not in listed_values and (default or name == "on_hand"):
            assumed += [] if default is None else [f"{flag_of(name)} {default:g}"]
        fallback = default if option is None else option
        values[name] = np.where(absent, np.nan if fallback is None else fallback, own)
    if target_for_backlog and args.backlog is None and "backlog" not in listed_values:
        has_target = ~np.isnan(np.fmax(values["ready_rate"], values["fill_rate"]))
        values["backlog"][has_target] = np.nan
        assumed = [x for x in assumed if not (has_target.all() and x.startswith("--backlog"))]
    if assumed:
        note(f"assumed {' '.join(assumed)}; set your own")
    return Items(table, values, due)
