"""The one file reader: bytes to a grid of cells, the grid to a table, the table to demand."""

from .demand import DemandTable, read_demand

__all__ = ["DemandTable", "read_demand"]
