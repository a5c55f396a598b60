"""The rows of a pandas DataFrame as designs. Importing this imports pandas."""

from typing import Any

import numpy as np
import pandas as pd


class MixedRow(pd.Series):
    """A row of numbers that each keep their column's type, and are floats as an array."""

    @property
    def _constructor(self) -> type:
        return MixedRow

    def _as_numbers(self) -> pd.Series:
        return pd.Series(self.tolist(), self.index, name=self.name)

    def to_numpy(self, *args: Any, **options: Any) -> Any:
        """Return the numbers in their common type."""
        return self._as_numbers().to_numpy(*args, **options)

    values = property(to_numpy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.tolist(), dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = (each._as_numbers() if isinstance(each, MixedRow) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)


def rows_of(frame: pd.DataFrame) -> tuple[pd.Series, ...]:
    """Return a Series a row. Beside floats, pandas' own rows turn integers into floats."""
    kinds = {dtype.kind for dtype in frame.dtypes}
    if len(kinds) > 1 and kinds <= set("iuf"):
        return tuple(MixedRow(row, name=name) for name, row in frame.astype(object).iterrows())
    return tuple(row for _, row in frame.iterrows())
