"""The last stage: Numba turns a program into machine code, which is cached, and runs it."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..runtime.jit import Array, kernel
from ..simd.lane_type import WIDTH
from .emitting import FINISHED, HALTED, NEEDS_INTEGERS, Emitter
from .ir import Fault
from .pruning import Program

_ARGUMENTS = ("settings", "inputs", "constants", "scratch", "halt", "out", "report")
_CACHE_LINE = 64


@functools.lru_cache(maxsize=128)
def _compiled(program: Program, lanes: int) -> Any:
    @intrinsic
    def body(_: Any, arrays: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            pointers = {
                name: context.make_array(kind)(
                    context, builder, builder.extract_value(values[0], at)
                ).data
                for at, (name, kind) in enumerate(zip(_ARGUMENTS, arrays, strict=True))
            }
            Emitter(builder, lanes, pointers).emit(program.steps)

        return types.void(arrays), emit

    def run(arrays: tuple[Array, ...]) -> None:
        body(arrays)

    # This names the cache's entry too.
    run.__name__ = run.__qualname__ = f"program_{program.digest}_{lanes}"
    return kernel(run)


class Failure(NamedTuple):
    """The replication in a column of the inputs has failed."""

    column: int
    fault: Fault


class NeedsIntegersError(Exception):
    """A whole number has grown past what a float holds exactly."""


def run(
    program: Program,
    streams: tuple[Any, int],
    inputs: Array,
    out: Array,
    halt: Array,
    capacities: list[int],
    allow: Callable[[int], None],
) -> Failure | None:
    """Fill a column of `out` for each of `inputs`, whose number is a multiple of 32.

    Arrays whose length only the kernel knows grow as needed, in `capacities`. `allow(bytes)` may
    refuse the memory.
    """
    compiled, report = _compiled(program, WIDTH), np.zeros(3)
    while True:
        sizes = np.array(capacities, np.int64)
        ends = np.cumsum([0, *(8 * WIDTH * (sizes + 1))])
        allow(int(ends[-1]))
        memory = np.zeros(ends[-1] + _CACHE_LINE, np.uint8)
        scratch = memory[-memory.ctypes.data % _CACHE_LINE :]
        first = np.array([*streams, inputs.shape[1]], np.uint64).view(np.int64)
        settings = np.append(first, np.column_stack([ends[:-1], sizes]))
        compiled((settings, inputs, program.constants, scratch, halt, out, report))
        if report[0] == NEEDS_INTEGERS:
            raise NeedsIntegersError
        if report[0] in (FINISHED, HALTED):
            return None
        if isinstance(fault := program.faults[int(report[0])], Fault):
            culprit = (
                int(report[2]) if report[2].is_integer() and abs(report[2]) < 2**53 else report[2]
            )
            return Failure(int(report[1]), fault._replace(message=fault.message.format(culprit)))
        capacities[fault] = max(int(report[2]), 2 * int(sizes[fault]))
