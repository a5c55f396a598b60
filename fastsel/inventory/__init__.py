"""Exact solvers, sample average approximation, lot sizing and backtests."""

from .lots.hindsight import HindsightOrder, hindsight_order
from .lots.omega import Champion, OmegaMedian, champion, omega_median
from .lots.sizing import LotPlan, lot_size
from .replenishing.backtests import backtest
from .replenishing.comparing import compare_methods
from .replenishing.ordering import Replenishment, replenish
from .replenishing.outcomes import Backtest
from .ss.schedule import Schedule, optimal_schedule
from .ss.search import SSSearch, search_ss
from .ss.stationary import SSPolicy, optimal_ss, ss_cost

__all__ = [
    "Backtest",
    "Champion",
    "HindsightOrder",
    "LotPlan",
    "OmegaMedian",
    "Replenishment",
    "SSPolicy",
    "SSSearch",
    "Schedule",
    "backtest",
    "champion",
    "compare_methods",
    "hindsight_order",
    "lot_size",
    "omega_median",
    "optimal_schedule",
    "optimal_ss",
    "replenish",
    "search_ss",
    "ss_cost",
]
