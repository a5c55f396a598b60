"""From starting Python to the answer of the README's example."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Contender, workload

README = Path(__file__).parents[2] / "README.md"


def run_python(code, cold=False):
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
        command = [sys.executable, "-c", code]
        subprocess.run(command, cwd=empty, env=environment, stdout=subprocess.DEVNULL, check=True)


def beside_imports(whole_example, cold, times):
    code = "import fastsel"
    if whole_example:
        code = re.search(r"```python\n(.*?)```", README.read_text("utf-8"), re.DOTALL)[1]
    imports = "import numba, scipy.stats"
    return [
        Contender("fastsel", lambda: run_python(code, cold)),
        Contender(imports, lambda: run_python(imports), at_least=1 / times),
    ]


@workload(tiny=False, full=True)
def start_cold(whole_example):
    """The README's example with no machine code cached."""
    return beside_imports(whole_example, cold=True, times=10)


@workload(tiny=False, full=True)
def start_warm(whole_example):
    """The README's example, run before."""
    return beside_imports(whole_example, cold=False, times=1.5)
