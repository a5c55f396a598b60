"""The decorators that every compiled function uses.

All set the same arithmetic: strict IEEE, with nothing reordered and nothing fused but by
`multiply_add`, so that a result depends neither on its lane nor on the width of the vectors.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from numba import njit
from numpy.typing import NDArray

from .cache import SourceKeyedCache
from .interrupts import keeping_interrupts

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use a function that Python calls. It releases the GIL and is cached."""
    dispatcher = njit(nogil=True, **_COMMON)(function)
    dispatcher._cache = SourceKeyedCache(function)
    dispatcher.compile = keeping_interrupts()(dispatcher.compile)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls, to be inlined there.

    It counts no references, which keeps atomic operations out of inner loops, so it can neither
    allocate nor return an array.
    """
    dispatcher = njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_COMMON)(function)
    return cast(Function, dispatcher)
