"""A search as a procedure: each round is a generation, until the finalists take over."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Floats, Ints, shown
from ...core.seeds import generator_at
from ...models.base import Model
from ..estimates import Estimates
from ..procedure import State
from ..sequential import Sequential
from ..tally import whole_cells
from ..visited import Visited
from .space import Space
from .strategy import Race

Build = Callable[[Any], Model]

LEAST_REPLICATIONS = 2
FINAL_SHARE = 0.15  # of the budget, for the selection among the finalists
_MOST_FINALISTS = 32
_MOST_TRIED = 100_000  # designs; a larger budget buys each of them more replications
_MOST_RACES = 8
_MOST_BARREN = 100  # generations in a row without a valid design
_REPEATS = 0.1  # of a generation
_CLEAR = 2  # standard errors: the typical difference in a generation that needs no more samples


class Step(NamedTuple):
    """The leading design after a round."""

    used: int
    x: Any
    mean: float
    variance: float
    replications: int
    median: float


def built(build: Build, designs: Any) -> Model:
    """Return the user's model of these designs."""
    model = build(designs.copy())
    if not isinstance(model, Model):
        raise TypeError(
            "build must return a fastsel model of the designs that it is given, such as "
            f"CompiledModel(function, designs), got {shown(model)}"
        )
    if len(model) != len(designs):
        raise ValueError(
            f"build was given {len(designs):,} designs, but its model has {len(model):,}"
        )
    return model


class Search(Sequential):
    """A round's designs share their random numbers, so its model may number them anew."""

    name = "optimize"

    def __init__(
        self, build: Build, space: Space, given: Floats, population: int, budget: int, seed: int
    ) -> None:
        self._build, self._space, self._population = build, space, population
        self._rng, self._search_budget = generator_at(seed, 1), int(budget * (1 - FINAL_SHARE))
        self._least = max(LEAST_REPLICATIONS, self._search_budget // _MOST_TRIED)
        self._numbers: dict[bytes, int] = {}
        self._tried: list[Any] = []
        self._simulated: set[int] = set()
        self._races: list[Race] = []
        self._race_began, self.is_final = 0, False
        self.history: list[Step] = []
        self._given, self._scouts = given, space.scouts(given, population, self._rng)
        self._columns, self._place = self._numbered(self._scouts)
        model = built(build, self.designs)
        super().__init__(model, 1, LEAST_REPLICATIONS, True, "raise", None, None)
        self.aim(len(model), budget, None, None, 0)

    @property
    def designs(self) -> Any:
        """The designs of the present round."""
        return np.array([self._tried[number] for number in self._columns])

    @property
    def tried(self) -> int:
        """How many distinct designs have been simulated."""
        return len(self._simulated)

    def _numbered(self, points: Floats) -> tuple[Ints, Ints]:
        """Return the numbers of the distinct designs, and which of them each point is."""
        numbers = []
        for design in self._space.designs(points):
            numbers.append(self._numbers.setdefault(design.tobytes(), len(self._numbers)))
            if numbers[-1] == len(self._tried):
                self._tried.append(design)
        return np.unique(numbers, return_inverse=True)

    @property
    def _horizon(self) -> int:
        return self.budget - self.state.elsewhere

    def default_increment(self, used: int) -> int:
        return super().default_increment(used - self.state.elsewhere)

    def check_rounds(self, filled_by: int) -> None:
        """Do not warn, since the caller has no increment to raise."""

    def stopped_by(self, estimates: Estimates) -> str | None:
        tally, best = self.state.tally, estimates.best[0, 0]
        count, x = int(tally.count[0, best]), self._tried[self._columns[best]]
        own = tally.mean[0, best], tally.m2[0, best] / (count - 1), count
        self._simulated.update(self._columns.tolist())
        self.history.append(Step(self.used, x, *own, np.median(tally.mean)))
        return super().stopped_by(estimates)

    def next_round(self, estimates: Estimates) -> State:
        if self.is_final:
            return super().next_round(estimates)
        self._known.keep(self._columns, self.state.tally)
        losses, ranked = estimates.mean[0], self._columns[estimates.mean[0].argsort(kind="stable")]
        if self._races:
            gaps = np.abs(losses - losses[estimates.anchor])
            errors = np.sqrt(estimates.variance[0] / estimates.count[0])
            is_noisy = bool(np.median(gaps - _CLEAR * errors) <= 0)
            self._races[-1].learn(losses[self._place], is_noisy, self.used - self._race_began)
        if len(points := self._next_generation()):
            columns, self._place = self._numbered(points)
            self._renew_numbers(columns)
            state = self._planned(columns, int(self._races[-1].replications))
            if state.elsewhere + state.target.sum() <= self._search_budget:
                return self._entered(columns, state)
        return self._final_round(ranked)

    def _next_generation(self) -> Floats:
        """Return the next points to try, or none if the search is over."""
        for _ in range(_MOST_BARREN if len(self._space.steps) else 0):
            if not (self._races and self._races[-1].running) and not self._began_a_race():
                break
            if (race := self._races[-1]).effort > 10 * self._search_budget:
                break
            if len(points := race.propose()):
                return points
            race.learn(np.zeros(0), False, self.used - self._race_began)
        return np.zeros((0, 0))

    def _began_a_race(self) -> bool:
        """Start anew, unless what is left is too little to catch up with the last race."""
        left = self._search_budget - self.used
        if len(self._races) == _MOST_RACES or (self._races and left < self._search_budget / 4):
            return False
        starts = self._space.drawn(self._population, self._rng) if self._races else self._scouts
        if len(starts):
            is_given, effort = len(self._given) > 0 and not self._races, (left, self._least)
            race = Race(self._space, list(starts), is_given, self._population, effort, self._rng)
            self._races, self._race_began = [*self._races, race], self.used
        return len(starts) > 0

    def _renew_numbers(self, columns: Ints) -> None:
        """Give a generation of new designs new random numbers, lest it fit the luck of the old.

        Where designs come up again, the numbers stay, so that they keep their samples.
        """
        if np.mean([number in self._simulated for number in columns.tolist()]) < _REPEATS:
            self.first_run, self._known = self.first_run + 1, Visited()

    def _planned(self, columns: Ints, each: int) -> State:
        tally = self._known.of(columns)
        target = np.maximum(tally.count, whole_cells(np.array(each)))
        elsewhere = self.used - int(tally.count.sum())
        return State(tally, target, rounds=self.state.rounds + 1, elsewhere=elsewhere)

    def _entered(self, columns: Ints, state: State) -> State:
        self._columns = columns
        self.model = built(self._build, self.designs)
        return state

    def _final_round(self, ranked: Ints) -> State:
        """Begin the selection among each strategy's guesses, and the leaders of late rounds."""
        ended = [s for race in self._races[::-1] for s in race.running + race.retired[::-1]]
        guesses = [strategy.candidates() for strategy in ended if strategy.centres]
        points = [*self._given[:1], *(point for own in guesses for point in own)]
        numbers = [ranked[0]]
        numbers += [self._numbered(p[None])[0][0] for p in points if self._space.allows(p[None])[0]]
        late = [self._numbers[step.x.tobytes()] for step in self.history[::-1]]
        numbers += [number for pair in zip(late, ranked, strict=False) for number in pair]
        numbers += [*ranked, *late]
        left = self.budget - self.used
        each = max(min(int(np.median(self.state.done)), left // 16), LEAST_REPLICATIONS)
        room = min(max(left // (2 * each), 1), _MOST_FINALISTS)
        columns = np.array(list(dict.fromkeys(numbers))[:room])
        self.is_final = True
        return self._entered(columns, self._planned(columns, each))
