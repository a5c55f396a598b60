"""Reading demand files: linear in their length and width, and close to the speed of pandas."""

import io
import re
import warnings

import numpy as np

import fastsel

from ..harness import Contender, peak_bytes, same_values, workload

ITEMS, DAYS = 1000, 730


def transactions(lines):
    """Return a CSV file's bytes: stamped to the second, so that hardly a date cell repeats."""
    rng = np.random.default_rng(1)
    seconds = np.sort(rng.integers(DAYS * 86_400, size=lines))
    stamps = (np.datetime64("2023-01-01T00:00:00") + seconds).astype(str)
    cells = zip(rng.integers(ITEMS, size=lines), stamps, rng.integers(1, 50, lines), strict=True)
    rows = (f"{item:05},{stamp},{quantity}\n" for item, stamp, quantity in cells)
    return ("item,date,quantity\n" + "".join(rows)).encode()


def total_read(data):
    with warnings.catch_warnings(action="ignore"):  # of the partial last year
        return fastsel.read_demand(io.BytesIO(data), period="year").demand.sum()


def total_by_pandas(data):
    import pandas as pd

    frame = pd.read_csv(io.BytesIO(data), dtype={"item": str}, parse_dates=["date"])
    return frame.groupby(["item", frame.date.dt.year]).quantity.sum().sum()


def whole_and_tenth(lines):
    whole, tenth = transactions(lines), transactions(lines // 10)
    return [
        Contender("fastsel", lambda: total_read(whole), work=lines),
        # A ratio of 1 is linear growth; a quadratic reader would give 0.1.
        Contender("a tenth as long", lambda: total_read(tenth), work=lines // 10, at_least=0.6),
        Contender("pandas", lambda: total_by_pandas(whole), work=lines, agree=same_values),
    ]


@workload(tiny=20_000, full=1_000_000, unit="line")
def reader_time(lines):
    return whole_and_tenth(lines)


@workload(tiny=20_000, full=200_000, unit="line", meter=peak_bytes)
def reader_memory(lines):
    return whole_and_tenth(lines)[:2]


def read(data):
    with warnings.catch_warnings(action="ignore"):
        return fastsel.read_demand(io.BytesIO(data)).demand


def as_text(header, labels, counts):
    """Return a CSV file's bytes, with a label and then a row of one-digit counts on each line."""
    cells = np.full((len(counts), 2 * counts.shape[1]), ord(","), np.uint8)
    cells[:, 1::2] = counts + ord("0")
    rows = (label.encode() + row.tobytes() for label, row in zip(labels, cells, strict=True))
    return b"\n".join([",".join(header).encode(), *rows, b""])


def days(count):
    return (np.datetime64("1970-01-01") + np.arange(count)).astype(str).tolist()


def wider_and_tenth(columns, file_of):
    whole, tenth = file_of(columns), file_of(columns // 10)
    return [
        Contender("fastsel", lambda: read(whole), work=columns),
        Contender("a tenth as wide", lambda: read(tenth), work=columns // 10, at_least=10 / 12),
    ]


@workload(tiny=200, full=20_000, unit="column")
def reader_item_columns(columns):
    def file_of(width):
        counts = np.random.default_rng(1).integers(10, size=(100, width))
        return as_text(["date", *(f"SKU{n}" for n in range(width))], days(100), counts)

    return wider_and_tenth(columns, file_of)


@workload(tiny=200, full=20_000, unit="column")
def reader_period_columns(columns):
    def file_of(width):
        counts = np.random.default_rng(1).integers(10, size=(100, width))
        return as_text(["item", *days(width)], [f"SKU{n}" for n in range(100)], counts)

    return wider_and_tenth(columns, file_of)


@workload(tiny=30, full=30_490, unit="row")
def reader_m5(rows):
    """A file with the M5's columns and size: ten stores, and 1,941 days."""
    import pandas as pd

    keys = ["id", "item_id", "dept_id", "cat_id", "store_id", "state_id"]
    pairs = (divmod(row, rows // 10) for row in range(rows))
    labels = [f"F_{i}_S_{s},F_{i},D_{i % 7},C_{i % 7 // 3},S_{s},R_{s // 4}" for s, i in pairs]
    counts = np.minimum(np.random.default_rng(1).poisson(0.6, (rows, 1941)), 9)
    data = as_text([*keys, *(f"d_{day}" for day in range(1, 1942))], labels, counts)

    def by_pandas():
        return pd.read_csv(io.BytesIO(data))

    def agree(ours, theirs):
        np.testing.assert_array_equal(ours, theirs.iloc[:, len(keys) :])

    return [
        Contender("fastsel", lambda: read(data), work=rows),
        Contender("pandas.read_csv", by_pandas, work=rows, agree=agree, at_least=1 / 3),
    ]


def against_pivot(data, lines, stamped):
    import pandas as pd

    def by_pandas():
        frame = pd.read_csv(io.BytesIO(data), dtype={"item": str}, parse_dates=["date"])
        day = frame.date.dt.normalize() if stamped else "date"
        return frame.pivot_table("quantity", "item", day, "sum", fill_value=0)

    def agree(ours, theirs):
        same_values(np.sort(ours.sum(axis=1)), np.sort(theirs.sum(axis=1)))

    return [
        Contender("fastsel", lambda: read(data), work=lines),
        Contender("pandas, read and pivot", by_pandas, work=lines, agree=agree, at_least=1 / 2),
    ]


@workload(tiny=5_000, full=500_000, unit="line")
def reader_dated_lines(lines):
    return against_pivot(re.sub(rb"T[\d:]+", b"", transactions(lines)), lines, stamped=False)


@workload(tiny=5_000, full=500_000, unit="line")
def reader_stamped_lines(lines):
    return against_pivot(transactions(lines), lines, stamped=True)
