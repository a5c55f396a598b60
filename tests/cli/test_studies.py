"""`allocate`, and `select` under a service target."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import fastsel

DATA = Path(__file__).parents[2] / "examples/data"
RESULTS = {"10": [3.5, 4.25, 5.0], "20": [1.0, 2.5], "30": [9.0, 9.5, 8.0]}
LINES = [(name, at + 1, x) for name, outputs in RESULTS.items() for at, x in enumerate(outputs)]


def long(header, line):
    return "\n".join([header, *(line.format(*cells) for cells in LINES)])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (long("design,output", "{0},{2}"), ""),
        (long("Run,Scenario,Wait", "{1},{0},{2}"), "--crn"),
        (long("servers,replication,wait", "{0},{1},{2}"), ""),
        (long("servers,cost", "{0},{2}"), ""),
        (long("servers,wait", "{0},{2}"), "--layout long"),
        (long("design,wait,queue", "{0},{2},7"), "--output-column wait"),
        (long(",design,cost", "{0}{1},{0},{2}") + "\n99,20,", ""),
        (long("design;cost", "{0};{2}").replace(".", ","), ""),
        ("rep,10,20,30\n1,3.5,1,9\n2,4.25,2.5,9.5\n3,5,,8", "--crn"),
        ("10,20,30\n3.5,1,9\n4.25,2.5,9.5\n5,,8", "--header-line 1"),
        ("design,1,2,3\n10,3.5,4.25,5\n20,1,2.5,\n30,9,9.5,8", ""),
        ("size,rep1,rep2,rep3\n10,3.5,4.25,5\n20,1,2.5,\n30,9,9.5,8", ""),
        ("design,a,b,c,mean\n10,3.5,4.25,5,4.25\n20,1,2.5,,1.75\n30,9,9.5,8,8.8", ""),
    ],
)
def test_every_layout_gives_the_library_s_answer(shell, text, flags):
    Path("in.csv").write_text(text)
    rows = shell.columns(f"allocate --increment 20 {flags}", "in.csv")
    plan = fastsel.allocate(RESULTS, increment=20, crn="--crn" in flags)
    assert rows["design"] == ["20", "10", "30"]
    assert rows["extra"] == plan.extra[[1, 0, 2]].tolist()
    np.testing.assert_allclose(rows["mean"], plan.mean[[1, 0, 2]])


def test_designs_of_several_parameters_and_a_picture(shell):
    Path("in.csv").write_text("s,S,cost\n" + "1,5,9\n1,6,3\n2,6,6\n1,5,8\n1,6,4\n2,6,7\n")
    assert shell.columns("allocate --plot a.png", "in.csv")["design"] == ["1/6", "2/6", "1/5"]
    assert Path("a.png").stat().st_size


def test_pairs_follow_the_replication_column(shell):
    Path("in.csv").write_text("design,seed,y\na,7,10\na,8,50\na,9,90\nb,9,91\nb,7,11\nb,8,51.1")
    assert shell.columns("allocate --crn", "in.csv")["contender"] == [True, False]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("design,y\na,1\na,2\nb,3", "", "design 'b' has one result"),
        ("design,y\na,1\na,crashed\nb,3\nb,4", "", "line 3, column 'y': 'crashed' is not a number"),
        ("A,B\n1,2\n3,oops\n5,6\n7,8", "", "'oops' is not a number"),
        (long("design,wait,queue", "{0},{2},{2}1"), "", "--output-column"),
        (long("servers,wait", "{0},{2}"), "", "--layout"),
        ("design,rep,y\na,1,1\na,1,2\nb,1,3\nb,2,4", "", "has rep 1 twice"),
        ("A,B\n1,2\n3,\n5,6\n7,8", "--crn", "cannot be paired"),
    ],
)
def test_bad_results(shell, text, flags, message):
    Path("in.csv").write_text(text)
    assert shell.run(f"allocate {flags}", "in.csv") == 1
    assert message in shell.err


@pytest.mark.parametrize("name", ["fill_rate", "ready_rate"])
def test_select_meets_a_service_target(shell, name):
    flag = f"--{name.replace('_', '-')} 0.97 --seed 1 -m 1"
    rows = shell.columns(f"select {flag} --backlog 0 --lead-time 1", DATA / "demand.csv")
    assert 0.965 < min(rows[name]) <= max(rows[name]) < 0.99
    assert shell.columns(f"select ten {flag}")[name][0] > 0.965
    assert shell.run(f"select {flag} --policies 0,1", DATA / "demand.csv") == 1
    assert "none of the policies reaches the service" in shell.err


@pytest.mark.parametrize("costs", [fastsel.Costs(200, 0.02, 1), fastsel.Costs(500, 1, 5)])
def test_the_interval_of_a_steady_item_covers(costs):
    history = fastsel.read_demand(DATA.parents[1] / "tests/fixtures/tables/steady_item.csv").demand[
        0
    ]
    best, runs = fastsel.optimal_ss(history, costs), 30
    found = [
        fastsel.search_ss(history, costs, policies=[(best.s, best.S)], rng=s) for s in range(runs)
    ]
    covered = sum(each.lower[0] <= best.cost <= each.upper[0] for each in found)
    assert covered / runs > 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


def test_a_folder_of_checkpoints_from_the_first_release_resumes(shell):
    Path("one.csv").write_text("A\n3\n0\n7\n2\n5\n1\n4\n9\n")
    shutil.copytree(Path(__file__).parents[1] / "fixtures/checkpoint-1-items", "saved")
    found = shell.columns("select --checkpoint saved", "one.csv")
    assert list(zip(found["s"], found["S"], strict=True)) == [(0, 16), (0, 17), (1, 16)]
    assert (found["replications"], found["spent"][0]) == ([51, 255, 563], 3136)
