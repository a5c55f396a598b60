"""Backtest four ways of ordering on daily demand with a weekly pattern.

    python examples/weekly_backtest.py [FILE.csv]

The file has a row a day and a column an item. Without one, a restaurant's demand is made up.
Every forecast uses only the days before the decision.
"""

import sys

import numpy as np
import pandas as pd

import fastsel

WEEKS_REMEMBERED = 12
WARMUP = 7 * WEEKS_REMEMBERED
COSTS = fastsel.Costs(setup=64, holding=1, backlog=9)


def made_up_demand(items=4, weeks=40):
    """Busy weekends, and good and bad spells that last a few weeks."""
    rng = np.random.default_rng(0)
    weekday = np.tile([0.7, 0.75, 0.8, 0.9, 1.3, 1.8, 0.75], weeks)
    spell = np.zeros((items, 7 * weeks))
    for day in range(1, 7 * weeks):
        spell[:, day] = 0.95 * spell[:, day - 1] + rng.normal(0, 0.05, items)
    return rng.poisson(np.geomspace(8, 45, items)[:, None] * weekday * np.exp(spell))


def recent_weeks(past, periods, paths, rng):
    """Each week ahead repeats a whole recent week, which keeps its days' correlation."""
    ahead = np.arange(periods)
    weeks_back = rng.integers(1, WEEKS_REMEMBERED + 1, (paths, periods // 7 + 1))
    return past[..., ahead % 7 - 7 * weeks_back[:, ahead // 7]]


def recent_days(past, periods, paths, rng):
    """Each day ahead repeats any recent day, blind to the weekday."""
    return past[..., -rng.integers(1, WARMUP + 1, (paths, periods))]


def cost_a_day(demand, forecast, method):
    result = fastsel.backtest(
        demand, forecast, COSTS, method=method, lookahead=14, warmup=WARMUP, rng=1
    )
    return result.period_costs.mean()


if __name__ == "__main__":
    demand = pd.read_csv(sys.argv[1]).to_numpy().T if sys.argv[1:] else made_up_demand()
    methods = ["ss", "champion", "hindsight", "schedule"]
    table = {
        forecast.__name__: [cost_a_day(demand, forecast, method) for method in methods]
        for forecast in (recent_weeks, recent_days)
    }
    tested = demand[:, WARMUP:]
    print(f"Cost an item and day, over {len(tested)} items and {tested.shape[1]} days")
    print(pd.DataFrame(table, index=methods).round(2))
    print(f"With demand known: {fastsel.lot_size(tested, COSTS).cost.sum() / tested.size:.2f}")
