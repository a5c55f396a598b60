"""The kinds of file that shops and ERP systems export: keys, split dates, ledgers and panels."""

import io
import re
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from typed_files import read, series

NAN = np.nan


A, B, C, D = (f"2024-01-0{day}" for day in range(1, 5))
BY_STORE = {"N/tea": [1, 2], "N/jam": [3, 4], "S/tea": [5, 6], "S/jam": [7, 8]}
KEYED = {
    "long": f"store,item,date,qty|N,tea,{A},1|N,tea,{B},2|N,jam,{A},3|N,jam,{B},4|"
    f"S,tea,{A},5|S,tea,{B},6|S,jam,{A},7|S,jam,{B},8",
    "rows": f"store,item,{A},{B}|N,tea,1,2|N,jam,3,4|S,tea,5,6|S,jam,7,8",
    "pivot": f"store,item,{A},{B}|N,tea,1,2|,jam,3,4|N,Total,4,6|S,tea,5,6|,jam,7,8|S Total,,12,14",
    "columns": f"date,store,tea,jam|{A},N,1,3|{A},S,5,7|{B},N,2,4|{B},S,6,8",
    "two header rows": f"store,N,,S,|item,tea,jam,tea,jam|date,,,,|{A},1,3,5,7|{B},2,4,6,8",
}


@pytest.mark.parametrize("shape", KEYED)
def test_keys_are_kept_in_every_layout(shape):
    table = read(KEYED[shape])
    assert series(KEYED[shape]) == BY_STORE
    assert {name: x.tolist() for name, x in table.key_columns.items()} == {
        "store": ["N", "N", "S", "S"],
        "item": ["tea", "jam", "tea", "jam"],
    }
    assert series(KEYED[shape], items=["S/jam"]) == {"S/jam": [7, 8]}
    assert series(KEYED[shape], items=["tea"]) == {"N/tea": [1, 2], "S/tea": [5, 6]}


@pytest.mark.parametrize("shape", KEYED)
def test_a_key_is_summed_on_request(shape):
    assert series(KEYED[shape], sum_over="store") == {"tea": [6, 8], "jam": [10, 12]}


@pytest.mark.parametrize("shape", ["long", "rows", "columns"])
def test_a_key_of_an_unknown_name_is_found(shape):
    text = KEYED[shape].replace("store", "Vertriebsweg")
    assert series(text) == BY_STORE
    assert "--sum-over Vertriebsweg" in read(text).notes[0]


@pytest.mark.parametrize("shape", ["long", "rows"])
@pytest.mark.parametrize("name", ["Description", "Ware"])
def test_an_item_of_an_unknown_name_is_found_beside_a_store(shape, name):
    assert series(KEYED[shape].replace("item", name)) == BY_STORE


def test_naming_the_item_alone_says_what_is_summed():
    table = read(KEYED["long"], item_column="item")
    assert table.demand.tolist() == [[6, 8], [10, 12]]
    assert "summed over 'store'" in table.notes[0]
    assert series(KEYED["long"], item_column=[1, "Item"]) == BY_STORE


def test_codes_stay_distinct():
    assert len(series(f"store,item,{A},{B}|a/b,c,1,2|a,b/c,3,4|a,c,5,6")) == 3


@pytest.mark.parametrize(
    ("text", "options", "periods"),
    [
        ("sku,year,month,qty|x,2023,12,1|x,2024,1,2", {}, ["2023-12", "2024-01"]),
        ("sku,Monat,Jahr,qty|x,Dec,23,1|x,January,24,2", {}, ["2023-12", "2024-01"]),
        ("sku,year,week,qty|x,2020,53,1|x,2021,W01,2", {}, ["2020-12-28", "2021-01-04"]),
        ("sku,year,month,week,qty|x,2023,12,52,1|x,2024,1,1,2", {}, ["2023-12-25", "2024-01-01"]),
        ("sku,FY,quarter,qty|x,FY2023,Q4,1|x,FY2024,Q1,2", {}, ["2023-10", "2024-01"]),
        ("sku,day,month,year,qty|x,31,12,2023,1|x,1,1,2024,2", {}, ["2023-12-31", "2024-01-01"]),
        ("sku,year,month,date,qty|x,2023,12,31,1|x,2024,1,1,2", {}, ["2023-12-31", "2024-01-01"]),
        ("sku,Jahr,Monat,qty|x,2024,Februar,1|x,2024,März,2", {}, ["2024-02", "2024-03"]),
        ("sku,year,week,qty|x,2022,53,1|x,2023,1,2", {}, ["2023-01-02", "2023-01-09"]),
        ("year,week,day,x|2024,1,Mon,1|2024,1,Tue,2", {}, ["1", "2"]),
        ("year,month,x|2023,12,1|2024,1,2", {}, ["2023-12", "2024-01"]),
        ("year,month,x|2023,Nov,1|,Dec,2", {}, ["2023-11", "2023-12"]),
        ("sku,year,Nov,Dec|x,2023,1,2", {}, ["2023-11", "2023-12"]),
        (
            "sku,year,month,qty|x,2023,12,1|x,2024,1,2",
            {"date_column": "month"},
            ["2023-12", "2024-01"],
        ),
        ("sku,a,b,qty|x,12,2023,1|x,1,2024,2", {"date_column": "a,b"}, ["2023-12", "2024-01"]),
        ("sku,a,b,qty|x,2024,1,1|x,2024,2,2", {"date_column": "a,week=3"}, [A, "2024-01-08"]),
    ],
)
def test_a_date_may_be_split(text, options, periods):
    table = read(text, **options)
    assert (table.periods.tolist(), table.demand.tolist()) == (periods, [[1, 2]])


