"""Each command, run as a user runs it, against the library or a known answer."""

import csv
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import fastsel
from fastsel.cli import COMMANDS

DATA = Path(__file__).parents[2] / "examples/data"
DEMAND, FORECAST, ITEMS = (DATA / f"{name}.csv" for name in ("demand", "forecast", "items"))
HISTORY = fastsel.read_demand(DEMAND)
COSTS = fastsel.Costs([40, 25, 30, 15], [0.5, 0.1, 1, 0.4], [6, 2, 9, 10])  # as in items.csv
LEAD_TIMES = [1, 2, 1, 3]


def saved(text, name="in.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize("seed", range(5))
def test_the_demo_selects_the_true_best_three(shell, seed):
    found = shell.columns(f"select ten --seed {seed} --confidence 0.9999")
    assert list(zip(found["s"], found["S"], strict=True)) == [(20, 60), (30, 70), (20, 80)]
    assert np.all(np.less(found["lower"], found["exact"]) & np.less(found["exact"], found["upper"]))
    assert shell.facts["estimated_pcs"] > 0.999
    assert shell.facts["seed"] == seed


def test_select_finds_and_prices_the_exact_optimum(shell):
    found = shell.columns("select -m 1 --seed 1 --confidence 0.9999 --item-file", DEMAND, ITEMS)
    policies = np.column_stack([found["s"], found["S"]])
    exact = fastsel.ss_cost(policies, HISTORY.demand, COSTS, lead_time=LEAD_TIMES).cost
    best = fastsel.optimal_ss(HISTORY.demand, COSTS, lead_time=LEAD_TIMES).cost
    assert np.all(exact <= 1.002 * best)
    assert np.all((found["lower"] < exact) & (exact < found["upper"]))


@pytest.mark.parametrize("option", ["--lost-sales --backlog 3", "--max-lead-time 8"])
def test_the_grid_follows_an_optimum_that_lies_outside_it(shell, option):
    line = f"select -m 1 --seed 1 --items filter --lead-time 3 --backlog 9 {option}"
    moved = shell.columns(line, DEMAND)
    everywhere = shell.columns(f"{line} --s 0:60:2 --S 10:90:2", DEMAND)
    assert moved["spent"][0] > 49 * 64
    assert moved["cost"][0] < 1.005 * everywhere["cost"][0]


def test_select_stocks_nothing_where_losing_sales_is_cheaper(shell):
    found = shell.columns("select -m 1 --lost-sales --backlog 0.5", saved("a\n5\n5\n"))
    assert (found["S"], found["cost"]) == ([0], [2.5])


def test_one_huge_order_does_not_coarsen_the_grid(shell):
    history = [50_000, *np.arange(59) % 4]
    found = shell.columns("select -m 1 --seed 1", saved("a\n" + "\n".join(map(str, history))))
    assert abs(found["S"][0] - fastsel.optimal_ss(history, fastsel.Costs(32, 1, 5)).S) < 25


@pytest.mark.parametrize("scale", [0.01, 1e6])
def test_select_does_not_depend_on_the_unit(shell, scale):
    file = saved("a\n" + "\n".join(f"{x * scale:.2f}" for x in HISTORY.history("00417")))
    found = shell.columns(f"select -m 1 --seed 1 --holding {1 / scale} --backlog {5 / scale}", file)
    best = fastsel.optimal_ss(HISTORY.history("00417"), fastsel.Costs(32, 1, 5))
    assert found["cost"][0] == pytest.approx(best.cost, rel=0.005)


@pytest.mark.parametrize("command", ["select", "order --method hindsight --paths 50"])
def test_an_item_depends_on_the_reported_seed_alone(shell, command):
    every = shell.columns(f"{command} --workers 2", DEMAND)
    one = shell.columns(f"{command} --items gasket --seed {shell.facts['seed']}", DEMAND)
    assert one == {name: values[-len(one["item"]) :] for name, values in every.items()}


@pytest.mark.parametrize("source", ["ten", DEMAND])
def test_a_checkpoint_resumes_with_its_own_seed(shell, source):
    first = shell.columns("select --checkpoint saved", source)
    seed = shell.facts["seed"]
    assert shell.columns("select --checkpoint saved", source) == first
    assert shell.columns(f"select --seed {seed}", source) == first
    assert shell.run(f"select --checkpoint saved --seed {seed + 1}", source) == 1
    assert "seed" in shell.err


def test_a_cluster_changes_no_result(shell):
    distributed = pytest.importorskip("distributed")
    runs = [("select --budget 500", "ten"), ("select", DEMAND), ("order --paths 50", DEMAND)]
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        for line, source in [*runs, ("rq --method saa", DEMAND)]:
            done_before = cluster.workers[0].state.executed_count
            remote = shell.columns(
                f"{line} --seed 1 --scheduler {cluster.scheduler_address}", source
            )
            assert remote == shell.columns(f"{line} --seed 1", source)
            assert cluster.workers[0].state.executed_count > done_before


def test_rq_takes_each_items_costs(shell):
    found = shell.columns("rq --ready-rate 0.98 --item-file", DEMAND, ITEMS)
    best = fastsel.optimal_rq(HISTORY.demand, COSTS, lead_time=LEAD_TIMES, ready_rate=0.98)
    assert (found["r"], found["q"]) == (best.r.tolist(), best.q.tolist())
    found = shell.columns("rq --ready-rate 0.98 --method saa --seed 1 --item-file", DEMAND, ITEMS)
    assert np.all((found["lower"] <= best.cost) & (best.cost <= found["upper"]))


def test_rq_fits_a_law_for_a_fractional_lead_time(shell):
    line = "rq --setup 1 --holding 1 --lead-time 0.5 --distribution poisson"
    found = shell.columns(line, saved("a\n3\n4\n3\n4\n4\n"))  # a mean of 3.6
    assert (found["r"], found["q"], found["cost"]) == ([3], [4], [pytest.approx(4.61691)])


@pytest.mark.parametrize("command", ["select -m 1", "rq", "order", "lot-size"])
def test_an_item_without_an_answer_does_not_sink_the_rest(shell, command):
    found = shell.columns(command, saved("whole,none,loose\n3,NA,1.5\n4,NA,0.25\n"))
    assert {item for item, why in zip(found["item"], found["note"], strict=True) if why} == {"none"}
    assert "no answer for 1 item ('none')" in shell.err


def test_the_option_fills_in_for_the_item_file(shell):
    file = saved("SKU;Lead time\nFILTER;3\nother;1\n")
    assert shell.run("rq --item-file", DEMAND, file) == 1
    assert "no lead_time for '00417', 'bolt-M8', 'gasket'" in shell.err
    found = shell.columns("rq --lead-time 0 --item-file", DEMAND, file)
    best = fastsel.optimal_rq(
        HISTORY.demand, fastsel.Costs(32, 1), lead_time=[0, 0, 3, 0], ready_rate=0.95
    )
    assert found["r"] == best.r.tolist()
    assert "no demand was read for 1 item: 'other'" in shell.err


@pytest.mark.parametrize("method", ["hindsight", "champion"])
def test_order_covers_the_lead_time_and_the_season(shell, method):
    line = f"order --method {method} --setup 1 --holding 1 --backlog 9 --on-hand 4"
    sure = f"{line} --forecast --spread 0"
    assert shell.columns(sure, saved("a\n10\n20\n40\n"))["order"] == [6]
    assert shell.columns(f"{sure} --lead-time 1", "in.csv")["order"] == [26]
    assert shell.columns(f"{line} --season 3", saved("a\n" + "10\n20\n40\n" * 4 + "10\n"))[
        "order"
    ] == [16]


def test_order_by_the_best_policy(shell):
    file = saved("a\n0\n1\n2\n3\n")  # the optimum is (-1, 14)
    line = "order --method ss --setup 64 --backlog 9 --on-hand"
    assert [shell.columns(f"{line} {level}", file)["order"] for level in (0, -1)] == [[0], [15]]


def test_lot_size_solves_wagner_and_whitins_case(shell):
    demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
    setup = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
    file = saved(
        "demand,setup\n" + "".join(f"{d},{k}\n" for d, k in zip(demand, setup, strict=True))
    )
    plan = shell.columns(f"lot-size --items demand --period-file {file}", file)
    assert shell.facts["total_cost"] == 864
    assert plan["level"] == np.cumsum(np.subtract(plan["order"], demand)).tolist()
    shell.columns(f"lot-size --items demand --period-file {file} --backlog 1", file)
    assert shell.facts["total_cost"] == 750


def test_profile_accounts_for_each_k(shell):
    found = shell.columns("profile -k 5,40 --per-design 30 --seed 1")
    assert (found["k"], found["replications"]) == ([5, 40], [150, 1200])
    phases = np.sum([found[phase] for phase in ("simulation", "allocation", "stopping")], axis=0)
    assert np.all((phases > 0) & (phases <= found["total"]))
    assert min(found["peak_MB"]) > 0
    assert max(found["opportunity_cost"]) < 1


def test_csv_holds_no_formula_and_reads_back(shell):
    file = saved('007,=1+1,@x,"a;=b",-5 mm\n1,2,3,4,5\n2,3,4,5,6\n')
    assert shell.run("order --seed 4 --on-hand -2 -o out.csv", file) == 0
    text = Path("out.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["item"] for row in rows] == ["007", "'=1+1", "'@x", "a;=b", "'-5 mm"]
    assert '"a;=b"' in text
    assert {(row["on_hand"], row["seed"]) for row in rows} == {("-2", "4")}
    assert shell.columns("order --item-file out.csv", file)["on_hand"] == [-2] * 5


def test_the_table_lines_up(shell):
    assert shell.run("lot-size --setup 9", saved("名前\n5\n2.5\n")) == 0
    assert shell.out.splitlines()[2:5] == [
        "item  period  demand  order  level  item cost",
        "名前  1          5.0    7.5    2.5       11.5",
        "名前  2          2.5    0.0    0.0       11.5",
    ]


@pytest.mark.parametrize(
    ("line", "source"),
    [("select", ["ten"]), ("profile -k 5,9", []), ("lot-size", [FORECAST])]
    + [(command, [DEMAND]) for command in ("select", "rq", "order")],
)
def test_plot_is_written(shell, line, source):
    assert shell.run(f"{line} --plot out.png", *source) == 0, shell.err
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("select eleven", "no file, and no problem (ten"),
        ("select ten -m 11", "m must be at most"),
        ("select ten --budget 7", "budget"),
        ("select ten --holding 0", "--holding is for a file"),
        ("select in.csv --policies 60,20", "s < S"),
        ("select in.csv --s 1:5", "--s and --S go together"),
        ("select in.csv --s 5:1 --S 9", "FIRST:LAST:STEP"),
        ("select in.csv --backlog 0", "--backlog above 0"),
        ("select in.csv --lead-time 1.5", "whole number of periods"),
        ("rq absent.csv", "absent.csv: No such file"),
        ("rq .", "directory"),
        ("rq in.csv --setup nan", "--setup: must be finite"),
        ("rq in.csv --holding -1", "--holding: must be at least 0"),
        ("rq in.csv --ready-rate 95", "below 1"),
        ("rq in.csv --lead-time 0.5", "--distribution"),
        ("rq in.csv --seed 1.5", "whole number"),
        ("rq in.csv --item-file bad.csv", "holding of 'a' must be at least 0"),
        ("rq in.csv --item-file in.csv", "no column is named"),
        ("rq in.csv -o in.csv", "would overwrite"),
        ("rq in.csv -o nowhere/out.csv", "cannot be written"),
        ("rq in.csv --plot out.doc", "must end in"),
        ("order in.csv --spread 1", "add --forecast"),
        ("order in.csv --forecast --lead-time 2", "ends within the lead time"),
        ("order in.csv --paths 1e13", "too large"),
        ("profile -k 1e13", "too large"),
    ],
)
def test_bad_input_ends_in_one_line(shell, line, message):
    saved("a\n3\n4\n")
    saved("item,holding\na,-1\n", "bad.csv")
    assert shell.run(line) in (1, 2)
    (error,) = [line for line in shell.err.splitlines() if not line.startswith("note: ")]
    assert error.startswith("fastsel: error: ")
    assert message in error
    assert not shell.out


