"""Results that were simulated elsewhere, from whatever holds them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.checks import Floats, Ints, real_array, refuse_where, shown, warn_user
from ..core.containers import as_array, columns_of
from ..models.jobs import LARGEST_OUTPUT

REPLICATION_NAMES = r"(rep|repl|replication|replicate|run|trial|iteration|seed)(no|nr|id|number)?"


@dataclass(frozen=True)
class Recorded:
    """Outputs, listed design after design."""

    designs: list[Any]
    outputs: Floats
    count: Ints

    @classmethod
    def of(cls, results: Any, design: Any, output: Any) -> Self:
        """Return the results of a dict, a list of lists, or these columns of a long frame."""
        if (columns := columns_of(results)) is not None:
            results = _grouped(columns, design, output)
        elif design is not None or output is not None:
            raise TypeError("design and output name columns, but results is no data frame")
        elif isinstance(results, list | tuple) or np.ndim(results) == 2:
            results = dict(enumerate(results))
        elif not (isinstance(results, Mapping) or hasattr(results, "items")):
            raise TypeError(
                "results must be a dict of each design's outputs, a list of them, or a data frame "
                f"with a row a replication, got {shown(results)}"
            )
        designs, parts = [], []
        for name, values in results.items():
            part = np.atleast_1d(real_array(what := f"results[{shown(name)}]", values, ndim=(0, 1)))
            refuse_where(np.abs(part) >= LARGEST_OUTPUT, what, part, "smaller; use larger units")
            if len(part) < 2:
                hint = "; for a column a design, pass dict(frame)" if columns else ""
                raise ValueError(
                    f"design {shown(name)} has {'one' if len(part) else 'no'} result, and its "
                    f"variance needs at least two{hint}"
                )
            designs.append(name)
            parts.append(part)
        if not parts:
            raise ValueError("results is empty; it needs at least one design")
        return cls(designs, np.concatenate(parts), np.array([len(part) for part in parts]))


def _column(columns: dict[Any, Any], role: str, name: Any) -> Any:
    if len(found := [key for key in columns if key[1] == name]) != 1:
        names = ", ".join(shown(each) for _, each in columns)
        raise ValueError(f"{role} must name one of the columns {names}, got {shown(name)}")
    return found[0]


def _grouped(columns: dict[Any, Any], design: Any, output: Any) -> dict[Any, Any]:
    """Return each design's outputs in the order of the rows."""
    roles = {"design": design, "output": output}
    named = {role: _column(columns, role, name) for role, name in roles.items() if name is not None}
    spare = [key for key in columns if key not in named.values()]
    if len(spare) + len(set(named.values())) < 2 or len(set(named.values())) < len(named):
        raise ValueError("results needs a column of designs and another of outputs")
    design_key, output_key = (named.get(role) or spare.pop(0) for role in roles)
    bare = re.sub(r"[\W_]", "", str(output_key[1]).lower())
    if output is None and spare and re.fullmatch(REPLICATION_NAMES, bare):
        warn_user(f"the column {output_key[1]!r} is taken for the output; if not, pass output=")
    outputs = real_array(f"the column {shown(output_key[1])}", columns[output_key], ndim=1)
    rows: dict[Any, list[int]] = {}
    for row, name in enumerate(as_array(columns[design_key]).tolist()):
        if name is None or name != name:
            raise ValueError(f"the column {shown(design_key[1])} names no design in row {row}")
        rows.setdefault(tuple(name) if isinstance(name, list) else name, []).append(row)
    return {name: outputs[own] for name, own in rows.items()}