def test_years_down_and_quarters_across():
    assert series("Year,Q1,Q2,Q3,Q4|2023,1,2,3,4|2024,5,6,7,8") == {"demand": [*range(1, 9)]}


LEDGER = f"item,date,qty|x,{A},90|x,{A},-5|x,{B},-6|x,{C},-7"
MOVES = f"Material,Posting Date,Movement Type,Quantity|x,{A},101,90|x,{A},261,5|x,{B},601,6"


def test_a_ledger_counts_issues_less_their_reversals():
    moves = ["101,90", "101,40", "102,-40", "311,-9", "311,9", "261,-8", "262,3", "601,-2"]
    text = "Material,Posting Date,MvT,Quantity|" + "|".join(f"x,{A},{move}" for move in moves)
    assert series(text) == {"x": [7]}
    assert series(f"item,date,Qty In,Qty Out|x,{A},9,|x,{B},,4|x,{B},9,") == {"x": [0, 4]}
    assert series(text, where={"MvT": [261, 311]}, issues="negative") == {"x": [17]}
    assert series(f"item,{A},{B}|x,-3,0|y,-1,-2") == {"x": [3, 0], "y": [1, 2]}


@pytest.mark.parametrize(
    ("text", "flag", "right"),
    [
        (LEDGER, "issues", {"x": [5, 6, 7]}),
        (f"item,date,qty,balance|x,{A},9,9|x,{B},-4,5", "issues", {"x": [0, 4]}),
        (f"item,date,Type,qty|x,{A},IN,9|x,{A},OUT,4", "where", {"x": [4]}),
        (f"item,date,Debit/Credit,qty|x,{A},S,9|x,{A},H,4", "where", {"x": [4]}),
        (MOVES, "where", {"x": [5, 6]}),
        (f"sku,date,Transaction Type,qty|x,{A},Sale,5|x,{A},Return,2", "where", {"x": [5]}),
        (f"date,tea,Order No,jam,Price|{A},1,77,2,9", "items", {"tea": [1], "jam": [2]}),
        (
            f"date,Beleg,tea|{A},5001,1|{B},5002,1|{C},5003,2|{D},5004,0|2024-01-05,5005,1",
            "items",
            {"tea": [1, 1, 2, 0, 1]},
        ),
    ],
)
def test_advice_gives_the_right_reading(text, flag, right):
    with pytest.raises(ValueError, match=f"--{flag}") as refusal:
        read(text)
    advice = re.search(
        f"(?:set|with|as in) --{flag} ('.*?'|[^ ,]+(?:,[^ ,]+)*)", str(refusal.value)
    )
    (value,) = shlex.split(advice[1])
    assert series(text, **{flag: value.split(",") if flag == "items" else value}) == right


@pytest.mark.parametrize(
    "rows",
    [
        [f"{day},{code},{n}" for n, day in enumerate((A, B, C)) for code in (4711, 815)],
        [f"{code},{week},{3 * week % 4}" for code in (1, 2) for week in (1, 2, 3)],
        [f"{day},{n % 3},2.50" for n, day in enumerate((A, B, C, D))],
    ],
)
def test_codes_and_prices_without_a_header_are_no_items(rows):
    with pytest.raises(ValueError, match="which column is which"):
        read("|".join(rows), header_line=0)


def test_cancelled_lines_are_pointed_out():
    text = f"sku,date,qty,Status|x,{A},1,Done|x,{A},4,Cancelled|x,{B},2,Open"
    assert "set --where Status=Done,Open" in read(text).notes[0]
    assert series(text, where="Status=Done,Open") == {"x": [1, 2]}


PANEL = f"item,date,qty|old,{A},1|old,{B},2|old,{C},3|old,{D},4|new,{C},8|new,{D},9"
ORDERS = PANEL.replace("|", ",7|").replace("qty,7", "qty,order id") + ",7"


@pytest.mark.parametrize(
    ("text", "options", "new"),
    [
        (PANEL, {}, [NAN, NAN, 8, 9]),
        (PANEL, {"before_first": "zero"}, [0, 0, 8, 9]),
        (PANEL, {"missing": "zero"}, [0, 0, 8, 9]),
        (PANEL, {"period": "week"}, [NAN]),
        (PANEL.replace(f"new,{D}", f"new,{B}"), {}, [NAN, 9, 8, NAN]),
        (f"{PANEL}|new,{D},1", {}, [0, 0, 8, 10]),
        (PANEL.replace(f"new,{D}", f"new,{A}"), {}, [9, 0, 8, 0]),
        (ORDERS, {}, [0, 0, 8, 9]),
        (ORDERS, {"before_first": "missing"}, [NAN, NAN, 8, 9]),
    ],
)
def test_a_panel_is_not_padded_and_transactions_are(text, options, new):
    np.testing.assert_array_equal(series(text, **options)["new"], new)


