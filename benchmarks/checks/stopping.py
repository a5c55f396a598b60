"""What stopping targets and guarantees deliver: ``python -m benchmarks.checks.stopping [PART]``."""

import sys
import warnings

import numpy as np
import scipy

import fastsel
from benchmarks.checks import named_parts
from benchmarks.checks import selection_cases as cases
from benchmarks.checks.selection_cases import print_row

RUNS = 1000


def targets():
    print("| problem | P(CS) at pcs=0.95 | spent | eoc target | true | spent |")
    rows = [
        (cases.TEN, 0.02, 0),
        (cases.FIFTY, 0.02, 0),
        (cases.TWENTY, 0.002, 0),
        (cases.UNEQUAL, 0.01, 0),
        (cases.NEAR_TIES, 0.01, 0.05),
        (cases.PAIR, 0.005, 0),
        (cases.normal("one leads nine by 0.21", 0.21 * (np.arange(10) > 0), 1, 1), 0.01, 0.2),
        (cases.SKEWED, 0.002, 0),
        (cases.RARE, 0.0005, 0),
        (cases.inventory("25 close (s,S) policies, m = 3"), 0.005, 0),
        (cases.inventory("the same"), 0.005, 0.1),
        (cases.inventory("the same, common random numbers", crn=True), 0.005, 0),
    ]
    for case, eoc, tolerance in rows:
        sure = case.evaluate([10**6], RUNS, pcs=0.95, tolerance=tolerance, workers=1)
        cheap = case.evaluate([10**6], RUNS, eoc=eoc, workers=1)
        name = case.name + (f", tolerance {tolerance}" if tolerance else "")
        spent = f"{sure.used[0]:,.0f}", f"{cheap.used[0]:,.0f}"
        print_row(name, f"{sure.pcs[0]:.3f}", spent[0], eoc, f"{cheap.eoc[0]:.2g}", spent[1])


def two_stage_samples(k, m, std, tolerance, initial=10, confidence=0.95):
    """Expected samples of the two-stage procedure of Dudewicz and Dalal, and Koenig and Law."""
    rng = np.random.default_rng(0)
    t = rng.standard_t(initial - 1, (100_000, k))
    h = np.quantile(t[:, :m].max(axis=1) - t[:, m:].min(axis=1), confidence)
    variances = std**2 * scipy.stats.chi2(initial - 1).rvs(10**5, rng) / (initial - 1)
    return k * np.maximum(initial + 1, np.ceil(h**2 * variances / tolerance**2)).mean()


def print_guarantee(case, tolerance, *others, **options):
    with warnings.catch_warnings(action="ignore"):
        runs = [
            fastsel.select_guaranteed(
                case.model, case.m, tolerance=tolerance, rng=i, workers=1, **options
            )
            for i in range(RUNS)
        ]
    truth = -case.truth if case.model.maximize else case.truth
    good = np.array(
        [truth[run.best].max() <= np.sort(truth)[case.m - 1] + tolerance for run in runs]
    )
    warned = np.array([bool(run.skewed) for run in runs])
    spent = f"{np.mean([run.used for run in runs]):,.0f}"
    print_row(
        case.name, options, good.mean(), warned.mean(), (~good & ~warned).mean(), spent, *others
    )


def _correlated(design, n, rng):
    noise = rng.normal(size=(n, 11))
    return 0.201 * (design > 0) + 0.9**0.5 * noise[:, 10] + 0.1**0.5 * noise[:, design]


def _lognormal_or_normal(mean, n, rng):
    return rng.lognormal(0, 2, n) if mean == np.exp(2) else rng.normal(mean, 1, n)


def guarantee():
    print("| problem | options | good | warned | wrong unwarned | spent | two-stage |")
    rows = [("the rest just over δ worse", k, m) for k, m in ((2, 1), (10, 1), (10, 3), (100, 1))]
    rows += [("each δ from the next", k, m) for k, m in ((10, 3), (20, 5), (100, 5))]
    for name, k, m in [*rows, ("all equal", 100, 1)]:
        means = 0.201 * (np.arange(k) if "next" in name else np.arange(k) >= m) * ("δ" in name)
        case = cases.normal(f"{name}, k = {k}, m = {m}", means, 1, m)
        print_guarantee(case, 0.2, f"{two_stage_samples(k, m, 1, 0.2):,.0f}")
    model = fastsel.FunctionModel(_correlated, range(10), batched=True)
    print_guarantee(
        cases.Case("correlation 0.9", model, 0.201 * (np.arange(10) > 0), 1), 0.2, crn=True
    )
    for maximize in True, False:
        chances = [0.001, 0.04] if maximize else [0.04, 0.001]
        coins = cases.batched(f"coins {chances}, {maximize=}", cases.coin, chances, 1, maximize)
        print_guarantee(coins, 0.02)
        print_guarantee(coins, 0.02, bounds=(0, 1))
    means = [np.exp(2), np.exp(2) - 1.01]
    print_guarantee(cases.batched("lognormal and normal", _lognormal_or_normal, means, 1), 1)


if __name__ == "__main__":
    for part in named_parts(sys.argv[1:], targets, guarantee):
        part()
