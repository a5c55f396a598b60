"""Selection problems with known means, for the checks of rules and stopping."""

import math
from typing import NamedTuple

import numpy as np

import fastsel
from fastsel.problems.law_kelton_exact import expected_cost


class Case(NamedTuple):
    name: str
    model: fastsel.Model
    truth: np.ndarray
    m: int
    initial: int | None = None
    crn: bool = False

    def evaluate(self, budgets, runs, rng=1, **options):
        settings = {"truth": self.truth, "initial": self.initial, "crn": self.crn, "rng": rng}
        return fastsel.evaluate(
            self.model, self.m, budgets=budgets, runs=runs, **settings | options
        )

    def halving(self, budget, runs, seed=1):
        """Return P(CS), the opportunity cost and its standard error, for sequential halving.

        Each round has an equal part of the budget, and drops the worse half. Samples are kept.
        """
        sign, rng = -1 if self.model.maximize else 1, np.random.default_rng(seed)
        truth, costs = sign * self.truth, []
        rounds = max(1, math.ceil(math.log2(len(truth) / self.m)))
        for _ in range(runs):
            alive, total, left = np.arange(len(truth)), np.zeros(len(truth)), budget
            for to_go in range(rounds, 0, -1):
                each = max(1, left // to_go // len(alive))
                outputs = fastsel.simulate(self.model.subset(alive), each, rng=rng, workers=1)
                total[alive] += sign * outputs.sum(axis=1)
                left -= each * len(alive)
                alive = rng.permutation(alive)  # so that ties favour no design
                alive = alive[total[alive].argsort()[: max(self.m, (len(alive) + 1) // 2)]]
            costs.append((np.sort(truth[alive]) - np.sort(truth)[: self.m]).mean())
        return np.mean(np.equal(costs, 0)), np.mean(costs), np.std(costs) / math.sqrt(runs)


def normal(name, means, stds, m, initial=None, maximize=False):
    model = fastsel.NormalModel(means, stds, maximize=maximize)
    return Case(name, model, model.means, m, initial)


def _lognormal(mean, n, rng):
    return mean + (rng.lognormal(0, 1, n) - np.exp(0.5)) / 2.16


def coin(chance, n, rng):
    return rng.random(n) < chance


def batched(name, function, means, m, maximize=False):
    """Return a case whose function(mean, n, rng) gives n outputs with that mean."""
    model = fastsel.FunctionModel(function, means, batched=True, maximize=maximize)
    return Case(name, model, np.asarray(means, float), m)


def inventory(name, crn=False):
    policies = np.array([(s, S) for s in range(18, 35, 4) for S in range(50, 75, 6)])
    return Case(name, fastsel.problems.law_kelton(policies), expected_cost(policies), 3, crn=crn)


TEN = normal("N(i, 6²), k = 10, m = 3", np.arange(1, 11), 6, 3, initial=20)
FIFTY = normal("N(i, 10²), k = 50, m = 5", np.arange(1, 51), 10, 5, initial=20)
TWENTY = normal("N(1 + i/10, 1), k = 20, m = 5", 1 + np.arange(1, 21) / 10, 1, 5)
UNEQUAL = normal(
    "σ from 8 down to 0.5, k = 25, m = 4", np.arange(25) / 3, np.geomspace(8, 0.5, 25), 4
)
NEAR_TIES = normal(
    "30 near-ties among 60, m = 6", np.r_[np.arange(30) / 200, 0.5 + np.arange(30) / 20], 1, 6
)
PAIR = normal("two designs, equal variances", [0, 0.1], 1, 1)
SKEWED = batched("lognormal noise, k = 20, m = 3", _lognormal, np.arange(20) / 10, 3)
RARE = batched("Bernoulli 0.02 to 0.2, k = 10, m = 2", coin, np.linspace(0.02, 0.2, 10), 2)


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
