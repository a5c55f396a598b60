"""A CompiledModel as a model: designs, outputs, caches, workers, interrupts and known answers."""

import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastsel
from benchmarks.baselines import own_models, textbook_models
from compiler import programs
from compiler.test_language import assert_lanes_equal_python, defined
from fastsel_kernels.compiler import machine

CASES = own_models.CASES | textbook_models.CASES
SHIFT, WEIGHTS = 1.0, np.ones(3)


def simulated(function, designs, **options):
    return fastsel.simulate(fastsel.CompiledModel(function, designs), 1, **options)[:, 0].tolist()


@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_textbook_models_agree_with_function_model(function):
    designs = np.array(CASES[function])
    ours = fastsel.simulate(fastsel.CompiledModel(function, designs), 20_000, rng=1)
    theirs = fastsel.simulate(fastsel.FunctionModel(function, designs), 300, rng=1, workers=1)
    assert abs(ours.mean() - theirs.mean()) < 4 * ours.std() * (1 / 300 + 1 / 20_000) ** 0.5


@pytest.mark.parametrize("function", [programs.uneven_lengths, programs.every_draw])
def test_the_bits_depend_on_neither_neighbours_nor_width(function, monkeypatch):
    model = fastsel.CompiledModel(function, [5, 0, 2, 1])
    mixed = fastsel.simulate(model, 3, crn=True, rng=1)
    np.testing.assert_array_equal(
        fastsel.simulate(model.subset([2]), 99, crn=True, rng=1)[0, :3], mixed[2]
    )
    monkeypatch.setattr(machine, "WIDTH", 8)
    np.testing.assert_array_equal(fastsel.simulate(model, 3, crn=True, rng=1), mixed)


def test_finished_lanes_are_refilled_and_constant_draws_tabled():
    build = fastsel.CompiledModel(programs.search_with_a_limit, [3])._build
    assert "save" in {step.op for step in build._programs[False].steps}
    assert build._tables == (("poisson", 3.0),)


def test_spawned_streams_stay_in_step():
    def uneven(n, rng):
        for _ in range(n):
            rng.random()
        first, second = rng.spawn(2)
        for _ in range(n):
            first.random()
        return {"second": second.random(), "first": first.random()}

    runs = fastsel.measure(fastsel.CompiledModel(uneven, [0, 3]), 10_000, crn=True, rng=1)
    np.testing.assert_array_equal(*runs["second"])
    assert abs(np.corrcoef(runs["first"][0], runs["second"][0])[0, 1]) < 0.04


COLUMNS = {"n": [2, 3], "rate": [0.5, 4.0], "label": ["a", "b"]}


@pytest.mark.parametrize(
    ("body", "designs"),
    [
        ("d['rate'] * len(range(d['n']))", pd.DataFrame(COLUMNS)),
        ("d.rate * len(range(d.n))", pd.DataFrame(COLUMNS).drop(columns="label")),
        ("d['rate'] * len(range(d['n']))", pl.DataFrame(COLUMNS)),
        (
            "sum(d['levels']) * d['on']",
            [{"levels": [1, 0], "on": True}, {"on": True, "levels": [9, 3]}],
        ),
        ("d[1] * len(range(d[0]))", [(2, 0.5), (3, 4)]),
        ("d.sum() + d[-1]", np.array([[1, 0, 0], [2, 4, 3]])),
        ("d[d[0]]", [[1] * 12, [11] * 11 + [12]]),
        ("d // 10", range(10, 121, 110)),
        ("d % 100", [10**17 + 1, 10**17 + 12]),
    ],
)
def test_every_form_of_design(body, designs):
    assert simulated(defined(f"def simulate(d, rng):\n    return {body}\n"), designs) == [1, 12]


def test_a_part_of_a_design_that_is_no_number_is_refused_only_when_read():
    with pytest.raises(ValueError, match="code a choice as 0, 1, 2"):
        fastsel.CompiledModel(lambda d, rng: d["label"] == "a", pd.DataFrame(COLUMNS))


def test_a_range_is_never_expanded():
    model = fastsel.CompiledModel(lambda x, rng: rng.normal(x / 1e10), range(10**12))
    assert fastsel.select_ordinal(model, 1, budget=5000, rng=1).best[0] < 5e10


def two_outputs(x, rng):
    return {"cost": x, "service": 2 * x}


@pytest.mark.parametrize("kind", [fastsel.CompiledModel, fastsel.FunctionModel])
def test_named_outputs(kind):
    assert kind(two_outputs, [1, 3]).measures == ("cost", "service")
    assert fastsel.measure(kind(two_outputs, [1, 3]), 2)[1, 1].item() == (3, 6)
    assert fastsel.select(kind(two_outputs, [3, 1]), budget=20).mean.tolist() == [3, 1]
    with pytest.raises(fastsel.SimulationError, match=r"design 1 .* returned inf"):
        fastsel.measure(kind(two_outputs, [1.0, 1e308]), 1)
    with pytest.raises(ValueError, match=r"outputs a each time|one of another form"):
        fastsel.measure(kind(lambda x, rng: {"a": 1} if x else {"b": 1}, [1, 0]), 1, workers=1)


