"""What counts as a demand: a frozen scipy.stats distribution, or a history."""

import sys
import warnings
from typing import Any, TypeAlias

import numpy as np
import scipy

from ..core.checks import Floats, real_array, shown

Demand: TypeAlias = Any

_TRACE = 1e-3  # mass below zero that is clipped without a warning


def as_distribution(name: str, demand: Demand) -> Any | None:
    """Return `demand` as a frozen distribution, or None if it is no distribution at all."""
    if "scipy.stats" not in sys.modules:  # then it cannot be one, and the import is slow
        return None
    families = (scipy.stats.rv_discrete, scipy.stats.rv_continuous)
    if isinstance(getattr(demand, "dist", None), families):
        return demand
    if isinstance(demand, families) and not demand.numargs:
        return demand.freeze()
    if isinstance(demand, families) or hasattr(demand, "cdf"):
        raise TypeError(
            f"{name} must be a frozen univariate scipy.stats distribution with its parameters, "
            f"such as scipy.stats.poisson(20), got {shown(demand)}"
        )
    return None


def is_discrete(distribution: Any) -> bool:
    """Return whether a frozen distribution has a probability mass function."""
    return isinstance(distribution.dist, scipy.stats.rv_discrete)


def parameter_shape(distribution: Any) -> tuple[int, ...]:
    """Return the shape to which a frozen distribution's parameters broadcast."""
    return np.broadcast_shapes(*map(np.shape, (*distribution.args, *distribution.kwds.values())))


def named_parameters(distribution: Any) -> dict[str, Any]:
    """Return the parameters that a frozen distribution was given, by name."""
    names = [*(distribution.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return dict(zip(names, distribution.args, strict=False)) | distribution.kwds


def described(distribution: Any) -> str:
    """Return a frozen distribution as one would type it."""
    named = (f"{key}={shown(value)}" for key, value in distribution.kwds.items())
    return f"{distribution.dist.name}({', '.join([*map(shown, distribution.args), *named])})"


def checked_history(name: str, demand: Demand) -> Floats:
    """Return one item's history as a 1-D array with at least one period."""
    history = real_array(name, demand)
    if history.ndim != 1:
        raise ValueError(
            f"{name} must be a frozen scipy.stats distribution or a 1-D history, "
            f"got shape {history.shape}"
        )
    if not history.size:
        raise ValueError(f"{name} is an empty history; it needs at least one period")
    return history


def warn_user(message: str) -> None:
    """Warn at the user's line, however deep in the package the caller is."""
    depth, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fastsel."):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, stacklevel=depth)


def warn_if_clipped(name: str, mass_below_zero: float) -> None:
    """Warn, at the user's line, when more than a trace of a demand is negative."""
    if mass_below_zero > _TRACE:
        warn_user(f"{mass_below_zero:.1%} of {name} is below zero and is clipped to zero")
