"""(r,q) policies, which order lots of q at a position of r: exact optima and sampled bounds."""

from .exact import RQCost, RQPolicy, optimal_rq, rq_cost
from .saa import SampledRQPolicy, saa_rq
from .study import SAAStudy, saa_study

__all__ = [
    "RQCost",
    "RQPolicy",
    "SAAStudy",
    "SampledRQPolicy",
    "optimal_rq",
    "rq_cost",
    "saa_rq",
    "saa_study",
]
