"""A command's answer, written as a table, CSV or JSON, and drawn."""

import argparse
import csv
import importlib.util
import io
import json
import math
import os
import sys
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")
_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
_INPUTS = ("file", "item_file", "period_file", "in_stock", "out_of_stock", "checkpoint")


@dataclass(frozen=True)
class Report:
    """Rows to write, with facts about the whole run.

    In `columns`, NaN and None stand for no value. `draw(ax)` makes the picture for ``--plot`` and
    returns its title.
    """

    title: str
    columns: dict[str, Any]
    facts: dict[str, Any] = field(default_factory=dict)
    draw: Callable[[Any], str] | None = None

    def rows(self) -> list[list[Any]]:
        """Return the rows as plain Python values."""
        return [list(map(_plain, row)) for row in zip(*self.columns.values(), strict=True)]


def add_output_options(parser: argparse.ArgumentParser, picture: str | None = None) -> None:
    """Add ``--format``, ``--output`` and, if the command has a picture, ``--plot``."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format", choices=_WRITERS, help="default: as the name of --output ends, else table"
    )
    group.add_argument("-o", "--output", metavar="FILE", help="write here, not to the screen")
    if picture:
        group.add_argument("--plot", metavar="FILE", help=f"draw {picture} (png, pdf or svg)")


def show(text: str, stream: Any) -> None:
    """Write text to a standard stream, whose code page may lack some of its letters.

    A file or a pipe then gets UTF-8, which loses nothing. A console gets the nearest letters.
    """
    encoding = stream.encoding or "utf-8"
    if not _fits(text, encoding):
        if stream.isatty() or not hasattr(stream, "reconfigure"):
            text = "".join(_nearest(letter, encoding) for letter in text)
        else:
            stream.reconfigure(encoding="utf-8", errors="replace")
    stream.write(text)
    stream.flush()


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _nearest(letter: str, encoding: str) -> str:
    bare = unicodedata.normalize("NFKD", letter)[0]
    return next((each for each in (letter, bare) if _fits(each, encoding)), "?")


def tell(message: str) -> None:
    """Print one line on standard error, which keeps standard output for the answer."""
    show(" ".join(message.splitlines()) + "\n", sys.stderr)


def note(message: object, *_: object) -> None:
    """Print something that the user should know. It also stands in for `warnings.showwarning`."""
    tell(f"note: {message}")


def check_destinations(args: argparse.Namespace) -> None:
    """Refuse, before the work is done, a file that could not or should not be written."""
    taken = [Path(path).resolve() for name in _INPUTS if (path := getattr(args, name, None))]
    for name in ("output", "plot"):
        if not (given := getattr(args, name, None)):
            continue
        path = Path(given).resolve()
        if path in taken:
            raise ValueError(f"--{name} {given} would overwrite another file of this command")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(
                f"--{name} {given} cannot be written: no such folder, or no permission"
            )
        taken.append(path)
    if (getattr(args, "output", None) or "").lower().endswith((".xlsx", ".xls", ".ods")):
        raise ValueError(f"--output {args.output}: workbooks are not written; use a .csv file")
    if picture := getattr(args, "plot", None):
        if not picture.lower().endswith(_PICTURES):
            raise ValueError(f"--plot {picture} must end in one of {', '.join(_PICTURES)}")
        if importlib.util.find_spec("matplotlib") is None:
            raise ImportError("--plot needs matplotlib: pip install matplotlib")


def write(report: Report, args: argparse.Namespace) -> None:
    """Write the report where and how the options ask."""
    ending = Path(args.output or "").suffix.lower().lstrip(".")
    form = args.format or (ending if ending in _WRITERS else "table")
    text = _WRITERS[form](report)
    if args.output:
        Path(args.output).write_text(text, encoding="utf-8", newline="")
    else:
        show(text, sys.stdout)
    if args.output or form == "csv":
        where = f"wrote {args.output}" if args.output else ""
        if summary := "; ".join(filter(None, [where, _facts(report)])):
            tell(summary)
    if report.draw and getattr(args, "plot", None):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 5), layout="constrained")
        ax = figure.subplots()
        ax.set_title(report.draw(ax), parse_math=False)
        figure.savefig(args.plot, dpi=150)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return int(value)
    return value


def _facts(report: Report) -> str:
    facts = {name.replace("_", " "): _plain(value) for name, value in report.facts.items()}
    if "seed" in facts and facts["seed"] is None:
        facts["seed"] = "not needed"
    return ", ".join(
        f"{name} {value:.6g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in facts.items()
        if value is not None
    )


def _as_json(report: Report) -> str:
    facts = {name: _plain(value) for name, value in report.facts.items()}
    rows = [dict(zip(report.columns, row, strict=True)) for row in report.rows()]
    return json.dumps(facts | {"rows": rows}, indent=1) + "\n"


def _as_csv(report: Report) -> str:
    def inert(value: Any) -> Any:
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{value}" if is_formula else value

    seed = {"seed": report.facts["seed"]} if report.facts.get("seed") is not None else {}
    header, rows = [*report.columns, *seed], [[*row, *seed.values()] for row in report.rows()]
    # Where spreadsheets split at semicolons, "a;=1+1" left bare would start a formula too.
    risky = any(isinstance(value, str) and ";" in value for row in rows for value in row)
    text = io.StringIO()
    quoting = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    writer = csv.writer(text, lineterminator="\n", quoting=quoting)  # type: ignore[arg-type]
    writer.writerows(map(inert, row) for row in [header, *rows])
    return text.getvalue()


def _as_table(report: Report) -> str:
    columns = [
        _column(name.replace("_", " "), list(map(_plain, values)))
        for name, values in report.columns.items()
    ]
    lines = ["  ".join(cells).rstrip() for cells in zip(*filter(None, columns), strict=True)]
    return "\n\n".join(filter(None, [report.title, "\n".join(lines), _facts(report)])) + "\n"


def _column(name: str, values: list[Any]) -> list[str]:
    """Return a column's cells at one width; none if it is empty."""
    present = [value for value in values if value not in (None, "")]
    if not present:
        return []
    if not all(type(value) in (int, float) for value in present):
        cells = [name, *("" if value is None else str(value) for value in values)]
        width = max(map(_width, cells))
        return [cell + " " * (width - _width(cell)) for cell in cells]
    decimals = 0
    if any(isinstance(value, float) for value in present):
        typical = np.median([math.log10(abs(value)) for value in present if value])
        decimals = min(max(3 - math.floor(typical), 2), 6)
        while decimals > 1 and all(round(value, decimals - 1) == value for value in present):
            decimals -= 1
    cells = [name, *("" if value is None else f"{value:.{decimals}f}" for value in values)]
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


_WRITERS = {"table": _as_table, "csv": _as_csv, "json": _as_json}
