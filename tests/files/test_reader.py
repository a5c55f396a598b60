"""A file gives the right numbers or a message that names the cause, and nothing goes unreported."""

import csv
import datetime
import gzip
import io
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsel

NAN = np.nan
WIDE = "date,007,Crème\n2024-01-12,3,1250.5\n2024-01-13,0,980\n2024-01-14,5,2\n"
ROWS = "SKU,2024-01-12,2024-01-13,2024-01-14\n007,3,0,5\nCrème,1250.5,980,2\n"
LONG = (
    "item,date,quantity\n007,2024-01-12,1\nCrème,2024-01-12,1250.5\n007,2024-01-12,2\n"
    "Crème,2024-01-13,980\n007,2024-01-14,5\nCrème,2024-01-14,2\n"
)


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = fastsel.read_demand(io.BytesIO(data), **options)
    assert [str(w.message) for w in caught] == [f"file: {note}" for note in table.notes]
    return table


def assert_clean(table):
    assert table.items.tolist() == ["007", "Crème"]
    assert table.periods.tolist() == ["2024-01-12", "2024-01-13", "2024-01-14"]
    assert table.demand.tolist() == [[3, 0, 5], [1250.5, 980, 2]]
    assert table.period == "day"


def dates_as(form):
    def respell(text):
        for day in (12, 13, 14):
            text = text.replace(f"2024-01-{day}", datetime.date(2024, 1, day).strftime(form))
        return text

    return respell


def as_workbook(text):
    def typed(cell):
        if cell.startswith("2024-"):
            return datetime.datetime.fromisoformat(cell)
        return float(cell) if cell[0].isdigit() and cell != "007" else cell

    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("Data")
    sheet.append(["Sales report"])
    for row in csv.reader(io.StringIO(text)):
        sheet.append([None, *map(typed, row)])
    book.save(data)
    return data.getvalue()


RESAVINGS = {
    "as it is": lambda text: text,
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": lambda text: gzip.compress(text.encode()),
    "xlsx": as_workbook,
    "decomposed accents": lambda text: text.replace("è", "e\u0300"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF and empty rows": lambda text: text.replace("\n", "\r\n \r\n,,\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "  "),
    "padded": lambda text: text.replace(",", " , "),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "decimal comma": lambda text: text.replace(",", ";").replace("1250.5", "1.250,5"),
    "spaced thousands": lambda text: text.replace(",", ";").replace("1250.5", "1\xa0250,5"),
    "quoted thousands": lambda text: text.replace("1250.5", '"1,250.50"'),
    "guarded zeros": lambda text: text.replace("007", '="007"'),
    "title": lambda text: "Sales, by day\n\nExported:,2024-02-01\n" + text,
    "total and footnote": lambda text: text + "Total,8,2232.5\nSource: the till\n",
    "two exports joined": lambda text: text + text.partition("\n")[0],
    **{
        form: dates_as(form)
        for form in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%y", "%m/%d/%y"),
            *('"%A, %B %d, %Y"', "%Y-%m-%dT23:59:00+01:00", "%m/%d/%Y 1:05 PM", "%Y%m%d"),
        )
    },
}


@pytest.mark.parametrize("resaving", RESAVINGS)
@pytest.mark.parametrize("text", [WIDE, ROWS, LONG], ids=["columns", "rows", "long"])
def test_resavings_give_the_clean_result(text, resaving):
    assert_clean(read(RESAVINGS[resaving](text)))


def test_clean_files_have_no_notes():
    tables = [read(text) for text in (WIDE, ROWS, LONG)]
    assert [(t.layout, t.notes) for t in tables] == [("columns", ()), ("rows", ()), ("long", ())]


