"""Pictures of results, drawn with matplotlib.

Each function draws on `ax`, or on a new figure if none is given, and returns the axes.

Examples
--------
>>> import fastsel
>>> fastsel.plot.inventory_path([7, 4, 5, 3], [0, 0, 6, 0]).get_xlabel()
'period'
"""

from .forecasting import backtests, forecast
from .inventory import inventory_path, omega_solutions, policy_costs, saa_bounds
from .searching import search
from .selection import allocation, profile, quality

__all__ = [
    "allocation",
    "backtests",
    "forecast",
    "inventory_path",
    "omega_solutions",
    "policy_costs",
    "profile",
    "quality",
    "saa_bounds",
    "search",
]
