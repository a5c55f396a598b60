"""Choosing the best m of k simulated designs."""

from .allocating import Allocation, allocate
from .checkpoint_file import CheckpointError
from .experiments import Evaluation, evaluate
from .formulas import approximate_pcs, ocba_m_allocation, subset_size
from .guaranteed import select_guaranteed
from .ordinal import select_ordinal
from .results import ConstrainedSelection, OrdinalSelection, Profile, Selection
from .search.optimizing import Optimum, optimize
from .selecting import select

__all__ = [
    "Allocation",
    "CheckpointError",
    "ConstrainedSelection",
    "Evaluation",
    "Optimum",
    "OrdinalSelection",
    "Profile",
    "Selection",
    "allocate",
    "approximate_pcs",
    "evaluate",
    "ocba_m_allocation",
    "optimize",
    "select",
    "select_guaranteed",
    "select_ordinal",
    "subset_size",
]
