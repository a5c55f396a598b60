"""`fastsel reproduce`, with few runs, and the claims of docs/papers.md that are quick to check."""

import importlib.util
import json
import math

import numpy as np
import pytest

import fastsel
from fastsel.cli import main
from fastsel.papers import PAPERS, large_scale, stopping_rules
from fastsel.papers.lab import Lab


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    options = ["--plots", str(folder / "new/plots"), "-o", str(folder / "rows.json")]
    assert main(["reproduce", "--quick", "--seed", "1", *options]) == 0
    return json.loads((folder / "rows.json").read_text())["rows"], folder / "new/plots"


def find(outcome, case, figure):
    return [row for row in outcome[0] if (row["case"], row["figure"]) == (case, figure)]


def lab(quick=False, workers=2):
    return Lab("test", quick, None, {"rng": 1, "workers": workers, "executor": None})


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_has_figures_beside_its_own_and_plots(outcome, paper):
    rows = [row for row in outcome[0] if row["source"] == paper]
    assert all(row["ours"] is not None for row in rows)
    assert sum(row["paper"] is not None for row in rows) >= 9
    assert any(path.stat().st_size > 20_000 for path in outcome[1].glob(f"{paper}-*.png"))


@pytest.mark.parametrize(
    ("case", "m", "slips"),
    [
        ("10 policies", 3, []),
        ("39 policies", 5, [("(30,80)", "(20,40)")]),
        ("15 policies", 3, [("(50,100)", "(60,90)")]),
    ],
)
def test_best_policies_differ_only_where_the_papers_slip(outcome, case, m, slips):
    pairs = [(row["ours"], row["paper"]) for row in find(outcome, case, f"among the best {m}")]
    assert len(pairs) == m
    assert [(ours, paper) for ours, paper in pairs if ours != paper] == slips


@pytest.mark.parametrize(
    ("case", "method", "expected"),
    [
        ("stationary", "ss", 2494),
        ("nonstationary", "ss", 3637),
        ("nonstationary", "champion", 3304),
        ("nonstationary", "schedule", 3030),
    ],
)
def test_ordering_costs_agree_with_an_independent_simulation(outcome, case, method, expected):
    (row,) = find(outcome, case, f"cost, {method}")
    assert abs(row["ours"] - expected) < 4 * row["se"]


def test_table_1_agrees(outcome):
    assert find(outcome, "20 normals", "allocations that agree")[0]["ours"] == 20


def test_printed_table_2_is_formula_18_with_the_wrong_constant():
    for budget, printed in large_scale.TABLE_2.items():
        tail = 1 - fastsel.approximate_pcs(large_scale.MEANS, 1, 5, budget) ** (1 / 20)
        assert (1 - math.sqrt(2) * tail) ** 20 == pytest.approx(printed, abs=1e-4)


def test_simulated_throughputs_stand_in_for_exact_ones():
    buffers = np.array([(4, 5, 5, 1, 0), (3, 3, 3, 3, 3), (0, 0, 0, 0, 15)])
    exact = fastsel.flow_line_throughput(stopping_rules.RATES, buffers)
    # 3.2 million jobs a line give a standard error of at most 0.002.
    np.testing.assert_allclose(stopping_rules.throughputs(lab(), buffers), exact, atol=0.008)


@pytest.mark.parametrize("stop", [{"budget": 10_000}, {"eoc": 0.05}], ids=["budget", "eoc"])
def test_monotone_case_is_good_as_often_as_the_paper_reports(stop):
    good, *_ = stopping_rules.monotone().scores(lab(), 100, **stop)
    assert good.mean() >= 0.93


def test_scores_of_a_case_without_noise():
    means = np.array([1.0, 5, 3, 4])
    case = stopping_rules.Case(
        "flawed",
        lambda length: fastsel.NormalModel(means, 0, maximize=True),
        truth=np.array([1.0, 5, 4.5, 2]),
        good=2,
        settings={"m": 2, "subset": 4},
    )
    assert case.scores(lab(), 2, budget=40).T.tolist() == [[0, 1.25, 40, 1]] * 2


def test_runs_are_independent_and_the_same_on_any_threads():
    one, three = (stopping_rules.monotone().scores(lab(workers=n), 6, eoc=0.05) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    assert len(set(one[-1])) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["z"], "PAPER must be one of 'opportunity-cost', "), (["--plots", __file__], "File exists")],
)
def test_bad_arguments_stop_it_before_any_work(arguments, message, capsys):
    assert main(["reproduce", *arguments]) == 1
    assert message in capsys.readouterr().err


def test_without_matplotlib_it_prints_the_figures_alone(monkeypatch, tmp_path, capsys):
    real = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *_: None if name == "matplotlib" else real(name)
    )
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "opportunity-cost", "--quick"]) == 0
    printed = capsys.readouterr()
    assert "(30,80)" in printed.out
    assert "plots need matplotlib" in printed.err
    assert main(["reproduce", "--plots", "here"]) == 1
    assert not list(tmp_path.iterdir())
