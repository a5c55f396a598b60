"""What the stopping targets and the guarantee deliver: ``python -m benchmarks.checks.stopping``."""

import numpy as np
import scipy

import fastsel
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


def guarantee():
    print("| means | k, m | good selections | spent | two-stage |")
    rows = [("others just over the tolerance worse", k, m) for k, m in ((2, 1), (10, 3), (100, 1))]
    rows += [("a tolerance apart", k, m) for k, m in ((10, 3), (20, 5), (100, 5))]
    for name, k, m in rows:
        means = 0.201 * (np.arange(k) if "apart" in name else np.arange(k) >= m)
        model = fastsel.NormalModel(means, 1)
        runs = [fastsel.select_guaranteed(model, m, tolerance=0.2, rng=i) for i in range(RUNS)]
        good = np.mean([run.best.max() < m for run in runs])
        spent = np.mean([run.used for run in runs]), two_stage_samples(k, m, 1, 0.2)
        print_row(name, f"{k}, {m}", good, *(f"{n:,.0f}" for n in spent))


if __name__ == "__main__":
    targets()
    guarantee()
