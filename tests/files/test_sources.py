"""Frames, Parquet, code pages and large text give what a small CSV file gives."""

import csv
import importlib.util
import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsel
from fastsel.files import splitting

LINES = pd.DataFrame(
    {
        "store": [1, 1, 2, 2],
        "sku": ["007", "007", "007", "007"],
        "date": pd.to_datetime(["2024-01-01 23:30", "2024-01-02 23:30"] * 2),
        "qty": [1.5, 2, None, 4],
    }
)
ZONED = LINES.assign(date=LINES.date.dt.tz_localize("America/New_York"))
SOURCES = {
    "pandas": lambda: LINES,
    "filtered": lambda: LINES.set_axis([9, 4, 7, 2]),
    "indexed": lambda: LINES.set_index(["store", "sku", "date"]).qty,
    "typed": lambda: LINES.astype({"store": "category", "qty": "Float32"}),
    "periods": lambda: LINES.assign(date=LINES.date.dt.to_period("D")),
    "dates across": lambda: LINES.pivot(index=["store", "sku"], columns="date", values="qty"),
    "keys across": lambda: LINES.pivot(index="date", columns=["store", "sku"], values="qty"),
    "lists": lambda: LINES.assign(hours=[[1, 2]] * 4),
    "zoned": lambda: ZONED,
    "polars": lambda: pl.from_pandas(ZONED),
    "lazy": lambda: pl.from_pandas(LINES).lazy(),
    "pyarrow": lambda: pa.table(ZONED),
    "parquet": lambda: io.BytesIO(ZONED.to_parquet()),
}


def read(source, **options):
    with warnings.catch_warnings(action="ignore"):
        return fastsel.read_demand(source, **options)


def assert_right(table):
    assert table.items.tolist() == ["1/007", "2/007"]
    assert table.periods.tolist() == ["2024-01-01", "2024-01-02"]
    np.testing.assert_array_equal(table.demand, [[1.5, 2], [np.nan, 4]])


@pytest.mark.parametrize("kind", SOURCES)
def test_a_frame_reads_as_its_file_would(kind):
    table = read(SOURCES[kind]())
    assert_right(table)
    assert_right(read(table.to_frame()))


def test_a_bare_index_names_the_items_under_a_header_of_dates():
    frame = pd.DataFrame([[1, 2], [3, 4]], [501, 502], pd.date_range("2024-01-01", periods=2))
    assert read(frame).items.tolist() == ["501", "502"]


def test_parquet_needs_one_of_two_libraries(monkeypatch):
    data = LINES.to_parquet()
    with pytest.raises(ValueError, match="cannot be read as a Parquet file"):
        read(io.BytesIO(data[:-20]))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: name == "polars")
    assert_right(read(io.BytesIO(data)))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="pyarrow or polars"):
        read(io.BytesIO(data))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "Молоко,Хлеб белый,Сахар песок,Масло сливочное,Сыр российский,Чай чёрный,Мука"),
        ("cp1253", "Γάλα φρέσκο,Ψωμί λευκό,Ζάχαρη άχνη,Βούτυρο,Τυρί φέτα,Τσάι βουνού,Αλεύρι σίτου"),
        ("gbk", "不锈钢螺丝,六角螺母,平垫圈,弹簧垫圈,深沟球轴承,液压油缸,空气滤清器"),
        ("cp932", "ステンレスねじ,六角ナット,平ワッシャー,ばね座金,深溝玉軸受,油圧シリンダー"),
        ("cp1250", "Masło,Mąka,Żółty ser"),
        ("cp1252", "Crème,Größe,Pão,Tank 5 m³"),
    ],
)
@pytest.mark.parametrize("count", [1, 9])
def test_a_name_is_as_written_or_the_encoding_is_asked_for(page, names, count):
    names = names.split(",")[:count]
    data = "".join(["item,W1,W2\n", *(f"{name},1,2\n" for name in names)]).encode(page)
    try:
        table = read(io.BytesIO(data))
    except ValueError as error:
        assert "--encoding" in str(error)
        assert page != "cp1252"
        table = read(io.BytesIO(data), encoding=page)
    assert table.items.tolist() == names


def rows_of(found):
    cells = np.array(found.spellings, object)[found.cells]
    rows = np.split(cells, np.cumsum(found.lengths)[:-1])
    trimmed = ([cell.strip(" ") for cell in row] or [""] for row in rows)
    return list(zip(found.lines.tolist(), trimmed, strict=True))


@given(
    st.lists(st.lists(st.text('ab,"\né 1', max_size=20), max_size=4), min_size=1), st.integers(1, 9)
)
def test_bulk_splitting_agrees_with_the_csv_module(rows, block_cells):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    data = text.getvalue().encode()
    in_bulk = splitting.split_in_bulk(data, ",", (), block_cells)
    assert rows_of(in_bulk) == rows_of(splitting.gathered(splitting.text_rows(data, ",")))


@pytest.mark.parametrize("data", [b'a,5" bolt\nb,6" nut\n', b'a,"b\n', b'"a"b,c\n', b'"\n'])
def test_bulk_splitting_leaves_stray_quotes_to_the_csv_module(data):
    assert splitting.split_in_bulk(data, ",") is None


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S", '"%d %b %Y, %H:%M"', "%m/%d/%y 1:%M PM"])
def test_times_are_cut_from_dates_alone(form, monkeypatch):
    stamps = pd.date_range("2024-01-13", periods=9, freq="7h").strftime(form)
    text = "item,date,qty\n" + "".join(
        f"Model car 1:1{n % 2},{x},{n}\n" for n, x in enumerate(stamps)
    )
    small = read(io.StringIO(text))
    monkeypatch.setattr(splitting, "_LARGE", 10)
    assert read(io.StringIO(text)).to_frame().equals(small.to_frame())
