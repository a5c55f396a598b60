"""Periodic ordering: lot sizing, the Omega Median, exact (s,S) policies and backtests."""

from .backtests import Backtest, backtest
from .hindsight import HindsightOrder, hindsight_order
from .lots import LotPlan, lot_size
from .omega import Champion, OmegaMedian, champion, omega_median
from .schedule import Schedule, optimal_schedule
from .stationary import SSPolicy, optimal_ss, ss_cost

__all__ = [
    "Backtest",
    "Champion",
    "HindsightOrder",
    "LotPlan",
    "OmegaMedian",
    "SSPolicy",
    "Schedule",
    "backtest",
    "champion",
    "hindsight_order",
    "lot_size",
    "omega_median",
    "optimal_schedule",
    "optimal_ss",
    "ss_cost",
]
