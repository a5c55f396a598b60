"""Today's order for each item, from a history or a forecast and the stock on hand.

"replenish" forecasts a history's level, season and spread, runs the stock forward to the day of
arrival, and orders at least cost or to a service target. "ss" follows the exact best (s,S) policy
for periods that are all alike. "hindsight" and "champion" (the Omega Median) plan resampled paths,
and order what costs least on average, or the median of the paths' own best orders.
"""

import argparse
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import plot
from ..core.checks import Floats, unwarned
from ..demand.forecasting.forecasting import forecast
from ..demand.forecasting.outlooks import PATHS
from ..demand.forecasting.result import Forecast
from ..demand.paths import demand_paths, from_arrival
from ..inventory import Replenishment, hindsight_order, omega_median, optimal_ss, replenish
from ..inventory.replenishing.terms import LONGEST_WAIT
from ..inventory.ss.stationary import order_up_to
from .by_item import (
    Row,
    each_alone,
    first_solved,
    item_seed,
    known_history,
    solve_items,
    unbroken,
    whole_lead_time,
    with_notes,
)
from .inputs import ORDERING, RULES, Items, add_input_options, flag_of, read_items
from .options import add_history_options, add_run_options, number, running, whole
from .output import Report, add_output_options, note

EXAMPLES = """
fastsel order demand.csv --item-file items.csv
fastsel order sales.csv --setup 0 --lead-time 2 --on-hand 12 --on-order 0,6 --fill-rate 0.98
fastsel order forecast.csv --forecast --spread 0.3 --method champion --plot orders.png
"""
_PATHS = 500
_EXPECTED = ("demand", "ready_rate", "fill_rate", "cost")
_CYCLES_AHEAD, _LEAST_AHEAD, _MOST_AHEAD = 4, 12, 400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = add_history_options(parser)
    add("--forecast", action="store_true", help="FILE has the mean demand of the coming periods")
    add(
        "--spread",
        type=number(0),
        metavar="CV",
        help="standard deviation over mean, for gamma demand around a forecast (default: Poisson)",
    )
    about = "default: replenish; for a forecast without targets or rules of ordering, hindsight"
    add("--method", choices=("replenish", "hindsight", "champion", "ss"), help=about)
    add("--paths", type=whole(1), metavar="M", help=f"default: {PATHS} to replenish, else {_PATHS}")
    about = "periods planned after the lead time (default: a few order cycles)"
    add("--lookahead", type=whole(1), metavar="N", help=about)
    add_input_options(parser, **ORDERING, on_hand=0, on_order=None)
    add_run_options(parser)
    add_output_options(parser, "the first item's forecast, or its paths' own best orders")


def _shown(found: Replenishment) -> Row:
    """Return the columns, named so that an item file would not take them for targets."""
    own = {name: getattr(found, name) for name in ("order", "s", "S", "order_probability")}
    return own | {f"expected_{name}": getattr(found, name) for name in _EXPECTED}


def _stock(items: Items, rules: dict[str, Any], which: Any = ...) -> dict[str, Any]:
    """Return the stock and rules for `replenish`, with late orders due by the longest lead time."""
    own, on_hand = {name: x[which] for name, x in rules.items()}, items.values["on_hand"][which]
    is_usable = (own["lead_time"] % 1 == 0) & (own["lead_time"] <= LONGEST_WAIT)
    longest = int(np.max(own["lead_time"] * is_usable))
    due = np.concatenate([items.on_order[which], np.zeros((*on_hand.shape, longest))], axis=-1)
    due, late = due[..., :longest], due[..., longest:].sum(axis=-1)
    due[..., -1:] += late[..., None]
    return own | {"on_hand": on_hand if longest else on_hand + late, "on_order": due}


