"""What only saves time must change no bit: kernels run as Python, and the width of the lanes."""

import sys
import time
from pathlib import Path

import pytest

from core.processes import output_of, start
from fastsel_kernels.runtime import notice

SELECTIONS = """
import numpy as np
import fastsel

digits = []
for k, m in ((2, 1), (9, 3), (40, 35)):
    model = fastsel.NormalModel(np.arange(k) % 7 / 3, np.arange(k) % 4, maximize=k == 9)
    for rule in ("narrowing", "levelling", "ocba_m", "equal"):
        for crn in (False, True):
            options = {"rule": rule, "crn": crn, "initial": 4, "increment": 4 * k, "rng": k}
            found = fastsel.select(model, m, budget=16 * k, eoc=1e-3, **options)
            digits += [*found.best, *found.count, *found.score, *found.variance]
            digits += [found.pcs, found.eoc]
"""
LANES = """
import numpy as np, scipy.stats
import fastsel

paths = np.random.default_rng(1).gamma(2, size=(70, 12))
costs, policies = fastsel.Costs(9.1, 0.3, 2.7), [(2, 9), (4, 20), (0, 5)]
model = fastsel.SSModel(policies, costs, demand=scipy.stats.poisson(3), periods=90, lead_time=2)
queue = fastsel.RQModel(policies, costs, rate=3, lead_time=4, horizon=60)
found = fastsel.select(model, budget=600, crn=True, rng=1)
digits = [*found.mean, found.pcs, *fastsel.simulate(queue, 70, rng=1).ravel()]
digits += [*fastsel.lot_size(paths, costs).cost, fastsel.hindsight_order(paths, costs).cost]
"""
NEVER_COMPILING = """
from fastsel_kernels.runtime import light

light.begin_work, light._PATIENCE = lambda: None, float("inf")
"""
OTHER_WIDTH = """
from fastsel_kernels.runtime import processor

processor.FEATURES ^= {"avx512f"}
"""
ALWAYS_COMPILED = {"simulate_normal", "merge", "differences"}
PRINT = "\nprint(*(float(x).hex() for x in digits))"


def in_a_new_process(code, cache):
    return output_of(start(code + PRINT, NUMBA_CACHE_DIR=cache)).split()


def compiled_here(code):
    for _ in range(2):  # the second time, every kernel is compiled
        exec(code, names := {})
    return [float(x).hex() for x in names["digits"]]


def compiled_in(cache):
    return {path.name.partition("-")[0].rpartition(".")[2] for path in Path(cache).rglob("*.nbc")}


def test_kernels_give_the_same_bits_as_python(tmp_path):
    assert in_a_new_process(NEVER_COMPILING + SELECTIONS, tmp_path) == compiled_here(SELECTIONS)
    assert compiled_in(tmp_path) == ALWAYS_COMPILED


def test_the_width_of_the_lanes_changes_no_bit(tmp_path):
    assert in_a_new_process(OTHER_WIDTH + LANES, tmp_path) == compiled_here(LANES)


def test_a_first_small_selection_compiles_none_of_its_bookkeeping(tmp_path):
    code = """
import fastsel
from fastsel_kernels.runtime import light

light._PATIENCE = float("inf")  # so that a slow machine changes nothing
digits = fastsel.select(fastsel.NormalModel(range(30), 9), 3, budget=900, crn=True, rng=1).best
"""
    assert len(in_a_new_process(code, tmp_path)) == 3
    assert compiled_in(tmp_path) == ALWAYS_COMPILED


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_terminal_is_told_once_of_a_long_compile(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(notice, "_told", False)
    monkeypatch.setattr(notice, "_waited", -100.0)
    with notice.announced("something brief"):
        pass
    monkeypatch.setattr(notice, "_waited", notice._SILENT_SECONDS)
    for what in ("the first", "the second"):
        with notice.announced(what):
            time.sleep(0.3)
    lines = capsys.readouterr().err.splitlines()
    assert [line.split(" for ")[0] for line in lines] == [
        "fastsel: compiling the first"
    ] * is_terminal
