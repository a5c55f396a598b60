"""Which of these simulated systems are best, and how much should I order."""

import importlib
from typing import TYPE_CHECKING, Any

from ._moved import forward_old_names
from .core.costs import Costs
from .core.memory import TooLargeError
from .models import (
    CompiledModel,
    CompoundSSModel,
    FlowLineModel,
    FunctionModel,
    Model,
    NormalModel,
    Replay,
    RQModel,
    SimulationError,
    SSModel,
    buffer_allocations,
    flow_line_throughput,
    measure,
    simulate,
)
from .selection import (
    Allocation,
    CheckpointError,
    ConstrainedSelection,
    Evaluation,
    Optimum,
    OrdinalSelection,
    Profile,
    Selection,
    allocate,
    approximate_pcs,
    evaluate,
    ocba_m_allocation,
    optimize,
    select,
    select_guaranteed,
    select_ordinal,
    subset_size,
)
from .selection.comparisons import BestComparison, compare_with_best

if TYPE_CHECKING:
    from . import papers as papers
    from . import plot as plot
    from . import problems as problems
    from .demand.forecasting.forecasting import forecast
    from .demand.forecasting.result import Forecast
    from .demand.paths import demand_paths
    from .files import DemandTable, read_demand
    from .inventory import (
        Backtest,
        Champion,
        HindsightOrder,
        LotPlan,
        OmegaMedian,
        Replenishment,
        Schedule,
        SSPolicy,
        SSSearch,
        backtest,
        champion,
        compare_methods,
        hindsight_order,
        lot_size,
        omega_median,
        optimal_schedule,
        optimal_ss,
        replenish,
        search_ss,
        ss_cost,
    )
    from .inventory.rq import (
        RQCost,
        RQPolicy,
        SAAStudy,
        SampledRQPolicy,
        optimal_rq,
        rq_cost,
        saa_rq,
        saa_study,
    )

__version__ = "0.3.0"

__all__ = [
    "Allocation",
    "Backtest",
    "BestComparison",
    "Champion",
    "CheckpointError",
    "CompiledModel",
    "CompoundSSModel",
    "ConstrainedSelection",
    "Costs",
    "DemandTable",
    "Evaluation",
    "FlowLineModel",
    "Forecast",
    "FunctionModel",
    "HindsightOrder",
    "LotPlan",
    "Model",
    "NormalModel",
    "OmegaMedian",
    "Optimum",
    "OrdinalSelection",
    "Profile",
    "RQCost",
    "RQModel",
    "RQPolicy",
    "Replay",
    "Replenishment",
    "SAAStudy",
    "SSModel",
    "SSPolicy",
    "SSSearch",
    "SampledRQPolicy",
    "Schedule",
    "Selection",
    "SimulationError",
    "TooLargeError",
    "allocate",
    "approximate_pcs",
    "backtest",
    "buffer_allocations",
    "champion",
    "compare_methods",
    "compare_with_best",
    "demand_paths",
    "evaluate",
    "flow_line_throughput",
    "forecast",
    "hindsight_order",
    "lot_size",
    "measure",
    "ocba_m_allocation",
    "omega_median",
    "optimal_rq",
    "optimal_schedule",
    "optimal_ss",
    "optimize",
    "problems",
    "read_demand",
    "replenish",
    "rq_cost",
    "saa_rq",
    "saa_study",
    "search_ss",
    "select",
    "select_guaranteed",
    "select_ordinal",
    "simulate",
    "ss_cost",
    "subset_size",
]

forward_old_names()

# These load on first use, so that a selection does not wait for the inventory code.
_SUBPACKAGES = ("inventory", "papers", "plot", "problems")
_HOMES = {
    "Forecast": ".demand.forecasting.result",
    "forecast": ".demand.forecasting.forecasting",
    "demand_paths": ".demand.paths",
    "DemandTable": ".files",
    "read_demand": ".files",
}


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f".{name}", __name__)
    if name in __all__:
        for home in [_HOMES[name]] if name in _HOMES else [".inventory", ".inventory.rq"]:
            if name in vars(module := importlib.import_module(home, __name__)):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'fastsel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_SUBPACKAGES})
