"""Choosing the best m of k simulated designs."""

from .checkpoint_file import CheckpointError
from .experiments import Evaluation, evaluate
from .formulas import approximate_pcs, ocba_m_allocation, subset_size
from .guaranteed import select_guaranteed
from .ordinal import select_ordinal
from .results import OrdinalSelection, Profile, Selection
from .sequential import select

__all__ = [
    "CheckpointError",
    "Evaluation",
    "OrdinalSelection",
    "Profile",
    "Selection",
    "approximate_pcs",
    "evaluate",
    "ocba_m_allocation",
    "select",
    "select_guaranteed",
    "select_ordinal",
    "subset_size",
]
