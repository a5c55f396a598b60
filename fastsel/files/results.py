"""A file of simulation results: which cells are whose outputs."""

import re
from typing import Any

import numpy as np

from ..core.checks import Floats
from ..selection.recorded import REPLICATION_NAMES
from .grid import Source, read_grid
from .names import counted, listed, plain
from .notes import reporting
from .roles import is_total
from .table import Table

_NAMES = {
    "design": r"(design|scenario|system|policy|alternative|config(uration)?|variant|option|arm)"
    r"(id|name|no|nr|number)?",
    "replication": REPLICATION_NAMES + "|unnamed0|index|",
    "output": r"(total|mean)?(output|result|response|value|objective|cost|profit|throughput|y)",
    "summary": r"mean|median|std|stdev|sd|variance|count",
}
_NUMBERED_REPLICATION = r"(r|rep|replication|run|trial|seed)\d+"


def read_results(
    file: Source,
    *,
    layout: str | None = None,
    design_column: str | None = None,
    output_column: str | None = None,
    crn: bool = False,
    header_line: int | None = None,
    **spelling: Any,
) -> dict[str, Floats]:
    """Return each design's outputs. With `crn`, the j-th of all are of the same replication."""
    with reporting(file) as notes:
        written = (spelling.get(name) for name in ("encoding", "separator", "sheet"))
        table = Table(read_grid(file, notes, *written), notes, header_line, spelling.get("decimal"))
        if (design_column or output_column) and layout is None:
            layout = "long"
        design = table.columns("--design-column", design_column) if design_column else []
        output = table.column("--output-column", output_column) if output_column else None
        numbers = [c for c in _named(table, "replication") if c not in (*design, output)]
        free = [c for c in range(len(table.names)) if c not in (*design, output, *numbers)]
        layout = layout or _layout(table, free, numbers)
        if layout == "long":
            design, output = _long_columns(table, design, output, free)
            results = _long(table, design, output, numbers)
        else:
            results = _wide(table, layout, design, free)
        return {name: _without_holes(name, outputs, crn) for name, outputs in results.items()}


def _named(table: Table, role: str) -> list[int]:
    return [c for c, name in enumerate(table.names) if re.fullmatch(_NAMES[role], plain(name))]


def _repeats(table: Table, column: int) -> bool:
    """Return whether a column's values come up as often as the names of designs would."""
    return 2 * len(table.labels(column)[0]) <= len(table.lines)


def _are_replications(labels: list[str]) -> bool:
    return all(re.fullmatch(_NUMBERED_REPLICATION, plain(label)) for label in labels)


def _layout(table: Table, free: list[int], numbers: list[int]) -> str:
    texts = [column for column in free if table.kinds[column] == "text"]
    if len(free) > 1 and _are_replications([table.names[column] for column in free[1:]]):
        return "rows"
    if labels := _named(table, "design") or texts:
        if len(table.labels(labels[0])[0]) < len(table.lines) or len(free) == 2:
            return "long"
        if _named(table, "design"):
            return "rows"
        if _are_replications(table.cells(labels[0])):
            return "columns"
    elif numbers and table.kinds[numbers[0]] == "text" and not table.names[numbers[0]]:
        if _are_replications(table.cells(numbers[0])):
            return "columns"
    elif not (free and _repeats(table, free[0])):
        return "columns"
    elif _named(table, "output") or any(_repeats(table, column) for column in numbers):
        return "long"
    elif len(free) != 2 and all(_repeats(table, column) for column in free):
        return "columns"
    raise ValueError(
        "which cells are whose results? Set --layout long for a line a replication, "
        "columns for a column a design, or rows for a row a design"
    )


