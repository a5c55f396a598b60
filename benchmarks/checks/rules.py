"""The allocation rules side by side: ``python -m benchmarks.checks.rules``."""

import numpy as np

import fastsel
from benchmarks.checks import selection_cases as cases
from benchmarks.checks.selection_cases import print_row

RULES = ("equal", "ocba_m", None)


def correct_selection():
    print("P(CS) of equal, ocba_m and the default, over 4,000 runs")
    rows = (cases.TEN, 50, [800]), (cases.FIFTY, 50, [4050]), (cases.TWENTY, 20, [4000, 8000])
    for case, increment, budgets in rows:
        curves = [case.evaluate(budgets, 4000, rule=r, increment=increment).pcs for r in RULES]
        for budget, *pcs in zip(budgets, *curves, strict=True):
            print_row(case.name, f"{case.initial}, {increment}, {budget:,}", *np.round(pcs, 3))
    draws = np.random.default_rng(1).normal(size=(2000, 20))
    drawn = [
        [
            cases.normal("", means, 1, 5).evaluate([5000], 2, rng=seed, rule=r, increment=20).pcs[0]
            for r in RULES
        ]
        for seed, means in enumerate(draws)
    ]
    print_row(
        "means from N(0, 1), k = 20, m = 5", "10, 20, 5,000", *np.mean(drawn, axis=0).round(3)
    )


def budget_for_95():
    budgets = np.arange(1000, 20_001, 200)
    for rule in RULES[1:]:
        pcs = cases.TWENTY.evaluate(budgets, 4000, rule=rule, increment=20).pcs
        print(f"{rule or 'default'} reaches P(CS) 0.95 at {budgets[np.argmax(pcs >= 0.95)]:,}")


def ten_thousand_designs():
    print("Opportunity cost at k = 10,000, m = 10, budget 300,000 in 60 rounds, over 30 draws")
    costs = []
    for seed in range(30):
        case = cases.normal("", np.random.default_rng(seed).normal(0, 0.3, 10_000), 1, 10, 5)
        costs.append(
            [case.evaluate([300_000], 1, rng=seed, rule=r, increment=4167).eoc[0] for r in RULES]
        )
    print_row(*np.mean(costs, axis=0).round(4))


def problems_not_tuned_on():
    print("Opportunity cost ± standard error over 2,000 runs, default increment")
    rows = [
        (cases.UNEQUAL, 3000),
        (cases.NEAR_TIES, 6000),
        (cases.PAIR, 400),
        (cases.SKEWED, 2000),
        (cases.RARE, 2000),
        (cases.inventory("25 close (s,S) policies, m = 3"), 1000),
    ]
    for case, budget in rows:
        found = (case.evaluate([budget], 2000, rule=rule, workers=1) for rule in RULES)
        print_row(case.name, f"{budget:,}", *(f"{e.eoc[0]:.5f} ± {e.eoc_se[0]:.5f}" for e in found))


if __name__ == "__main__":
    print(f"fastsel {fastsel.__version__}")
    correct_selection()
    budget_for_95()
    ten_thousand_designs()
    problems_not_tuned_on()