@dataclass(frozen=True)
class _Planner:
    items: Items
    args: argparse.Namespace
    seed: int
    rules: dict[str, Any]

    def __call__(self, item: int) -> list[Row]:
        items, method = self.items, self.args.method
        stock, costs = self.position(item), items.costs(item)
        row: Row = {"on_hand": items.values["on_hand"][item]}
        if method == "replenish":
            terms: dict[str, Any] = _stock(items, self.rules, item) | {
                "lost_sales": self.args.lost_sales,
                "workers": 1,
            }
            return [row | _shown(replenish(Forecast(self.drawn(item)), costs, **terms))]
        if method == "ss":
            lead_time = whole_lead_time(items, item)
            policy = optimal_ss(known_history(items, item), costs, lead_time=lead_time, workers=1)
            order = order_up_to(np.array([policy.s, policy.S]), stock)
            return [row | {"order": order, "s": policy.s, "S": policy.S}]
        paths = self.paths(item)
        median = omega_median(paths, costs, initial_level=stock, workers=1)
        row |= {"order": median.order, "order_probability": median.order_probability}
        if method == "hindsight":
            return [
                row | {"order": hindsight_order(paths, costs, initial_level=stock, workers=1).order}
            ]
        return [row | {"median": median.median, "lower": median.lower, "upper": median.upper}]

    def position(self, item: int) -> float:
        """Return the stock with all that is on order."""
        return self.items.values["on_hand"][item] + self.items.on_order[item].sum()

    def paths(self, item: int) -> Floats:
        """Return demand paths whose first period lasts until today's order has served a period."""
        lead_time = whole_lead_time(self.items, item)
        return from_arrival(self.drawn(item)[None], np.array([lead_time]))[0]

    def drawn(self, item: int) -> Floats:
        """Return demand paths from this period on."""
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
        return demand_paths(demand, periods, paths=args.paths, rng=seed, **pattern)


def _from_history(items: Items, args: argparse.Namespace) -> Report:
    passed = {x: getattr(args, x) for x in ("lost_sales", "season", "paths", "lookahead")}
    with running(args) as how, unwarned():
        terms = _stock(items, items.rules())
        found = replenish(items.table, items.costs(...), **terms, **passed, **how)
    columns = {"item": items.codes, "on_hand": items.values["on_hand"], **_shown(found)}
    columns = with_notes(columns, found.reason, items)

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        ahead = int(items.values["lead_time"][item]) + _LEAST_AHEAD
        with unwarned():
            coming = forecast(items.table, ahead, season=args.season, paths=200, rng=found.seed)
        plot.forecast(coming, items.table.demand, item=item, ax=ax)
        return f"{items.codes[item]}: order {found.order[item]:g}"

    facts = items.facts() | {"lost_sales": args.lost_sales or None, "method": args.method}
    facts |= {"season": found.season, "paths": args.paths, "seed": found.seed}
    return Report("Today's order for each item, from its history", columns, facts, draw)


def run(args: argparse.Namespace) -> Report:
    """Decide every item's order."""
    if args.spread is not None and not args.forecast:
        raise ValueError("--spread describes a forecast; add --forecast")
    if args.forecast and args.season:
        raise ValueError("--season describes a history, and a forecast has its own pattern")
    if args.method == "ss" and (args.forecast or args.season):
        raise ValueError("--method ss takes a history without a pattern: no --forecast or --season")
    items = read_items(args, target_for_backlog=args.method in (None, "replenish"))
    if not args.forecast and "forecast" in args.file.lower():
        note(f"{args.file} is taken as past demand; if it is a forecast, add --forecast")
    rules = [flag_of(name) for name in RULES if not np.isnan(items.values[name]).all()]
    rules += ["--lost-sales"] * args.lost_sales
    args.method = args.method or ("hindsight" if args.forecast and not rules else "replenish")
    if rules and args.method != "replenish":
        note(f"--method {args.method} takes no account of {', '.join(rules)}; replenish does")
    args.paths = args.paths or (PATHS if args.method == "replenish" else _PATHS)
    if args.method == "replenish" and not args.forecast:
        return _from_history(items, args)
    with running(args) as how:
        planner = _Planner(items, args, how.pop("rng"), items.rules())
        columns = solve_items(items, partial(each_alone, planner), **how)

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        stock = planner.position(item)
        if args.method == "replenish":
            plot.forecast(Forecast(planner.drawn(item)), ax=ax)
            return f"{items.codes[item]}: order {columns['order'][item]:g}"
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
