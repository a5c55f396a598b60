"""The sample exports in fixtures/tables, as they are and saved again in other ways."""

import argparse
import csv
import datetime
import io
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import fastsel
from fastsel.cli import main
from fastsel.cli.inputs import add_input_options, read_items

TABLES = Path(__file__).parents[1] / "fixtures/tables"
NUMBERED = {"header_line": 0, "item_column": 1, "date_column": "3,4", "quantity_column": 5}
# A sample's options, its series, its periods, and the means of its first series.
SAMPLES = {
    "year_month_long": ({}, ["A"], 24, [10]),
    "store_product_rows": ({}, ["1/501", "2/501", "2/502"], 6, [10 / 6, 40]),
    "store_item_long": ({}, [f"{s}/{i}" for i in (1, 2) for s in (1, 2, 3)], 6, [61 / 6]),
    "favorita": ({}, ["1/900101", "1/900102", "2/900101", "2/900102"], 6, [37 / 6]),
    "sap_movements_mixed": ({}, ["700101"], 10, [20]),
    "sap_issues_negative": ({}, ["700101", "700102"], 4, [131 / 4, 58 / 4]),
    "hour_column": ({}, ["A10", "B20"], 8, [25 / 8]),
    "no_header_long": (NUMBERED, ["0411", "0412"], 6, [1827 / 6]),
    "nixtla_late_start": ({}, ["OLD", "NEW"], 20, [9.85, 90.5]),
    "nixtla_exog": ({}, ["A", "B"], 8, [21 / 8]),
    "shopify": ({}, ["CUP-0", "CUP-1"], 8, [1.5]),
    "r_duplicate_names": ({}, ["K1", "K2", "K1 (2)", "K3"], 8, [87 / 8]),
}
SAVINGS = [
    ("utf-8", ",", "%Y-%m-%d"),
    ("utf-16", "\t", "%d.%m.%Y"),
    ("cp1252", ";", "%d/%m/%Y"),
    ("utf-8-sig", "|", "%m/%d/%Y"),
    ("utf-16-be", ",", "%d-%b-%y"),
]


def read(source, **options):
    with warnings.catch_warnings(action="ignore"):
        return fastsel.read_demand(source, **options)


def saved_again(name, encoding, separator, form):
    text = (TABLES / f"{name}.csv").read_text("utf-8")
    text = re.sub(r"\d{4}-\d\d-\d\d", lambda x: f"{datetime.date.fromisoformat(x[0]):{form}}", text)
    rows, out = csv.reader(io.StringIO(text), delimiter=";" if ";" in text else ","), io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue().encode(encoding)


@pytest.mark.parametrize("saving", [None, *SAVINGS], ids=str)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_reads_rightly_however_it_is_saved(name, saving):
    options, items, periods, means = SAMPLES[name]
    if saving and name == "nixtla_late_start" and saving[2][2] + saving[2][-1] in ("/Y", "-y"):
        # Its dates are each the first of a month, so 01/02/2023 and 01-Feb-23 are open.
        with pytest.raises(ValueError, match="--date-order"):
            read(io.BytesIO(saved_again(name, *saving)))
        options = {"date_order": "dmy" if saving[2].startswith("%d") else "mdy"}
    source = io.BytesIO(saved_again(name, *saving)) if saving else TABLES / f"{name}.csv"
    table = read(source, **options)
    assert (table.items.tolist(), len(table.periods)) == (items, periods)
    assert np.nanmean(table.demand, axis=1)[: len(means)] == pytest.approx(means)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("no_header_long.csv", {}, "--header-line 0"),
        ("no_header_long.csv", {"header_line": 0}, "which column is which.*--item-column 1"),
        ("series.tsf", {}, r"a \.tsf"),
        ("cp1251.csv", {}, "--encoding.*cp1251 gives 'Рову Вутома'"),
        ("gbk.csv", {}, "--encoding"),
    ],
)
def test_a_sample_is_refused_with_its_cause(name, options, message):
    with pytest.raises(ValueError, match=message):
        read(TABLES / name, **options)


@pytest.fixture
def run(capsys):
    def rows(command, file, *options):
        assert main([command, str(TABLES / file), "--format", "json", *map(str, options)]) == 0
        return json.loads(capsys.readouterr().out)["rows"]

    return rows


