"""A user's own simulator, compiled to run on SIMD lanes."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fastsel_kernels.models.pieces import REPLICATION_BITS, expand
from fastsel_kernels.random.streams import BLOCK

from ..core.checks import Floats, Ints, flag, shown, whole
from ..core.memory import fits_in_memory
from ..core.running import halt_flag
from ..core.seeds import RandomSource, resolve_seed
from .base import Model, Streams
from .designs import checked_designs, failure

_GRAIN = 256


class CompiledModel(Model):
    """Designs simulated by a plain Python function, which is compiled to run many at a time.

    The function means what it means in Python. docs/own-simulator.md lists what can be compiled;
    anything else raises a ValueError that quotes the line. Globals, closures and defaults are
    constants of the compiled code, which is made anew whenever one of them has changed.

    Parameters
    ----------
    function : callable
        ``function(design, rng)`` returns one replication's output, or a dict of outputs with
        constant keys, of which the first is the objective. `rng` has the methods of a NumPy
        generator, but gives other numbers than `FunctionModel`'s.
    designs : sequence
        Numbers, rows of numbers, or a data frame or list of dicts, read as ``design["name"]``.
    maximize : bool
        Whether a larger objective is better.

    Examples
    --------
    >>> import fastsel
    >>> def stall(stock, rng):
    ...     sold = min(stock, rng.poisson(20))
    ...     return {"profit": 5 * sold - 3 * stock, "left": stock - sold}
    >>> model = fastsel.CompiledModel(stall, [10, 19, 30], maximize=True)
    >>> fastsel.select(model, budget=1000, rng=1).best
    array([1])
    >>> fastsel.measure(model, 10_000, rng=1)["left"].mean(axis=1).round()
    array([ 0.,  1., 10.])
    """

    _lanes = BLOCK
    _may_never_end = True

    def __init__(
        self, function: Callable[..., Any], designs: Any, *, maximize: bool = False
    ) -> None:
        # The compiler is imported only when it is needed.
        from fastsel_kernels.compiler.build import Build

        from .design_table import DesignTable

        if not callable(function):
            raise TypeError(f"function must be callable, got {shown(function)}")
        self.function = function
        self.designs = checked_designs(designs)
        self.maximize = flag("maximize", maximize)
        self._table = DesignTable(self.designs)
        self._build = Build.of(function, self._table.form)

    @property
    def measures(self) -> tuple[str, ...]:  # type: ignore[override]
        """The names of the outputs; "value" if the function returns one number."""
        self._refresh()
        return self._build.outputs

    def _refresh(self) -> None:
        self._build = self._build.current(self.function)

    def _keep(self, chosen: Ints) -> None:
        self.designs = tuple(self.designs[index] for index in chosen.tolist())
        self._table = self._table.part(chosen)

    def _grain(self, crn: bool) -> int:
        return BLOCK if crn else _GRAIN

    def _identity(self) -> tuple[Any, Any]:
        return self.designs, self.function

    def _replicate(self, streams: Streams, pieces: Ints, total: int, detailed: bool) -> Floats:
        inputs = np.empty((2 + self._table.rows, total + -total % BLOCK), np.int64)
        expand(pieces, inputs[:2])
        self._table.fill(inputs[0], inputs[2:])
        names = self._build.outputs
        out = np.zeros((len(names), inputs.shape[1]))
        allow = functools.partial(fits_in_memory, "the function's arrays")
        if failed := self._build.run(streams, inputs, out, halt_flag(), allow):
            column, fault = failed
            cause = str(fault)
        elif not np.isfinite(out := out if detailed else out[:1]).all():
            column, row = np.argwhere(~np.isfinite(out.T))[0]
            value = str(out[row, column]).replace("nan", "NaN")
            cause = (
                f"the function returned {value} as its {names[row]}, and an output must be finite"
            )
        else:
            return out
        raise failure(self.designs, int(inputs[0, column]), int(inputs[1, column]), 1, cause)

    def replay(self, design: int, replication: int, *, rng: RandomSource, crn: bool = False) -> Any:
        """Run one replication in plain Python, so that `print` and a debugger work.

        Parameters
        ----------
        design, replication : int
            Their numbers, as a `SimulationError` gives them.
        rng, crn
            As in the call that is repeated. The `seed` of a selection or an error serves as `rng`.

        Returns
        -------
        object
            What the function returns, from the same draws as in the lanes.

        Examples
        --------
        >>> import fastsel
        >>> def dice(count, rng):
        ...     return sum(rng.integers(1, 7) for _ in range(count))
        >>> model = fastsel.CompiledModel(dice, [2, 30])
        >>> bool(model.replay(1, 5, rng=7) == fastsel.simulate(model, 10, rng=7)[1, 5])
        True
        """
        index = whole("design", design, 0, len(self) - 1)
        number = whole("replication", replication, 0, REPLICATION_BITS)
        streams = Streams.of(resolve_seed(rng), flag("crn", crn))
        self._refresh()
        return self._build.replay(
            self.designs[index], (streams.key, number, index | streams.shared)
        )
