"""The demand that stands between an inventory position and the stock, by how it is reviewed.

Under continuous review that is the demand of a lead time. An order that is placed every R periods
must last until the end of each of the R periods that follow its arrival, so it is their mixture.
"""

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.policies.rq_tables import tabulate_mass

from ...core.checks import Floats
from ...demand.laws import Pmf, check_span
from ..catalogue import Item, Setting, whole_numbers

_LONGEST_REVIEW = 1000
_INSTANT = 2.0**-16  # of a period


def reviews(value: ArrayLike | None) -> dict[str, Setting]:
    """Return the setting of review periods, or none for continuous review."""
    return {} if value is None else {"review": whole_numbers(value, 1, _LONGEST_REVIEW)}


def _tabled(pmf: Pmf) -> Floats:
    return tabulate_mass(float(pmf.start), pmf.mass)


def level_table(item: Item) -> Floats:
    """Return the table of the position less the level on which costs are paid."""
    lead_time, review = item.settings["lead_time"], int(item.settings.get("review", 0))
    if not review:
        return _tabled(item.law.pmf(lead_time))
    first, last = item.law.pmf(lead_time + 1), item.law.pmf(lead_time + review)
    check_span(first.start, last.start + last.mass.size)
    mass = np.zeros(max(last.start + last.mass.size - first.start, first.mass.size) + review)
    for period in range(1, review + 1):
        start, own = item.law.pmf(lead_time + period)
        np.add.at(mass, np.clip(np.arange(own.size) + start - first.start, 0, len(mass) - 1), own)
    return _tabled(Pmf(first.start, np.trim_zeros(mass, "b") / review))


def cycle_tables(item: Item) -> tuple[Floats, Floats, float]:
    """Return the tables at the start and the end of a review period, and its mean demand.

    The stock that is used between the two is the demand that is met at once. Under continuous
    review the period is an instant where the law can be split, and else that of the delivery.
    """
    lead_time, review = item.settings["lead_time"], item.settings.get("review")
    if not review:
        lead_time, review = (
            (lead_time, _INSTANT) if item.law.divisible else (max(lead_time - 1, 0), 1)
        )
    before, after = item.law.pmf(lead_time), item.law.pmf(lead_time + review)
    return _tabled(before), _tabled(after), after.mean - before.mean
