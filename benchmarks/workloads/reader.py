"""Reading transaction lines: time and memory a line must not grow with the file."""

import io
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
