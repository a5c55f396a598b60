"""The best designs so far in a file of results, and how many more replications each should get.

The file has a line a replication, a column a design or a row a design. Run what is asked for, add
the results to the file, and repeat. The contenders hold the best with the stated confidence.
"""

import argparse
import sys
from typing import Any

from .. import plot
from ..files.results import read_results
from ..selection import allocate
from .inputs import add_file_options
from .options import number, probability, whole
from .output import Report, add_output_options
from .selecting import RULES

EXAMPLES = """
fastsel allocate results.csv --increment 200
fastsel allocate results.csv --output-column profit --maximize --crn -o next.csv
"""
_SPELLING = ("decimal", "separator", "encoding", "sheet", "header_line")
_SETTINGS = ("m", "increment", "maximize", "crn", "confidence", "budget", "rule", "tolerance")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("file", metavar="FILE", help="results (CSV, TSV, xlsx, Parquet), or -")
    add = parser.add_argument_group("selection").add_argument
    add("-m", type=whole(1), default=1, help="how many to select (default: 1)")
    add("--increment", type=whole(), default=0, metavar="N", help="replications to share out")
    add("--maximize", action="store_true", help="a larger output is better")
    add("--crn", action="store_true", help="replication j of each design had the same numbers")
    add("--confidence", type=probability, default=0.95, metavar="P", help="default: 0.95")
    add("--budget", type=whole(1), metavar="N", help="replications of the whole study, if known")
    add("--rule", choices=RULES, help="default: narrowing")
    add(
        "--tolerance",
        type=number(0),
        default=0,
        metavar="X",
        help="a difference too small to matter",
    )
    add = add_file_options(parser, _SPELLING).add_argument
    about = "a line a replication, a column a design, or a row a design"
    add("--layout", choices=("long", "columns", "rows"), help=about)
    add("--design-column", metavar="A,B", help="the columns that name a design")
    add("--output-column", metavar="NAME", help="of a long file")
    add_output_options(parser, "each design's replications and mean")


def run(args: argparse.Namespace) -> Report:
    """Return a row a design, the best first."""
    reading = ("layout", "design_column", "output_column", "crn", *_SPELLING)
    file = sys.stdin.buffer if args.file == "-" else args.file
    results = read_results(file, **{name: getattr(args, name) for name in reading})
    plan = allocate(results, **{name: getattr(args, name) for name in _SETTINGS})
    order = (plan.score * (-1 if args.maximize else 1)).argsort(kind="stable")
    columns = plan._columns() | dict(
        zip(("low", "high"), plan.interval(args.confidence), strict=True)
    )

    def draw(ax: Any) -> str:
        plot.allocation(plan, confidence=args.confidence, ax=ax)
        return "The results so far"

    facts = {"results": plan.used, "increment": args.increment, "contenders": len(plan.contenders)}
    facts |= {"confidence": args.confidence, "estimated_pcs": plan.pcs, "estimated_eoc": plan.eoc}
    rows = {name: values[order] for name, values in columns.items()}
    return Report("The designs, best first, and their extra replications", rows, facts, draw)