def test_a_batched_function_may_name_its_outputs():
    model = fastsel.FunctionModel(
        lambda x, n, rng: {"a": np.full(n, x), "b": np.arange(n)}, [7], batched=True
    )
    assert fastsel.measure(model, 2).tolist() == [[(7, 0), (7, 1)]]


def shifted(x, scale=1):
    return (x + SHIFT) * scale


def reads_globals(x, rng):
    return shifted(x) + WEIGHTS[x] + programs.PLANT.rate


def test_a_changed_global_is_never_stale(monkeypatch):
    model = fastsel.CompiledModel(reads_globals, [1])
    changes = [
        (lambda: None, 5),
        (lambda: monkeypatch.setitem(globals(), "SHIFT", 2.0), 6),
        (lambda: monkeypatch.setitem(globals(), "WEIGHTS", np.zeros(3)), 5),
        (lambda: WEIGHTS.fill(4), 9),
        (lambda: monkeypatch.setattr(programs.PLANT, "rate", 0.0), 7),
        (lambda: monkeypatch.setattr(shifted, "__defaults__", (2,)), 10),
        (lambda: monkeypatch.setitem(globals(), "shifted", abs), 5),
    ]
    for change, expected in changes:
        change()
        assert fastsel.simulate(model, 1).item() == expected


def test_closures_partials_and_callable_objects():
    class Scaled:
        by = 5

        def __call__(self, x, rng):
            return self.by * x

    levels = [1, 2]
    model = fastsel.CompiledModel(lambda x, rng: levels[x], [1])
    levels[1] = 7
    assert fastsel.simulate(model, 1).item() == 7
    assert simulated(functools.partial(lambda a, x, rng, b: a * x + b, 2, b=1), [3]) == [7]
    assert simulated(Scaled(), [3]) == [15]
    first, second = (lambda x, rng: x + 1), (lambda x, rng: x - 1)
    assert simulated(first, [3]) + simulated(second, [3]) == [4, 2]


def test_a_replay_prints(capsys):
    model = fastsel.CompiledModel(programs.calls, [1])
    fastsel.simulate(model, 5)
    assert not capsys.readouterr().out
    model.replay(0, 0, rng=1)
    assert "only a replay prints" in capsys.readouterr().out
    assert programs.compiled_helper.signatures == []
    assert programs.compiled_helper(np.random.default_rng(0), np.full(1, 9.0)) == (1, 0)


def test_workers_need_no_source():
    function = defined("def simulate(n, rng):\n    return (2**40 + n) * rng.integers(2**20) % 11\n")
    model = fastsel.CompiledModel(function, [1, 2])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = fastsel.simulate(model, 50, rng=1, executor=pool)
    np.testing.assert_array_equal(remote, fastsel.simulate(model, 50, rng=1))
    assert_lanes_equal_python(model)


def test_an_edited_file_is_not_taken_for_the_function(tmp_path, monkeypatch):
    (tmp_path / "edited.py").write_text("def simulate(x, rng):\n    return x + 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    function = __import__("edited").simulate
    (tmp_path / "edited.py").write_text("def simulate(x, rng):\n    return x - 1\n")
    with pytest.raises(ValueError, match="has changed since simulate was defined"):
        fastsel.CompiledModel(function, [1])
    with pytest.raises(ValueError, match="cannot be read"):
        fastsel.CompiledModel(eval("lambda x, rng: x"), [1])


def test_other_designs_and_other_processes_compile_nothing(tmp_path):
    code = """
import sys, fastsel
def f(d, rng):
    return max([0.0] * d[0]) + rng.poisson(d[1])
for designs in [(1, 0.0)], [(int(sys.argv[1]), 0.0), (2, 5.5)]:
    print(fastsel.simulate(fastsel.CompiledModel(f, designs), 1)[0, 0])
"""
    written = []
    for length in "3", "900":
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        assert (
            subprocess.check_output([sys.executable, "-c", code, length], env=env).split()
            == [b"0.0"] * 2
        )
        written.append([path.stat().st_mtime_ns for path in tmp_path.rglob("*program_*")])
    assert len(written[0]) == 1
    assert written[0] == written[1]


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_an_endless_loop(workers):
    code = f"""
import fastsel
def endless(x, rng):
    while x:
        x += rng.random()
    return x
fastsel.simulate(fastsel.CompiledModel(endless, [0.0]), 1)
try:
    print(flush=True)
    fastsel.simulate(fastsel.CompiledModel(endless, [0.0, 1.0]), 1, workers={workers})
except KeyboardInterrupt:
    print("interrupted")
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "interrupted\n"
        finally:
            process.kill()
