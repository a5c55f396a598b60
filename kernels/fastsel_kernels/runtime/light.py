"""Kernels that run as plain Python for as long as that is quicker than compiling them.

A selection among a few dozen designs spends milliseconds in its bookkeeping, which would take
seconds to compile. So a process's first piece of work runs it as Python, if it is small. The second
compiles it, since a caller who comes back is in a loop or has a stopwatch.

Both ways give the same bits, so nothing but the time shows which was taken.
"""

import functools
import math
import time
import types
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from .jit import Function, kernel

_PATIENCE = 0.2  # seconds of Python for each kernel, which is about the shortest compile
_MOST_ELEMENTS = 20_000  # in the arrays of one call

_work_begun = 0


def begin_work() -> None:
    """Note that another piece of work, such as a selection, begins."""
    global _work_begun
    _work_begun += 1


def _widest(pick: Callable[..., Any]) -> Callable[..., Any]:
    """Return `min` or `max` with Numba's types, by which a float among the numbers is float64."""

    def picked(first: Any, second: Any) -> Any:
        is_real = isinstance(first, float) or isinstance(second, float)
        return np.float64(pick(first, second)) if is_real else pick(first, second)

    return picked


def _log(x: float) -> Any:
    return np.float64(math.log(x)) if x > 0 else np.log(x)  # NumPy's last bit is not C's


# Where Python raises, machine code gives infinity or NaN, as NumPy's numbers do.
_AS_COMPILED = {
    "min": _widest(min),
    "max": _widest(max),
    "math": types.SimpleNamespace(**vars(math) | {"log": _log, "sqrt": np.sqrt}),
}


@functools.cache
def interpreted(function: Any) -> Callable[..., Any]:
    """Return a copy of a kernel or helper that Python can run, with copies of those it calls."""
    from ..simd.emulated import INTRINSICS

    names = function.__globals__ | _AS_COMPILED
    for name in function.__code__.co_names:
        if name in INTRINSICS and name in names:
            names[name] = INTRINSICS[name]
        elif isinstance(called := function.__globals__.get(name), types.FunctionType):
            names[name] = interpreted(called)
    return types.FunctionType(function.__code__, names)


def _elements(value: Any) -> int:
    return sum(map(_elements, value)) if isinstance(value, tuple) else getattr(value, "size", 0)


def light_kernel(function: Function, releases_gil: bool = False) -> Function:
    """Do as `kernel`, but compile only once the work repays it.

    Ctrl-C can stop the function halfway, so it must not change anything that outlives the call.
    It keeps the GIL, since winning that back from another thread would take longer than it does.
    """
    dispatcher: Any = kernel(function, releases_gil)
    compile_for, spent, first_use = dispatcher._compile_for_args, 0.0, None

    def in_python(*arguments: Any) -> Any:
        nonlocal spent
        run, start = interpreted(function), time.thread_time()
        with np.errstate(all="ignore"):
            result = run(*arguments)
        spent += time.thread_time() - start
        return result

    def choose(*arguments: Any) -> Any:
        nonlocal first_use
        if first_use is None:  # what prepares the first piece of work is part of it
            first_use = -1 if dispatcher._cache.holds_any() else max(_work_begun, 1)
        is_small = spent < _PATIENCE and _elements(arguments) <= _MOST_ELEMENTS
        return in_python if is_small and _work_begun <= first_use else compile_for(*arguments)

    # Numba asks this what to call whenever it has no machine code for the arguments' types.
    dispatcher._compile_for_args = choose
    return cast(Function, dispatcher)


def light_worker_kernel(function: Function) -> Function:
    """Do as `light_kernel` for a function that worker threads run on whole tasks, side by side."""
    return light_kernel(function, releases_gil=True)
