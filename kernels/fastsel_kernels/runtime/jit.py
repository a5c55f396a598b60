"""The decorators that every compiled function uses.

All set the same arithmetic: strict IEEE, with nothing reordered and nothing fused but by
`multiply_add`, so that a result depends neither on its lane nor on the width of the vectors.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar, cast

from numba import config, njit
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from .cache import SourceKeyedCache
from .interrupts import keeping_interrupts

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


@contextlib.contextmanager
def _compiler_on() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT, which is meant for the user's code: lanes exist only compiled."""
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


@_compiler_on()
def kernel(function: Function) -> Function:
    """Compile on first use a function that Python calls. It releases the GIL and is cached."""
    dispatcher = njit(nogil=True, **_COMMON)(function)
    dispatcher._cache = SourceKeyedCache(function)
    dispatcher.compile = keeping_interrupts()(_compiler_on()(dispatcher.compile))
    return cast(Function, dispatcher)


@_compiler_on()
def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls, to be inlined there.

    It counts no references, which keeps atomic operations out of inner loops, so it can neither
    allocate nor return an array.
    """
    dispatcher = njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_COMMON)(function)
    return cast(Function, dispatcher)
