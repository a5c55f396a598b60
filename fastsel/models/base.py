"""What the drivers know of a model."""

import contextlib
import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.pieces import expand
from fastsel_kernels.random.streams import BLOCK, EVERY_DESIGN

from ..core.checks import Floats, Ints, frozen, refuse_where, shown, whole_array
from ..core.memory import fits_in_memory
from ..core.running import halt_flag
from ..core.seeds import stream_key

MOST_STEPS = 10**12  # periods, demands or services in one replication
_SECONDS_A_STEP = 5e-10  # roughly; it only sizes tasks
_MOST_BLOCKS_IN_STEP = 64
_BYTES_IN_STEP = 2**19  # state of the blocks that advance together, kept within the cache


class SimulationError(RuntimeError, ValueError):
    """A replication failed or gave no finite number. The message names design and replication.

    Attributes
    ----------
    design, replication : int
        Their numbers.
    seed : int
        As `rng`, it repeats the call, or `CompiledModel.replay` the replication.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.FunctionModel(lambda design, rng: 1 / design, [2, 0])
    >>> try:
    ...     fastsel.simulate(model, 1)
    ... except fastsel.SimulationError as error:
    ...     print(error)
    design 1 (0), replication 0: the function raised ZeroDivisionError: division by zero
    """

    design: int
    replication: int
    seed: int


class NamedOutputsError(Exception):
    """A function gave outputs with these names, where one number was expected."""


@contextlib.contextmanager
def naming_seed(seed: int) -> Iterator[None]:
    """Give a `SimulationError` the seed that repeats it."""
    try:
        yield
    except SimulationError as error:
        error.seed = seed
        error.add_note(f"The seed was {seed}.")
        raise


class Streams(NamedTuple):
    """Which random numbers a call uses: the seed's key, and the mark of common random numbers."""

    key: np.uint64
    shared: int

    @classmethod
    def of(cls, seed: int, crn: bool) -> Self:
        """Return the streams of a seed."""
        return cls(np.uint64(stream_key(seed)), EVERY_DESIGN if crn else 0)


class Model(ABC):
    """k designs that can be simulated: the base class of every model.

    Attributes
    ----------
    designs : sequence
        What each design is: a row of parameters, or an object of the user's.
    maximize : bool
        Whether a larger output is better.
    measures : tuple of str
        The fields that `measure` returns. The first is the objective.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([3, 1, 2], 1)
    >>> isinstance(model, fastsel.Model), len(model), model.maximize
    (True, 3, False)
    """

    designs: Any
    maximize: bool = False
    measures: tuple[str, ...] = ("value",)

    _gains: tuple[str, ...] = ()  # measures of which more is better, whatever `maximize` says
    _lanes = 1  # replications that cost no more than one does
    _may_never_end = False  # whether only the halt flag can stop a replication

    def __len__(self) -> int:
        return len(self.designs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} design{'s' * (len(self) != 1)}>"

    def subset(self, indices: ArrayLike) -> Self:
        """Return a model of the given designs alone, numbered anew.

        Parameters
        ----------
        indices : array_like of int

        Returns
        -------
        Model

        Examples
        --------
        >>> import fastsel
        >>> fastsel.NormalModel([3, 1, 2], 1).subset([2, 0]).means
        array([2., 3.])
        """
        if np.asarray(indices).dtype == bool:
            raise TypeError("indices must be design numbers, not a mask; use numpy.flatnonzero")
        chosen = np.atleast_1d(whole_array("indices", indices, ndim=(0, 1), low=0))
        refuse_where(chosen >= len(self), "indices", chosen, f"below {len(self):,}")
        if not chosen.size:
            raise ValueError("indices is empty; a model needs at least one design")
        part = copy.copy(self)
        part._keep(chosen)
        return part

    @abstractmethod
    def _keep(self, chosen: Ints) -> None:
        """Drop all designs but these."""

    @abstractmethod
    def _replicate(self, streams: Streams, pieces: Ints, total: int, detailed: bool) -> Floats:
        """Return the pieces' outputs: a column each, and a row a measure or the objective's."""

    @abstractmethod
    def _grain(self, crn: bool) -> int:
        """Return the most replications in a piece, a power of two."""

    def _refresh(self) -> None:  # noqa: B027
        """Catch up with what the user has changed. Each call that runs the model starts so."""

    def _expected_measures(self) -> tuple[str, ...]:
        """Return `measures`, as far as they are known without running anything."""
        return self.measures

    def _knows_measures(self) -> bool:
        """Return whether `_expected_measures` is final."""
        return True

    def _seconds(self) -> float | None:
        """Return about how long a replication takes, or None if it has to be measured."""
        return None

    @abstractmethod
    def _identity(self) -> tuple[Any, Any]:
        """Return what tells this problem from another, and the user's code, which may be mended."""


class KernelModel(Model):
    """A model whose replications run in the lanes of a kernel."""

    _lanes = BLOCK
    _parameters: Floats  # what the kernel reads, a column a design
    _steps: float  # work in one replication

    @abstractmethod
    def _run_kernel(self, batch: Any, out: Floats) -> None:
        """Fill a column of `out` for each address."""

    def _keep(self, chosen: Ints) -> None:
        self.designs = frozen(self.designs[chosen])
        self._parameters = np.ascontiguousarray(self._parameters[:, chosen])

    def _replicate(self, streams: Streams, pieces: Ints, total: int, detailed: bool) -> Floats:
        addresses = np.empty((2, total + -total % BLOCK), np.int64)
        expand(pieces, addresses)
        out = np.empty((len(self.measures) if detailed else 1, addresses.shape[1]))
        self._run_kernel((*streams, addresses, halt_flag()), out)
        return out

    def _grain(self, crn: bool) -> int:
        # With common random numbers, a block of lanes from each design in turn shares its draws.
        return BLOCK if crn else 2 ** min(12, max(5, int(22 - math.log2(self._steps))))

    def _seconds(self) -> float:
        return (self._steps + 10) * _SECONDS_A_STEP


def checked_model(model: object) -> Model:
    """Return `model` if it is one."""
    if not isinstance(model, Model):
        hint = "; pass its .model" if isinstance(getattr(model, "model", None), Model) else ""
        hint = "; wrap a function in fastsel.FunctionModel" if callable(model) else hint
        raise TypeError(f"model must be a fastsel model, got {shown(model)}{hint}")
    return model


def checked_steps(what: str, steps: float) -> float:
    """Return the work of one replication if it is within the limit."""
    if steps > MOST_STEPS:
        raise ValueError(f"{what} is too large: {steps:.3g}, and the limit is {MOST_STEPS:.0e}")
    return max(steps, 1)


def kernel_room(what: str, slots: int, bytes_a_slot: int) -> tuple[int, int]:
    """Return how many blocks of lanes may advance together, and the `slots` that each keeps."""
    size = slots * bytes_a_slot * BLOCK
    fits_in_memory(what, 8 * size)  # every thread has its own, so leave room for several
    return max(1, min(_MOST_BLOCKS_IN_STEP, _BYTES_IN_STEP // size)), slots