AMBIGUOUS = [
    ("date,a\n01/02/2024,1\n01/03/2024,2\n", "--date-order", {"date_order": "dmy"}, [[1, 2]]),
    ("a;b\n1.234;5\n", "--decimal", {"decimal": ","}, [[1234], [5]]),
    ("3,4\n5,6\n7,8\n", "--header-line 0", {"header_line": 0}, [[3, 5, 7], [4, 6, 8]]),
    ("name,x,y\nnut,1,2\nbolt,3,4\n", "--layout", {"layout": "rows"}, [[1, 2], [3, 4]]),
    ("date,a,UnitPrice\n2024-01-01,1,9\n", "--items", {"items": ["A"]}, [[1]]),
    ("k,a\n1,5\n2,3\n3,3\n4,8\n5,0\n", "--items", {"items": "a"}, [[5, 3, 3, 8, 0]]),
    ("date,a,b\n2024-01-01,1,2\n2024-01-01,3,4\n", "--period", {"period": "day"}, [[4], [6]]),
    ("sku,date,in,out\nx,2024-01-01,1,2\n", "--quantity-column", {"quantity_column": "out"}, [[2]]),
    (
        "sku,order date,ship date,qty\nx,2024-01-01,2024-01-02,1\nx,2024-01-01,2024-01-04,2\n",
        "--date-column",
        {"date_column": "Ship Date"},
        [[1, 0, 2]],
    ),
    (
        "what,where,date,qty\nx,N,2024-01-01,1\ny,N,2024-01-01,2\nx,S,2024-01-01,4\n",
        "--item-column",
        {"item_column": "what"},
        [[5], [2]],
    ),
    ("é,ü\n1,2\n".encode() + b"\xe9", "--encoding", {"encoding": "latin-1"}, [[1], [2]]),
    (
        "ref,when,n\n17,2024-01-01,1\n18,2024-01-02,2\n",
        "--items",
        {"item_column": "ref"},
        [[1, 0], [0, 2]],
    ),
    ("a\n1,5\n2\n3\n", "--separator", {"separator": ";"}, [[1.5, 2, 3]]),
]


@pytest.mark.parametrize(("content", "flag", "options", "demand"), AMBIGUOUS)
def test_doubt_names_the_flag_that_settles_it(content, flag, options, demand):
    with pytest.raises(ValueError, match=flag):
        read(content)
    assert read(content, **options).demand.tolist() == demand


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of data"),
        ("a,b\n1,2\n3,about 4\n5,6\n", "line 3, column 'b': 'about 4' is not a number"),
        ("a,b\n1,2\n3,inf\n5,6\n", "'inf' is not a number"),
        ("a,b\n1,2\n3,1e999\n5,6\n", "'1e999' is not a number"),
        ("a,b\n1,2\n1,234,5\n", "line 3 has 3 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3 has a quotation mark"),
        ("sku,date,qty\nx,2024-01-01,1\nx,2042-01-02,1\n", "2024-01-01 and 2042-01-02; mend"),
        ("a;b\n1.5;2,5\n", "decimal point but '2,5'"),
        ("sku,date,qty\nx,2024-01-01,1\nx,2024-02-30,1\n", "line 3: '2024-02-30' is not a date"),
        ("date,a\n2024-01-01,1\nsoon,1\n2024-01-03,1\n", "line 3: 'soon' is not a date"),
        ("sku,date,qty\nx,13/01/2024,1\nx,01/14/2024,1\n", "is not a date that fits the others"),
        ("sku,month,week,qty\nx,1,1,1\nx,2,1,1\n", "--date-column"),
        ("sku,period,qty\nx,1,1\nx,999999999,1\ny,5,1\n", "too large"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (gzip.compress(b"a\n1\n", mtime=0)[:-6], "damaged"),
        (bytes(range(256)), "neither a text table"),
    ],
)
def test_faults_are_refused_by_name(content, message):
    with pytest.raises(ValueError, match=f"^file: .*{message}"):
        read(content)


RETURNS = "sku,date,qty\nx,2024-01-01,5\nx,2024-01-01,-2\nx,2024-01-02,(4)\n"
CASES = "sku,date,qty\nab,2024-01-01,1\nAB,2024-01-01,2\nAB,2024-01-02,4\n"


