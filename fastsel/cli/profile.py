"""Where a selection's time and memory go, as the number of designs k grows.

Each k is run twice with one seed: once for the seconds by phase, and once, traced, for the most
memory that this process holds. "pcs" and "eoc" are the run's own estimates; "overlap" and
"opportunity cost" compare its choice with the exact means.
"""

import argparse
import math
import tracemalloc
from typing import Any

import numpy as np

from .. import plot
from ..core.checks import Floats
from ..core.costs import Costs
from ..core.memory import fits_in_memory
from ..core.seeds import generator_at
from ..inventory import ss_cost
from ..models import Model, NormalModel, SSModel
from ..selection import Selection, select
from .by_item import Row, columns_of
from .options import add_run_options, running, whole
from .output import Report, add_output_options
from .selecting import add_rule_options, given_settings

EXAMPLES = """
fastsel profile --seed 1
fastsel profile --model normal -k 100,1000,10000 -m 10 --rule ocba_m --format json
fastsel profile -k 10,100,1000 --per-design 200 --plot phases.png
"""


def _normal(k: int, rng: np.random.Generator) -> tuple[Model, Floats]:
    means = rng.standard_normal(k)
    return NormalModel(means, 1), means


def _policies(k: int, rng: np.random.Generator) -> tuple[Model, Floats]:
    side = max(math.isqrt(k - 1) + 1, 60)
    low, lot = np.divmod(rng.choice(side**2, k, replace=False), side)
    policies = np.column_stack([low, low + lot + 1])
    costs, demand = Costs(setup=64, holding=1, backlog=9), rng.poisson(20, 1000)
    model = SSModel(policies, costs, demand=demand, periods=1000, warmup=200)
    return model, ss_cost(policies, demand, costs).cost


_MODELS = {"ss": _policies, "normal": _normal}


def _sizes(text: str) -> list[int]:
    return [whole(1)(part) for part in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add(
        "-k",
        "--designs",
        type=_sizes,
        default="10,100,1000,10000",
        metavar="K,K",
        help="default: %(default)s",
    )
    add(
        "--model",
        choices=_MODELS,
        default="ss",
        help="(s,S) policies over 1,000 periods (default), or normal designs that cost little",
    )
    group = add_rule_options(parser)
    group.add_argument(
        "--per-design",
        type=whole(2),
        default=50,
        metavar="N",
        help="the budget is N times k (default: 50)",
    )
    add_run_options(parser)
    add_output_options(parser, "the time by phase")


def run(args: argparse.Namespace) -> Report:
    """Run a selection for each k."""
    fits_in_memory(f"{max(args.designs):,} designs", 400 * max(args.designs))
    rows: list[Row] = []
    selections = []
    with running(args) as how:
        for k in args.designs:
            model, truth = _MODELS[args.model](k, generator_at(how["rng"], k))
            settings = {"m": args.m or min(3, k), "budget": args.per_design * k}
            settings |= given_settings(args) | how
            if not rows:
                select(model, **settings)  # compiles, so that no row pays for it
            selections.append(select(model, **settings))
            rows.append(_row(selections[-1], truth, _peak_bytes(model, settings)))

    def draw(ax: Any) -> str:
        plot.profile(selections, ax=ax)
        return f"{args.model} model, {args.per_design} replications a design"

    facts = {"model": args.model, "per_design": args.per_design, "seed": how["rng"]}
    return Report("Seconds by phase of a selection", columns_of(rows), facts, draw)


def _peak_bytes(model: Model, settings: dict[str, Any]) -> int:
    tracemalloc.start()
    try:
        select(model, **settings)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _row(selection: Selection, truth: Floats, peak: int) -> Row:
    profile, chosen = selection.profile, np.sort(truth[selection.best])
    best = np.sort(truth)[: len(chosen)]
    phases = ("simulation", "allocation", "stopping", "total")
    return {
        "k": len(truth),
        "replications": selection.used,
        "rounds": profile.rounds,
        **{phase: getattr(profile, phase) for phase in phases},
        "replications_per_second": round(profile.replications_per_second),
        "peak_MB": peak / 1e6,
        "pcs": selection.pcs,
        "eoc": selection.eoc,
        "overlap": np.mean(chosen <= best[-1]),
        "opportunity_cost": np.mean(chosen - best),
    }
