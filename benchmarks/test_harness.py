import sys

import numpy as np
import pytest
from numba import njit

from benchmarks import __main__ as table
from benchmarks import peer_process
from benchmarks.harness import Contender, Peer, peak_bytes, same_mean, same_values, workload


@pytest.fixture
def peers_python(monkeypatch):
    peer_process._server.cache_clear()
    yield lambda python: monkeypatch.setenv("FASTSEL_PEERS_PYTHON", str(python))
    peer_process._server.cache_clear()


def table_of(*contenders, folder, monkeypatch):
    @workload(tiny=0, full=0, meter=lambda run: run())
    def example(_):
        return contenders

    monkeypatch.setattr(table, "all_workloads", lambda: [example])
    table.main(["exam", "--results", str(folder)])
    (saved,) = folder.iterdir()
    lines = saved.read_text(encoding="utf-8").splitlines()
    return [[cell.strip() for cell in line.split("|")[2:-1]] for line in lines[-len(contenders) :]]


def test_ratios_are_by_unit_of_work_and_absent_peers_are_named(tmp_path, monkeypatch, peers_python):
    peers_python(tmp_path / "missing")
    rows = table_of(
        Contender("ours", lambda: 600, work=100, at_most=10),
        Contender("slow", lambda: 600, work=5, agree=same_values, at_least=30),
        Peer("other", "module.function"),
        folder=tmp_path,
        monkeypatch=monkeypatch,
    )
    assert rows == [
        ["ours", "6 B / call", "", "", "≤ 10 B met", ""],
        ["slow", "120 B / call", "20", "20 to 20", "≥ 30 MISSED", "agree"],
        ["other", "skipped: run `make peers`", "", "", "", ""],
    ]


def test_a_different_answer_stops_the_table(tmp_path, monkeypatch):
    contenders = Contender("ours", lambda: 1), Contender("theirs", lambda: 2, agree=same_values)
    with pytest.raises(AssertionError, match="theirs disagrees with ours"):
        table_of(*contenders, folder=tmp_path, monkeypatch=monkeypatch)


def test_a_misspelt_peer_is_an_error_and_not_a_skip(peers_python):
    peers_python(sys.executable)
    with pytest.raises(RuntimeError, match="no_such_module"):
        peer_process.call("no_such_module.function", [np.arange(3)])


def test_same_mean_tells_a_shift_from_noise():
    ours, theirs = np.random.default_rng(0).normal(size=(2, 1000))
    same_mean(ours, theirs)
    with pytest.raises(AssertionError):
        same_mean(ours, theirs + 0.5)


def test_peak_memory_counts_what_a_kernel_allocates():
    scratch = njit(lambda n: np.ones(n).sum())
    scratch(1)
    assert 8e6 <= peak_bytes(lambda: scratch(10**6)) < 9e6
