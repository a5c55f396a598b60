"""Data frames as designs, and as tables of results."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fastsel

COLUMNS = {"servers": [1, 2, 3], "rate": [0.5, 0.25, 2.0]}
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


@pytest.mark.parametrize("frame", FRAMES)
def test_a_design_is_a_row_whose_integers_stay_whole(frame):
    def capacity(design, rng):
        return sum(design["rate"] for _ in range(design["servers"]))

    model = fastsel.FunctionModel(capacity, frame(COLUMNS))
    assert fastsel.simulate(model, 1)[:, 0].tolist() == [0.5, 0.5, 6]
    assert fastsel.simulate(model.subset([2]), 1).item() == 6


def test_a_pandas_row_is_still_a_series_of_numbers():
    row = fastsel.FunctionModel(max, pd.DataFrame(COLUMNS, ["a", "b", "c"])).designs[1]
    assert [type(x) for x in (row.servers, row.iloc[0], row.to_dict()["servers"])] == [int] * 3
    assert (row.name, np.log2(row).tolist(), row @ [1, 4], row.sum()) == ("b", [1, -2], 3, 2.25)
    assert np.asarray(row).dtype == row.values.dtype == (row * 2).to_numpy().dtype == float


def test_a_pyarrow_array_gives_python_numbers():
    model = fastsel.FunctionModel(lambda x, rng: x / 2, pa.array([2, 4]))
    assert fastsel.simulate(model, 1)[:, 0].tolist() == [1, 2]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("compare", [fastsel.compare_with_best, fastsel.champion])
def test_a_table_of_results_says_which_way_it_lies(frame, compare):
    table = frame({"a": [1, 2, 3], "b": [7, 8, 9]})
    assert compare(table, designs="columns").mean.tolist() == [2, 8]
    assert compare(table, designs="rows").mean.tolist() == [4, 5, 6]
    with pytest.warns(UserWarning, match="3 rows .* are taken for the designs"):
        assert compare(table).mean.tolist() == [4, 5, 6]
