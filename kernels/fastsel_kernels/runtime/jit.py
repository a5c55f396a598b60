"""The decorators that every compiled function uses.

All set the same arithmetic: strict IEEE, with nothing reordered and nothing fused but by
`multiply_add`, so that a result depends neither on its lane nor on the width of the vectors.
"""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar, cast

from numba import config, njit, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin
from numpy.typing import NDArray

from .cache import SourceKeyedCache
from .interrupts import keeping_interrupts

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


@contextlib.contextmanager
def _compiler_on() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT, which is meant for the user's code: lanes exist only compiled.

    The garbage collector rests meanwhile, since the compiler makes many objects and frees few.
    """
    with global_compiler_lock:
        disabled, collecting = config.DISABLE_JIT, gc.isenabled()
        try:
            config.DISABLE_JIT = 0
            gc.disable()
            yield
        finally:
            config.DISABLE_JIT = disabled
            if collecting:
                gc.enable()


def _pipeline(*arguments: Any) -> Any:
    from .pipeline import KernelPipeline

    return KernelPipeline(*arguments)


@_compiler_on()
def kernel(function: Function, releases_gil: bool = True) -> Function:
    """Compile on first use a function that Python calls, and cache it."""
    dispatcher = njit(nogil=releases_gil, pipeline_class=_pipeline, **_OPTIONS)(function)
    dispatcher._cache = SourceKeyedCache(function)
    dispatcher.compile = keeping_interrupts()(_compiler_on()(dispatcher.compile))
    return cast(Function, dispatcher)


def define(function: Any, signature_for: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Teach Numba a function of any positional arguments: its signature, and its code."""

    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else signature_for(self.context, *arguments)

    templates.infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)


def _inline(function: Function, body_for: Callable[..., Any]) -> Function:
    def compiled(arguments: Any) -> Any:
        from .pipeline import compiled_helper

        return compiled_helper(body_for(*arguments), tuple(arguments))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal_no_propagate(builder, result.fndesc, signature, values)[1]

    define(function, lambda _, *arguments: compiled(arguments).signature, emit)
    return function


def helper(function: Function) -> Function:
    """Let compiled code call a function, which is inlined there. To Python it stays as it is.

    It counts no references, which keeps atomic operations out of inner loops, so it can neither
    allocate nor return an array. It cannot raise either.
    """
    return _inline(function, lambda *_: function)


def by_type(choose: Callable[..., Callable[..., Any]]) -> Callable[..., Any]:
    """Make a helper of a function that takes the arguments' types and returns the helper's body.

    A body that is not chosen is not compiled.
    """
    return _inline(choose, choose)