def test_each_pair_gets_an_order_and_the_answer_reads_back(run, tmp_path, capsys):
    rows = run("order", "store_product_rows.csv", "--item-file", TABLES / "store_product_state.csv")
    assert [(x["item"], x["Store"], x["Product"], x["on_hand"]) for x in rows] == [
        ("1/501", "1", "501", 3),
        ("2/501", "2", "501", 50),
        ("2/502", "2", "502", 0),
    ]
    assert all(row["order"] >= 0 for row in rows)
    out = str(tmp_path / "out.csv")
    assert main(["order", str(TABLES / "store_item_long.csv"), "--on-hand", "7", "-o", out]) == 0
    rows = run("order", "store_item_long.csv", "--item-file", out)
    assert [(x["store"], x["item_key"], x["on_hand"]) for x in rows[:2]] == [
        ("1", "1", 7),
        ("2", "1", 7),
    ]


def test_a_fractional_neighbour_leaves_a_whole_order_alone(run):
    whole, by_weight = run("order", "one_fraction.csv", "--seed", 1)
    (alone,) = run("order", "one_fraction.csv", "--seed", 1, "--items", "whole")
    assert whole["item"] == alone["item"] == "whole"
    assert whole["order"] == alone["order"] > 0
    assert whole["order"] % 1 == 0 < by_weight["order"] % 1


@pytest.mark.parametrize("flag", ["--in-stock", "--out-of-stock"])
def test_the_answer_never_overwrites_a_file_of_stock_outs(flag, tmp_path, capsys):
    (marks := tmp_path / "marks.csv").write_text(text := "day,whole,by_weight\n1,1,0\n2,0,1\n")
    assert main(["order", str(TABLES / "one_fraction.csv"), flag, str(marks), "-o", str(marks)])
    assert "would overwrite" in capsys.readouterr().err
    assert marks.read_text() == text


def test_a_backtest_of_no_methods_is_refused(capsys):
    assert main(["backtest", str(TABLES / "one_fraction.csv"), "--methods", ""])
    assert "--methods must name some of" in capsys.readouterr().err


def items_of(demand, item_file, *options):
    parser = argparse.ArgumentParser()
    names = "unit lead_time ready_rate fill_rate review pack minimum on_hand on_order"
    add_input_options(parser, **dict.fromkeys(names.split()))
    args = parser.parse_args(["--item-file", str(item_file), *options])
    args.file = str(demand)
    with warnings.catch_warnings(action="ignore"):
        return read_items(args)


@pytest.fixture
def typed(tmp_path):
    def items(text, *options):
        (tmp_path / "items.csv").write_text(text.replace("|", "\n"), "utf-8")
        return items_of(TABLES / "store_product_rows.csv", tmp_path / "items.csv", *options)

    return items


def test_the_sample_item_files():
    demand = Path(__file__).parents[2] / "examples/data/demand.csv"
    assert items_of(demand, TABLES / "item_percent.csv").values["ready_rate"][0] == 0.95
    values = items_of(demand, TABLES / "item_unit_of_measure.csv").values
    assert (values["lead_time"][0], np.isnan(values["unit"][0])) == (2, True)


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("SKU;Fill rate;Buyer|501;97,5 %;Ann|502;0,9;Bo", "fill_rate", [0.975, 0.975, 0.9]),
        ("SKU,Service level (%)|501,95|502,99.5", "ready_rate", [0.95, 0.95, 0.995]),
        ("SKU,Service level|501,95|502,90", "ready_rate", [0.95, 0.95, 0.9]),
        ("Shop,Lead time (days)|1,14|2,7", "lead_time", [2, 1, 1]),
        ("SKU,Review|501,2 weeks|502,7 days", "review", [2, 2, 1]),
        ("SKU,UoM,Unit cost|501,kg,$1.50|502,pcs,2 €", "unit", [1.5, 1.5, 2]),
        ("SKU,Store,MOQ|502,2,24 pcs|501,2,12|501,1,6", "minimum", [6, 12, 24]),
        ("SKU,Minimum,Maximum,MOQ|501,5,9,2|502,5,9,3", "minimum", [2, 2, 3]),
        ("SKU,End Inventory,On hand|501,5,2|502,5,3", "on_hand", [2, 2, 3]),
        ("item,Pack size|1/501,6|2/501,0.5|2/502,1", "pack", [6, 0.5, 1]),
    ],
)
def test_an_item_file_as_people_type_it(typed, text, name, values):
    assert typed(text).values[name].tolist() == values


