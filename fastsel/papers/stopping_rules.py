"""Almomani, Alrefaei and Almomani (2021): stopping rules for selecting the optimal subset."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import problems
from ..core.checks import Floats
from ..core.results import Row
from ..models import FlowLineModel, Model, NormalModel, buffer_allocations, simulate
from .lab import Lab, Panel, listed, mean_and_error, mean_row, row

RATES = 5, 5, 5, 5, 10, 10
MEASURES = "share in the good set", "opportunity cost", "replications", "error of the estimate"
# Tables 1 and 2, by measure. Their "E(OC)" sets an estimate against a true mean.
PAPER = {
    ("monotone", "budget"): (0.93, None, 6913, 0.010549),
    ("monotone", "eoc"): (0.93, None, 6995, 0.000523),
    ("buffers", "budget"): (0.85, None, 241_334, 0.002032),
    ("buffers", "eoc"): (0.89, None, 245_921, 0.0000876),
}
_CONTENDERS = 400  # twice the good set: rough estimates misplace a design by far less


@dataclass(frozen=True)
class Case:
    """One of the paper's examples, with the number of designs that count as `good`.

    `model(M)` averages M times as much in one observation.
    """

    name: str
    model: Callable[[float], Model]
    truth: Floats
    good: int
    settings: dict[str, int]

    def scores(self, lab: Lab, runs: int, length: float = 1, **stop: Any) -> Floats:
        """Return the `MEASURES` of each run, as (measures, runs)."""
        model = self.model(length)
        loss = -self.truth if model.maximize else self.truth
        ranked, scores = np.sort(loss), []
        for run in lab.ordinal_runs(runs, model, **self.settings, **stop):
            estimate = run.mean[np.searchsorted(run.visited, run.best)].mean()
            good = loss[run.best].max() <= ranked[self.good - 1]
            regret = (np.sort(loss[run.best]) - ranked[: len(run.best)]).mean()
            scores.append((good, regret, run.used, abs(estimate - self.truth[run.best].mean())))
        return np.array(scores).T


def _line(buffers: Any, length: float = 1) -> FlowLineModel:
    return FlowLineModel(RATES, buffers, jobs=round(1000 * length), warmup=100)


def throughputs(lab: Lab, buffers: Any) -> Floats:
    """Return each line's throughput from long runs; solving all their chains takes minutes."""
    values = simulate(_line(buffers, 2), 32, crn=True, **lab.how).mean(axis=1)
    top = np.argsort(-values)[:_CONTENDERS]
    long = _line(buffers[top], lab.runs(100))
    values[top] = simulate(long, 32, crn=True, **lab.how).mean(axis=1)
    return values


def monotone() -> Case:
    """Return the first example: five of the best 10% of 1,000 normal designs."""
    means = np.asarray(problems.monotone().truth)
    settings = {"m": 5, "subset": 100, "initial": 10, "increment": 40}
    return Case("monotone", lambda length: NormalModel(means, length**-0.5), means, 100, settings)


def reproduce(lab: Lab) -> Iterator[Row]:
    """Tables 1 and 2, and Figures 1 to 3 and 5 to 7."""
    normals = monotone()
    yield from _table(lab, normals, [(200, "budget", 10_000), (1000, "eoc", 0.05)])

    buffers = buffer_allocations(15, 5)
    settings = {"m": 2, "subset": 80, "initial": 20, "increment": 50}
    line = Case("buffers", partial(_line, buffers), throughputs(lab, buffers), 193, settings)
    yield row(line.name, "best design", listed(buffers[line.truth.argmax()]), "not given")
    # The paper gives no target here: take its other example's, and one near its reported cost.
    stops = [(100, "budget", 100_000), (1000, "eoc", 0.05), (200, "eoc", 0.0001)]
    yield from _table(lab, line, stops)

    if lab.folder is not None:
        lab.draw(
            "curves",
            _curves(lab, normals, [1000, 1500, 2500, 5000, 10_000], 0.05, [1, 4, 16, 64]),
            _curves(lab, line, [1600, 3300, 6600, 13_200], 0.0001, [0.125, 0.25, 0.5, 1]),
        )


def _table(lab: Lab, case: Case, stops: list[Any]) -> Iterator[Row]:
    for runs, rule, limit in stops:
        scores = case.scores(lab, runs, **{rule: limit})
        for measure, values, paper in zip(MEASURES, scores, PAPER[case.name, rule], strict=True):
            yield mean_row(f"{case.name}, {rule} {limit}", measure, values, paper)


def _curves(lab: Lab, case: Case, budgets: list[int], eoc: float, lengths: Any) -> list[Panel]:
    """Return the panels of quality against the budget, and of the error against M."""
    by_budget, by_length = {}, {}
    for label, target in ("budget", None), (f"budget, or eoc {eoc}", eoc):
        scores = partial(case.scores, lab, 50, eoc=target)
        by_budget[label] = np.array([scores(budget=budget) for budget in budgets])
        by_length[label] = np.array([scores(length, budget=budgets[1]) for length in lengths])

    def panel(curves: dict[str, Floats], x: Any, name: str, measure: int) -> Panel:
        def draw(ax: Any) -> None:
            for label, scores in curves.items():
                mean, error = mean_and_error(scores[:, measure])
                ax.errorbar(x, mean, error, marker="o", ms=3, capsize=3, label=label)
            ax.set(xlabel=name, ylabel=MEASURES[measure])
            ax.legend(title="stopping on")

        return case.name, draw

    return [
        panel(by_budget, budgets, "budget", 0),
        panel(by_budget, budgets, "budget", 1),
        panel(by_length, lengths, "M, the relative length of an observation", 3),
    ]
