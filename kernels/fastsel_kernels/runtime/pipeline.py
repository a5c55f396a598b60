"""Numba's compiler, less the work that kernels do not need, which is most of a first run's wait.

Numba makes every function that a kernel calls, even `min` and `int`, into optimised machine code of
its own, and then does the same for the kernel. Here only the kernel is optimised and translated.
This module is imported at the first compile, so a run from the cache does not pay for it.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import codegen, compiler, ir, lowering, registry, typed_passes, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.extending import intrinsic

from .jit import define
from .notice import announced


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    """Return Python's `min` or `max` of numbers: the first, until a later one beats it."""

    def signature_for(typing: Any, *numbers: Any) -> Any:
        common = typing.unify_types(*numbers)
        return common(*[common] * len(numbers))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = context.get_function(beats, types.boolean(*signature.args[:2]))
        return functools.reduce(
            lambda best, value: builder.select(compare(builder, (value, best)), value, best), values
        )

    def extreme() -> None:
        """Stand for the function in Numba's tables."""

    define(extreme, signature_for, emit)
    return extreme


@intrinsic
def _int(_: Any, number: Any) -> Any:
    whole = number if isinstance(number, types.Integer) else types.intp
    return whole(number), lambda context, builder, signature, values: context.cast(
        builder, values[0], number, whole
    )


_STAND_INS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _int}


@register_pass(mutates_CFG=False, analysis_only=False)
class _ReplaceBuiltins(FunctionPass):
    _name = "fastsel_replace_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if isinstance(read := statement.value, ir.Global) and read.name in _STAND_INS:
                    statement.value = ir.Global(read.name, _STAND_INS[read.name], read.loc)
        return True


class _Lower(lowering.Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Or else a vector that is spilled from its register may straddle two cache lines.
        self.function.attributes.alignstack = 64


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "fastsel_lowering"
    lowering_class = _Lower


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    _ReplaceBuiltins,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):
    """The passes for plain loops. Closures, comprehensions and `with` are not supported."""

    def define_pipelines(self) -> list[Any]:
        """Return the one list of passes."""
        passes = PassManager("fastsel")
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class KernelPipeline(_Pipeline):
    """Compiles a kernel, and says so if that takes long."""

    def compile_extra(self, function: Any) -> Any:
        """Return Numba's result for the kernel."""
        is_users = function.__name__.startswith("program_")
        with announced("your function" if is_users else f"the kernel {function.__name__}"):
            return super().compile_extra(function)


class _Unfinished(codegen.JITCodeLibrary):
    """Holds LLVM code for a kernel to take in, and never makes machine code of it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def compiled_helper(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return Numba's result for a helper that is called with these types."""
    target = registry.cpu_target
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    flags.nrt, flags.error_model, flags.enable_ssa = False, "numpy", True
    library = _Unfinished(target.target_context.codegen(), function.__qualname__)
    contexts = target.typing_context, target.target_context
    return compiler.compile_extra(
        *contexts, function, arguments, None, flags, {}, library, pipeline_class=_Pipeline
    )
