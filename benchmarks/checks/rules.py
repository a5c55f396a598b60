"""The allocation rules side by side: ``python -m benchmarks.checks.rules [PART ...]``."""

import sys

import numpy as np

import fastsel
from benchmarks.checks import named_parts
from benchmarks.checks import selection_cases as cases
from benchmarks.checks.selection_cases import print_row

RULES = ("equal", "ocba_m", "levelling", None)
COLUMNS = "halving, equal, ocba_m, levelling and the default"


def print_pcs(case, budget, runs, **options):
    found = [case.evaluate([budget], runs, rule=rule, **options).pcs[0] for rule in RULES]
    shares = case.halving(budget, runs)[0], *found
    print_row(case.name, f"{budget:,}", *(f"{share:.3f}" for share in shares))


def print_eoc(case, budget, runs=2000):
    found = (case.evaluate([budget], runs, rule=rule, workers=1) for rule in RULES)
    costs = case.halving(budget, runs)[1:], *((each.eoc[0], each.eoc_se[0]) for each in found)
    print_row(case.name, f"{budget:,}", *(f"{cost:.3g} ± {error:.2g}" for cost, error in costs))


def print_drawn(name, draw, draws, budget, measure, **options):
    """Print a row in which each run has means of its own."""
    rows = []
    for seed in range(draws):
        case = draw(np.random.default_rng(seed))
        found = (case.evaluate([budget], 1, rng=seed, rule=rule, **options) for rule in RULES)
        halving = case.halving(budget, 1, seed)[measure == "eoc"]
        rows.append([halving, *(getattr(each, measure)[0] for each in found)])
    errors = np.std(rows, axis=0) / np.sqrt(draws)
    print_row(name, f"{budget:,}", *map("{:.3g} ± {:.2g}".format, np.mean(rows, axis=0), errors))


def published_problems():
    print(f"P(CS) of {COLUMNS}, over 4,000 runs")
    print_pcs(cases.TEN, 800, 4000, increment=50)
    print_pcs(cases.FIFTY, 4050, 4000, increment=50)
    for budget in 2200, 4000, 8000:
        print_pcs(cases.TWENTY, budget, 4000, increment=20)

    def twenty(rng):
        return cases.normal("", rng.normal(size=20), 1, 5)

    def fifty(rng):
        stds = 51.0 - np.arange(1, 51)
        return cases.normal("", rng.normal(np.arange(1, 51), stds / 10**0.5), stds, 15, None, True)

    print_drawn("means from N(0, 1), k = 20, m = 5", twenty, 4000, 5000, "pcs")
    print_drawn("AOAm's second experiment", fifty, 4000, 12_000, "pcs")
    lines = fastsel.problems.three_machines().model
    short = fastsel.FlowLineModel(lines.rates, lines.buffers, jobs=50, warmup=1000)
    exact = fastsel.flow_line_throughput(lines.rates, lines.buffers).round(9)  # mirror images tie
    print_pcs(cases.Case("flow lines, R = 20", short, exact, 1), 100 * len(lines), 200)


