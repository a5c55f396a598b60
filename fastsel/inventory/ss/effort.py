"""How long the runs of an (s,S) search are, and how many it makes, unless the caller says."""

from typing import Any

import numpy as np

from fastsel_kernels.random.streams import BLOCK

from ...core.checks import Floats

_CYCLES, _LEAST_PERIODS, _MOST_PERIODS = 200, 500, 10**6
_PHASES = 16
_TIGHT_INITIAL = 5
_BRIEF_INITIAL = BLOCK // 4  # four policies fill a block, and all blocks share their draws
_NEGLIGIBLE = 1e-5  # of the cost, as an opportunity cost
_EFFORT = ("budget", "initial", "increment", "pcs", "eoc", "tolerance", "constraints")


def _cycle(policies: Any, history: Floats) -> float:
    """Return about how many periods lie between two orders."""
    gaps = np.sort(policies[:, 1] - policies[:, 0])
    return float(1 + (gaps[len(gaps) // 2] + gaps[(len(gaps) - 1) // 2]) / 2 / history.mean())


def run_lengths(
    policies: Any, history: Floats, longest_lead: int, periods: int | None, warmup: int | None
) -> dict[str, Any]:
    """Return the `periods` and `warmup` that give the long-run cost, or those that are given."""
    long_run = _CYCLES * _cycle(policies, history) + 10 * longest_lead
    long_run = int(min(max(long_run, _LEAST_PERIODS), _MOST_PERIODS))
    if warmup is None:
        warmup = 0 if periods else long_run // 20 + longest_lead
    return {"periods": long_run if periods is None else periods, "warmup": warmup}


def delays(policies: Any, history: Floats) -> list[int]:
    """Return extra warm-ups that spread the runs over an order cycle, where chance does not.

    With steady demand, runs that all start at S stay in step, and count the same part of a cycle.
    """
    cycle = min(_cycle(policies, history), _MOST_PERIODS)
    if history.var() / history.mean() ** 2 * _CYCLES / 20 > cycle / 4:  # the warm-up scatters them
        return []
    return [int((phase + 0.5) * max(cycle / _PHASES, 1)) for phase in range(_PHASES)]


def is_left_open(settings: dict[str, Any]) -> bool:
    """Return whether the caller has said nothing of the effort to spend on a grid."""
    return all(settings.get(name) is None for name in _EFFORT)


def with_defaults(settings: dict[str, Any], designs: int, cost: float | None) -> dict[str, Any]:
    """Return the arguments of `select` for a grid.

    Given a rough `cost`, the selection starts small and stops once little is left to gain.
    """
    given = {name: value for name, value in settings.items() if value is not None}
    is_tight = given.get("budget", np.inf) < BLOCK * designs
    initial = given.get("initial", _TIGHT_INITIAL if is_tight else BLOCK)
    # With a target the budget is only a cap, since tied policies may never reach it.
    budget = 2 * initial * designs * (100 if given.keys() & {"pcs", "eoc"} else 1)
    usual = {"budget": budget, "initial": initial, "crn": True}
    if cost:
        increment = BLOCK * -(-_BRIEF_INITIAL * designs // BLOCK)
        usual |= {"initial": _BRIEF_INITIAL, "increment": increment, "eoc": _NEGLIGIBLE * cost}
    return usual | given
