"""A fair account of selected designs: their own samples flatter them, so they are run anew."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from fastsel_kernels.random.streams import BLOCK

from ..core.checks import Floats
from ..core.seeds import generator_at
from ..models import Model, measure

LEAST_CONTROLLED = 2 * BLOCK  # replications; enough to fit a slope and to see what it saves
_APART = 2**64  # between the seeds of a selection and of its fresh runs


def _controlled(runs: Floats, surprise: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit the outputs by a line in their replication's `surprise`.

    Return its height where there is no surprise, and the sums of squares about it and the mean.
    """
    count, total = len(surprise), surprise.sum()
    centred, means = surprise - total / count, runs.sum(axis=-1) / count
    deviations = runs - means[..., None]
    slopes = deviations @ centred / (centred @ centred or np.inf)
    left = deviations - slopes[..., None] * centred
    return means - slopes * total / count, np.vecdot(left, left), np.vecdot(deviations, deviations)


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

    def outputs(model: Model, count: int, rng: Any) -> Floats:
        runs = measure(model, count, crn=True, rng=rng, **run)
        return np.array([runs[name] for name in names])

    if mean_demand is None or replications < 2 * LEAST_CONTROLLED:
        parts = variants[:replications]
        counts = np.diff(np.linspace(0, replications, len(parts) + 1).round()).astype(int)
        sources = (generator_at(seed, at) for at in range(len(parts)))
        runs = np.dstack(list(map(outputs, parts, counts, sources)))
        means, squares, _ = _controlled(runs, np.zeros(replications))
        freedom = replications - 1
    else:
        demand, runs = names.index("demand"), outputs(variants[0], LEAST_CONTROLLED, seed + _APART)
        means, squares, plain = _controlled(runs, runs[demand, 0] - mean_demand)
        needed = replications * np.max(squares[0] / np.maximum(plain[0], 1e-300))
        if (more := min(BLOCK * math.ceil(needed / BLOCK), replications) - LEAST_CONTROLLED) > 0:
            runs = np.concatenate([runs, outputs(variants[0], more, seed + 2 * _APART)], axis=2)
            means, squares, _ = _controlled(runs, runs[demand, 0] - mean_demand)
        freedom = runs.shape[2] - 2
    error = np.sqrt(squares[0] / freedom / runs.shape[2])
    margins = scipy.special.stdtrit(freedom, (1 + confidence) / 2) * error
    ends = {"lower": means[0] - margins, "upper": means[0] + margins}
    return dict(zip(names, means, strict=True)) | ends
