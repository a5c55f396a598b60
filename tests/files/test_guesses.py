"""Columns whose names mislead, or say nothing: each is read rightly, pointed out or refused."""

import io
import re

import pytest

import fastsel
from typed_files import read, series

A, B, C = "2024-01-15", "2024-01-16", "2024-01-17"


@pytest.mark.parametrize(
    "name",
    ["Widget ID", "Model Number", "Reference", "Customer", "Unit", "Stock", "No", "Category"],
)
@pytest.mark.parametrize(
    "text",
    [
        f"@,date,qty,Store|tea,{A},1,N|tea,{B},2,N|jam,{A},3,N|jam,{B},1,N|jam,{B},3,N",
        f"@,{A},{B},Status,Note|tea,1,2,done,rush|jam,3,4,done,late",
    ],
)
def test_items_are_kept_apart_whatever_their_column_is_called(text, name):
    assert series(text.replace("@", name)) == {"tea": [1, 2], "jam": [3, 4]}


def test_order_numbers_are_no_items():
    text = f"Order ID,date,qty|o1,{A},1|o1,{A},1|o2,{A},2|o3,{B},3"
    assert series(text) == {"qty": [4, 3]}


@pytest.mark.parametrize("name", ["Client", "Channel ID"])
def test_a_code_that_completes_a_panel_is_a_key(name):
    right = {"7/x": [1, 2], "8/x": [3, 4]}
    assert series(f"{name},sku,{A},{B}|7,x,1,2|8,x,3,4") == right
    assert series(f"{name},sku,date,qty|7,x,{A},1|7,x,{B},2|8,x,{A},3|8,x,{B},4") == right


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (f"date,plant,NO|{A},3,2|{B},1,9|{C},2,4", {"plant": [3, 1, 2], "NO": [2, 9, 4]}),
        (f"No,date,tea|1,{A},3|2,{B},1|3,{C},2", {"tea": [3, 1, 2]}),
        (f"ds,y,cap|{A},3,9|{B},1,9", {"y": [3, 1]}),
        (f"date,x,y|{A},3,9|{B},1,9", {"x": [3, 1], "y": [9, 9]}),
        (f"date,demand_A,demand_B|{A},3,9", {"demand_A": [3], "demand_B": [9]}),
        (f"Date,Receipts,Issues,Balance|{A},9,,9|{B},,4,5", {"Issues": [0, 4]}),
        (f"sku,date,MvT,qty|x,{A},101.0,9|x,{A},551.0,-5|x,{A},261.0,-2", {"x": [2]}),
        (f"sku,store,{A},{B}|x,N,1,2|y,,3,4|y,S,5,6", {"x/N": [1, 2], "y/": [3, 4], "y/S": [5, 6]}),
        ("Artikel,Marge,Feb 24,Mär 24,Apr 24,Mai 24|x,9,1,2,3,4", {"x": [1, 2, 3, 4]}),
        ("Artikel,Marge,März,April,Mai|x,9,1,2,3", {"x": [1, 2, 3]}),
        ("sku,week,qty|x,2351,1|x,2352,2|x,2402,3", {"x": [1, 2, 0, 3]}),
    ],
)
def test_a_misleading_file_is_read_rightly(text, right):
    assert series(text) == right


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("sku,YearWeek,qty|x,202401,1|x,202402,2", ["2024-01-01", "2024-01-08"]),
        ("sku,Invoice Year,Invoice Month,qty|x,2023,12,1|x,2024,1,2", ["2023-12", "2024-01"]),
        ("sku,year,Dec,Jan|x,2023,1,2", ["2023-12", "2024-01"]),
    ],
)
def test_periods_fall_in_the_right_year(text, periods):
    table = read(text)
    assert (table.periods.tolist(), table.demand.tolist()) == (periods, [[1, 2]])


@pytest.mark.parametrize(
    ("text", "message", "options", "right"),
    [
        (f"sku,date,Stock Qty,Sales|x,{A},90,2", "'Sales'", {"quantity_column": "Sales"}, [2]),
        (f"sku,date,forecast,actual|x,{A},9,2", "'actual'", {"quantity_column": "actual"}, [2]),
        (f"sku,date,Transaction|x,{A},7|x,{A},8", "none counts", {"quantity_column": "none"}, [2]),
        (f"date,qty,amount|{A},2,9.5", "--items qty", {"items": ["qty"]}, [2]),
        (f"sku,date,Type,qty|x,{A},Buy,9|x,{A},Sell,2", "Type=Sell", {"where": "Type=Sell"}, [2]),
    ],
)
def test_a_doubtful_quantity_is_asked_for(text, message, options, right):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).demand.tolist() == [right]


def test_periods_that_begin_again_are_not_summed_across_years():
    text = "sku,Year,Period,qty|x,2023,1,1|x,2023,14,2|x,2024,1,3|x,2024,14,4"
    with pytest.raises(ValueError, match="begins again") as refusal:
        read(text, date_column="Period")
    demand = read(text, date_column=re.search("year=[^;]*", str(refusal.value))[0]).demand
    assert demand[demand > 0].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"sku,date,Total|x,{A},9.5", "the quantity is 'Total'"),
        (f"sku,date,QTY,MOVE|x,{A},1,7|x,{B},1,9", "the quantity is 'QTY', not 'MOVE'"),
        (f"sku,date,qty,UoM|x,{A},1,EA|x,{B},1,CASE", "their UoM differs"),
        (f"sku,date,TransactionType,qty|x,{A},S,1|x,{B},P,9", "counted every TransactionType"),
        ("sku,month,qty|x,1,1|x,12,1|x,1,2", "'month' has no year"),
        (f"Ref,Via,date,qty|7,web,{A},1|7,fax,{B},2|8,web,{A},3", "not 'Ref'"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize("name", ["Customers", "Order", "Received", "Qty Available"])
def test_the_only_column_that_counts_is_read_with_a_note(name):
    with pytest.warns(UserWarning, match="read as demand"):
        table = fastsel.read_demand(io.StringIO(f"date,{name}\n2024-01-01,3\n2024-01-02,5\n"))
    assert table.demand.tolist() == [[3, 5]]
