"""Designs of uniform numbers for batches of lead-time demands, a period at a time.

Each yields arrays of shape (batches, members, size) without end. Batches are independent and each
number is uniform on (0, 1), so batch means are unbiased and independent. A batch has one member,
or two for an antithetic pair.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from ...core.checks import Floats, Ints
from ...core.memory import fits_in_memory
from ...core.seeds import generator_at

_BITS = 52
_BITS_OF_ONE = 1023 << _BITS
_LEAST, _GREATEST = 2.0**-53, 1 - 2.0**-53
_SOBOL_PERIODS = 32


def quick_generator(seed: int, *address: int) -> np.random.Generator:
    """Return the generator at an address; Philox seeds one that draws about twice as fast."""
    return np.random.Generator(np.random.SFC64(generator_at(seed, *address).integers(2**63)))


def _crude(rng: np.random.Generator, batches: int, size: int) -> Iterator[Floats]:
    while True:
        u = rng.random((batches, 1, size))
        yield np.maximum(u, _LEAST, out=u)


def _antithetic(rng: np.random.Generator, batches: int, size: int) -> Iterator[Floats]:
    for u in _crude(rng, batches, size):
        yield np.concatenate([u, 1 - u], axis=1)


def _latin(rng: np.random.Generator, batches: int, size: int) -> Iterator[Floats]:
    for period, u in enumerate(_crude(rng, batches, size)):
        u += np.arange(size)
        u /= size
        np.minimum(u, _GREATEST, out=u)
        yield rng.permuted(u, axis=-1, out=u) if period else u


@functools.lru_cache(maxsize=4)
def _sobol_digits(size: int) -> Ints:
    """Return the binary digits of one scrambled Sobol' set, a row a period."""
    fits_in_memory("the Sobol' points", 48 * _SOBOL_PERIODS * size, "lower batch_size")
    points = scipy.stats.qmc.Sobol(_SOBOL_PERIODS, rng=0).random_base2((size - 1).bit_length())
    return (points[:size].T * 2**_BITS).astype(np.int64, order="C")


def _sobol(rng: np.random.Generator, batches: int, size: int) -> Iterator[Floats]:
    # Scrambling is slow, so one set serves all. A random digital shift for each batch and period
    # is what makes the batches independent and uniform.
    digits = _sobol_digits(size)
    while True:
        for row in digits:
            shifts = rng.integers(2**_BITS, size=(batches, 1, 1)) | _BITS_OF_ONE
            u = (row ^ shifts).view(np.float64)  # from 1 up to 2
            u -= _GREATEST
            yield u
        digits = rng.permutation(digits, axis=1)  # further periods are paired at random


DESIGNS: dict[str, Callable[[np.random.Generator, int, int], Iterator[Floats]]] = {
    "crude": _crude,
    "antithetic": _antithetic,
    "lhs": _latin,
    "sobol": _sobol,
}


def members(design: str) -> int:
    """Return how many of the user's batches make one independent batch of a design."""
    return 2 if design == "antithetic" else 1
