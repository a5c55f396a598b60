"""What the commands that run `select` share: its options, and a fair account of the winners."""

import argparse
from typing import Any

from ..models import FlowLineModel, Model
from ..selection import Selection
from .by_item import Row
from .options import number, probability, whole

_SETTINGS = ("budget", "rule", "initial", "increment", "pcs", "eoc", "tolerance", "crn")
RULES = ("narrowing", "levelling", "ocba_m", "ocba", "equal")
SERVICE = ("ready_rate", "fill_rate")


def add_rule_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options that say how replications are shared out, and return their group."""
    group = parser.add_argument_group("selection")
    add = group.add_argument
    add("-m", type=whole(1), help="how many to select")
    add("--rule", choices=RULES, help="default: narrowing")
    add("--initial", type=whole(2), metavar="N", help="first replications of every design")
    add("--increment", type=whole(1), metavar="N", help="replications a round")
    return group


def add_stopping_options(group: Any) -> None:
    """Add the options that end a selection."""
    add = group.add_argument
    add("--budget", type=whole(1), metavar="N", help="replications in all, for each item")
    add("--pcs", type=probability, metavar="P", help="stop at this estimated P(correct selection)")
    add("--eoc", type=number(0), metavar="X", help="stop at this estimated opportunity cost")
    add("--tolerance", type=number(0), metavar="X", help="a difference too small to matter")


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of `select` that the user has set."""
    return {name: x for name in _SETTINGS if (x := getattr(args, name, None)) is not None}


def described(model: Model, design: int) -> Row:
    """Return the columns that say what a design is."""
    if hasattr(model, "policies"):
        return dict(zip("sS", model.policies[design], strict=True))
    if isinstance(model, FlowLineModel):
        parts = {"rates": model.rates[design], "buffers": model.buffers[design]}
        return {name: " ".join(f"{x:g}" for x in values) for name, values in parts.items()}
    return {"design": design}


def winner_rows(model: Model, selection: Selection, measured: dict[str, Any]) -> list[Row]:
    """Return a row a selected design, with what was measured of it anew."""
    shown = [name for name in (model.measures[0], "lower", "upper", *SERVICE) if name in measured]
    chance = getattr(selection, "p_feasible", None)
    return [
        {"rank": rank + 1, **described(model, design)}
        | {name: measured[name][rank] for name in shown}
        | ({"p_feasible": chance[design]} if chance is not None else {})
        | {"replications": selection.count[design]}
        for rank, design in enumerate(selection.best)
    ]