@pytest.mark.parametrize(
    ("text", "options", "due"),
    [
        ("SKU,End Inventory|501,1", [], [[], [], []]),
        ("SKU,In Transit W+2,In Transit W+1|501,4,3|502,,5", [], [[3, 4], [3, 4], [5, 0]]),
        ("SKU,on order,on_order_3|502,9,9", [], [[0, 0, 0], [0, 0, 0], [0, 0, 9]]),
        ("SKU,On order|501,7", ["--on-order", "1,2"], [[7, 0], [7, 0], [1, 2]]),
    ],
)
def test_open_orders(typed, text, options, due):
    assert typed(text, *options).on_order.tolist() == due


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SKU,Unit cost|501,25%", "given in percent"),
        ("SKU,pack|501,0", "pack of '1/501' must be above 0"),
        ("SKU,review|501,1.5", "whole number"),
        ("SKU,On order|501,-1", "open order is below 0"),
        ("SKU,On order,In transit|501,1,2", "same period"),
        ("SKU,In transit D+1|501,1", "do not count in weeks"),
        ("Store,SKU,stock|1,501,1|1,501,2", "'1/501' is on lines 2 and 3"),
    ],
)
def test_a_faulty_item_file_is_refused(typed, text, message):
    with pytest.raises(ValueError, match=message):
        typed(text)


def ready_rate_of_stock(history, r, q, lead_time):
    """Follow the position through drawn demand, from a start of r + q."""
    demand = np.random.default_rng(0).choice(history, 400_000)
    total = np.cumsum(demand)
    position = r + q - total % q
    return np.mean(position[:-lead_time] - (total[lead_time:] - total[:-lead_time]) > 0)


@pytest.mark.parametrize("method", ["exact", "saa"])
def test_demand_in_packs_gets_the_ready_rate_that_is_reported(run, method):
    (row,) = run("rq", "pack_of_ten.csv", "--lead-time", 3, "--method", method, "--seed", 1)
    history = read(TABLES / "pack_of_ten.csv").history("A")
    assert row["r"] % 10 == row["q"] % 10 == 0
    delivered = ready_rate_of_stock(history, row["r"], row["q"], 3)
    assert delivered == pytest.approx(row["ready_rate"], abs=0.002)
    assert delivered >= 0.95


def test_the_cost_of_any_policy_allows_for_packs():
    history, policies = [0, 0, 0, 6, 12], [(9, 12), (7, 9), (10, 7), (-1, 8)]
    found = fastsel.rq_cost(policies, history, fastsel.Costs(5, 1, 3), lead_time=2, packs=True)
    # The stock starts as whole packs, so the first position is a multiple of the common step.
    starts = [(r // np.gcd(q, 6) * np.gcd(q, 6), q) for r, q in policies]
    delivered = [ready_rate_of_stock(history, r, q, 2) for r, q in starts]
    assert found.ready_rate == pytest.approx(delivered, abs=0.004)
    best = fastsel.optimal_rq(history, fastsel.Costs(5, 1, 3, 2), lead_time=2, packs=True)
    again = fastsel.rq_cost(
        (best.r, best.q), history, fastsel.Costs(5, 1, 3, 2), lead_time=2, packs=True
    )
    assert again.cost == pytest.approx(best.cost)


@pytest.mark.parametrize("holding", [2e-4, 2e-5])
def test_a_steady_item_with_cheap_stock_gets_a_policy(holding):
    history, costs = read(TABLES / "steady_item.csv").history(0), fastsel.Costs(200, holding, 1)
    best = fastsel.optimal_ss(history, costs)
    assert best.S - best.s == pytest.approx(np.sqrt(2 * 200 * history.mean() / holding), rel=0.01)
    near = [(best.s + down, best.S + up) for down in (-1, 0, 1) for up in (-100, -1, 0, 1, 100)]
    assert fastsel.ss_cost(near, history, costs).cost.min() == pytest.approx(best.cost, rel=1e-10)
