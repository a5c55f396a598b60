"""The evolution strategies that propose designs, and the race between them."""

import math
from collections import deque

import numpy as np

from ...core.checks import Floats
from .space import Space

_FIRST_STEP = 0.3  # of each range
_STEP_FROM_GIVEN = 0.1
_TRIES = 20  # for a valid proposal
_SETTLED = 1e-7  # of each range
_REACH = 4  # ranges that a proposal may stray beyond the bounds, before it is folded back
_MOST_LISTED = 200  # values of a whole parameter that get a margin; the library lists them all
_MOST_STARTS = 4
_HALVED_AT = (0.4, 0.6)  # shares of a race's budget


def least_population(parameters: int) -> int:
    """Return the size of generation that CMA-ES usually takes."""
    return 4 + int(3 * math.log(max(parameters, 2)))


def pace(parameters: int) -> int:
    """Return about how many generations a strategy needs to learn its surroundings."""
    return 2 * (10 + parameters)


class Strategy:
    """CMA-ES with a margin, which keeps a whole parameter from freezing on one value.

    Proposals are mirrored at the bounds. Clipping them would make plateaus that trap the search.
    """

    def __init__(self, space: Space, start: Floats, step: float, size: int, seed: int) -> None:
        from cmaes import CMA, CMAwM  # slow to import

        self._space, self.leader, self.loss = space, start, math.inf
        self.centres: deque[Floats] = deque(maxlen=pace(len(start)) // 2)
        steps = np.where(space.steps * _MOST_LISTED >= 1, space.steps, 0)
        # The library needs two parameters, so a lone one gets an idle companion.
        steps, mean = (np.pad(each, (0, max(2 - len(start), 0))) for each in (steps, start))
        ends = np.where(steps[:, None] > 0, [-_REACH, 1 + _REACH], [-np.inf, np.inf])
        self._engine = (
            CMAwM(mean, step, ends, steps, seed=seed, population_size=size)
            if steps.any()
            else CMA(mean, step, seed=seed, population_size=size)
        )

    def _folded(self, points: Floats) -> Floats:
        return 1 - np.abs(points[..., : len(self.leader)] % 2 - 1)

    def propose(self) -> Floats:
        """Return the valid points of a new generation, which may be none."""
        shape = self._engine.population_size, self._engine.dim
        self._raw, rounded, self._is_valid = (
            np.empty(shape),
            np.empty(shape),
            np.zeros(shape[0], bool),
        )
        for _ in range(_TRIES):
            if not (lacking := ~self._is_valid).any():
                break
            asked = np.reshape([self._engine.ask() for _ in rounded[lacking]], (lacking.sum(), -1))
            rounded[lacking], self._raw[lacking] = asked[:, : shape[1]], asked[:, -shape[1] :]
            self._is_valid[lacking] = self._space.allows(self._folded(rounded[lacking]))
        self.points = self._folded(rounded[self._is_valid])
        return self.points

    def learn(self, losses: Floats) -> None:
        """Take the proposed points' losses. Invalid ones go last, by distance from the leader."""
        if len(losses):
            self.leader, self.loss = self.points[losses.argmin()], float(np.median(losses))
        ranks = np.square(self._folded(self._raw) - self.leader).sum(axis=1) + len(losses)
        ranks[self._is_valid] = losses.argsort(kind="stable").argsort()
        self._engine.tell(list(zip(self._raw, ranks, strict=True)))
        self.centres.append(self._folded(self._engine.mean))

    @property
    def has_ended(self) -> bool:
        """Whether the centre has long stood still, or the proposals have scattered."""
        if np.ptp(self._raw[:, : len(self.leader)], axis=0).max() > 4 * _REACH:
            return True
        designs = self._space.designs(np.array(self.centres))
        is_still = (np.ptp(designs, axis=0) <= _SETTLED * self._space.real_widths).all()
        return len(self.centres) == self.centres.maxlen and bool(is_still)

    def candidates(self) -> list[Floats]:
        """Return its guesses at the optimum. The centres average out much of the noise."""
        return [np.mean(self.centres, axis=0), self.centres[-1], self.leader]


class Race:
    """Strategies that start apart and share each round. The worst drop out as the budget goes."""

    def __init__(
        self,
        space: Space,
        starts: list[Floats],
        is_given: bool,
        population: int,
        effort: tuple[int, int],
        rng: np.random.Generator,
    ) -> None:
        self._budget, self._least = effort
        self._pace, self._population = pace(len(space.steps)), population
        affordable = self._budget // (3 * self._pace * population * self._least)
        self._starts = min(max(affordable, 1), _MOST_STARTS, len(starts))
        self.running = [
            Strategy(
                space,
                start,
                _STEP_FROM_GIVEN if is_given and not at else _FIRST_STEP,
                population,
                int(rng.integers(2**32)),
            )
            for at, start in enumerate(starts[: self._starts])
        ]
        self.retired: list[Strategy] = []
        self.replications = float(self._least)  # of each design in the coming generation
        self.effort = 0.0  # what would have been spent if no design had come up twice

    def propose(self) -> Floats:
        """Return the points of the next generation."""
        self.effort += self.replications * self._population * len(self.running)
        return np.vstack([strategy.propose() for strategy in self.running])

    def learn(self, losses: Floats, is_noisy: bool, spent: int) -> None:
        """Take the losses of those points, and whether noise has blurred their order."""
        ends = np.cumsum([len(strategy.points) for strategy in self.running])
        for strategy, own in zip(self.running, np.split(losses, ends[:-1]), strict=True):
            strategy.learn(own)
        halvings = sum(spent > share * self._budget for share in _HALVED_AT)
        kept = sorted(self.running, key=lambda each: each.loss)[: max(self._starts >> halvings, 1)]
        kept = [strategy for strategy in kept if not strategy.has_ended]
        self.retired += [strategy for strategy in self.running if strategy not in kept]
        self.running = kept
        if is_noisy and kept:
            most = self.effort / self._pace / (self._population * len(kept))
            self.replications = max(min(1.25 * self.replications, most), self.replications)
