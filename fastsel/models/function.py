"""A user's own simulator."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from fastsel_kernels.models.pieces import REPLICATION_BITS, cell_width

from ..core.checks import Floats, Ints, flag, float_array, shown, whole
from ..core.running import halt_flag
from .base import Model, NamedOutputsError, SimulationError, Streams
from .designs import checked_designs, failure


class _AddressedSeed(ISpawnableSeedSequence):
    """Moves one generator from address to address, several times faster than making a new one."""

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self._counter = [0, 0, 0, 0]
        self._spawned = 0
        self.generator = np.random.Generator(np.random.Philox(self))  # type: ignore[arg-type]
        start = {"counter": self._counter, "key": [int(streams.key), 0]}
        self._state: Any = self.generator.bit_generator.state | {"state": start, "buffer": [0] * 4}  # type: ignore[operator]

    def move_to(self, design: int, replication: int) -> np.random.Generator:
        self._counter[2:] = replication, design | self._streams.shared
        self._spawned = 0
        self.generator.bit_generator.state = self._state
        return self.generator

    def _sequence(self) -> np.random.SeedSequence:
        # Fixed-width words, since SeedSequence would run whole numbers of two widths together.
        address = np.array([self._streams.key, *self._counter[2:]], np.uint64).view(np.uint32)
        return np.random.SeedSequence(address, n_children_spawned=self._spawned)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self._sequence().generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        children = self._sequence().spawn(n_children)
        self._spawned += n_children
        return children

    def __reduce__(self) -> Any:
        return self._sequence().__reduce__()


class FunctionModel(Model):
    """Designs simulated by a Python function.

    The function must take all its randomness from `rng`, and not keep it past the call. It is
    called from several threads at once unless ``workers=1``.

    Parameters
    ----------
    function : callable
        ``function(design, rng)`` returns one replication's output, or a dict of outputs with
        constant keys, of which the first is the objective. With `batched`,
        ``function(design, n, rng)`` returns n of each.
    designs : sequence
        What is passed as `design`. A pandas, polars or pyarrow frame gives its rows, read as
        ``design["name"]``. A range is never expanded, so it may be very long.
    maximize : bool
        Whether a larger output is better.
    batched : bool
        A batch's stream is addressed by its first replication, so a longer run need not start
        with a shorter one. Common random numbers pair only equal calls, so with them a batch is
        always drawn whole, and the function may be asked for more outputs than are used.
    batch_size : int
        The largest n, rounded down to a power of two. Lower it to spread a slow batched function
        over more workers.

    Examples
    --------
    >>> import fastsel
    >>> def profit(stock, rng):
    ...     return 5 * min(stock, rng.poisson(20)) - 3 * stock
    >>> model = fastsel.FunctionModel(profit, [10, 19, 30], maximize=True)
    >>> int(fastsel.simulate(model, 100, rng=1).mean(axis=1).argmax())
    1
    """

    _names: tuple[str, ...] | None = None  # of a dict's outputs, once some have been seen

    def __init__(
        self,
        function: Callable[..., Any],
        designs: Any,
        *,
        maximize: bool = False,
        batched: bool = False,
        batch_size: int = 4096,
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, got {shown(function)}")
        self.function = function
        self.designs = checked_designs(designs)
        self.maximize = flag("maximize", maximize)
        self._batched = flag("batched", batched)
        self._batch_size = 1 << whole("batch_size", batch_size, 1, 2**24).bit_length() - 1

    @property
    def measures(self) -> tuple[str, ...]:  # type: ignore[override]
        """The names of the outputs. If the function has not run yet, it is called once."""
        if self._names is None:
            with contextlib.suppress(SimulationError):
                self._replicate(Streams.of(0, False), np.array([[0, 0, 0, 1]]), 1, False)
        return self._expected_measures()

    def _expected_measures(self) -> tuple[str, ...]:
        return self._names or Model.measures

    def _knows_measures(self) -> bool:
        return self._names is not None

    def _keep(self, chosen: Ints) -> None:
        self.designs = tuple(self.designs[index] for index in chosen.tolist())

    def _grain(self, crn: bool) -> int:
        return self._batch_size if self._batched else 1

    def _identity(self) -> tuple[Any, Any]:
        return (self.designs, self._grain(False), self._batched), self.function

    def _replicate(self, streams: Streams, pieces: Ints, total: int, detailed: bool) -> Floats:
        names = self._expected_measures()
        out, at = np.zeros((len(names) if detailed else 1, total)), 0
        outputs, seed, halt = out[0], _AddressedSeed(streams), halt_flag()
        plain = not (self._batched or self._names)
        for _, index, first, used in pieces.tolist():
            if halt[0]:
                break
            count, skipped = used, 0
            if self._batched and streams.shared:
                count = min(self._batch_size, cell_width(first & REPLICATION_BITS))
                skipped = first % count
                first -= skipped
            design, rng = self.designs[index], seed.move_to(index, first)
            try:
                if self._batched:
                    output = self.function(design, count, rng)
                else:
                    output = self.function(design, rng)
            except Exception as error:
                cause = f"the function raised {type(error).__name__}: {error}"
                raise failure(self.designs, index, first, count, cause) from error
            if isinstance(output, float) and plain and math.isfinite(output):
                outputs[at] = output
            else:
                named = self._named(output, names if detailed else None, (index, first, count))
                for row, each in zip(out, named, strict=False):
                    values = self._checked(each, index, first, count).reshape(count)
                    row[at : at + used] = values[skipped : skipped + used]
            at += used
        self._names = self._names or ()
        return out

    def _named(self, output: Any, rows: Any, address: tuple[int, int, int]) -> list[Any]:
        """Return the outputs in the order of their names. `rows` names those that are wanted."""
        keys = tuple(output) if isinstance(output, Mapping) else ()
        if keys and all(isinstance(key, str) for key in keys) and not self._names:
            self._names = keys
        names = self._names or ()
        if keys[:1] != names[:1] or set(keys) != set(names):
            wanted = f"the outputs {', '.join(names)}" if names else "outputs named by text"
            cause = f"the function must return {wanted} each time, got {shown(output)}"
            raise failure(self.designs, *address, cause)
        if keys and rows not in (None, names):
            raise NamedOutputsError(*names)
        return [output[name] for name in names] or [output]

    def _checked(self, output: Any, index: int, first: int, count: int) -> Floats:
        shape = (count,) if self._batched else ()
        wanted = f"an array of shape {shape}" if self._batched else "one number"
        try:
            if output is None:  # NumPy would read it as NaN
                raise TypeError
            values = float_array("the output", output)
        except (TypeError, ValueError, OverflowError):
            cause = f"the function must return {wanted}, got {shown(output)}"
            raise failure(self.designs, index, first, count, cause) from None
        if values.shape != shape:
            cause = f"the function must return {wanted}, got shape {values.shape}"
            raise failure(self.designs, index, first, count, cause)
        if not np.isfinite(values).all():
            at = int(np.argmin(np.isfinite(values)))
            value = str(values.flat[at]).replace("nan", "NaN")
            cause = f"the function returned {value}, and an output must be finite"
            raise failure(self.designs, index, first + at, 1, cause)
        return values
