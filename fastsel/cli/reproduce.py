"""Repeat the experiments of the five papers behind fastsel.

Prints our figure and its standard error (se) beside the paper's, and draws the plots. The papers:

  opportunity-cost    Almomani and Alrefaei (2023): OCBA_m on (s,S) policies
  variance-reduction  Unlu and Rossetti (2011): sampling for a service-constrained (r,q)
  large-scale         Alrefaei, Almomani and Alabed Alhadi (2021): OCBA_m and its P(CS)
  champion            Mao and Cassandras: the Omega Median Algorithm
  stopping-rules      Almomani, Alrefaei and Almomani (2021): ordinal optimisation
"""

import argparse
import importlib.util
import os
import time
from pathlib import Path

from ..core.checks import one_of
from ..papers import PAPERS, reproduce
from .by_item import columns_of
from .options import add_run_options, running
from .output import Report, add_output_options, note, tell

EXAMPLES = """
fastsel reproduce --seed 1
fastsel reproduce champion stopping-rules --plots pictures
fastsel reproduce --quick --format csv
"""

_DEFAULT_FOLDER = "figures"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("papers", nargs="*", metavar="PAPER", help="default: all five, which take a few minutes")
    add("--quick", action="store_true", help="make few runs: rough figures in seconds")
    add("--plots", metavar="FOLDER", help=f"where the plots go (default: {_DEFAULT_FOLDER})")
    add_run_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> Report:
    """Run each paper's experiments."""
    names = [one_of("PAPER", name, PAPERS) for name in dict.fromkeys(args.papers or PAPERS)]
    folder, rows = _folder(args.plots), []
    with running(args) as how:
        for name in names:
            began = time.perf_counter()
            found = reproduce(name, quick=args.quick, plots=folder, **how)
            rows += [{"source": name} | row for row in found]
            tell(f"{name}: {time.perf_counter() - began:.0f} s")
    facts = {"plots": folder and str(folder), "seed": how["rng"]}
    return Report("The papers' experiments, repeated", columns_of(rows), facts)


def _folder(given: str | None) -> Path | None:
    """Make the folder for the plots, before the work is done; None if nothing can be drawn."""
    if importlib.util.find_spec("matplotlib") is None:
        advice = "plots need matplotlib: pip install matplotlib"
        if given is not None:
            raise ImportError(advice)
        note(advice)
        return None
    folder = Path(_DEFAULT_FOLDER if given is None else given)
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise ValueError(f"--plots {folder} cannot be written: no permission")
    return folder
