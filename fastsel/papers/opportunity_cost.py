"""Almomani and Alrefaei (2023): a set of best inventory policies, measured by opportunity cost."""

from collections.abc import Iterator

from .. import problems
from ..core.results import Row
from .lab import Lab
from .policies import PolicyStudy


def reproduce(lab: Lab) -> Iterator[Row]:
    """Tables 1 and 2, and Figures 3, 4, 6 and 7. The tables' "P(CS)" is the overlap."""
    few = PolicyStudy(lab, problems.ten(), budget=500)
    yield from few.best_policies([(20, 60), (30, 70), (20, 80)])
    for measure, paper in ("overlap", 0.67), ("pcs", 0.3), ("eoc", 3.21e-9):
        yield few.at_budget(5, 10, measure, paper)

    many = PolicyStudy(lab, problems.thirty_nine(), budget=2500)
    yield from many.best_policies([(20, 40), (20, 50), (20, 70), (30, 50), (30, 60)])
    for measure, paper in ("overlap", 0.82), ("pcs", 0.5), ("eoc", 0.942):
        yield many.at_budget(10, 20, measure, paper)

    increments = 10, 20, 40
    lab.draw("allocation", [few.one_run(), many.one_run()])
    lab.draw(
        "sensitivity",
        [few.sensitivity("eoc", (5, 10, 20), [10]), few.sensitivity("eoc", [10], increments)],
        [many.sensitivity("eoc", (10, 20, 40), [20]), many.sensitivity("eoc", [20], increments)],
    )
