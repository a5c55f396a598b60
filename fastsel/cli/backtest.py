"""What each ordering method would have cost and delivered on the last part of a history.

No decision sees its own period or a later one. "replenish" is the default of fastsel order, and
"cover" tops the stock up to some periods of the recent mean. Where they apply, "hindsight" and
"ss" (the best fixed policy for the earlier part) are replayed too.
"""

import argparse
from typing import Any

import numpy as np

from .. import plot
from ..core.checks import unwarned
from ..files.table import split_names
from ..inventory import compare_methods
from ..inventory.replenishing.rolling import METHODS
from .by_item import columns_of, with_notes
from .inputs import ORDERING, add_input_options, read_items
from .options import add_history_options, add_run_options, number, running, whole
from .output import Report, add_output_options

EXAMPLES = """
fastsel backtest demand.csv --setup 0 --lead-time 2 --ready-rate 0.95 --plot costs.png
fastsel backtest sales.csv --period week --item-file items.csv --lost-sales --by-item
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = add_history_options(parser)
    add("--periods", type=whole(1), metavar="N", help="replay the last N (default: a third)")
    add("--methods", type=split_names, metavar="A,B", help=f"of {', '.join(METHODS)}")
    add("--cover", type=number(0), metavar="X", help="default: the lead time and two reviews")
    add("--by-item", action="store_true", help="give a row for each item and method")
    add_input_options(parser, **ORDERING)
    add_run_options(parser)
    add_output_options(parser, "each method's cost as it adds up")


def run(args: argparse.Namespace) -> Report:
    """Replay every method."""
    if args.methods == []:
        raise ValueError(f"--methods must name some of {', '.join(METHODS)}")
    items = read_items(args, target_for_backlog=True)
    passed = {x: getattr(args, x) for x in ("methods", "periods", "cover", "season", "lost_sales")}
    with running(args) as how, unwarned():
        found = compare_methods(items.table, items.costs(...), **items.rules(), **passed, **how)
    first = next(iter(found.values()))
    keys = with_notes({"item": items.codes}, first.reason, items)
    rows: list[dict[str, Any]] = []
    for method, result in found.items():
        by_item = {"cost": result.cost, "on_hand": np.maximum(result.levels, 0).mean(axis=1)}
        by_item["orders"] = np.where(first.reason == "", (result.orders > 0).sum(axis=1), np.nan)
        if args.by_item:
            service = {"ready_rate": result.ready_rate, "fill_rate": result.fill_rate}
            table = keys | {"method": [method] * len(first.reason)} | by_item | service
            rows += [
                dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)
            ]
        else:
            service = {
                "ready_rate": result.overall_ready_rate,
                "fill_rate": result.overall_fill_rate,
            }
            rows.append(
                {"method": method} | {n: np.nansum(x) for n, x in by_item.items()} | service
            )

    def draw(ax: Any) -> str:
        plot.backtests(found, ax=ax)
        return title

    title = f"Cost and delivered service over the last {first.orders.shape[1]} periods"
    facts = items.facts() | {"lost_sales": args.lost_sales or None, "seed": how["rng"]}
    return Report(title, columns_of(rows), facts, draw)
