"""The cheapest (r,q) policy for each item that meets a service target.

Order q whenever the inventory position falls to r. Cost is by the period of the file, and the
optimal cost lies between "lower" and "upper". Whole quantities are solved exactly, so the three
are equal; others by sampling (SAA), whose bounds hold with the stated confidence.
"""

import argparse
import warnings
from typing import Any

import numpy as np
import scipy

from .. import plot
from ..files.names import listed
from ..inventory.rq import optimal_rq, saa_rq
from ..inventory.rq.packs import pack_of
from ..inventory.rq.uniforms import DESIGNS
from .by_item import first_solved, with_notes
from .inputs import Items, add_input_options, read_items
from .options import add_run_options, probability, running
from .output import Report, add_output_options, note

EXAMPLES = """
fastsel rq demand.csv --setup 50 --holding 0.5 --lead-time 2 --ready-rate 0.98
fastsel rq sales.csv --period week --item-file items.csv -o policies.csv
fastsel rq demand.csv --method saa --items filter --seed 1 --plot bounds.png
"""
_USUAL_TARGET = 0.95
_FIELDS = ("r", "q", "cost", "ready_rate", "lower", "upper")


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
    add_input_options(
        parser, setup=32, holding=1, backlog=None, unit=0, lead_time=1, ready_rate=None
    )
    add_run_options(parser)
    add_output_options(parser, "the first item's SAA bounds against q")


def run(args: argparse.Namespace) -> Report:
    """Solve every item."""
    items = read_items(args)
    target = items.values["ready_rate"]
    free = np.isnan(target) & ~(np.isnan(items.values["backlog"]) | (args.method == "saa"))
    if (assumed := np.isnan(target) & ~free).any():
        note(f"assumed --ready-rate {_USUAL_TARGET}; set your own")
        target[assumed] = _USUAL_TARGET
    count = len(target)
    found = {name: np.full(count, np.nan) for name in _FIELDS}
    method, reasons = np.full(count, "", object), np.full(count, "", object)
    demand = items.table.demand
    reasons[~(demand > 0).any(axis=1)] = "no demand"
    if args.distribution == "history":
        fraction = "a lead time that is no whole number of periods needs --distribution"
        reasons[items.values["lead_time"] % 1 > 0] = f"{fraction} poisson or nbinom"
        packs = zip(items.codes, map(pack_of, demand), strict=True)
        if packed := [f"{code}: {pack}" for code, pack in packs if pack > 1]:
            note(f"demand that comes only in whole packs is solved in packs ({listed(packed)})")
    sampled = (demand % 1 > 0).any(axis=1) & ~free & (args.distribution == "history")
    if args.method:
        sampled[:] = args.method == "saa"
    with running(args) as how:
        saa = {"sampling": args.sampling, "confidence": args.confidence, **how}
        for group in (free & ~sampled, ~free & ~sampled, sampled):
            if (which := np.flatnonzero(group & (reasons == ""))).size:
                exact = group is not sampled
                policy = _solve(items, which, args.distribution, None if exact else saa)
                for name, column in found.items():
                    column[which] = getattr(policy, name, policy.cost)
                reasons[which] = policy.reason
                method[which[policy.reason == ""]] = "exact" if exact else "saa"
    columns = with_notes({"item": items.codes, **found, "method": method}, list(reasons), items)

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        if free[item]:
            raise ValueError("--plot draws SAA bounds, which need a --ready-rate")
        plot.saa_bounds(_solve(items, item, args.distribution, saa | {"executor": None}), ax=ax)
        return items.codes[item]

    drawn = {"confidence": args.confidence, "seed": how["rng"]}
    if not (sampled.any() or args.plot):
        drawn = {"seed": args.seed}
    return Report("The cheapest (r,q) policy for each item", columns, items.facts() | drawn, draw)


def _solve(items: Items, which: Any, distribution: str, saa: dict[str, Any] | None) -> Any:
    demand: Any = items.table.demand[which]
    if distribution != "history":
        mean = np.nanmean(demand, axis=-1)
        periods = np.count_nonzero(~np.isnan(demand), axis=-1)
        variance = np.nanvar(demand, axis=-1) * periods / np.maximum(periods - 1, 1)
        p = mean / np.maximum(variance, mean * (1 + 1e-6))  # it cannot vary less than a Poisson
        fits = {"poisson": (mean,), "nbinom": (mean * p / (1 - p), p)}
        demand = getattr(scipy.stats, distribution)(*fits[distribution])
    target = items.values["ready_rate"][which]
    problem = {
        "lead_time": items.values["lead_time"][which],
        "ready_rate": None if np.isnan(target).all() else target,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* were not solved")  # the note column says so
        if saa is None:
            return optimal_rq(demand, items.costs(which), packs=True, **problem)
        return saa_rq(demand, items.costs(which), packs=True, **problem, **saa)
