"""The commands that look at the coming demand: order, backtest, and what rq says of its own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastsel

WEEK = [10, 10, 10, 10, 30, 60, 0]


def written(name="sales.csv", start="2024-01-01", **columns):
    frame = pd.DataFrame(columns)
    frame.set_index(pd.date_range(start, periods=len(frame), name="day")).to_csv(name)
    return name


def test_order_is_replenish_with_the_season_of_the_dates_and_the_item_file(shell):
    file = written(a=WEEK * 8 + WEEK[:3], b=WEEK * 8 + WEEK[:3])
    rows = (
        "item,on hand,In Transit D+1,In Transit D+2,pack,fill rate\nb,10,0,45,1,90%\na,0,0,0,25,99%"
    )
    Path("items.csv").write_text(rows)
    line = "order --setup 0 --lead-time 2 --lost-sales --seed 1 --item-file items.csv"
    found = shell.columns(line, file)
    assert (shell.facts["method"], shell.facts["season"], "backlog" in shell.err) == (
        "replenish",
        7,
        False,
    )
    terms = {"on_hand": [0, 10], "on_order": [[0, 0], [0, 45]], "pack": [25, 1], "lead_time": 2}
    terms |= {"fill_rate": [0.99, 0.9], "lost_sales": True, "rng": 1}
    same = fastsel.replenish(fastsel.read_demand(file), fastsel.Costs(holding=1), **terms)
    assert found["order"] == same.order.tolist() == pytest.approx([75, 39], abs=2)


@pytest.mark.parametrize("method", ["replenish", "hindsight", "champion", "ss"])
@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_open_orders_count_even_if_late(shell, method, lead_time):
    line = f"order --setup 0 --method {method} --lead-time {lead_time} --seed 1 --on-order 2,3"
    assert shell.columns(line, written(a=[10] * 40))["order"] == [10 * lead_time + 5]


def test_a_fractional_item_changes_no_other(shell):
    rng = np.random.default_rng(1)
    file = written(whole=rng.poisson(4, 30), by_weight=rng.gamma(9, 0.01, 30))
    both, alone = (
        shell.columns(f"order --setup 0 --seed 1 {x}", file) for x in ("", "--items whole")
    )
    assert {name: x[:1] for name, x in both.items()} == alone
    assert both["order"][1] % 1


def test_a_forecast_with_a_target(shell):
    line = "order --forecast --spread 0 --setup 0 --lead-time 1 --ready-rate 0.9 --plot a.png"
    assert shell.columns(line, written(a=[10, 20, 40]))["order"] == [31]


def test_backtest(shell):
    file = written(a=WEEK * 9, b=np.multiply(WEEK * 9, 2), none=np.nan)
    found = shell.columns("backtest --setup 0 --lead-time 1 --seed 1 --plot b.png", file)
    assert found["method"] == ["replenish", "hindsight", "ss", "cover"]
    assert found["cost"][0] < found["cost"][3] / 3 and found["fill_rate"][0] > 0.98
    assert "no answer for 1 item" in shell.err and Path("b.png").stat().st_size
    rows = shell.columns(
        "backtest --setup 0 --lead-time 1 --seed 1 --by-item --methods cover", file
    )
    assert (sum(rows["cost"][:2]), rows["cost"][2]) == (found["cost"][3], None)
    assert shell.columns("backtest --review 2 --fill-rate 0.9", file)["method"] == [
        "replenish",
        "cover",
    ]
    for line, message in ("--methods best", "must be one of"), ("--periods 63", "at most 62"):
        assert (shell.run(f"backtest {line}", file), message in shell.err) == (1, True)


def test_rq_with_a_review_period_and_a_fill_rate(shell):
    history = np.random.default_rng(2).poisson(60, 90)
    found = shell.columns(
        "rq --review 2 --fill-rate 0.98 --holding 1", written(a=history, b=history / 10)
    )
    best = fastsel.optimal_rq(
        history, fastsel.Costs(32, [1, 0.1]), lead_time=1, review=2, fill_rate=0.98
    )
    assert found["method"] == ["exact", "rounded"] and min(found["fill_rate"]) >= 0.98
    assert found["r"] + found["q"] == pytest.approx([*best.r / [1, 10], *best.q / [1, 10]])
    assert "no drift or season" in shell.err and "--review 1" not in shell.err


@pytest.mark.parametrize("options", ["", "--review 1", "--fill-rate 0.98"])
def test_rq_notes_a_recent_miss_and_only_that(shell, options):
    rng = np.random.default_rng(3)
    file = written(steady=rng.poisson(20, 150), growing=rng.poisson(np.geomspace(5, 200, 150)))
    shell.columns(f"rq --setup 2 --lead-time 2 --items steady {options}", file)
    assert "missed" not in shell.err
    shell.columns(f"rq --setup 2 --lead-time 2 --items growing {options}", file)
    assert "would have missed" in shell.err


def test_a_week_without_its_weekend_is_a_season_of_five(shell):
    days = pd.bdate_range("2024-01-01", periods=44, name="day")
    pd.DataFrame({"a": np.resize([10, 10, 10, 10, 90], 44)}, days).to_csv("in.csv")
    assert shell.columns("order --setup 0 --seed 1", "in.csv")["order"] == pytest.approx(
        [90], abs=9
    )
    assert shell.facts["season"] == 5
