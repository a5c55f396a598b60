"""The cheapest (r,q) policy for each item that meets a service target.

Order q whenever the inventory position falls to r, or with --review at the next review. Demand is
taken never to change; fastsel order follows a level and a season. Cost is by the period of the
file, and the optimal cost lies between "lower" and "upper". Whole quantities are solved exactly,
so the three are equal; others by sampling (SAA), whose bounds hold with the stated confidence.
"""

import argparse
from typing import Any

import numpy as np

from .. import plot
from ..files.names import counted, listed
from ..inventory.rq.histories import HistoryPolicies
from ..inventory.rq.packs import pack_of
from ..inventory.rq.uniforms import DESIGNS
from .by_item import STEADY, first_solved, with_notes
from .inputs import add_input_options, read_items
from .options import add_run_options, probability, running
from .output import Report, add_output_options, note

EXAMPLES = """
fastsel rq demand.csv --setup 50 --holding 0.5 --lead-time 2 --ready-rate 0.98
fastsel rq sales.csv --period week --review 1 --fill-rate 0.98 -o policies.csv
fastsel rq demand.csv --method saa --items filter --seed 1 --plot bounds.png
"""
_USUAL_TARGET = 0.95


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("file", metavar="FILE", help="demand history: CSV, TSV or xlsx; - for standard input")
    add("--method", choices=("exact", "saa"), help="default: exact where it applies, else saa")
    add(
        "--distribution",
        choices=("history", "poisson", "nbinom"),
        default="history",
        help="resample the history (default), or fit a law, which allows fractional lead times",
    )
    add("--sampling", choices=[*DESIGNS, "crn"], help="of saa (default: sobol)")
    add("--confidence", type=probability, default=0.95, metavar="P", help="of saa (default: 0.95)")
    unset = dict.fromkeys(("ready_rate", "fill_rate", "review"))
    add_input_options(parser, setup=32, holding=1, backlog=None, unit=0, lead_time=1, **unset)
    add_run_options(parser)
    add_output_options(parser, "the first item's SAA bounds against q")


def run(args: argparse.Namespace) -> Report:
    """Solve every item."""
    items = read_items(args)
    target = items.values["ready_rate"]
    free = np.isnan(target) & ~(np.isnan(items.values["backlog"]) | (args.method == "saa"))
    is_plain = np.isnan(np.fmax(items.values["fill_rate"], items.values["review"]))
    free |= ~np.isnan(items.values["fill_rate"])
    if (assumed := np.isnan(target) & ~free).any():
        note(f"assumed --ready-rate {_USUAL_TARGET}; set your own")
        target[assumed] = _USUAL_TARGET
    solver = HistoryPolicies(items.table.demand, items.values, args.distribution)
    packs = zip(items.codes, map(pack_of, items.table.demand), strict=True)
    if args.distribution == "history" and (packed := [f"{c}: {x}" for c, x in packs if x > 1]):
        note(f"demand that comes only in whole packs is solved in packs ({listed(packed)})")
    with running(args) as how:
        saa = {"sampling": args.sampling, "confidence": args.confidence, **how}
        found = solver.solve(args.method, saa)
    reasons = found.pop("reason")
    columns = with_notes({"item": items.codes, **found}, reasons, items)
    if np.isnan(items.values["review"]).any():
        note(
            "stock is taken to be watched all the time; if you order once a period, add --review 1"
        )
    note(STEADY)
    for name, (rate, worst) in solver.recent_misses(found["r"], found["q"]).items():
        note(
            f"the last third of the file would have missed the {name.replace('_', ' ')} for "
            f"{counted(len(worst), 'item')} ({listed(items.table.items[worst])}); over all items "
            f"it comes to {rate:.3f}"
        )

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        if np.isnan(target[item]) or not is_plain[item]:
            raise ValueError(
                "--plot draws SAA bounds, which need a --ready-rate, and no --fill-rate or --review"
            )
        plot.saa_bounds(solver.policy(item, saa | {"executor": None}), ax=ax)
        return items.codes[item]

    drawn = {"confidence": args.confidence, "seed": how["rng"]}
    if not ("saa" in found["method"] or args.plot):
        drawn = {"seed": args.seed}
    return Report("The cheapest (r,q) policy for each item", columns, items.facts() | drawn, draw)