@pytest.mark.parametrize("command", [name.replace("_", "-") for name in COMMANDS])
def test_help_has_examples(shell, command):
    assert shell.run(f"{command} --help") == 0
    assert f"examples:\n  fastsel {command}" in shell.out


def test_help_compiles_nothing_and_imports_nothing_heavy():
    script = """
import contextlib, sys
from numba.core import event
with event.install_recorder("numba:compile") as compiled, contextlib.suppress(SystemExit):
    import fastsel.cli
    fastsel.cli.main(["--help"])
heavy = {"matplotlib", "pandas", "dask", "distributed", "scipy.stats"} & set(sys.modules)
sys.exit(f"{heavy} {compiled.buffer}" if heavy or compiled.buffer else 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def started(*words, **pipes):
    command = [sys.executable, "-m", "fastsel", *map(str, words)]
    # A job in the background ignores Ctrl-C and would pass that on, but a handler is reset.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **pipes)
    finally:
        signal.signal(signal.SIGINT, inherited)


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    process = started("lot-size", "-", stdin=subprocess.PIPE, stdout=writer)
    os.close(writer)
    notes = process.communicate("a\n1\n2\n", timeout=120)[1].splitlines()
    assert process.returncode == 141
    assert all(line.startswith("note: ") for line in notes)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_reports_the_best_so_far(tmp_path):
    checkpoint = tmp_path / "saved.npz"
    process = started("select", "ten", "--budget", "1e11", "--checkpoint", checkpoint)
    try:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.3)  # the file is first written just before the first round
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    assert "best after" in errors
    assert errors.endswith("the same command resumes the run\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_does_not_wait_for_the_items_in_hand():
    process = started("select", DEMAND, "--budget", "1e11")
    try:
        assert "assumed" in process.stderr.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=30) == 130
    finally:
        process.kill()
        process.stderr.close()
