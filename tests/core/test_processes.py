"""Threads, forks, signals, caches and memory caps, most of them in a fresh interpreter."""

import os
import pty
import shutil
import signal
import termios
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastsel
import fastsel_kernels
from core.processes import output_of, start
from sample_models import MODELS, assert_same_selection

SIMULATE = "import fastsel; print(fastsel.simulate(fastsel.NormalModel([5], 1), 9, rng=1).sum())"


def expected():
    return fastsel.simulate(fastsel.NormalModel([5], 1), 9, rng=1).sum()


@pytest.fixture
def install(tmp_path):
    """A copy of the kernels with no machine code, which a process started there imports."""
    source, ignore = Path(fastsel_kernels.__file__).parent, shutil.ignore_patterns("__pycache__")
    return Path(shutil.copytree(source, tmp_path / "fastsel_kernels", ignore=ignore))


def test_eight_threads_call_at_once():
    def run(seed):
        model = list(MODELS.values())[seed % len(MODELS)]()
        return fastsel.select(model, 2, budget=20_000, rng=seed, workers=2)

    with ThreadPoolExecutor(8) as pool:
        for seed, selection in enumerate(list(pool.map(run, range(16)))):
            assert_same_selection(selection, run(seed))


def test_a_forked_child_runs_on_threads_of_its_own():
    code = """
import os, fastsel
run = lambda: fastsel.simulate(fastsel.problems.ten().model, 3000, rng=1, workers=2).sum()
before = run()
if not os.fork():
    os._exit(0 if run() == before else 1)
print(os.wait()[1])
"""
    assert output_of(start(code, PYTHONWARNINGS="ignore::DeprecationWarning")) == "0"


def test_nothing_need_be_writable(install):
    # A file in the way stops even the superuser, whom permissions do not.
    for folder in install, *(path for path in install.iterdir() if path.is_dir()):
        (folder / "__pycache__").touch()
    blocked = install / "__pycache__/home"
    process = start(SIMULATE, install.parent, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert float(output_of(process)) == expected()
    assert not list(install.parent.rglob("*.nbc"))


def test_a_cache_is_shared_reused_mended_and_never_stale(install):
    def entries():
        return {path.name: path.stat().st_mtime_ns for path in install.rglob("*.nbc")}

    racing = [start(SIMULATE, install.parent) for _ in range(2)]
    assert [float(output_of(process)) for process in racing] == [expected()] * 2
    filled = entries()
    assert float(output_of(start(SIMULATE, install.parent))) == expected()
    assert filled
    assert entries() == filled

    next(install.rglob("*simulate_normal*.nbc")).write_bytes(b"cut short")
    assert float(output_of(start(SIMULATE, install.parent))) == expected()

    helper = install / "random/variates.py"
    helper.write_text(helper.read_text().replace("return radius *", "return 0 * radius *"))
    assert float(output_of(start(SIMULATE, install.parent))) == 45
    assert not entries().keys() & filled.keys()


def test_huge_requests_are_refused_under_a_memory_cap():
    code = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import numpy as np, scipy.stats, fastsel as f
two, costs = f.NormalModel([0, 1], 1), f.Costs(1, 1, 1)
vast, ones = f.FunctionModel(max, range(10**9)), lambda *shape: np.broadcast_to(1.0, shape)
for call in (
    lambda: f.simulate(two, 10**8),
    lambda: f.measure(f.problems.ten().model, 10**7),
    lambda: f.select(vast, budget=10**10),
    lambda: f.select_guaranteed(vast, tolerance=1),
    lambda: f.select_ordinal(vast, 1, subset=10**8, budget=10**10),
    lambda: f.evaluate(two, 1, truth=[0, 1], budgets=range(20, 1000), runs=10**6),
    lambda: f.NormalModel(range(10**9), 1),
    lambda: f.buffer_allocations(100, 10),
    lambda: f.problems.three_machines(2000),
    lambda: f.SSModel([(0, 1)], costs, demand=[1], periods=10**9, lead_time=10**8),
    lambda: f.SSModel([(0, 1)] * 10**4, costs, demand=[1], periods=999).replay(ones(99, 999)),
    lambda: f.lot_size(ones(10**9), costs),
    lambda: f.omega_median(ones(10**7, 50), costs),
    lambda: f.hindsight_order(ones(10**7, 50), costs),
    lambda: f.backtest(ones(50), scipy.stats.poisson(1), costs, method="champion", paths=10**8),
):
    try:
        call()
    except f.TooLargeError:
        continue
    raise AssertionError(call.__code__.co_firstlineno)
"""
    assert output_of(start(code, OPENBLAS_NUM_THREADS=1)) == ""


ENDLESS = {
    "long replications": "f.select(f.problems.law_kelton([(20, 60)] * 2), budget=10**11, **run)",
    "one long replication": "f.simulate(period(10**12), 1, **run)",
    "slow function": "f.select(f.FunctionModel(slow, range(9)), budget=10**9, **run)",
}


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_ends_a_call_that_would_run_for_hours(name, workers):
    code = f"""
import signal, time, fastsel as f
signal.signal(signal.SIGINT, signal.default_int_handler)
period = lambda n: f.SSModel([(1, 9)], f.Costs(1, 1, 1), demand=[1, 2], periods=n)
slow, run = lambda x, rng: time.sleep(0.01) or x, dict(workers={workers})
f.simulate(period(9), 1), f.select(f.problems.ten().model, budget=200)
try:
    print(flush=True)
    {ENDLESS[name]}
except KeyboardInterrupt as interrupt:
    print(interrupt.selection.stopped_by if "select" in {ENDLESS[name]!r} else "interrupt")
"""
    process = start(code)
    process.stdout.readline()
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    assert output_of(process) == "interrupt"


def test_ctrl_c_in_a_finaliser_is_not_lost_while_a_kernel_loads():
    code = """
import signal, fastsel
from fastsel_kernels.runtime.cache import SourceKeyedCache
signal.signal(signal.SIGINT, signal.default_int_handler)

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

load = SourceKeyedCache.load_overload
SourceKeyedCache.load_overload = lambda *arguments: (Finalised() is None) or load(*arguments)
try:
    fastsel.simulate(fastsel.NormalModel([0], 1), 1)
except KeyboardInterrupt:
    print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    assert output_of(start(code)) == "True"


SLOW = """
import time, fastsel
fastsel.simulate(fastsel.FunctionModel(lambda x, rng: time.sleep(0.02) or x, [0]), 100, workers=1)
"""


def test_progress_is_silent_in_a_pipe_and_shown_on_a_terminal():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    piped, watched = start(SLOW), start(SLOW, stderr=terminal)
    assert output_of(piped) == ""
    watched.communicate(timeout=120)
    os.write(terminal, b"\n")
    shown = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert "replications/s" in shown
    assert "<00:0" in shown  # the time left


def test_progress_on_request(capsys):
    outputs = fastsel.simulate(MODELS["normal"](), 200, progress=True, rng=1)
    assert "1.00k/1.00k" in capsys.readouterr().err
    np.testing.assert_array_equal(outputs, fastsel.simulate(MODELS["normal"](), 200, rng=1))
