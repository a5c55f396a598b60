"""How one item is sampled and solved: the checked options of `saa_rq`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.checks import Floats
from ...demand.sources import Source
from ..catalogue import Item
from .batches import Batches
from .bootstrap import Bootstrap
from .packs import in_packs, pack_size
from .paper_bounds import paper_bounds
from .problem import Problem
from .uniforms import quick_generator
from .valid_bounds import valid_bounds

FIELDS = ("r", "q", "cost", "ready_rate", "lower", "upper", "gap", "gap_variance")
_MOST_CANDIDATES = 1024


def default_batch_size(target: float) -> int:
    """Return a power of two, large enough that each batch sees several shortages."""
    return 2 ** min(max(math.ceil(math.log2(8 / (1 - target))), 11), 17)


def candidate_quantities(problem: Problem, pilot: Batches) -> Floats:
    """Return the quantities that could be best, thinned evenly where they are very many."""
    rate = float(np.mean(pilot.rate))
    q = np.array([problem.economic_quantity(rate)], float)
    # A stricter target and a margin, since a range too narrow would loosen the lower bound.
    strict = problem._replace(target=(1 + problem.target) / 2)
    cost = pilot.measure(problem, pilot.best_points(strict, q), q)[0].max()
    purchases = problem.unit * rate
    first, last = problem.quantities(rate, purchases + 1.02 * (cost - purchases))
    if last - first < _MOST_CANDIDATES:
        return np.arange(first, last + 1.0)
    # Half in equal steps, which bound the stock given away, and half in equal ratios, the setups.
    spaced = [space(first, last, _MOST_CANDIDATES // 2) for space in (np.linspace, np.geomspace)]
    return np.unique(np.round(spaced))


@dataclass(frozen=True)
class Plan:
    """Solves an item. Counts are of independent batches; a size of None is chosen by target.

    `design` is one of uniforms.py. With `common`, the two bounds share their batches, and `valid`
    chooses valid_bounds.py over paper_bounds.py.
    """

    design: str
    common: bool
    valid: bool
    risk: float
    seed: int
    batches: int
    batch_size: int | None
    lower_batches: int
    lower_batch_size: int | None
    lead_laws: Source | None  # then an item's lead time is the number of its law
    packs: bool

    def __call__(self, item: Item) -> tuple[Any, ...]:
        """Return the values of `FIELDS`, and the candidates."""
        item = in_packs(item, pack := pack_size(item.law) if self.packs else 1)
        problem = Problem.of(item)
        lead_time = item.settings["lead_time"]
        bootstrap = Bootstrap(
            item.law, self.lead_laws.law(int(lead_time)) if self.lead_laws else lead_time
        )
        rng = quick_generator(self.seed, item.number)
        size = self.batch_size or default_batch_size(problem.target)

        def draw(batches: int, size: int, design: str = self.design) -> Batches:
            totals, rate = bootstrap.draw(design, batches, size, rng)
            if self.valid:
                return Batches(totals.reshape(batches, -1), rate)
            return Batches(totals, np.reshape(rate, (-1, 1, 1)))

        q = candidate_quantities(problem, draw(1, size, "crude"))
        choosing = draw(self.batches if self.valid else 1, size)
        above = draw(self.batches, size)
        below = above if self.common else draw(self.lower_batches, self.lower_batch_size or size)
        if self.valid:
            constant = bootstrap.is_constant
            chosen, rows = valid_bounds(problem, q, choosing, above, below, self.risk, constant)
        else:
            chosen, rows = paper_bounds(problem, q, choosing, above, below, self.risk)
        best = [chosen[name] * (pack if name in ("r", "q") else 1) for name in FIELDS]
        for name in ("r", "q"):
            rows[name] *= pack
        return *best, rows
