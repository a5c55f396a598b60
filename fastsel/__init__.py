"""Which of these simulated systems are best, and how much should I order."""

import importlib
from typing import TYPE_CHECKING, Any

from . import problems
from ._checks import TooLargeError
from ._costs import Costs
from .inventory.ordering import *  # noqa: F403
from .inventory.rq import *  # noqa: F403
from .models import *  # noqa: F403
from .selection import *  # noqa: F403

if TYPE_CHECKING:
    from . import plot as plot
    from .cli.reading import DemandTable, read_demand

__version__ = "0.1.0"

__all__ = ["Costs", "DemandTable", "TooLargeError", "problems", "read_demand"]

# Loaded on first use, so that `import fastsel` stays quick.
_LAZY = {"DemandTable": ".cli.reading", "plot": ".plot", "read_demand": ".cli.reading"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'fastsel' has no attribute {name!r}")
    module = importlib.import_module(_LAZY[name], __name__)
    return module if _LAZY[name] == f".{name}" else getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
