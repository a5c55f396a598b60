"""Kinds of option value, and the options that say how work is run."""

import argparse
import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

from ..core import checks as _checks
from ..core.running import MOST_WORKERS
from ..core.seeds import resolve_seed
from .output import note

_SECONDS_TO_CONNECT = 10


def _option_type(check: Callable[..., Any], *limits: Any) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        value: Any = text
        for kind in (float, int):
            with contextlib.suppress(ValueError):
                value = kind(text)
        try:
            return check("it", value, *limits)
        except (TypeError, ValueError, OverflowError) as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix("it ")) from None

    return convert


def whole(low: int = 0, high: int = _checks.LARGEST_WHOLE) -> Callable[[str], int]:
    """Return the type of an option that takes a whole number within these bounds."""
    return _option_type(_checks.whole, low, high)


def number(low: float = -math.inf) -> Callable[[str], float]:
    """Return the type of an option that takes a finite number of at least `low`."""
    return _option_type(_checks.number, low)


probability = _option_type(_checks.probability)


def add_history_options(parser: argparse.ArgumentParser) -> Any:
    """Add the file and what the commands that forecast share, and return `add_argument`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="demand history: CSV, TSV or xlsx; - for standard input")
    about = "a pattern repeats every N periods; 1 for none (default: from the dates, or found)"
    add("--season", type=whole(1), metavar="N", help=about)
    add("--lost-sales", action="store_true", help="lose unmet demand, at --backlog a unit")
    return add


def add_run_options(parser: argparse.ArgumentParser) -> Any:
    """Add ``--seed``, ``--workers`` and ``--scheduler``, and return their group."""
    group = parser.add_argument_group("running")
    group.add_argument(
        "--seed", type=whole(0, 2**128), metavar="N", help="repeats a run (default: a fresh one)"
    )
    group.add_argument(
        "--workers", type=whole(1, MOST_WORKERS), metavar="N", help="default: all cores"
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler"
    )
    return group


@contextlib.contextmanager
def running(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yield the library's `rng`, `workers` and `executor` arguments; `rng` is a whole number."""
    run = {"rng": resolve_seed(args.seed), "workers": args.workers, "executor": None}
    if args.scheduler is None:
        yield run
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(args.scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise OSError(
            f"--scheduler {args.scheduler}: no Dask scheduler answers ({error})"
        ) from None
    with client:
        if not client.nthreads():
            note(f"the cluster at {args.scheduler} has no workers yet; waiting for one")
            client.wait_for_workers(1)
        yield run | {"executor": client.get_executor()}