@pytest.mark.parametrize(
    ("content", "options", "demand", "note"),
    [
        (RETURNS, {}, [[3, 0]], "2 returns of 6 units in all"),
        (RETURNS, {}, [[3, 0]], "but for 4 units"),
        (RETURNS, {"returns": "ignore"}, [[5, 0]], "left out 2 returns"),
        (CASES, {}, [[3, 4]], "'ab = AB'"),
        ("a,b\n1,2\n3,NA\n4,\n", {}, [[1, 3, 4], [2, NAN, NAN]], "('b') stopping early"),
        ("a,b\n1,n/a\n3,2\n", {}, [[1, 3], [NAN, 2]], "('b') starting late"),
        ("a,b\n1,2\n3\n4,5\n", {}, [[1, 3, 4], [2, NAN, 5]], "fewer cells"),
        ("week,a\n1,5\n3,6\n", {}, [[5, 6]], "period 3 follows 1"),
        ("Monat,a\nFeb 24,5\nMär 24,6\n", {}, [[5, 6]], "'Mär 24' is no date"),
        ("a,a\n1,2\n", {}, [[1], [2]], "kept apart, as 'a (2)'"),
        ("a\n1\n\n2\n", {}, [[1, 2]], "empty rows do not count"),
        ("a,b,Total,who\n1,2,3,me\n", {}, [[1], [2]], "ignored columns: 'Total', 'who'"),
        (",a\n0,5\n1,6\n", {}, [[5, 6]], "ignored columns: '(no name)'"),
        ("a,b\npcs,pcs\n1,2\n", {}, [[1], [2]], "without numbers (line 2"),
        ("a\n4\n5\n6\n15\n", {}, [[4, 5, 6]], "sums those above"),
        ("date,a\n2024-01-02,1\n2024-01-01,2\n", {}, [[2, 1]], "sorted by date"),
        ("date,a\n2024-01,1\n2024-02,2\n2024-04,3\n", {}, [[1, 2, 3]], "skips 1 month"),
        ("sku,date,qty\nx,2024-01-01,1\n,2024-01-01,2\n", {}, [[1]], "without an item (line 3"),
        ("sku,date,qty\nx,2024-01-01,1\nx,,2\n", {}, [[1]], "without a date (line 3"),
        ("sku,W1,W2\nx,1,2\nx,3,4\n", {}, [[4, 6]], "summed the several rows of 'x'"),
        ('a,b\n"1,234",5\n', {}, [[1234], [5]], "'1,234' is read as 1234"),
        (LONG, {"period": "month"}, [[8], [2232.5]], "only part of the month"),
    ],
)
def test_what_is_changed_is_reported(content, options, demand, note):
    table = read(content, **options)
    np.testing.assert_array_equal(table.demand, demand)
    assert note in "\n".join(table.notes)


@pytest.mark.parametrize(
    ("labels", "period", "periods"),
    [
        (["2023-12-31", "2024-02-29"], "month", ["2023-12", "2024-01", "2024-02"]),
        (["Dec-23", "Feb-24"], "month", ["2023-12", "2024-01", "2024-02"]),
        (["202312", "202402"], "month", ["2023-12", "2024-01", "2024-02"]),
        (["2023-W52", "2024-W02"], "week", ["2023-12-25", "2024-01-01", "2024-01-08"]),
        (["202352", "202402"], "week", ["2023-12-25", "2024-01-01", "2024-01-08"]),
        (["Q4 2023", "2024-Q2"], "quarter", ["2023-10", "2024-01", "2024-04"]),
        (["45292", "45294.5"], "day", ["2024-01-01", "2024-01-02", "2024-01-03"]),
        (["24-01-30", "24-02-01"], "day", ["2024-01-30", "2024-01-31", "2024-02-01"]),
        (["W9", "W11"], None, ["9", "10", "11"]),
    ],
)
def test_absent_periods_are_zero_at_the_spacing_of_the_dates(labels, period, periods):
    options = {"date_order": "ymd"} if labels[0] == "24-01-30" else {}
    table = read(f"sku,date,qty\nx,{labels[0]},1\nx,{labels[1]},2\n", **options)
    assert (table.period, table.periods.tolist()) == (period, periods)
    assert table.demand.tolist() == [[1, 0, 2]]


