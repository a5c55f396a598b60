"""The coming demand of some items, in the one form that ordering needs: paths on request."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from fastsel_kernels.forecasts.drawing import draw_paths

from ...core.checks import Floats, Ints
from ...core.seeds import generator_at
from ..sources import Source
from .copula import noise, score_grid
from .fitting import Fit

PATHS = 1000
LONGEST = 10_000  # periods of a path
_PATHS_AVERAGED, _PERIODS_AVERAGED = 200, 13


class Outlook(ABC):
    """Paths are laid out as (items, periods, paths), which is how the kernels read them."""

    count: int  # of paths
    longest = LONGEST

    @abstractmethod
    def part(self, rows: Ints) -> "Outlook":
        """Return some of the items, with no more data than they need."""

    @abstractmethod
    def rates(self) -> Floats:
        """Return about what each item sells in a period."""

    @abstractmethod
    def draw(self, horizons: Ints) -> Floats:
        """Return the paths. Those of an item have no meaning past its horizon."""


@dataclass(frozen=True)
class Learnt(Outlook):
    """Paths from our own fit."""

    fit: Fit
    count: int
    seed: int

    def part(self, rows: Ints) -> "Learnt":
        return Learnt(self.fit.part(rows), self.count, self.seed)

    def rates(self) -> Floats:
        return self.fit.levels

    def draw(self, horizons: Ints) -> Floats:
        periods, fit = int(horizons.max(initial=1)), self.fit
        means, (linear, excess, correlations) = fit.means(periods), fit.spreads.T
        variances = means * (linear[:, None] + excess[:, None] * np.sqrt(means))
        moments, paths = (
            (means, variances, correlations.copy()),
            np.empty((*means.shape, self.count)),
        )
        scores = noise(periods, self.count, self.seed)
        draw_paths(moments, (fit.is_whole, fit.keys, horizons), scores, score_grid(), paths)
        return paths


class Given(Outlook):
    """Paths that are already drawn, of shape (items, paths, periods)."""

    def __init__(self, paths: Floats) -> None:
        self._paths, (_, self.count, self.longest) = paths, paths.shape

    def part(self, rows: Ints) -> "Given":
        return Given(self._paths[rows])

    def rates(self) -> Floats:
        return self._paths[:, :_PATHS_AVERAGED, :_PERIODS_AVERAGED].mean(axis=(1, 2))

    def draw(self, horizons: Ints) -> Floats:
        return np.array(self._paths[:, :, : horizons.max(initial=1)].transpose(0, 2, 1), order="C")


@dataclass(frozen=True)
class Stationary(Outlook):
    """Independent periods from known laws. An item without one has the place -1."""

    laws: Source
    places: Ints
    count: int
    seed: int

    def part(self, rows: Ints) -> "Stationary":
        return Stationary(self.laws, self.places[rows], self.count, self.seed)

    def rates(self) -> Floats:
        is_sound = (self.places >= 0).astype(np.int64)
        return replace(self, count=_PATHS_AVERAGED).draw(is_sound).mean(axis=(1, 2))

    def draw(self, horizons: Ints) -> Floats:
        paths = np.zeros((len(horizons), horizons.max(initial=1), self.count))
        for own, place, horizon in zip(paths, self.places.tolist(), horizons, strict=True):
            if horizon:
                generator = generator_at(self.seed, place)
                own[:horizon] = self.laws.draw(np.full(horizon, place), self.count, generator).T
        return paths
