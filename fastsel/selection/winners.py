"""A fair account of selected designs: their own samples flatter them, so they are run anew."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from fastsel_kernels.random.streams import BLOCK

from ..core.checks import Floats
from ..core.seeds import generator_at
from ..models import Model, measure

LEAST_CONTROLLED = 2 * BLOCK  # replications; enough to fit a slope and to see what it saves


def _controlled(runs: Floats, surprise: Floats) -> Floats:
    """Return the outputs less what the `surprise` of their replication explains by a line."""
    centred = surprise - surprise.mean()
    slopes = runs @ centred / (centred @ centred or np.inf)
    return runs - slopes[..., None] * surprise


def measured_anew(
    variants: Sequence[Model],
    seed: int,
    replications: int,
    confidence: float,
    mean_demand: float | None = None,
    **run: Any,
) -> dict[str, Floats]:
    """Return the winners' mean of each measure, with `lower` and `upper` ends for the objective.

    `variants` are models of the winners, which share the replications. With one, `mean_demand`
    makes a run's demand a control variate, and only so many replications are run as make the
    interval as narrow as all would without it.
    """
    names = variants[0].measures

    def outputs(model: Model, count: int, part: int) -> Floats:
        runs = measure(model, count, crn=True, rng=generator_at(seed, part), **run)
        return np.array([runs[name] for name in names])

    if mean_demand is None or replications < 2 * LEAST_CONTROLLED:
        parts = variants[:replications]
        counts = np.diff(np.linspace(0, replications, len(parts) + 1).round()).astype(int)
        runs = np.dstack(list(map(outputs, parts, counts, range(len(parts)))))
        freedom = replications - 1
    else:
        demand, plain = names.index("demand"), outputs(variants[0], LEAST_CONTROLLED, 0)
        before = plain[0].var(axis=1)
        after = _controlled(plain[0], plain[demand, 0] - mean_demand).var(axis=1)
        needed = replications * np.max(after / np.where(before > 0, before, np.inf))
        if (more := min(BLOCK * int(np.ceil(needed / BLOCK)), replications) - LEAST_CONTROLLED) > 0:
            plain = np.dstack([plain, outputs(variants[0], more, 1)])
        runs = _controlled(plain, plain[demand, 0] - mean_demand)
        freedom = runs.shape[2] - 2
    means = dict(zip(names, runs.mean(axis=2), strict=True))
    error = np.sqrt(runs[0].var(axis=1) / freedom)
    margins = scipy.special.stdtrit(freedom, (1 + confidence) / 2) * error
    return means | {"lower": means[names[0]] - margins, "upper": means[names[0]] + margins}
