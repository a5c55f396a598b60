"""Ünlü and Rossetti (2011): variance reduction for a service-constrained (r,q) policy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy

from .. import plot
from ..core.costs import Costs
from ..core.results import Row
from ..inventory.rq import SAAStudy, saa_rq, saa_study
from .lab import Lab, Panel, row

SAMPLERS = "crude", "antithetic", "crn", "lhs"
# Tables 2 and 3, a value a sampler.
GAP_VARIANCES = {
    (1000, "poisson"): (0.5023, 0.1280, 0.0219, 0.2184),
    (1000, "negative binomial"): (1.6948, 0.3233, 0.0501, 0.5945),
    (1000, "gamma"): (2.0052, 0.3437, 0.0448, 0.6280),
    (2000, "poisson"): (0.3999, 0.0795, 0.0173, 0.1393),
    (2000, "negative binomial"): (0.9975, 0.1839, 0.0265, 0.2873),
    (2000, "gamma"): (1.1413, 0.2071, 0.0258, 0.2772),
}
GAPS = {
    (1000, "poisson"): (2.8488, 2.5540, 1.9162, 1.0169),
    (1000, "negative binomial"): (5.8829, 4.0354, 3.1389, 2.1755),
    (1000, "gamma"): (6.4134, 4.3434, 3.2256, 2.2665),
    (2000, "poisson"): (2.2486, 1.8927, 1.4477, 0.6324),
    (2000, "negative binomial"): (4.1098, 3.1790, 2.2823, 1.2596),
    (2000, "gamma"): (4.4636, 3.3281, 2.3415, 1.1935),
}
# Tables 4 to 6, lettered from the least variance up.
TUKEY_LETTERS = {"poisson": "D B A C", "negative binomial": "D B A C", "gamma": "C B A B"}


def reproduce(lab: Lab) -> Iterator[Row]:
    """Tables 2 to 6 and the exhibits of Hsu's comparisons."""
    totals, repeats = ([2000], 1) if lab.quick else ([1000, 2000], 10)
    study = saa_study(SAMPLERS, totals=totals, repeats=repeats, **lab.how)
    for total in totals:
        for law in TUKEY_LETTERS:
            case, rows = f"{law}, {total}", study._rows(law, total)
            for figure, ours, table in (
                ("gap", study.gap, GAPS),
                ("gap variance", study.gap_variance, GAP_VARIANCES),
            ):
                for sampler, value, paper in zip(
                    SAMPLERS, ours[rows], table[total, law], strict=True
                ):
                    yield row(case, f"{figure}, {sampler}", value, paper)
    for law, letters in TUKEY_LETTERS.items():
        case, best = f"{law}, 2000", study.compare(law, 2000).could_be_best
        yield row(case, "Tukey letters", " ".join(study.groups(law, 2000).values()), letters)
        yield row(case, "Hsu's best", " ".join(np.array(SAMPLERS)[best]), "crn")

    lab.draw(
        "gap-variance",
        *(
            [
                (f"{law}, {total:,} draws", partial(_bars, study, total, law))
                for law in TUKEY_LETTERS
            ]
            for total in totals
        ),
    )
    lab.draw("bounds", [_bounds(lab, "paper"), _bounds(lab, "valid")])


def _bars(study: SAAStudy, total: int, law: str, ax: Any) -> None:
    places = np.arange(len(SAMPLERS))
    ax.bar(places - 0.2, study.gap_variance[study._rows(law, total)], 0.4, label="ours")
    ax.bar(places + 0.2, GAP_VARIANCES[total, law], 0.4, color="0.6", label="paper")
    ax.set(xticks=places, xticklabels=SAMPLERS, ylabel="gap variance")
    ax.legend()


def _bounds(lab: Lab, bounds: str) -> Panel:
    """Return the panel of one of the paper's cases, at its sample sizes."""

    def draw(ax: Any) -> None:
        demand, costs = scipy.stats.poisson(0.9), Costs(setup=100, holding=1)
        settings: dict[str, Any] = {"sampling": "crude", "batches": 10, "batch_size": 100}
        found = saa_rq(
            demand, costs, lead_time=4, ready_rate=0.95, bounds=bounds, **settings, **lab.how
        )
        plot.saa_bounds(found, ax=ax)

    return f'Poisson(0.9), lead time 4: bounds="{bounds}"', draw
