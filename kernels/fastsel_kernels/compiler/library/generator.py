"""The `rng` that a compiled function gets, with the signatures of NumPy's Generator."""

from typing import Any, NamedTuple

import numpy as np

from . import continuous, discrete, streams
from .primitives import each_draw, listing, refuse, wrapping


class Generator(NamedTuple):
    """A stream of random numbers. `lineage` is its key, and the number of its children so far."""

    words: Any
    lineage: Any
    address: tuple[np.uint64, np.uint64]
    tables: Any

    def spawn(self, n_children: int) -> list["Generator"]:
        words = np.zeros((n_children, 4), np.uint32)
        lineages = np.zeros((n_children, 2), np.uint64)
        for child in range(n_children):
            self.lineage[1] += 1
            lineages[child, 0] = wrapping(streams.child_key, self.lineage[0], self.lineage[1])
            wrapping(streams.start, words[child], lineages[child, 0], *self.address)
        return listing(n_children, _child, self, words, lineages)

    def random(self, size: Any = None) -> Any:
        return each_draw(streams.unit, self, size)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return each_draw(continuous.uniform, self, size, low, high)

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        if high is None:
            low, high = 0, low
        return each_draw(discrete.integers, self, size, low, high + 1 if endpoint else high)

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        if size is not None and not replace:
            refuse("choice without replacement cannot be compiled; swap elements in a loop")
        return each_draw(lambda rng: discrete.choice(rng, a, p), self, size)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return each_draw(continuous.exponential, self, size, scale)

    def standard_exponential(self, size: Any = None) -> Any:
        return each_draw(streams.standard_exponential, self, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return each_draw(continuous.normal, self, size, loc, scale)

    def standard_normal(self, size: Any = None) -> Any:
        return each_draw(streams.standard_normal, self, size)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return each_draw(continuous.lognormal, self, size, mean, sigma)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return each_draw(continuous.gamma, self, size, shape, scale)

    def standard_gamma(self, shape: Any, size: Any = None) -> Any:
        return each_draw(continuous.gamma, self, size, shape, 1.0)

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        return each_draw(continuous.beta, self, size, a, b)

    def triangular(self, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        return each_draw(continuous.triangular, self, size, left, mode, right)

    def weibull(self, a: Any, size: Any = None) -> Any:
        return each_draw(continuous.weibull, self, size, a)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        return each_draw(continuous.standard_t, self, size, df)

    def standard_cauchy(self, size: Any = None) -> Any:
        return each_draw(continuous.standard_cauchy, self, size)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        return each_draw(discrete.poisson, self, size, lam)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return each_draw(discrete.binomial, self, size, n, p)

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return each_draw(discrete.negative_binomial, self, size, n, p)

    def geometric(self, p: Any, size: Any = None) -> Any:
        return each_draw(discrete.geometric, self, size, p)


def _child(parent: Generator, words: Any, lineages: Any, number: int) -> Generator:
    return Generator(words[number], lineages[number], parent.address, parent.tables)


def generator_at(
    key: np.uint64, replication: np.uint64, design: np.uint64, tables: Any
) -> Generator:
    """Return the stream of an address."""
    words, lineage = np.zeros(4, np.uint32), np.zeros(2, np.uint64)
    lineage[0] = key
    wrapping(streams.start, words, key, replication, design)
    return Generator(words, lineage, (replication, design), tables)
