"""Which of these simulated systems are best, and how much should I order."""

from ._checks import TooLargeError
from ._costs import Costs
from .inventory.ordering import *  # noqa: F403
from .inventory.rq import *  # noqa: F403

__version__ = "0.1.0"

__all__ = ["Costs", "TooLargeError"]