def _long_columns(
    table: Table, design: list[int], output: int | None, free: list[int]
) -> tuple[list[int], int]:
    """Return the columns that name a design, and the one of outputs."""
    named = [c for c in _named(table, "design") if c in free]
    if output is None:
        others = [c for c in free if c not in named]
        found = [c for c in others if table.kinds[c] == "number"] or others
        if not (design or named or "text" in (table.kinds[c] for c in others)):
            found = found[1:]  # the first column holds the designs
        if len(found) > 1:  # the others may be parameters, which repeat
            unrepeated = [c for c in found if not _repeats(table, c)]
            found = unrepeated if unrepeated == found[-1:] else found
        if len(found) != 1:
            among = listed((table.names[c] for c in found or free), 12)
            raise ValueError(
                f"which column holds the output? Name one of {among} with --output-column"
            )
        output = found[0]
    rest = [c for c in free if c != output]
    texts = [c for c in rest if table.kinds[c] == "text" and _repeats(table, c)]
    parameters = [c for c in rest if c < output and _repeats(table, c)]
    if not (design := design or named or sorted({*texts, *parameters}) or rest[:1]):
        raise ValueError("no column names the designs; see --design-column")
    if len(rest) > 1:
        names = listed(table.names[c] for c in design)
        table.notes.append(
            f"designs are named by {names}, and the output is {table.names[output]!r}"
        )
    return design, output


def _names(table: Table, design: list[int]) -> list[str]:
    if not (is_named := table.codes[:, design].any(axis=1)).all():
        raise ValueError(f"line {table.lines[is_named.argmin()]} names no design")
    return ["/".join(cells) for cells in zip(*map(table.cells, design), strict=True)]


def _long(table: Table, design: list[int], output: int, numbers: list[int]) -> dict[str, Floats]:
    """Return each design's outputs, with NaN for a numbered replication that it lacks."""
    outputs, rows = table.numbers([output])[:, 0], dict[str, list[int]]()
    if pending := np.isnan(outputs).sum():
        table.notes.append(f"left out {counted(pending, 'line')} with no result")
    for row, name in enumerate(_names(table, design)):
        rows.setdefault(name, []).append(row)
    # A column that never repeats numbers the lines, not each design's replications.
    shared = [c for c in numbers if len(table.labels(c)[0]) < len(outputs)]
    if not shared:
        return {name: outputs[own] for name, own in rows.items()}
    labels, which = table.labels(shared[0])
    place = (-np.bincount(which)).argsort(kind="stable").argsort()[which]  # the commonest first
    results = {}
    for name, own in rows.items():
        if (times := np.bincount(which[own])).max() > 1:
            raise ValueError(
                f"design {name!r} has {table.names[shared[0]]} {labels[times.argmax()]} twice; "
                "remove one, or name all columns that tell designs apart with --design-column"
            )
        results[name] = np.full(place[own].max() + 1, np.nan)
        results[name][place[own]] = outputs[own]
    return results


def _wide(table: Table, layout: str, design: list[int], free: list[int]) -> dict[str, Floats]:
    if layout == "rows":
        texts = [c for c, kind in enumerate(table.kinds[:1]) if kind == "text"]
        design = design or _named(table, "design") or texts or free[:1]
    named = _named(table, "summary")
    summaries = [c for c in free if is_total(table.names[c]) or c in named]
    if summaries:
        table.notes.append(f"left out {listed(table.names[c] for c in summaries)}, as summaries")
    kept = [c for c in free if c not in (*design, *summaries)]
    kept = kept[1:] if kept[:1] == [0] and table.kinds[0] == "text" else kept
    if layout == "rows":
        names, outputs = _names(table, design), table.numbers(kept)
    else:
        names, outputs = [table.names[c] for c in kept], table.numbers(kept).T
    if len(results := dict(zip(names, outputs, strict=True))) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the design {twice!r} is there twice; check --layout, or rename one")
    return results


def _without_holes(name: str, outputs: Floats, crn: bool) -> Floats:
    known = outputs[~np.isnan(outputs)]
    if crn and np.isnan(outputs[: len(known)]).any():
        raise ValueError(
            f"design {name!r} lacks a replication that comes before others of its own, so they "
            "cannot be paired; fill it in, or leave out --crn"
        )
    return known
