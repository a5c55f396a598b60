"""Each kernel's distance from the core's limit: ``python -m benchmarks.checks.limits``.

The counts are for AVX-512, from the inner loops of ``kernel.inspect_asm()``: the arithmetic, logic,
compare and shuffle instructions that take 32 lanes through one step, a narrower one counting half.
Loads, stores and work outside the inner loops are left out. Recount after changing a kernel.
"""

import numpy as np

from benchmarks.harness import all_workloads, seconds
from fastsel_kernels.runtime.jit import kernel
from fastsel_kernels.simd.lane_type import WIDTH
from fastsel_kernels.simd.memory import load, store

# A workload's step, the steps in its unit of work, and a step's instructions by part.
COUNTS = {
    "compound_ss": ("event", 1320, {"words": 18, "log and events": 52, "sizes": 12, "stock": 26}),
    "continuous_rq": ("demand", 1200, {"words": 18, "log": 32, "sums": 14, "stock": 60}),
    "period_ss": ("period", 1000, {"words": 18, "alias lookup": 68, "stock": 22}),
    "flow_line": ("service", 6600, {"words and log": 48, "departures": 20}),
    "normal_model": ("draw", 1, {"Philox": 320, "Box-Muller and lookups": 410}),
    "lot_size_short": ("period", 50, {"scans": 184, "the rest": 114}),
}
ROUNDS, INSTRUCTIONS_A_ROUND = 10**6, 24


@kernel
def independent_arithmetic(values, rounds):
    a, b, c, d = load(values, 0), load(values, 1), load(values, 2), load(values, 3)
    e, f, g, h = load(values, 4), load(values, 5), load(values, 6), load(values, 7)
    i, j, k, m = load(values, 8), load(values, 9), load(values, 10), load(values, 11)
    one = load(values, 12)
    for _ in range(rounds):
        a, b, c, d, e, f = a + one, b * one, c + one, d * one, e + one, f * one
        g, h, i, j, k, m = g + one, h * one, i + one, j * one, k + one, m * one
    store(values, 0, a + b + c + d + e + f + g + h + i + j + k + m)


def seconds_an_instruction():
    values = np.ones((13, WIDTH), np.float32)
    return seconds(lambda: independent_arithmetic(values, ROUNDS)) / ROUNDS / INSTRUCTIONS_A_ROUND


if __name__ == "__main__":
    loads = {each.name: each for each in all_workloads()}
    for name, (step, steps, parts) in COUNTS.items():
        ours, count = loads[name].build(loads[name].full)[0], sum(parts.values())
        rounds = [(seconds_an_instruction(), ours.cost(seconds)) for _ in range(15)]
        fastest, cost = np.min(rounds, axis=0) * 1e9
        limit, taken = fastest * count, cost * WIDTH / steps
        print(
            f"{name:15} {count} instructions of {fastest:.3f} ns: {limit:.1f} ns a {step}, "
            f"measured {taken:.1f}, {taken / limit:.1f} times the limit"
        )
