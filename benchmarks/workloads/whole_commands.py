"""Commands from a file to a table, without the start of Python."""

import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Contender, Workload, workload
from benchmarks.workloads.reader import as_text, days
from fastsel import cli, papers

ONE_THREAD = "--seed 1 --workers 1"


def printed(*arguments):
    """Return what a command that succeeds writes to standard output."""
    table, notes = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(table), contextlib.redirect_stderr(notes):
        status = cli.main(arguments)
    assert status == 0, notes.getvalue()
    return table.getvalue()


def on_a_file(command, options, tiny, full):
    def build(columns):
        counts = np.minimum(np.random.default_rng(1).poisson(3, (100, columns)), 9)
        names = [f"SKU{n}" for n in range(columns)]
        if command == "allocate":
            data = as_text(["replication", *names], map(str, range(1, 101)), counts)
        else:
            data = as_text(["date", *names], days(100), counts)

        def run():
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "data.csv")).write_bytes(data)
                return printed(command, str(file), *options.split())

        return [Contender("fastsel", run, work=columns)]

    build.__name__ = f"command_{command.replace('-', '_')}"
    build.__doc__ = f"fastsel {command} {options}, on 100 rows."
    return Workload(build, tiny, full, unit="column")


WORKLOADS = [
    on_a_file("allocate", "--increment 1000", 3, 800),
    on_a_file("select", f"--setup 32 {ONE_THREAD}", 3, 300),
    on_a_file("rq", f"--lead-time 2 --ready-rate 0.95 {ONE_THREAD}", 3, 200),
    on_a_file("order", f"--setup 0 --lead-time 2 --fill-rate 0.95 {ONE_THREAD}", 3, 300),
    on_a_file("backtest", f"--setup 0 --lead-time 2 --periods 8 {ONE_THREAD}", 2, 60),
    on_a_file("lot-size", "--setup 64", 3, 60),
]


@workload(tiny=10, full=300)
def command_profile(k):
    """fastsel profile, for one number of designs."""
    return [Contender("fastsel", lambda: printed("profile", "-k", str(k), *ONE_THREAD.split()))]


@workload(tiny="opportunity-cost", full="opportunity-cost")
def reproduce_quick(paper):
    """What fastsel reproduce --quick does for one paper, without the plots."""
    return [Contender("fastsel", lambda: papers.reproduce(paper, quick=True, rng=1, workers=1))]
