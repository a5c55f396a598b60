"""Seeds, and the NumPy generators that are addressed by them."""

import numbers
from typing import Any, TypeAlias

import numpy as np

from .checks import shown

RandomSource: TypeAlias = Any  # whatever numpy.random.default_rng takes


def resolve_seed(rng: RandomSource) -> int:
    """Return the whole number that, passed as `rng`, repeats the same call."""
    if type(rng) is int and rng >= 0:
        return rng
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a seed of at least 0 or a NumPy generator, got {shown(rng)}"
        ) from None
    # 53 bits survive JSON and spreadsheets' float64.
    return int(rng) if isinstance(rng, numbers.Integral) else int(generator.integers(2**53))


def stream_key(seed: int) -> int:
    """Return the 64-bit Philox key of a seed, hashed so that nearby seeds are unrelated."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


def generator_at(seed: int, *address: int) -> np.random.Generator:
    """Return a generator that depends on the seed and the address alone."""
    return np.random.Generator(np.random.Philox(np.random.SeedSequence(seed, spawn_key=address)))
