"""What can be simulated."""

from .base import Model, SimulationError
from .compiled import CompiledModel
from .compound_ss import CompoundSSModel
from .continuous_rq import RQModel
from .flow_line import FlowLineModel, buffer_allocations
from .flow_line_exact import flow_line_throughput
from .function import FunctionModel
from .normal import NormalModel
from .period_ss import Replay, SSModel
from .simulation import measure, simulate

__all__ = [
    "CompiledModel",
    "CompoundSSModel",
    "FlowLineModel",
    "FunctionModel",
    "Model",
    "NormalModel",
    "RQModel",
    "Replay",
    "SSModel",
    "SimulationError",
    "buffer_allocations",
    "flow_line_throughput",
    "measure",
    "simulate",
]
