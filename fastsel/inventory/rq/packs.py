"""Demand that comes only in whole packs, such as 0, 10 or 20.

The inventory position then moves by whole packs, and is uniform only if it is counted in them.
"""

import numpy as np

from ...core.checks import Floats
from ...demand.laws import LARGEST_DEMAND, Empirical, Law
from ..catalogue import Item


def pack_of(values: Floats) -> int:
    """Return the greatest whole number that divides every value. A constant is a steady flow."""
    values = values[~np.isnan(values)]
    if not values.size or not np.ptp(values) or values.max() > LARGEST_DEMAND or (values % 1).any():
        return 1
    return int(np.gcd.reduce(values.astype(np.int64)))


def pack_size(law: Law) -> int:
    """Return the pack in which a law's demand comes."""
    if not isinstance(law, Empirical):
        return 1
    return pack_of(law.values if law.weights is None else law.values[law.weights > 0])


def in_packs(item: Item, pack: int) -> Item:
    """Return the item with its demand and cost rates counted in packs."""
    if pack == 1:
        return item
    assert isinstance(item.law, Empirical)
    law = Empirical(item.law.values // pack, item.law.weights)
    rates = {name: getattr(item, name) * pack for name in ("holding", "backlog", "unit")}
    return item._replace(law=law, **rates)
