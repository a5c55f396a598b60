"""The cheapest plan of orders for known demand.

FILE holds the demand of the coming periods. An order arrives at once, and all demand is met by the
last period. Nothing may be late unless there is a backlog cost.
"""

import argparse
import dataclasses
from functools import partial
from typing import Any

import numpy as np

from .. import plot
from ..files.item_file import read_period_file
from ..inventory import lot_size
from .by_item import Row, each_alone, first_solved, solve_items, unbroken
from .inputs import COSTS, add_input_options, read_items
from .output import Report, add_output_options

EXAMPLES = """
fastsel lot-size forecast.csv --setup 100 --holding 1
fastsel lot-size forecast.csv --item-file items.csv -o plan.csv
fastsel lot-size forecast.csv --items 00417 --setup 100 --backlog 2 --on-hand 30 --plot plan.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV or xlsx; - for standard input")
    parser.add_argument(
        "--period-file",
        metavar="FILE",
        help=f"costs that change: a row a period, with any of the columns {', '.join(COSTS)}",
    )
    add_input_options(parser, setup=32, holding=1, backlog=None, unit=0, on_hand=0)
    add_output_options(parser, "the first item's stock and orders")


def run(args: argparse.Namespace) -> Report:
    """Plan every item."""
    by_period = {}
    if args.period_file:
        by_period = read_period_file(args.period_file, list(COSTS), args.decimal)
        args.item_defaults = args.item_defaults | dict.fromkeys(by_period)
    items = read_items(args)
    periods = items.table.periods.tolist()
    for name, rates in by_period.items():
        if len(rates) != len(periods):
            raise ValueError(f"{args.period_file} has {len(rates)} rows for {len(periods)} periods")
        if not np.isnan(items.values[name]).all():
            raise ValueError(f"{name} is given both by {args.period_file} and by item or option")

    def plan(item: int) -> list[Row]:
        demand, stock = unbroken(items, item), items.values["on_hand"][item]
        changing = {name: rates[: len(demand)] for name, rates in by_period.items()}
        costs = dataclasses.replace(items.costs(item), **changing)
        best = lot_size(demand, costs, initial_level=stock, workers=1)
        levels = stock + np.cumsum(best.orders - demand)
        orders, levels = np.round([best.orders, levels], 9)  # sums of decimals leave remainders
        return [
            {
                "period": period,
                "demand": used,
                "order": order,
                "level": level,
                "item_cost": best.cost,
            }
            for period, used, order, level in zip(periods, demand, orders, levels, strict=False)
        ]

    columns = solve_items(items, partial(each_alone, plan), inline=True)
    costs = dict(zip(columns["item"], columns["item_cost"], strict=True))

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        rows = plan(item)
        plot.inventory_path(*([row[name] for row in rows] for name in ("level", "order")), ax=ax)
        return items.codes[item]

    facts = items.facts() | {"total_cost": sum(filter(None, costs.values()))}
    return Report("The cheapest orders, and the stock at each period's end", columns, facts, draw)
