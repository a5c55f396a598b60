"""Designs of uniform numbers for batches of lead-time demands, a period at a time.

Each yields arrays of shape (batches, members, size) without end. Batches are independent and each
number is uniform on (0, 1), so batch means are unbiased and independent. A batch has one member,
or two for an antithetic pair.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from ..._checks import Floats

_BITS = 52
_LEAST, _GREATEST = 2.0**-53, 1 - 2.0**-53
_SOBOL_PERIODS = 64


def _crude(rng: np.random.Generator, batches: int, size: int, periods: int) -> Iterator[Floats]:
    while True:
        u = rng.random((batches, 1, size))
        yield np.maximum(u, _LEAST, out=u)


def _antithetic(
    rng: np.random.Generator, batches: int, size: int, periods: int
) -> Iterator[Floats]:
    for u in _crude(rng, batches, size, periods):
        yield np.concatenate([u, 1 - u], axis=1)


def _latin(rng: np.random.Generator, batches: int, size: int, periods: int) -> Iterator[Floats]:
    for period, u in enumerate(_crude(rng, batches, size, periods)):
        u += np.arange(size)
        u /= size
        np.minimum(u, _GREATEST, out=u)
        yield rng.permuted(u, axis=-1, out=u) if period else u


def _sobol(rng: np.random.Generator, batches: int, size: int, periods: int) -> Iterator[Floats]:
    # Scrambling is slow, so the batches share one scrambled set and each has its own digital
    # shift. Given that set they are still independent and uniform.
    for block in itertools.count():
        engine = scipy.stats.qmc.Sobol(min(periods, _SOBOL_PERIODS), rng=rng)
        points = engine.random_base2((size - 1).bit_length())[:size]
        if block:  # further periods take a new set, paired with the first at random
            rng.shuffle(points)
        for column in points.T:
            digits = (column * 2**_BITS).astype(np.int64)
            u = (digits ^ rng.integers(2**_BITS, size=(batches, 1, 1))) + 0.5
            u *= 2.0**-_BITS
            yield u


DESIGNS: dict[str, Callable[[np.random.Generator, int, int, int], Iterator[Floats]]] = {
    "crude": _crude,
    "antithetic": _antithetic,
    "lhs": _latin,
    "sobol": _sobol,
}


def members(design: str) -> int:
    """Return how many of the user's batches make one independent batch of a design."""
    return 2 if design == "antithetic" else 1
