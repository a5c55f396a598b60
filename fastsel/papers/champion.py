"""Mao and Cassandras: champion solutions by the Omega Median Algorithm."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy

from .. import plot
from ..core.costs import Costs
from ..core.results import Row
from ..inventory import backtest, omega_median, optimal_ss
from .lab import Lab, listed, mean_row, row

COSTS = Costs(setup=64, holding=1, backlog=9)
PERIODS, INSTANCES = 50, 500
MEANS = {"stationary": [20], "nonstationary": list(range(10, 80, 5))}
METHODS = "ss", "champion", "hindsight", "schedule"
# Tables II and III, of 20 instances each.
PAPER = {
    "stationary": {"ss": 2520.7, "champion": 2546.75, "ratio": 1.0103, "wins": 0.5},
    "nonstationary": {"ss": 3500.85, "champion": 2992.45, "ratio": 0.8548, "wins": 1},
}


def reproduce(lab: Lab) -> Iterator[Row]:
    """Tables II and III, with two methods more, and Figures 2 and 3."""
    static = optimal_ss(scipy.stats.poisson(20), COSTS)
    yield row("stationary", "optimal (s,S)", listed([static.s, static.S]), "(14,62)")
    rng, panels = np.random.default_rng(lab.how["rng"]), []
    for case, paper in PAPER.items():
        means = rng.choice(MEANS[case], (lab.runs(INSTANCES), PERIODS))
        actual, forecast = rng.poisson(means), scipy.stats.poisson(means)
        costs = {
            method: backtest(actual, forecast, COSTS, method=method, paths=100, **lab.how).cost
            for method in METHODS
        }
        for method, cost in costs.items():
            yield mean_row(case, f"cost, {method}", cost, paper.get(method))
        ours, theirs = costs["champion"], costs["ss"]
        yield row(case, "champion / ss", ours.mean() / theirs.mean(), paper["ratio"])
        yield mean_row(case, "share that champion wins", ours < theirs, paper["wins"])
        panels.append((f"{case} demand", partial(_costs, costs, paper)))
    lab.draw("costs", panels)

    paths = rng.poisson(rng.choice(MEANS["nonstationary"], PERIODS), (1000, PERIODS))
    lab.draw(
        "omega-median",
        [
            ("200 paths", lambda ax: plot.omega_solutions(omega_median(paths[:200], COSTS), ax=ax)),
            ("Convergence", partial(_convergence, paths)),
        ],
    )


def _costs(costs: dict[str, Any], paper: dict[str, Any], ax: Any) -> None:
    ax.boxplot(list(costs.values()), showfliers=False)
    ax.plot([1, 2], [paper["ss"], paper["champion"]], "x", ms=9, label="the paper's mean")
    ax.set(xticklabels=list(costs), ylabel=f"cost of {PERIODS} periods")
    ax.legend()


def _convergence(paths: Any, ax: Any) -> None:
    counts = range(10, len(paths) + 1, 10)
    found = [omega_median(paths[:count], COSTS) for count in counts]
    ax.plot(counts, [each.median for each in found])
    ends = np.array([(each.lower, each.upper) for each in found]).T
    ax.fill_between(counts, *ends, alpha=0.2, linewidth=0)
    ax.set(xlabel="paths", ylabel="ω-median and 95% interval")
