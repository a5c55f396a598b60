"""Mao and Cassandras's two experiments, with all four ordering methods on the same demand."""

import numpy as np
from scipy import stats

import fastsel

INSTANCES, PERIODS = 1000, 50
COSTS = fastsel.Costs(setup=64, holding=1, backlog=9)


def compare(title, means, rng):
    actual, forecast = rng.poisson(means), stats.poisson(means)
    print(f"{title}: mean total cost of {INSTANCES} instances, and its standard error")
    costs = {
        method: fastsel.backtest(actual, forecast, COSTS, method=method, rng=1).cost
        for method in ("ss", "champion", "hindsight", "schedule")
    }
    for method, cost in costs.items():
        excess = (cost - costs["schedule"]) / costs["schedule"].mean()
        print(
            f"  {method:10} {cost.mean():6.0f} ± {stats.sem(cost):.0f}"
            f"   over the schedule {excess.mean():6.2%} ± {stats.sem(excess):.2%}"
        )


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    compare("Poisson(20)", np.full((INSTANCES, PERIODS), 20), rng)
    compare("Means from 10, 15, ..., 75", rng.choice(range(10, 80, 5), (INSTANCES, PERIODS)), rng)
