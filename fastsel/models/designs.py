"""What a user may give as the designs of a function."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastsel_kernels.models.pieces import REPLICATION_BITS

from ..core.checks import LARGEST_WHOLE, frozen, shown, whole
from ..core.containers import library_of
from .base import SimulationError


def _as_sequence(designs: Any) -> Any:
    if isinstance(designs, np.ndarray) and designs.ndim:
        return frozen(designs)
    library, is_frame = library_of(designs), hasattr(designs, "columns")
    if library == "pyarrow":
        return tuple(designs.to_pylist())
    if library == "polars" and is_frame:
        return tuple(designs.iter_rows(named=True))
    if is_frame and hasattr(designs, "iterrows"):
        from .frame_rows import rows_of

        return rows_of(designs)
    unordered = isinstance(designs, str | bytes | Mapping | set | frozenset)
    if unordered or not (hasattr(designs, "__len__") and np.iterable(designs)):
        raise TypeError(
            f"designs must be a sequence, such as a list or a range, got {shown(designs)}"
        )
    # A range, or a sequence of the user's own, may be far too long to copy.
    lazy = isinstance(designs, Sequence) or not hasattr(designs, "__iter__")
    return designs if lazy and not isinstance(designs, list) else tuple(designs)


def checked_designs(designs: Any) -> Any:
    """Return a sequence of at least one design. A data frame gives its rows, read by name."""
    sequence = _as_sequence(designs)
    try:
        whole("the number of designs", len(sequence), 1)
    except OverflowError:
        raise ValueError(f"the number of designs must be at most {LARGEST_WHOLE:,}") from None
    return sequence


def failure(designs: Any, index: int, first: int, count: int, cause: str) -> SimulationError:
    """Return the error of `count` replications of a design, from the address `first` on."""
    first &= REPLICATION_BITS
    which = f"replication {first}" + (f" to {first + count - 1}" if count > 1 else "")
    error = SimulationError(f"design {index} ({shown(designs[index])}), {which}: {cause}")
    error.design, error.replication = index, first
    return error
