"""Other platforms and set-ups, played by fakes."""

import ctypes
import io
import os
import subprocess
import sys
import types
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import fastsel
from fastsel.cli import main
from fastsel.core import memory
from fastsel_kernels.runtime import files

MODEL = fastsel.NormalModel([1, 2], 1)


def test_all_works_with_numba_s_compiler_switched_off(tmp_path):
    code = """
import numba, fastsel
@numba.njit
def own(design, rng):
    return design + rng.random()
assert not hasattr(own, "py_func")
print(fastsel.select(fastsel.FunctionModel(own, [2, 0, 1]), budget=100, rng=1).best)
print(fastsel.lot_size([5, 5], fastsel.Costs(9, 1)).cost, numba.config.DISABLE_JIT)
"""
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
    assert printed.split() == ["[1]", "14.0", "1"]


def test_a_read_only_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(PermissionError), files.replacing(tmp_path / "entry"):
        pass
    assert len(tries) == 1


def test_a_file_that_is_held_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = os.replace, [2]

    def held(*paths):
        if refusals[0]:
            refusals[0] -= 1
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    monkeypatch.setattr(os, "replace", held)
    fastsel.select(MODEL, budget=50, rng=1, checkpoint=tmp_path / "run.npz")
    refusals[0] = 99
    monkeypatch.setattr(files, "_PAUSES", (0, 0))
    with pytest.raises(OSError, match="cannot be written: Access is denied"):
        fastsel.select(MODEL, budget=60, checkpoint=tmp_path / "run.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["run.npz"]


def test_windows_has_a_memory_guard(monkeypatch):
    def status(pointer):
        assert (
            bytes(pointer._obj)[:4]
            == ctypes.sizeof(pointer._obj).to_bytes(4, "little")
            == b"@\0\0\0"
        )
        ctypes.memmove(ctypes.addressof(pointer._obj) + 8, (2**33).to_bytes(8, "little"), 8)
        return 1

    kernel32 = types.SimpleNamespace(GlobalMemoryStatusEx=status)
    monkeypatch.setattr(ctypes, "windll", types.SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.delattr(os, "sysconf")
    assert memory._physical_memory() == 2**33


@pytest.mark.parametrize(
    ("line", "folder", "name"),
    [
        ("0::/jobs/17/step", "", "memory.max"),
        ("4:memory:/jobs/17/step", "memory", "memory.limit_in_bytes"),
    ],
)
def test_a_limit_on_an_enclosing_control_group_counts(tmp_path, monkeypatch, line, folder, name):
    (tmp_path / folder / "jobs/17/step").mkdir(parents=True)
    (tmp_path / folder / "jobs/17/step" / name).write_text("max\n")
    (tmp_path / folder / "jobs/17" / name).write_text(f"{2**28}\n")
    (tmp_path / "own").write_text(f"7:cpu:/other\n{line}\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_machine_memory", memory._machine_memory.__wrapped__)
    with pytest.raises(fastsel.TooLargeError, match=r"limit of 0\.1 GiB"):
        fastsel.simulate(MODEL, 10**7)


@pytest.mark.parametrize(("console", "shown"), [(True, "Lódz?"), (False, "Lódź茶")])
def test_a_narrow_code_page_shows_no_escapes(tmp_path, monkeypatch, console, shown):
    (tmp_path / "in.csv").write_text("week,Lódź茶\n1,4\n2,5\n", "utf-8")
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    stream.isatty = lambda: console
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(["lot-size", str(tmp_path / "in.csv")]) == 0
    assert shown in stream.buffer.getvalue().decode("cp1252" if console else "utf-8")


@pytest.mark.parametrize("content", ["__version__ = '0.0.7'", "raise ModuleNotFoundError"])
def test_a_worker_with_another_version_says_so(tmp_path, monkeypatch, content):
    (tmp_path / "fastsel.py").write_text(content)
    monkeypatch.syspath_prepend(tmp_path)  # a spawned worker inherits the path, not the modules
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.raises(RuntimeError, match=r"worker has (fastsel 0.0.7|no fastsel), but this"),
    ):
        fastsel.simulate(MODEL, 10, executor=pool)


def test_a_notebook_without_widgets_gets_a_plain_bar(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)  # importing it is what warns
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fastsel.simulate(MODEL, 10, progress=True)
    assert "100%" in capsys.readouterr().err
