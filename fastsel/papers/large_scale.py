"""Alrefaei, Almomani and Alabed Alhadi (2021): the best systems of large-scale problems."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import plot, problems
from ..core.results import Row
from ..models import NormalModel
from ..selection import approximate_pcs, evaluate, ocba_m_allocation
from .lab import Lab, mean_row, row
from .policies import PolicyStudy

MEANS = 1 + np.arange(1, 21) / 10
TABLE_1 = [26, 43, 83, 231, 2083, 2083, 231, 83, 43, 26, 17, 12, 9, 7, 6, 5, 4, 3, 3, 2]
TABLE_2 = {
    1000: 0.0003,
    2000: 0.0513,
    4000: 0.4960,
    6000: 0.8191,
    8000: 0.9410,
    10_000: 0.9810,
    12_000: 0.9938,
    15_000: 0.9988,
    20_000: 0.9999,
}


def reproduce(lab: Lab) -> Iterator[Row]:
    """Tables 1 and 2, Figures 1 and 2, and the procedure that stops on formula 18."""
    yield from _twenty_normals(lab)

    study = PolicyStudy(lab, problems.fifteen(), budget=750)
    yield from study.best_policies([(40, 70), (50, 90), (60, 90)])
    for increment, paper in (10, 0.966), (20, 0.9), (50, 0.933):
        yield study.at_budget(20, increment, "pcs", paper)
    # The policies are so far apart that no setting errs, so the normal designs are shown too.
    normals = problems.Problem("", NormalModel(MEANS, 1), 5, 4000, 10, 20, MEANS)
    lab.draw(
        "sensitivity",
        *(
            [
                each.sensitivity("pcs", (5, 10, 20), [20]),
                each.sensitivity("pcs", [20], (10, 20, 50)),
            ]
            for each in (study, PolicyStudy(lab, normals, normals.budget, "normals"))
        ),
    )

    # The paper states this procedure but reports no run; the case is that of stopping_rules.py.
    model, case = problems.monotone().model, "monotone, formula 18"
    settings = {"subset": 100, "rounds": 5, "redraw": False, "increment": 40}
    found = lab.ordinal_runs(100, model, m=5, approximate_pcs=0.95, **settings)
    yield mean_row(case, "share in the good set", [run.best.max() < 100 for run in found])
    yield mean_row(case, "replications", [run.used for run in found])


def _twenty_normals(lab: Lab) -> Iterator[Row]:
    case, counts = "20 normals", ocba_m_allocation(MEANS, 1, 5, 5000)
    for mean, ours, printed in zip(MEANS[:5], counts, TABLE_1, strict=False):
        yield row(case, f"allocation to mean {mean:g}", ours, printed)
    yield row(case, "allocations that agree", np.sum(counts == TABLE_1), len(TABLE_1))
    formula = [approximate_pcs(MEANS, 1, 5, budget) for budget in TABLE_2]
    for (budget, paper), ours in zip(TABLE_2.items(), formula, strict=True):
        yield row(case, f"formula 18, T {budget}", ours, paper)

    def draw(ax: Any) -> None:
        settings = {"rule": "ocba_m", "increment": 50, "runs": lab.runs(1000), **lab.how}
        curve = evaluate(NormalModel(MEANS, 1), 5, truth=MEANS, budgets=list(TABLE_2), **settings)
        plot.quality(curve, label="sequential OCBA_m, simulated", ax=ax)
        ax.plot(list(TABLE_2), formula, "o-", ms=3, label="formula 18")
        ax.plot(list(TABLE_2), list(TABLE_2.values()), "x--", label="the paper's Table 2")
        ax.legend()

    lab.draw("formula-18", [("The best 5 of 20 normal designs", draw)])
