"""How good constrained selection, `allocate` and `optimize` are. Name the parts to run."""

import runpy
import sys
import time

import numpy as np

import fastsel
from benchmarks.checks import named_parts
from benchmarks.workloads.optimizing import EXAMPLES, WEEK, evolved, mean_costs, optimized

from .lost_sales_cases import CASES

BUDGET = 50_000


def ladder(design, rng):
    return {"cost": design / 10 + rng.normal(), "service": design / 5 + rng.normal()}


def constraints(runs=400):
    model = fastsel.CompiledModel(ladder, range(25))
    for rule in "narrowing", "ocba_m", "equal":
        options = {"constraints": {"service": (2.3, None)}, "budget": 5000, "workers": 1}
        found = [fastsel.select(model, rule=rule, rng=s, **options).best[0] for s in range(runs)]
        print(f"{rule}: the best feasible of 25 in {np.mean(np.equal(found, 12)):.3f} of the runs")


def allocate(runs=2000):
    problems = {
        "N(i, 36), k = 10, m = 3": (np.arange(10), 6, 3, 10, 60),
        "deviations from 3 to 0.5, k = 15": (np.arange(15) / 4, np.linspace(3, 0.5, 15), 1, 5, 60),
        "one leads 31 by 0.25": (np.minimum(np.arange(32), 0.25), 1, 1, 5, 200),
    }
    for title, (means, spread, m, initial, increment) in problems.items():
        model, budget = fastsel.NormalModel(means, spread), initial * len(means) + 8 * increment
        right = held = 0
        for seed in range(runs):
            outputs, count = fastsel.simulate(model, budget, rng=seed), np.full(len(means), initial)
            for more in [increment] * 8 + [0]:
                results = [row[:n] for row, n in zip(outputs, count, strict=True)]
                count += (plan := fastsel.allocate(results, m, increment=more)).extra
            right += plan.best.max() < m
            held += {*range(m)} <= {*plan.contenders}
        rounds = {"budgets": [budget], "initial": initial, "increment": increment}
        pcs = fastsel.evaluate(model, m, truth=means, runs=20_000, rng=1, **rounds).pcs[0]
        print(f"{title}: {right / runs:.3f}, select {pcs:.3f}; contenders {held / runs:.3f}")


def _optuna(seed, sampler, replications):
    import optuna

    def cost(trial):
        policy = [trial.suggest_int(f"x{at}", *ends) for at, ends in enumerate(WEEK["BOUNDS"])]
        return mean_costs([policy], replications, seed)[0]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(cost, n_trials=BUDGET // replications)
    return list(study.best_params.values())


def search():
    optimized(0, 1000)  # compiles
    for title, seeds, method, *arguments in (
        ("optimize", 20, optimized, BUDGET),
        ("optimize, a fifth of the budget", 20, optimized, BUDGET // 5),
        ("differential_evolution, 4 replications a design", 20, evolved, BUDGET, 4),
        ("differential_evolution, 16", 20, evolved, BUDGET, 16),
        ("Optuna's TPE, 100", 5, _optuna, "TPESampler", 100),
        ("Optuna's CMA-ES, 16", 5, _optuna, "CmaEsSampler", 16),
    ):
        began = time.perf_counter()
        found = [method(seed, *arguments) for seed in range(seeds)]
        seconds = (time.perf_counter() - began) / seeds
        excess = [WEEK["exact_cost"](policy) / WEEK["OPTIMAL"] - 1 for policy in found]
        print(f"{title}: median {np.median(excess):.2%}, worst {max(excess):.2%}, {seconds:.1f} s")


def lost_sales():
    cost, excess = runpy.run_path(EXAMPLES / "lost_sales.py")["cost"], []
    for case, optimal in CASES.items():

        def build(designs, case=case):
            return fastsel.CompiledModel(lambda x, rng: cost(x, rng, *case), designs)

        found = fastsel.optimize(build, [(0, 100), (1, 50)], integrality=True, budget=10_000, rng=1)
        excess.append(fastsel.simulate(build(found.x[None]), 10_000, rng=2).mean() / optimal - 1)
    print(f"capped base stocks: {np.mean(excess):.2%} above optimal, at worst {max(excess):.2%}")


if __name__ == "__main__":
    for part in named_parts(sys.argv[1:], constraints, allocate, search, lost_sales):
        part()
