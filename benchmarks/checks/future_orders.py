"""What `replenish` costs and delivers. Name the parts to run, after the folder of real data if any.

"service" reads carparts.csv, jewelry.csv and yaz_target.csv, and "vn2" reads vn2_sales.csv and
vn2_in_stock.csv. docs/replenishing.md says where they come from.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import fastsel
from benchmarks.baselines import ordering_sketch as sketch
from benchmarks.checks import named_parts
from benchmarks.harness import seconds
from benchmarks.workloads.replenishing import replenished

from .lost_sales_cases import CASES

SEASONS = {"carparts": 12, "jewelry": 52, "yaz_target": 7}
TARGETS = [("ready_rate", 0.9), ("ready_rate", 0.95), ("ready_rate", 0.98), ("fill_rate", 0.95)]
HOLDING = fastsel.Costs(holding=1)


def _fixed_policy(history, first, lead_time, target, review):
    """Return the mean stock and the service of the earlier part's (r,q), ordering once a period."""
    past = np.where((history[:, :first] >= 0).any(axis=1)[:, None], history[:, :first], 0)
    best = fastsel.optimal_rq(past, HOLDING, lead_time=lead_time, review=review, **target)
    totals = np.nan_to_num(history).cumsum(axis=1)
    later = np.arange(first + lead_time, history.shape[1])
    before, demand = totals[:, later - lead_time - 1], history[:, later]
    positions = best.r[:, None] + 1 + -before % best.q[:, None]
    levels = positions - (totals[:, later] - before)
    known, unmet = demand >= 0, np.clip(-levels, 0, demand)
    ready, fill = (levels > 0)[known].mean(), 1 - np.nansum(unmet) / np.nansum(demand)
    return np.maximum(levels, 0)[known].mean(), ready if "ready_rate" in target else fill


def service(folder):
    print("delivered (mean stock): replenish | optimal_rq | optimal_rq(review=1)")
    for name, season in SEASONS.items():
        history = fastsel.read_demand(folder / f"{name}.csv").demand
        first = 2 * history.shape[1] // 3
        for lead_time, (rate, level) in ((each, pair) for each in (1, 3) for pair in TARGETS):
            options = {"lead_time": lead_time, "season": season, rate: level, "rng": 1}
            ours = fastsel.compare_methods(history, HOLDING, methods="replenish", **options)[
                "replenish"
            ]
            known = history[:, first + lead_time :] >= 0
            found = [
                (
                    np.maximum(ours.levels[:, lead_time:], 0)[known].mean(),
                    getattr(ours, f"overall_{rate}"),
                )
            ]
            found += [_fixed_policy(history, first, lead_time, {rate: level}, x) for x in (None, 1)]
            print(name, lead_time, rate, level, " | ".join(f"{r:.3f} ({x:.3g})" for x, r in found))


def vn2(folder):
    sales = fastsel.read_demand(folder / "vn2_sales.csv").demand
    seen = fastsel.read_demand(
        folder / "vn2_sales.csv", in_stock=folder / "vn2_in_stock.csv"
    ).demand
    for start in 105, 131:
        usual = np.rint(sales[:, start - 13 : start].mean(axis=1))
        weeks = sales, seen, range(start, start + 26), usual, np.c_[usual, usual]
        paid = [
            sketch.replay(policy, *weeks)
            for policy in (replenished, sketch.sketch, sketch.benchmark)
        ]
        print(
            "replenish, sketch, benchmark:", *(f"{x:,.0f} ({x / paid[2] - 1:+.1%})" for x in paid)
        )
    for paths in 500, 1000, 2000:
        runs = [lambda f=f, n=paths: f(seen, *weeks[3:], n) for f in (replenished, sketch.sketch)]
        ours, theirs = np.array([[seconds(run) for run in runs] for _ in range(7)]).T
        ratio = np.median(theirs / ours)
        print(f"{paths} paths: {1e3 * np.median(ours):.0f} ms, {ratio:.1f} times the sketch")


def steady(_):
    rng = np.random.default_rng(0)
    for mean, setup, backlog, lead_time in (
        (0.5, 32, 5, 0), (2, 20, 9, 1), (10, 64, 9, 0), (10, 64, 9, 2), (50, 200, 19, 3),
        (1, 0, 9, 2), (5, 0, 9, 0), (20, 0, 19, 3),
    ):  # fmt: skip
        law, costs, timing = (
            stats.poisson(mean),
            fastsel.Costs(setup, 1, backlog),
            {"lead_time": lead_time},
        )
        histories, excess = rng.poisson(mean, (200, 200)), []
        for parts in histories[None], histories[:, None]:
            found = [fastsel.replenish(x, costs, on_hand=0, rng=1, **timing) for x in parts]
            paid = fastsel.ss_cost(
                np.vstack([np.c_[x.s, x.S] for x in found]), law, costs, **timing
            )
            excess.append(paid.cost.mean() / fastsel.optimal_ss(law, costs, **timing).cost - 1)
        print(
            mean, setup, backlog, lead_time, f"together {excess[0]:.2%}, each alone {excess[1]:.2%}"
        )


def lost_sales(_):
    rng, excess = np.random.default_rng(0), []
    for (penalty, lead_time, geometric), optimal in CASES.items():
        law = stats.geom(1 / 6, loc=-1) if geometric else stats.poisson(5)

        def true_paths(past, periods, paths, rng, law=law, needed=lead_time + 1):
            return law.rvs((paths, min(periods, needed)), random_state=rng)

        actual, costs = law.rvs((200, 530), random_state=rng), fastsel.Costs(0, 1, penalty)
        options = {"method": "replenish", "lead_time": lead_time, "lost_sales": True, "rng": 1}
        excess.append(
            fastsel.backtest(actual, true_paths, costs, **options).period_costs[:, 30:].mean()
            / optimal
            - 1
        )
    print(
        f"{np.mean(excess):.2%} ± {stats.sem(excess):.2%} above optimal, at worst {max(excess):.1%}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the reader's notes, and the sketch's empty means
    names = sys.argv[1:]
    folder = Path(names.pop(0)) if names and Path(names[0]).is_dir() else None
    for part in named_parts(names, steady, lost_sales, *((vn2, service) if folder else ())):
        part(folder)
