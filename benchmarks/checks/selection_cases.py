"""Selection problems with known means, for the checks of rules and stopping."""

from typing import NamedTuple

import numpy as np

import fastsel
from fastsel.problems.law_kelton_exact import expected_cost


class Case(NamedTuple):
    name: str
    model: fastsel.Model
    truth: np.ndarray
    m: int
    initial: int = 10
    crn: bool = False

    def evaluate(self, budgets, runs, rng=1, **options):
        settings = {"truth": self.truth, "initial": self.initial, "crn": self.crn, "rng": rng}
        return fastsel.evaluate(
            self.model, self.m, budgets=budgets, runs=runs, **settings | options
        )


def normal(name, means, stds, m, initial=10):
    model = fastsel.NormalModel(means, stds)
    return Case(name, model, model.means, m, initial)


def _lognormal(mean, n, rng):
    return mean + (rng.lognormal(0, 1, n) - np.exp(0.5)) / 2.16


def _rare(chance, n, rng):
    return rng.random(n) < chance


def _batched(name, function, means, m):
    return Case(name, fastsel.FunctionModel(function, means, batched=True), means, m)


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
SKEWED = _batched("lognormal noise, k = 20, m = 3", _lognormal, np.arange(20) / 10, 3)
RARE = _batched("Bernoulli 0.02 to 0.2, k = 10, m = 2", _rare, np.linspace(0.02, 0.2, 10), 2)


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
