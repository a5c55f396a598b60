"""How near `fastsel select` comes to the exact optimum, on the file given or a sample."""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import fastsel
from fastsel.cli import main

SAMPLE = Path(__file__).parents[2] / "examples/data/demand.csv"
COSTS = fastsel.Costs(setup=32, holding=1, backlog=5)


def check(file):
    with tempfile.TemporaryDirectory() as folder:
        output, start = Path(folder, "policies.json"), time.perf_counter()
        costs = [f"--{name}={getattr(COSTS, name)}" for name in ("setup", "holding", "backlog")]
        if status := main(["select", str(file), *costs, "--seed=1", f"--output={output}"]):
            sys.exit(status)
        seconds = time.perf_counter() - start
        rows = [row for row in json.loads(output.read_text())["rows"] if row["rank"] == 1]
    with warnings.catch_warnings(action="ignore"):  # the command has shown them
        demand = fastsel.read_demand(file, items=[row["item"] for row in rows]).demand
    names = ("s", "S", "lower", "upper")
    s, top, lower, upper = np.array([[row[name] for row in rows] for name in names])
    exact = fastsel.ss_cost(np.column_stack([s, top]), demand, COSTS).cost
    excess = exact / fastsel.optimal_ss(demand, COSTS).cost - 1
    print(f"{len(rows):,} items in {seconds:.1f} s")
    print(f"the first policy is optimal for {np.mean(excess < 1e-9):.1%}")
    print(f"its excess cost: mean {excess.mean():.3%}, worst {excess.max():.2%}")
    held = np.mean((lower <= exact) & (exact <= upper))
    print(f"95% intervals that hold the exact cost: {held:.1%}")


if __name__ == "__main__":
    check(sys.argv[1] if sys.argv[1:] else SAMPLE)
