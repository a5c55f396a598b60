"""A fair account of selected designs: their own samples flatter them, so they are run anew."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats
from ..core.seeds import generator_at
from ..models import Model, measure
from .results import Selection


def measured_anew(
    model: Model,
    selection: Selection,
    replications: int,
    confidence: float,
    variants: Sequence[Model] = (),
    **run: Any,
) -> dict[str, Floats]:
    """Return the winners' mean of each measure, with `lower` and `upper` ends for the objective.

    `variants` are models of the winners that share the replications in place of `model`.
    """
    parts = variants[:replications] or [model.subset(selection.best)]
    counts = np.diff(np.linspace(0, replications, len(parts) + 1).round()).astype(int)
    runs = np.hstack(
        [
            measure(part, count, crn=True, rng=generator_at(selection.seed, at), **run)
            for at, (part, count) in enumerate(zip(parts, counts, strict=True))
        ]
    )
    objective, *others = model.measures
    means = runs[objective].mean(axis=1)
    quantile = scipy.special.stdtrit(replications - 1, (1 + confidence) / 2)
    margins = quantile * runs[objective].std(axis=1, ddof=1) / np.sqrt(replications)
    ends = {objective: means, "lower": means - margins, "upper": means + margins}
    return ends | {name: np.array([row.mean() for row in runs[name]]) for name in others}
