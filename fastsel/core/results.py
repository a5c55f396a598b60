"""What every result shares: a short repr and, where it has rows, a DataFrame."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = dict[str, Any]  # of a table, by column name

_LONGEST_SHOWN = 10


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        if value.ndim > 1 or value.size > _LONGEST_SHOWN or value.dtype.names:
            return f"<array {value.shape}>"
        return f"[{', '.join(map(_brief, value))}]"
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Base of the results. Subclasses use the same dataclass options."""

    def __repr__(self) -> str:
        shown = (f"{f.name}={_brief(getattr(self, f.name))}" for f in fields(self) if f.repr)
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass(frozen=True, repr=False, eq=False)
class TableResult(Result):
    """A result with a row a design, item or budget."""

    def _columns(self) -> dict[str, Any]:
        """Return the table's columns, which broadcast against each other."""
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            A batch of several dimensions is flattened in C order.
        """
        import pandas as pd

        columns = self._columns()
        arrays = np.broadcast_arrays(*map(np.asarray, columns.values()))
        return pd.DataFrame({name: a.flatten() for name, a in zip(columns, arrays, strict=True)})
