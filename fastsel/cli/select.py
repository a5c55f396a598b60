"""The best few (s,S) policies for each item of a file, or the best designs of a named problem.

A policy orders up to S when the inventory position is at or below s, checked once a period. For a
file, each item's history is resampled, which assumes that its demand does not change, and a grid of
policies around the likely optimum is searched. The winners' cost a period, its confidence interval
and their service come from fresh replications.
"""

import argparse
import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot, problems
from ..core.checks import Floats
from ..core.memory import fits_in_memory
from ..core.results import Row
from ..inventory.ss.contests import Steps, finish
from ..inventory.ss.following import Search
from ..selection import select
from ..selection.winners import measured_anew
from .by_item import (
    STEADY,
    columns_of,
    first_solved,
    item_seed,
    known_history,
    solve_items,
    whole_lead_time,
)
from .inputs import Items, add_input_options, flag_of, given_input_options, read_items
from .options import add_run_options, number, probability, running, whole
from .output import Report, add_output_options, note
from .selecting import (
    SERVICE,
    add_rule_options,
    add_stopping_options,
    described,
    given_settings,
    winner_rows,
)

EXAMPLES = """
fastsel select ten --seed 1
fastsel select thirty-nine --pcs 0.99 --plot allocation.png
fastsel select demand.csv --setup 40 --holding 0.5 --backlog 6 --lead-time 2
fastsel select demand.csv --item-file items.csv --lost-sales -m 1 -o policies.csv
fastsel select demand.csv --fill-rate 0.98 --backlog 0 --lead-time 1
fastsel select demand.csv --items 00417 --s 10:40:5 --S 40:90:10
"""
_LEAST_BUDGET = 20_000
_FILE_ONLY = ("policies", "s", "S", "periods", "warmup", "lost_sales")


def _pair(text: str) -> list[float]:
    values = [number()(part) for part in text.strip("()").split(",")]
    if len(values) != 2 or values[0] >= values[1]:
        raise argparse.ArgumentTypeError(f"must be s,S with s < S, such as 20,60, got {text!r}")
    return values


def _levels(text: str) -> Floats:
    if ":" not in text:
        return np.unique([number()(part) for part in text.split(",")])
    first, last, step, *others = [*map(number(), text.split(":")), 1.0]
    if len(others) > 1 or step <= 0 or not 0 <= (last - first) / step < 10**6:
        raise argparse.ArgumentTypeError(
            f"must be FIRST:LAST:STEP, rising in under a million steps, got {text!r}"
        )
    return np.round(np.arange(first, last + step * 1e-9, step), 9)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    about = f"demand history (CSV, TSV, xlsx), or one of {', '.join(problems.NAMED)}"
    parser.add_argument("file", metavar="FILE|PROBLEM", help=about)
    group = add_rule_options(parser)
    add_stopping_options(group)
    add = group.add_argument
    add(
        "--crn",
        action=argparse.BooleanOptionalAction,
        help="common random numbers (default: for a file)",
    )
    add(
        "--fresh",
        type=whole(2),
        default=500,
        metavar="N",
        help="replications that measure each winner anew (default: 500)",
    )
    add("--confidence", type=probability, default=0.95, metavar="P", help="default: 0.95")
    add = parser.add_argument_group("policies for a file").add_argument
    add("--policies", type=_pair, nargs="+", metavar="s,S", help="try just these")
    add("--s", type=_levels, metavar="LEVELS", help="try each s of 10,20,30 or 10:30:10 ...")
    add("--S", type=_levels, metavar="LEVELS", help="... with each S above it")
    add(
        "--periods",
        type=whole(1),
        metavar="N",
        help="a run's length, from a level of S (default: 200 order cycles, for the long-run cost)",
    )
    add("--warmup", type=whole(), metavar="N", help="periods before those that are counted")
    add("--lost-sales", action="store_true", help="lose unmet demand, at --backlog a unit")
    unset = dict.fromkeys(("max_lead_time", *SERVICE))
    add_input_options(parser, setup=32, holding=1, backlog=5, unit=0, lead_time=0, **unset)
    about = "save the run in this file (for FILE, this folder); the same command resumes it"
    add_run_options(parser).add_argument("--checkpoint", metavar="PATH", help=about)
    add_output_options(parser, "a problem's allocation, or the first item's cost over (s,S)")


def run(args: argparse.Namespace) -> Report:
    """Select for the named problem, or for every item of the file."""
    if (name := args.file.lower().replace("_", "-")) in problems.NAMED:
        return _named(problems.NAMED[name](), args)
    if args.file != "-" and not Path(args.file).exists():
        raise ValueError(f"{args.file} is no file, and no problem ({', '.join(problems.NAMED)})")
    return _from_file(args)