STOCK_OUTS = [
    ("in_stock", f"store,item,{A},{B},{C}|S,tea,True,False,False|N,tea,True,True,True"),
    ("out_of_stock", f"Shop,SKU,date|S,TEA,{B}"),
    ("out_of_stock", f"date,store,item,stockout|{B},S,tea,yes|{B},N,tea,no"),
    ("in_stock", f"date,store,tea,jam|{A},N,4,1|{A},S,3,1|{B},N,2,1|{B},S,0,1"),
]


@pytest.mark.parametrize("shape", ["long", "rows", "columns"])
@pytest.mark.parametrize(("option", "marks"), STOCK_OUTS)
def test_a_second_file_marks_stock_outs(shape, option, marks):
    file = io.StringIO(marks.replace("|", "\n"))
    table = read(KEYED[shape], missing="zero", **{option: file})
    np.testing.assert_array_equal(table.demand, [[1, 2], [3, 4], [5, NAN], [7, 8]])
    assert "1 period out of stock" in table.notes[-1]


def test_a_column_marks_stock_outs():
    text = f"item,date,qty,in_stock|x,{A},1,yes|x,{B},0,no|x,2024-01-08,3,yes"
    assert np.isnan(read(text).demand).sum() == 1
    assert not np.isnan(read(text, in_stock="none").demand).any()
    np.testing.assert_array_equal(read(text, period="week").demand, [[NAN, 3]])
    hours = f"date,qty,hours empty|{A},1,0|{B},2,3.5"
    np.testing.assert_array_equal(read(hours, out_of_stock="hours empty").demand, [[1, NAN]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"in_stock": f"store,item,{A},{B}|W,tea,1,0"}, "are none of the demand's"),
        ({"in_stock": "store,item,2020-01-01,2020-01-02|N,tea,1,0"}, "its periods"),
        ({"in_stock": f"store,item,{A},2024-01-08|N,tea,1,0"}, "set --period week"),
        ({"in_stock": f"store,item,date,stockout|N,tea,{A},1"}, "use --out-of-stock"),
        ({"in_stock": f"store,item,date|N,tea,{A}"}, "one column of marks"),
        ({"in_stock": "absent.csv"}, "--in-stock is no file"),
        ({"in_stock": "a", "out_of_stock": "b"}, "not both"),
        ({"where": "store=W"}, "no store is 'W'"),
        ({"where": "store"}, "COLUMN=VALUE"),
        ({"item_column": "store", "sum_over": "store"}, "two roles"),
        ({"date_column": "hour=1,date"}, "knows the parts"),
        ({"item_column": []}, "at least one column"),
        ({"quantity_column": "qty,store"}, "one column"),
    ],
)
def test_faulty_options_are_refused(options, message):
    files = {k: io.StringIO(x.replace("|", "\n")) for k, x in options.items() if "|" in x}
    with pytest.raises(ValueError, match=message):
        read(KEYED["long"], **(options | files))


@given(
    st.lists(
        st.tuples(st.integers(1, 3), st.sampled_from("xyz"), st.integers(1, 9), st.integers(1, 99)),
        min_size=1,
    ),
    st.permutations(range(4)),
)
def test_stores_add_up_and_a_ledger_mirrors_sales(lines, order):
    def text(sign):
        rows = [("store", "sku", "date", "qty")]
        rows += [(store, sku, f"2024-01-0{day}", sign * units) for store, sku, day, units in lines]
        return "|".join(",".join(str(row[column]) for column in order) for row in rows)

    options = {"before_first": "zero", "period": "day"}
    apart, summed = read(text(1), **options), read(text(1), sum_over="store", **options)
    assert len(apart.items) == len({line[:2] for line in lines})
    for sku, demand in zip(summed.items, summed.demand, strict=True):
        assert demand.sum() == sum(line[3] for line in lines if line[1] == sku)
        assert apart.demand[apart.key_columns["sku"] == sku].sum(axis=0).tolist() == demand.tolist()
    assert series(text(-1), **options) == series(text(1), **options)


NAMES = [
    "store",
    "item",
    "date",
    "year",
    "month",
    "week",
    "qty",
    "MvT",
    "in_stock",
    "",
    "x",
    "W1",
    A,
]
CELLS = ["", "1", "-2", "0", "2024", "13", "101", "a", "b", "Total", "NA", A, B]


@given(st.lists(st.sampled_from(NAMES), min_size=1, max_size=6), st.data())
def test_any_table_gives_demand_or_a_message(names, data):
    row = st.lists(st.sampled_from(CELLS), min_size=len(names), max_size=len(names))
    try:
        table = read("|".join(map(",".join, [names, *data.draw(st.lists(row, max_size=5))])))
    except ValueError as error:
        assert re.search("--|line|no |mend|empty", str(error))
    else:
        assert table.demand.shape == (len(set(table.items)), len(table.periods))
        assert not (table.demand < 0).any()
