"""Runs too long for the tests: ``python -m benchmarks.checks.long_runs``."""

import fastsel
from benchmarks import cases


def ten_million_replications():
    costs = fastsel.simulate(cases.law_kelton(), 10**7, rng=1)
    errors = (costs.mean() - 118.94297) / (costs.std() / costs.size**0.5)
    print(f"(20,60): {costs.mean():.5f}, {errors:+.2f} standard errors from the exact 118.94297")
    assert abs(errors) < 4


def a_million_lines():
    model = fastsel.problems.three_machines(128).model
    selection = fastsel.select(model, budget=2 * 10**7, rng=1)
    line = model.rates[selection.best[0]], model.buffers[selection.best[0]]
    exact = fastsel.flow_line_throughput(*line)
    print(f"{len(model):,} lines: {line} gives {exact:.4f}, beside the optimum of 41.66")
    print(selection.profile)
    assert exact > 0.995 * 41.66


if __name__ == "__main__":
    ten_million_replications()
    a_million_lines()