def hard_problems():
    print(f"P(CS) of {COLUMNS}, over 2,000 runs (400 above k = 1,000)")
    for k in 64, 1024, 8192:
        case = cases.normal(f"slippage, k = {k:,}", 0.1 * (np.arange(k) != k // 3), 1, 1)
        print_pcs(case, 100 * k, 400 if k > 1000 else 2000)
    spaced = np.r_[0, 0.1 + 1.5 * np.arange(1, 1024) / 1024]
    print_pcs(cases.normal("spaced, k = 1,024", spaced, 1, 1), 102_400, 400)
    print_pcs(cases.normal("k = 100, 0.1 apart", np.arange(100) / 10, 1, 1), 1000, 2000)
    for best, rest, k, budget in (
        (0.05, 0.02, 20, 4000),
        (0.05, 0.02, 20, 10**5),
        (0.01, 0.002, 10, 5000),
    ):
        chances = np.where(np.arange(k) == k // 3, best, rest)
        case = cases.batched(f"coins, {best} and {k - 1} of {rest}", cases.coin, chances, 1, True)
        print_pcs(case, budget, 2000, workers=1)


def opportunity_costs():
    print(f"Opportunity cost of {COLUMNS}, over 2,000 runs (30 at k = 10,000)")

    def many(rng):
        return cases.normal("", rng.normal(0, 0.3, 10_000), 1, 10)

    print_drawn("means from N(0, 0.3²), k = 10,000, m = 10", many, 30, 300_000, "eoc")
    print_eoc(cases.UNEQUAL, 3000)
    rng = np.random.default_rng(5)
    mixed = rng.normal(size=80), 10 ** rng.uniform(-1, 1, 80)
    print_eoc(cases.normal("σ from 0.1 to 10 at random, k = 80, m = 8", *mixed, 8), 4000)
    rng = np.random.default_rng(5)
    wild = rng.normal(size=120), rng.lognormal(0.5, 1, 120)
    print_eoc(cases.normal("lognormal σ, up to 26, k = 120, m = 4", *wild, 4), 3600)
    print_eoc(cases.NEAR_TIES, 6000)
    print_eoc(cases.PAIR, 400)
    print_eoc(cases.SKEWED, 2000)
    print_eoc(cases.RARE, 2000)
    print_eoc(cases.inventory("25 close (s,S) policies, m = 3"), 1000)


def problems_not_tuned_on():
    print(f"Opportunity cost of {COLUMNS}, over 1,000 runs")
    steps, rng = np.arange(200), np.random.default_rng(5)

    def shifted(draw):
        return lambda mean, n, rng: mean + draw(rng, n)

    student = shifted(lambda rng, n: rng.standard_t(2.5, n))
    pareto = shifted(lambda rng, n: rng.pareto(2.5, n) - 1 / 1.5)
    spoilt = shifted(lambda rng, n: rng.normal(0, np.where(rng.random(n) < 0.02, 15, 1)))
    rows = [
        (
            cases.batched("t noise with 2.5 degrees, k = 30, m = 3", student, steps[:30] / 8, 3),
            3000,
        ),
        (
            cases.batched(
                "Pareto noise, greatest wins, k = 40, m = 2", pareto, steps[:40] / 20, 2, True
            ),
            4000,
        ),
        (cases.batched("2% outliers at 15σ, k = 16, m = 8", spoilt, steps[:16] / 5, 8), 2400),
        (
            cases.batched(
                "exponential, k = 50, m = 5",
                lambda mean, n, rng: rng.exponential(mean, n),
                1 + steps[:50] / 25,
                5,
            ),
            2500,
        ),
        (
            cases.batched(
                "Poisson 0.1 to 0.5, k = 24, m = 12",
                lambda mean, n, rng: rng.poisson(mean, n),
                np.linspace(0.1, 0.5, 24),
                12,
            ),
            4800,
        ),
        (cases.normal("five tied groups of 12, m = 18", steps[:60] // 12 / 4, 1, 18), 4800),
        (cases.normal("two tied halves, k = 200, m = 100", steps % 2 / 2, 1, 100), 8000),
        (
            cases.normal(
                "gamma σ, k = 90, m = 6", rng.uniform(0, 4, 90), 0.1 + rng.gamma(1, 3, 90), 6
            ),
            4500,
        ),
        (
            cases.normal(
                "every other σ is 8 times, k = 40, m = 20",
                steps[:40] / 10,
                0.5 + 3.5 * (steps[:40] % 2),
                20,
            ),
            2000,
        ),
        (cases.normal("5 a design, k = 200, m = 90", rng.normal(size=200), 2, 90, 2), 1000),
    ]
    for case, budget in rows:
        print_eoc(case, budget, 1000)


if __name__ == "__main__":
    print(f"fastsel {fastsel.__version__}")
    parts = published_problems, hard_problems, opportunity_costs, problems_not_tuned_on
    for part in named_parts(sys.argv[1:], *parts):
        part()
