"""The cells of a pandas, polars or pyarrow frame, or of a Parquet file."""

import importlib.util
import io
from typing import Any

import numpy as np

from ..core.memory import fits_in_memory
from .splitting import Cells

_BYTES_A_CELL = 32


def is_frame(source: Any) -> bool:
    """Return whether `source` is a frame, without importing a library to ask."""
    makers = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    ways = ("to_frame", "columns") if "polars" not in makers else ("lazy", "to_frame")
    return bool(makers & {"pandas", "polars", "pyarrow"}) and any(
        hasattr(type(source), way) for way in ways
    )


def parquet_frame(data: bytes) -> Any:
    """Return the frame in a Parquet file, read by whichever library is installed."""
    reader = next(filter(importlib.util.find_spec, ("pyarrow", "polars")), None)
    if reader is None:
        raise ImportError("a Parquet file needs pyarrow or polars: pip install pyarrow")
    try:
        if reader == "pyarrow":
            file = importlib.import_module("pyarrow.parquet").ParquetFile(io.BytesIO(data))
            cells, read = file.metadata.num_rows * file.metadata.num_columns, file.read
        else:
            polars = importlib.import_module("polars")
            scan = polars.scan_parquet(io.BytesIO(data))
            rows = scan.select(polars.len()).collect().item()
            cells, read = rows * len(scan.collect_schema()), scan.collect
        fits_in_memory("reading it", _BYTES_A_CELL * cells)
        return read()
    except MemoryError:
        raise
    except Exception as error:  # each library has its own kinds
        raise ValueError(f"this cannot be read as a Parquet file ({error})") from None


def frame_cells(source: Any) -> Cells:
    """Return a frame's cells as if it were saved with its header and any index that has meaning."""
    frame = _as_pandas(source)
    fits_in_memory("reading it", _BYTES_A_CELL * frame.size)
    index, header = frame.index, frame.columns
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if header.inferred_type not in ("datetime64", "date", "period"):  # else rows need a label
        levels = [level for level in levels if level.name is not None or level.dtype.kind != "i"]
    columns = [*levels, *(column for _, column in frame.items())]
    spellings = [""]

    def codes(values: Any) -> Any:
        which, texts = _spelt(values)
        spellings.extend(texts)
        return np.where(which < 0, 0, which + len(spellings) - len(texts))

    cells = np.zeros((header.nlevels + len(frame), len(columns)), np.int32)
    for row in range(header.nlevels):
        corner = [header.names[row] if header.nlevels > 1 else level.name for level in levels]
        cells[row, : len(levels)] = codes(np.array(corner, object))
        cells[row, len(levels) :] = codes(header.get_level_values(row))
    for position, column in enumerate(columns):
        cells[header.nlevels :, position] = codes(column)
    lines = np.arange(1, len(cells) + 1)
    return Cells(spellings, cells.ravel(), lines, np.full(len(cells), len(columns)))


def _as_pandas(source: Any) -> Any:
    import pandas as pd

    frame = source.to_frame() if hasattr(type(source), "to_frame") else source
    if isinstance(frame, pd.DataFrame):
        return frame
    if not hasattr(frame, "lazy"):
        return frame.to_pandas(integer_object_nulls=True)
    # Polars' own conversion needs pyarrow, and NumPy would get its times in UTC.
    columns = {}
    for column in frame.lazy().collect():
        as_text = column.dtype.is_temporal() or (column.dtype.is_integer() and column.null_count())
        values = (column.cast(str) if as_text else column).to_numpy()
        columns[column.name] = values if values.ndim == 1 else list(values)
    return pd.DataFrame(columns)


def _spelt(values: Any) -> tuple[Any, list[str]]:
    """Return which distinct value each one is, -1 if it is missing, and their texts."""
    import pandas as pd

    try:
        which, found = pd.factorize(values)
    except TypeError:  # a column of lists
        return np.zeros(len(values), int), ["(list)"]
    if isinstance(found, pd.PeriodIndex):
        found = found.start_time
    if isinstance(found, pd.DatetimeIndex):
        return which, found.tz_localize(None).to_numpy().astype("M8[s]").astype(str).tolist()
    return which, [cell_text(value) for value in np.asarray(found)]


def cell_text(value: Any) -> str:
    """Return a typed cell as text, in which a whole number has no decimals."""
    return str(value).removesuffix(".0") if isinstance(value, float | np.floating) else str(value)
