"""The old names of modules that have moved, under which pickles and programs still find them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "fastsel._checks": "fastsel.core.memory",
    "fastsel._comparisons": "fastsel.selection.comparisons",
    "fastsel._costs": "fastsel.core.costs",
    "fastsel.cli.reading": "fastsel.files",
    "fastsel.cli.reading.demand": "fastsel.files.demand",
    "fastsel.inventory.ordering": "fastsel.inventory",
    "fastsel.inventory.ordering.backtests": "fastsel.inventory.replenishing.backtests",
    "fastsel.inventory.ordering.hindsight": "fastsel.inventory.lots.hindsight",
    "fastsel.inventory.ordering.lots": "fastsel.inventory.lots.sizing",
    "fastsel.inventory.ordering.omega": "fastsel.inventory.lots.omega",
    "fastsel.inventory.ordering.schedule": "fastsel.inventory.ss.schedule",
    "fastsel.inventory.ordering.stationary": "fastsel.inventory.ss.stationary",
    "fastsel.models.distributions": "fastsel.demand.tables",
}


class _Forwarder:
    """Imports an old name as an empty package that looks everything up in the new module."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        new = importlib.import_module(MOVED[old.__name__])
        vars(old).update(__getattr__=lambda name: getattr(new, name), __dir__=lambda: dir(new))


def forward_old_names() -> None:
    """Make the old names importable, ahead of any folder that an upgrade has left behind."""
    sys.meta_path.insert(0, _Forwarder())  # type: ignore[arg-type]
