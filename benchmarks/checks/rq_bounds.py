"""How often the bounds of saa_rq hold, and how tight they are, against the exact solver.

python -m benchmarks.checks.rq_bounds [coverage] [edges] [samplers] [catalogue] [study]

`--parts FILE` reads the car parts of Hyndman et al. (2008): a CSV file with a row a month and,
after the first, a column a part. Without it, similar intermittent histories are drawn.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import fastsel
from benchmarks.checks import named_parts
from fastsel import Costs

RISK = 0.05


def verdicts(found, demand, costs, lead_time, target):
    """Return a row an item: which statements are true, and the excess cost and gap in percent."""
    best = fastsel.optimal_rq(demand, costs, lead_time=lead_time, ready_rate=target)
    true = fastsel.rq_cost(np.c_[found.r, found.q], demand, costs, lead_time=lead_time)
    return pd.DataFrame(
        {
            "feasible": true.ready_rate >= target - 1e-12,
            "lower holds": found.lower <= best.cost,
            "upper holds": found.upper >= np.maximum(best.cost, true.cost),
            "optimal": np.isclose(true.cost, best.cost, rtol=1e-12),
            "excess": 100 * (true.cost / best.cost - 1),
            "gap": 100 * found.gap / best.cost,
        }
    )


def summary(rows, valid=True):
    held = rows[["feasible", "lower holds", "upper holds"]]
    if valid:
        assert (~held.all(axis=1)).sum() <= stats.binom.isf(0.001, len(rows), RISK), held.mean()
    shares = 100 * held.assign(all=held.all(axis=1), optimal=rows.optimal).mean()
    tightness = {f"median {name}": rows[name].median() for name in ("excess", "gap")}
    return {**shares, **tightness, "mean excess": rows.excess.mean(), "mean gap": rows.gap.mean()}


def over_seeds(demand, costs, lead_time, target, seeds=200, **options):
    options |= {"lead_time": lead_time, "ready_rate": target}
    runs = [fastsel.saa_rq(demand, costs, rng=seed, **options).to_frame() for seed in range(seeds)]
    return verdicts(pd.concat(runs, ignore_index=True), demand, costs, lead_time, target)


def cases(parts):
    whole = parts[~np.isnan(parts).any(axis=1)]
    typical = whole[np.argsort(whole.mean(axis=1), kind="stable")[len(whole) // 2]]
    return {
        "Poisson": (stats.poisson(0.9), Costs(100, 1), 4, 0.95),
        "negative binomial": (stats.nbinom(3.6**2 / 4.4, 0.45), Costs(100, 1), 1, 0.95),
        "median part": (typical, Costs(20, 1), 3, 0.95),
    }


def coverage(parts):
    table = {}
    paper = {"bounds": "paper", "sampling": "crude", "batches": 10, "batch_size": 100}
    for name, case in cases(parts).items():
        row = table[name, "valid"] = summary(over_seeds(*case))
        assert row["median excess"] < 1 and row["median gap"] < 3, row
        table[name, "paper"] = summary(over_seeds(*case, **paper), valid=False)
    return pd.DataFrame(table).T


def edges(parts):
    """The hardest targets: a hair either side of the ready rate of the best policy."""
    table = {}
    for name, (demand, costs, lead_time, target) in cases(parts).items():
        edge = fastsel.optimal_rq(demand, costs, lead_time=lead_time, ready_rate=target).ready_rate
        for side, shift in (("below", -1e-9), ("above", 1e-9)):
            for sampling in ("sobol", "crude"):
                rows = over_seeds(demand, costs, lead_time, edge + shift, sampling=sampling)
                table[name, side, sampling] = summary(rows)
    return pd.DataFrame(table).T


def over_parts(parts, **options):
    costs = Costs(20, 1)
    found = fastsel.saa_rq(parts, costs, lead_time=3, ready_rate=0.95, rng=0, **options)
    return summary(verdicts(found, parts, costs, 3, 0.95))


def samplers(parts):
    names = ("crude", "antithetic", "lhs", "sobol")
    table = {name: over_parts(parts[::5], sampling=name, crn=True) for name in names}
    return pd.DataFrame(table).T


def catalogue(parts):
    return pd.DataFrame({f"{len(parts)} parts": over_parts(parts)}).T


def study(parts):
    names = ["antithetic", "crn", "lhs", "sobol", "lhs+crn", "sobol+crn"]
    table = fastsel.saa_study(names, repeats=50, rng=0).to_frame()
    return table.assign(reduction=100 * table.reduction, negative=100 * table.negative)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help="all by default")
    parser.add_argument("--parts")
    options = parser.parse_args()
    if options.parts:
        parts = pd.read_csv(options.parts, index_col=0).to_numpy(float).T
    else:
        rng = np.random.default_rng(0)
        parts = rng.negative_binomial(rng.uniform(0.1, 0.6, (500, 1)), 0.4, (500, 51))
    for check in named_parts(options.checks, coverage, edges, samplers, catalogue, study):
        print(check.__name__, check(parts).round(3).to_string(), sep="\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
