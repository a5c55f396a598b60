"""Continuous-review (r,q) policies: the exact optimum and sampled bounds."""

from .exact import RQCost, RQPolicy, optimal_rq, rq_cost
from .saa import SampledRQPolicy, saa_rq

__all__ = ["RQCost", "RQPolicy", "SampledRQPolicy", "optimal_rq", "rq_cost", "saa_rq"]
