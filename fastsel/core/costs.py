"""The cost rates that every inventory model and solver shares."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import frozen, real_array, shown


@dataclass(frozen=True, eq=False)
class Costs:
    """Inventory cost rates, each finite and not negative.

    Simulation models take a number for each. The solvers also take arrays, by item or by period.

    Parameters
    ----------
    setup : float or array_like
        Paid for each order.
    holding : float or array_like
        Paid for each unit on hand, each period.
    backlog : float, array_like or None
        Paid for each unit owed, each period; with lost sales, once for each unit lost. None
        forbids backlog in lot sizing and charges nothing for it in the models.
    unit : float or array_like
        Paid for each unit ordered.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.Costs(setup=32, holding=1, backlog=5)
    Costs(setup=32.0, holding=1.0, backlog=5.0, unit=0.0)
    """

    setup: ArrayLike = 0
    holding: ArrayLike = 0
    backlog: ArrayLike | None = None
    unit: ArrayLike = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, float) and 0 <= value < np.inf:  # a catalogue makes many of these
                object.__setattr__(self, field.name, float(value))
            elif value is not None or field.name != "backlog":
                rates = real_array(f"{field.name} cost", value, low=0, decimals=True)
                object.__setattr__(self, field.name, frozen(rates) if rates.ndim else float(rates))
                if not rates.ndim and rates != (binary := float(np.asarray(value, np.float64))):
                    # What a checkpoint of fastsel 0.1 knows a float32 rate by.
                    vars(self).setdefault("_in_binary", {})[field.name] = binary

    def _key(self) -> tuple[Any, ...]:
        return tuple(
            (rate.shape, rate.tobytes()) if isinstance(rate, np.ndarray) else rate
            for rate in (self.setup, self.holding, self.backlog, self.unit)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Costs) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


def checked_costs(costs: object) -> Costs:
    """Return `costs` if it is a `Costs`."""
    if not isinstance(costs, Costs):
        raise TypeError(f"costs must be a fastsel.Costs, got {shown(costs)}")
    return costs
