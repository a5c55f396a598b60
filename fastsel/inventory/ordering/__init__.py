"""Periodic ordering: lot sizing, the Omega Median, exact (s,S) policies and backtests."""

from .lots import LotPlan, lot_size
from .omega import Champion, OmegaMedian, champion, omega_median

__all__ = ["Champion", "LotPlan", "OmegaMedian", "champion", "lot_size", "omega_median"]