def _named(problem: problems.Problem, args: argparse.Namespace) -> Report:
    unused = [
        flag_of(x)
        for x in _FILE_ONLY
        if getattr(args, x) is not None and getattr(args, x) is not False
    ]
    served = [name for name in SERVICE if name in problem.model.measures]
    unused += [flag for flag in given_input_options(args) if flag not in map(flag_of, served)]
    if unused:
        raise ValueError(f"{unused[0]} is for a file; the problem {args.file} has its own settings")
    model, m, initial = problem.model, args.m or problem.m, args.initial or problem.initial
    # The papers' budgets are meant to be too small to be sure; a user wants the right answer.
    budget = max(problem.budget, _LEAST_BUDGET, 3 * initial * len(model))
    if args.pcs or args.eoc is not None:
        budget *= 100
    settings: dict[str, Any] = {"budget": budget, "initial": initial} | given_settings(args)
    if targets := {name: (x, None) for name in served if (x := getattr(args, name))}:
        settings["constraints"] = targets
    with running(args) as how:
        del how["rng"]  # without a seed, a checkpoint's own is taken
        try:
            selection = select(
                model, m, rng=args.seed, checkpoint=args.checkpoint, **settings, **how
            )
        except KeyboardInterrupt as interrupt:
            if (partial := getattr(interrupt, "selection", None)) is not None:
                best = (", ".join(map(str, described(model, d).values())) for d in partial.best)
                note(f"best after {partial.used:,} replications: ({'), ('.join(best)})")
            raise
        if not len(selection.best):
            raise ValueError(f"no policy of {args.file} reaches the service asked for")
        winners = [model.subset(selection.best)]
        measured = measured_anew(winners, selection.seed, args.fresh, args.confidence, **how)
    columns = columns_of(winner_rows(model, selection, measured))
    if problem.truth is not None:
        columns["exact"] = problem.truth[selection.best]

    def draw(ax: Any) -> str:
        labels = getattr(model, "policies", None)
        plot.allocation(selection, labels=labels, confidence=args.confidence, ax=ax)
        return title

    facts = {"spent": selection.used, "stopped_by": selection.stopped_by}
    facts |= {"estimated_pcs": selection.pcs, "estimated_eoc": selection.eoc}
    facts |= {"confidence": args.confidence, "seed": selection.seed}
    title = problem.description.replace(f"best {problem.m} ", "best ").replace(
        "best ", f"best {m} "
    )
    return Report(title, columns, facts, draw)


def _given_policies(args: argparse.Namespace) -> Floats | None:
    if (args.s is None) != (args.S is None):
        raise ValueError("--s and --S go together")
    pairs = args.policies or []
    if args.s is not None:
        fits_in_memory("the grid of --s and --S", 400 * len(args.s) * len(args.S))
        if not (grid := [pair for pair in itertools.product(args.s, args.S) if pair[0] < pair[1]]):
            raise ValueError("no --S is above any --s")
        pairs = pairs + grid
    return np.array(list(dict.fromkeys(map(tuple, pairs)))) if pairs else None


def _saved_seed(folder: Path, given: int | None, fresh: int) -> int:
    """Return the seed that a folder's checkpoints were begun with, and keep it there."""
    if folder.is_file():
        raise ValueError(f"--checkpoint {folder} is a file, but a file's items need a folder")
    folder.mkdir(exist_ok=True)
    record = folder / "seed.txt"
    with contextlib.suppress(FileExistsError), record.open("x") as file:
        file.write(f"{fresh}\n")
    saved = record.read_text(errors="replace").strip()
    if not saved.isdecimal() or given not in (None, int(saved)):
        raise ValueError(f"{record} holds another seed ({saved[:40]}); use it, or another folder")
    return int(saved)


@dataclass(frozen=True)
class _Searcher:
    """Called with some items' numbers, it searches them together and yields each one's rows."""

    items: Items
    args: argparse.Namespace
    policies: Floats | None
    seed: int
    run: dict[str, Any]  # for each selection

    def __call__(self, task: range) -> Iterator[list[Row] | ValueError]:
        for found in finish([self.steps(item) for item in task]):
            if isinstance(found, ValueError):
                yield found
            else:
                facts = {"spent": found["spent"], "pcs": found["selection"].pcs}
                yield [
                    row | facts for row in winner_rows(found["model"], found["selection"], found)
                ]

    def steps(self, item: int) -> Steps[dict[str, Any]]:
        items, shortest = self.items, whole_lead_time(self.items, item)
        longest = np.nan_to_num(items.values["max_lead_time"][item], nan=shortest)
        if longest < shortest:
            raise ValueError(f"max_lead_time {longest:g} is below the lead time {shortest}")
        targets = {name: x for name in SERVICE if (x := items.values[name][item]) > 0}
        fears_shortage = items.values["backlog"][item] or targets
        if self.policies is None and not (items.values["holding"][item] and fears_shortage):
            raise ValueError(
                "a grid needs --holding and --backlog above 0; or else give --policies"
            )
        passed = ("m", "lost_sales", "periods", "warmup", "fresh", "confidence", "checkpoint")
        search = Search(
            known_history(items, item),
            items.costs(item),
            lead_time=(shortest, int(longest)),
            service=targets,
            policies=self.policies,
            rng=item_seed(self.seed, items.codes[item]),
            run=self.run,
            settings=given_settings(self.args),
            **{name: getattr(self.args, name) for name in passed},
        )
        return (yield from search.steps())


def _from_file(args: argparse.Namespace) -> Report:
    policies = _given_policies(args)
    items = read_items(args)
    with running(args) as how:
        seed = how.pop("rng")
        if args.checkpoint:
            seed = _saved_seed(Path(args.checkpoint), args.seed, seed)
        # Workers share the items, unless there is one or this process must save their progress.
        if args.checkpoint or len(items.codes) == 1:
            search = _Searcher(items, args, policies, seed, how | {"progress": False})
            columns = solve_items(items, search, inline=True)
        else:
            search = _Searcher(items, args, policies, seed, {"workers": 1, "progress": False})
            columns = solve_items(items, search, **how)

    def draw(ax: Any) -> str:
        item = first_solved(items, columns)
        found: Any = finish([_Searcher(items, args, policies, seed, {}).steps(item)])[0]
        plot.policy_costs(found["model"].policies, found["selection"].score, ax=ax)
        return items.codes[item]

    note(f"an order can be placed once a period, and {STEADY}")
    facts = items.facts() | {"confidence": args.confidence, "seed": seed}
    return Report("The best (s,S) policies for each item", columns, facts, draw)
