"""Today's order for each item, from a history or a forecast and the stock on hand.

"ss" follows the exact best (s,S) policy, which no rule beats if the periods are alike. The other
methods draw many paths of the coming demand, from the history or around the forecast. "hindsight"
orders what costs least on average if each path is then planned perfectly. "champion" (the Omega
Median) orders the median of the paths' own best orders, if at least half of them order today.
"""

import argparse
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import plot
from ..core.checks import Floats
from ..demand.paths import demand_paths
from ..inventory import hindsight_order, omega_median, optimal_ss
from ..inventory.ss.stationary import order_up_to
from .by_item import (
    Row,
    first_solved,
    item_seed,
    known_history,
    solve_items,
    unbroken,
    whole_lead_time,
)
from .inputs import Items, add_input_options, read_items
from .options import add_run_options, number, running, whole
from .output import Report, add_output_options, note

EXAMPLES = """
fastsel order demand.csv --item-file items.csv
fastsel order sales.csv --season 7 --setup 20 --backlog 8 --on-hand 12 --seed 1
fastsel order forecast.csv --forecast --spread 0.3 --method champion --plot orders.png
"""
_PATHS = 500
_CYCLES_AHEAD, _LEAST_AHEAD, _MOST_AHEAD = 4, 12, 400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("file", metavar="FILE", help="demand history: CSV, TSV or xlsx; - for standard input")
    add("--forecast", action="store_true", help="FILE has the mean demand of the coming periods")
    add(
        "--spread",
        type=number(0),
        metavar="CV",
        help="standard deviation over mean, for gamma demand around a forecast (default: Poisson)",
    )
    add(
        "--season",
        type=whole(1),
        metavar="N",
        help="a history's pattern repeats every N periods, such as 7 days",
    )
    add(
        "--method",
        choices=("hindsight", "champion", "ss"),
        help="default: ss for a history in whole units without --season, else hindsight",
    )
    add("--paths", type=whole(1), metavar="M", help=f"paths drawn (default: {_PATHS})")
    add(
        "--lookahead",
        type=whole(1),
        metavar="N",
        help="periods planned after the lead time (default: all the forecast, or 4 order cycles)",
    )
    add_input_options(parser, setup=32, holding=1, backlog=5, unit=0, lead_time=0, on_hand=0)
    add_run_options(parser)
    add_output_options(parser, "the spread of the first item's best order over the paths")


@dataclass(frozen=True)
class _Planner:
    items: Items
    args: argparse.Namespace
    seed: int

    def __call__(self, item: int) -> list[Row]:
        items, method = self.items, self.args.method
        stock, costs = items.values["on_hand"][item], items.costs(item)
        if method == "ss":
            lead_time = whole_lead_time(items, item)
            policy = optimal_ss(known_history(items, item), costs, lead_time=lead_time, workers=1)
            order = order_up_to(np.array([policy.s, policy.S]), stock)
            return [{"on_hand": stock, "order": order, "s": policy.s, "S": policy.S}]
        paths = self.paths(item)
        median = omega_median(paths, costs, initial_level=stock, workers=1)
        row = {
            "on_hand": stock,
            "order": median.order,
            "order_probability": median.order_probability,
        }
        if method == "hindsight":
            return [
                row | {"order": hindsight_order(paths, costs, initial_level=stock, workers=1).order}
            ]
        return [row | {"median": median.median, "lower": median.lower, "upper": median.upper}]

    def paths(self, item: int) -> Floats:
        """Return demand paths whose first period lasts until today's order has served a period."""
        lead_time = whole_lead_time(self.items, item)
        args, seed = self.args, item_seed(self.seed, self.items.codes[item])
        if args.forecast:
            demand = unbroken(self.items, item)
            if len(demand) <= lead_time:
                raise ValueError(f"the forecast ends within the lead time of {lead_time}")
            periods = min(len(demand), lead_time + (args.lookahead or len(demand)))
        else:
            demand, mean = self.items.table.demand[item], known_history(self.items, item).mean()
            setup, holding = (self.items.values[name][item] for name in ("setup", "holding"))
            ahead = _CYCLES_AHEAD * math.sqrt(2 * setup / (holding * mean)) if holding * mean else 0
            periods = lead_time + (args.lookahead or int(np.clip(ahead, _LEAST_AHEAD, _MOST_AHEAD)))
        pattern = {"season": args.season or 1, "forecast": args.forecast, "spread": args.spread}
        paths = demand_paths(demand, periods, paths=args.paths, rng=seed, **pattern)
        paths[:, lead_time] += paths[:, :lead_time].sum(axis=1)
        return paths[:, lead_time:]


def run(args: argparse.Namespace) -> Report:
    """Decide every item's order."""
    if args.spread is not None and not args.forecast:
        raise ValueError("--spread describes a forecast; add --forecast")
    if args.forecast and args.season:
        raise ValueError("--season describes a history, and a forecast has its own pattern")
    if args.method == "ss" and (args.forecast or args.season):
        raise ValueError("--method ss takes a history without a pattern: no --forecast or --season")
    items = read_items(args)
    if not args.forecast and "forecast" in args.file.lower():
        note(f"{args.file} is taken as past demand; if it is a forecast, add --forecast")
    if args.method is None:
        is_plain = not (args.forecast or args.season or (items.table.demand % 1 > 0).any())
        args.method = "ss" if is_plain and not (args.paths or args.lookahead) else "hindsight"
    args.paths = args.paths or _PATHS
    with running(args) as how:
        planner = _Planner(items, args, how.pop("rng"))
        columns = solve_items(items, planner, **how)

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        stock = items.values["on_hand"][item]
        plot.omega_solutions(
            omega_median(planner.paths(item), items.costs(item), initial_level=stock), ax=ax
        )
        order = columns["order"][item]
        return f"{items.codes[item]}: the Omega Median (--method {args.method} orders {order:g})"

    drawn = {"paths": args.paths, "seed": planner.seed}
    if args.method == "ss" and not args.plot:
        drawn = {"seed": args.seed}
    facts = items.facts() | {"method": args.method} | drawn
    source = "forecast" if args.forecast else "history"
    return Report(f"Today's order for each item, from its {source}", columns, facts, draw)
