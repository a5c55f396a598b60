"""A fair account of selected designs: their own samples flatter them, so they are run anew."""

from typing import Any

import numpy as np
import scipy

from ..core.checks import Floats
from ..core.seeds import generator_at
from ..models import Model, measure
from .results import Selection


def measured_anew(
    model: Model, selection: Selection, replications: int, confidence: float, **run: Any
) -> dict[str, Floats]:
    """Return the winners' mean of each measure, with `lower` and `upper` ends for the objective."""
    fresh_streams = generator_at(selection.seed, 0)
    runs = measure(model.subset(selection.best), replications, crn=True, rng=fresh_streams, **run)
    objective, *others = model.measures
    means = runs[objective].mean(axis=1)
    quantile = scipy.special.stdtrit(replications - 1, (1 + confidence) / 2)
    margins = quantile * runs[objective].std(axis=1, ddof=1) / np.sqrt(replications)
    ends = {objective: means, "lower": means - margins, "upper": means + margins}
    return ends | {name: np.array([row.mean() for row in runs[name]]) for name in others}
