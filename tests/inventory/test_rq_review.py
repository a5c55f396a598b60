"""(r,q) policies with a review period or a fill rate, against a replay and enumeration."""

import numpy as np
import pytest
from scipy import stats

from fastsel import Costs, RQModel, measure, optimal_rq, rq_cost

HISTORY, COSTS = [0, 1, 0, 4, 2, 7, 0, 3], Costs(20, 1)


@pytest.mark.parametrize(("lead_time", "review"), [(0, 1), (2, 1), (1, 3)])
def test_periodic_review_against_a_replay(lead_time, review):
    demand = np.random.default_rng(1).choice(HISTORY, (630, 400))
    level, due, rows = np.arange(400) % 9 + 5.0, [0] * lead_time, []
    for t, sold in enumerate(demand):
        due.append(9 * np.maximum(np.ceil((5 - level - sum(due)) / 9), 0) * (t % review == 0))
        level = level + due.pop(0) - sold
        rows.append([level > 0, np.maximum(level, 0), np.clip(-level, 0, sold) / np.mean(HISTORY)])
    runs = np.mean(rows[30:], axis=0)
    exact = rq_cost((4, 9), HISTORY, COSTS, lead_time=lead_time, review=review)
    errors = runs.mean(axis=1) - [exact.ready_rate, exact.on_hand, 1 - exact.fill_rate]
    assert (np.abs(errors) < 4 * stats.sem(runs, axis=1)).all()


def test_the_fill_rate_of_continuous_review():
    single = rq_cost((4, 13), stats.poisson(0.9), COSTS, lead_time=4)
    assert single.fill_rate == pytest.approx(single.ready_rate, abs=1e-5)
    # A negative binomial law is that of Poisson customers with logarithmic sizes.
    model = RQModel(
        [(6, 9)],
        COSTS,
        rate=2 * np.log(2),
        sizes=stats.logser(0.5),
        lead_time=2,
        horizon=5000,
        warmup=50,
    )
    runs = measure(model, 200, rng=1)["fill_rate"].ravel()
    exact = rq_cost((6, 9), stats.nbinom(2, 0.5), COSTS, lead_time=2).fill_rate
    assert runs.mean() == pytest.approx(exact, abs=4 * stats.sem(runs))


@pytest.mark.parametrize("demand", [HISTORY, stats.poisson(3)])
@pytest.mark.parametrize("review", [None, 1, 4])
@pytest.mark.parametrize("backlog", [None, 3])
@pytest.mark.parametrize(
    "targets", [{"fill_rate": 0.97}, {"fill_rate": 0.6, "ready_rate": 0.7}, {"ready_rate": 0.9}]
)
def test_the_optimum_against_enumeration(demand, review, backlog, targets):
    costs, timing = Costs(20, 1, backlog), {"lead_time": 2, "review": review}
    grid = rq_cost(np.mgrid[-20:50, 1:60].reshape(2, -1).T, demand, costs, **timing)
    meets = np.all([getattr(grid, name) >= x - 1e-12 for name, x in targets.items()], axis=0)
    assert optimal_rq(demand, costs, **timing, **targets).cost == pytest.approx(
        grid.cost[meets].min()
    )
