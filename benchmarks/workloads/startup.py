"""From starting Python to a first answer."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Contender, Workload

README = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
OWN_SIMULATOR = re.search(r"```python\n(.*?)```", README, re.DOTALL)[1]
THIRTY_POLICIES = """
from scipy.stats import poisson
import fastsel

policies = [(s, S) for s in range(10, 22, 2) for S in range(50, 75, 5)]
costs = fastsel.Costs(setup=64, holding=1, backlog=9)
model = fastsel.SSModel(policies, costs, demand=poisson(20), periods=1000)
fastsel.select(model, 3, budget=3000, crn=True, rng=1)
"""
IMPORTS = "import numba, scipy.stats"


def run_python(code, cold=False):
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
        Path(empty, "script.py").write_text(code, "utf-8")  # the compiler reads the source
        command = [sys.executable, "script.py"]
        subprocess.run(command, cwd=empty, env=environment, stdout=subprocess.DEVNULL, check=True)


def starting(name, code, cold, at_most=None):
    def build(script):
        return [
            Contender("fastsel", lambda: run_python(script, cold)),
            Contender(IMPORTS, lambda: run_python(IMPORTS), at_least=at_most and 1 / at_most),
        ]

    build.__name__ = f"start_{'cold' if cold else 'warm'}_{name}"
    build.__doc__ = f"A new process, with {'no' if cold else 'its'} machine code cached."
    return Workload(build, "import fastsel", code)


WORKLOADS = [
    starting("policies", THIRTY_POLICIES, cold=True, at_most=3.5),
    starting("policies", THIRTY_POLICIES, cold=False, at_most=1.5),
    starting("readme", OWN_SIMULATOR, cold=True),
    starting("readme", OWN_SIMULATOR, cold=False),
]
