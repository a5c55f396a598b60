"""SciPy's new distributions, such as `Normal` and `Mixture`, behind the interface of the old."""

import copy
import math
from typing import Any

import numpy as np
import scipy.stats


def _at(variable: Any, shape: tuple[int, ...], places: Any) -> Any:
    """Return the variable with the parameters at some places of its flattened shape."""
    if not shape:
        return variable
    # SciPy has no public way to index one, and evaluating all items for each would be quadratic.
    chosen, given = copy.copy(variable), variable._original_parameters.items()
    index = np.unravel_index(np.asarray(places, np.intp), shape)
    chosen._update_parameters(**{name: np.broadcast_to(x, shape)[index] for name, x in given})
    return chosen


def as_frozen(variable: Any) -> Any:
    """Return a frozen distribution whose one parameter is a place among the variable's items."""
    shape = np.broadcast_shapes(*map(np.shape, variable.support()))
    discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)

    def method(name: str, floored: bool = False) -> Any:
        def call(_: Any, x: Any, place: Any) -> Any:
            return getattr(_at(variable, shape, place), name)(np.floor(x) if floored else x)

        return call

    members = {
        "_pmf" if discrete else "_pdf": method("pmf" if discrete else "pdf"),
        "_cdf": method("cdf", discrete),  # a new-style one interpolates between whole numbers
        "_sf": method("ccdf", discrete),
        "_ppf": method("icdf"),
        "_isf": method("iccdf"),
        "_argcheck": lambda _, place: place >= 0,
        "_get_support": lambda _, place: _at(variable, shape, place).support(),
        "_stats": lambda _, place, moments="mv": (
            _at(variable, shape, place).mean(),
            _at(variable, shape, place).variance() if "v" in moments else None,
            None,
            None,
        ),
    }
    base = scipy.stats.rv_discrete if discrete else scipy.stats.rv_continuous
    name = type(variable).__name__ if shape else " ".join(str(variable).split())
    family = type("NewStyle", (base,), members)(name=name.replace("%", ""), shapes="item")
    return family(np.arange(math.prod(shape)).reshape(shape))
