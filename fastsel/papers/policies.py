"""OCBA_m on a list of (s,S) policies, which two of the papers study in the same way."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .. import plot
from ..core.results import Row
from ..problems import Problem
from ..selection import Evaluation, evaluate, select
from .lab import Lab, Panel, listed, row

_RUNS, _BUDGETS = 400, 16


class PolicyStudy:
    """One problem under several initial samples t0 and increments Δ."""

    def __init__(self, lab: Lab, problem: Problem, budget: int, noun: str = "policies") -> None:
        self._lab, self._problem, self._budget = lab, problem, budget
        self._truth = np.asarray(problem.truth)
        self._curves: dict[tuple[int, int], Evaluation] = {}
        self.case = f"{len(problem.model)} {noun}"

    def curve(self, initial: int, increment: int) -> Evaluation:
        """Return the quality from the initial samples up to the budget, which comes last."""
        if (initial, increment) not in self._curves:
            model, m = self._problem.model, self._problem.m
            least = initial * len(model)
            # Whole rounds, so that no round is cut short; dense where the curve is steep.
            rounds = np.geomspace(1, (self._budget - least) // increment + 1, _BUDGETS).astype(int)
            self._curves[initial, increment] = evaluate(
                model,
                m,
                truth=self._truth,
                budgets=np.union1d(least + increment * (rounds - 1), self._budget),
                runs=self._lab.runs(_RUNS),
                rule="ocba_m",
                initial=initial,
                increment=increment,
                **self._lab.how,
            )
        return self._curves[initial, increment]

    def best_policies(self, paper: list[tuple[int, int]]) -> Iterator[Row]:
        """Yield the exact best m, each beside itself or what the paper names in its place."""
        places = self._truth.argsort()[: self._problem.m]
        best = [tuple(policy) for policy in self._problem.model.designs[places].tolist()]
        instead = (policy for policy in paper if policy not in best)
        for policy in best:
            theirs = policy if policy in paper else next(instead)
            yield row(self.case, f"among the best {len(best)}", listed(policy), listed(theirs))

    def at_budget(self, initial: int, increment: int, measure: str, paper: float | None) -> Row:
        """Return one measure of quality when the budget is spent."""
        curve = self.curve(initial, increment)
        value, error = (getattr(curve, name)[-1] for name in (measure, f"{measure}_se"))
        name = {"pcs": "P(CS)", "eoc": "opportunity cost"}.get(measure, measure)
        return row(f"{self.case}, t0 {initial}, increment {increment}", name, value, paper, error)

    def sensitivity(
        self, measure: str, initials: Sequence[int], increments: Sequence[int]
    ) -> Panel:
        """Return the panel with a curve for each t0 and Δ."""

        def draw(ax: Any) -> None:
            for t0 in initials:
                for delta in increments:
                    label = f"t0 = {t0}, Δ = {delta}"
                    plot.quality(self.curve(t0, delta), measure, label=label, ax=ax)

        return f"{self.case}: the effect of {'t0' if len(initials) > 1 else 'Δ'}", draw

    def one_run(self) -> Panel:
        """Return the panel of one selection with the problem's own settings."""
        problem = self._problem
        selection = select(
            problem.model,
            problem.m,
            budget=self._budget,
            rule="ocba_m",
            initial=problem.initial,
            increment=problem.increment,
            **self._lab.how,
        )
        labels = problem.model.designs
        return f"{self.case}: one run", lambda ax: plot.allocation(selection, labels=labels, ax=ax)
