"""When two amounts of stock count as equal, so that a mere remainder places no order."""

from typing import Any

import numpy as np

from fastsel_kernels.lots.common import LARGEST_REMAINDER

from .containers import holds_narrow_floats

TOLERANCE = 1e-9
_FLOAT32_RESOLUTION = 2.0**-22


def tolerance_of(*given: Any) -> float:
    """Return the relative tolerance for these quantities; float32 cannot resolve the usual one."""
    return _FLOAT32_RESOLUTION if any(map(holds_narrow_floats, given)) else TOLERANCE


def allowance(size: Any, tolerance: float = TOLERANCE) -> Any:
    """Return the largest difference between amounts of this size that is only rounding."""
    return np.minimum(tolerance * size, LARGEST_REMAINDER)