@pytest.mark.parametrize(
    ("content", "items", "demand"),
    [
        ("10021,10022\n3,4\n5,6\n", ["10021", "10022"], [[3, 5], [4, 6]]),
        ("period,17,4\n1,3,4\n2,5,6\n", ["17", "4"], [[3, 5], [4, 6]]),
        ("date,item,amount\n2024-01-01,1,3\n2024-01-02,2,4\n", ["1", "2"], [[3, 0], [0, 4]]),
        ("P1,P2\n3,4\n5,6\n", ["P1", "P2"], [[3, 5], [4, 6]]),
        ("month,a\nJan,3\nFeb,5\n", ["a"], [[3, 5]]),
        ("part,1,2,3\n17,4,5,6\n18,7,8,9\n", ["17", "18"], [[4, 5, 6], [7, 8, 9]]),
        ("what,Jan,Feb\nx,1,2\ny,3,4\n", ["x", "y"], [[1, 2], [3, 4]]),
        ("x,2024-01-01,1\ny,2024-01-01,2\n", ["x", "y"], [[1], [2]]),
        ("date,qty\n2024-01-01,1\n2024-01-01,2\n2024-01-03,4\n", ["qty"], [[3, 0, 4]]),
        (
            "sku,date,qty\nNA,2024-01-01,1\n7,2024-01-01,2\n07,2024-01-01,3\n",
            ["NA", "7", "07"],
            [[1], [2], [3]],
        ),
    ],
)
def test_layouts_are_told_apart(content, items, demand):
    table = read(content)
    assert (table.items.tolist(), table.demand.tolist()) == (items, demand)


def test_options_and_accessors(tmp_path):
    assert read(CASES, keep_case=True).demand.tolist() == [[1, 0], [2, 4]]
    assert read(LONG, items=["crème"]).demand.tolist() == [[1250.5, 980, 2]]
    assert read("a,b\n1,\n,2\n", missing="zero").demand.tolist() == [[1, 0], [0, 2]]
    assert read("a,b\n1,NA\n3,2\n").history("b").tolist() == [2]
    (tmp_path / "wide.txt").write_text(WIDE, encoding="utf-8")
    assert fastsel.read_demand(tmp_path / "wide.txt").to_frame().loc["007", "2024-01-14"] == 5
    with pytest.raises(ValueError, match="there is no item 'z'"):
        read(LONG, items=["z"])
    with pytest.raises(ValueError, match="period must be one of"):
        read(LONG, period="hour")
    with pytest.raises(ValueError, match="--sheet must be one of"):
        read(as_workbook(WIDE), sheet="Other")


@given(
    st.lists(
        st.tuples(st.sampled_from("xyz"), st.integers(0, 90), st.integers(0, 999)), min_size=1
    ),
    st.sampled_from([("day", "D"), ("week", "W"), ("month", "M")]),
)
def test_lines_are_summed_as_pandas_sums_them(lines, period):
    import pandas as pd

    frame = pd.DataFrame(lines, columns=["item", "date", "quantity"])
    frame["date"] = pd.Timestamp("2023-12-01") + pd.to_timedelta(frame.date, unit="D")
    table = read(frame.to_csv(index=False), period=period[0], before_first="zero")
    periods = frame.date.dt.to_period(period[1])
    sums = frame.groupby(["item", periods]).quantity.sum().unstack(fill_value=0)
    every = pd.period_range(periods.min(), periods.max())
    np.testing.assert_array_equal(
        table.demand, sums.reindex(columns=every, fill_value=0).loc[table.items]
    )


CELLS = [
    "",
    "date",
    "sku",
    "qty",
    "x",
    "NA",
    "1",
    "-2",
    "1,5",
    "2024-01-01",
    "1/2/24",
    "Total",
    '"',
]


@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.sampled_from(",;\t"))
def test_any_cells_give_demand_or_a_message(rows, separator):
    try:
        table = read("\n".join(map(separator.join, rows)))
    except ValueError as error:
        assert str(error).startswith("file: ")
    else:
        assert table.demand.shape == (len(table.items), len(table.periods))
        assert not (table.demand < 0).any()
