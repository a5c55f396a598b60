"""The random numbers and the tables from which a forecast's paths are drawn."""

import functools

import numpy as np
import scipy

from fastsel_kernels.forecasts.drawing import LEAST_VARIATION, SCORES, VARIATION_STEP, WIDEST_SCORE

from ...core.checks import Floats
from ...core.seeds import generator_at

_GAMMA_LAWS = 44  # up to a deviation of 20 means
_MOST_KEPT = 2**16  # scores; a replay asks for the same few in every period


@functools.cache
def score_grid() -> tuple[Floats, Floats, Floats, Floats]:
    """Return normal scores, their cdf and masses, and gamma laws of mean 1 at those scores."""
    edges = np.linspace(-WIDEST_SCORE, WIDEST_SCORE, SCORES + 1)
    scores = (edges[1:] + edges[:-1]) / 2
    chances = scipy.special.ndtr(scores)
    masses = np.diff(scipy.special.ndtr(edges[1:-1]), prepend=0, append=1)
    shapes = (LEAST_VARIATION * VARIATION_STEP ** np.arange(_GAMMA_LAWS)) ** -2
    laws = np.vstack([np.ones(SCORES), scipy.special.gammaincinv(shapes[:, None], chances)])
    return scores, chances, masses, laws / (laws * masses).sum(axis=1, keepdims=True)


def noise(periods: int, paths: int, seed: int) -> Floats:
    """Return rows of evenly spread normal scores in random order, each written out twice.

    Row 0 is what a path's periods share. A row does not depend on how many follow it.
    """
    return (_kept_noise if periods * paths <= _MOST_KEPT else _noise)(periods, paths, seed)


def _noise(periods: int, paths: int, seed: int) -> Floats:
    generator, rows = generator_at(seed, 0), np.empty((periods + 1, 2, paths))
    scores = scipy.special.ndtri((np.arange(paths) + 0.5) / paths)
    for row in rows:
        row[:] = generator.permutation(scores)
    return rows.reshape(periods + 1, -1)


_kept_noise = functools.lru_cache(maxsize=2)(_noise)
