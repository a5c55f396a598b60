"""Deciding from outputs or means that are already there."""

import numpy as np
from scipy import stats

import fastsel
from benchmarks import cases
from benchmarks.harness import Contender, same_values, workload


def normal_outputs(k, replications):
    return fastsel.simulate(cases.random_normals(k), replications, rng=1)


@workload(tiny=20, full=5000, unit="design")
def allocate(k):
    """The next round from a frame of 20 results a design, beside only summing the frame up."""
    import pandas as pd

    outputs = normal_outputs(k, 20)
    frame = pd.DataFrame({"design": np.repeat(np.arange(k), 20), "output": outputs.ravel()})

    def by_pandas():
        return frame.groupby("design").output.agg(["mean", "var"])

    def agree(plan, summary):
        same_values(np.c_[plan.mean, plan.variance], summary)

    return [
        Contender("fastsel", lambda: fastsel.allocate(frame, 10, increment=5 * k), work=k),
        Contender("pandas, means and variances", by_pandas, work=k, agree=agree),
    ]


@workload(tiny=3, full=8)
def compare_with_best(k):
    """Hsu's intervals, beside Dunnett's one-sided ones with the sample's best as the control."""
    outputs = normal_outputs(k, 6000 * k**2)
    best, *others = outputs.mean(axis=1).argsort()

    def by_scipy():
        found = stats.dunnett(*outputs[others], control=outputs[best], alternative="less", rng=1)
        return found.confidence_interval().high

    def agree(ours, theirs):
        # SciPy finds the quantile by random integration, to about a hundredth.
        behind = ours.difference[others]
        same_values(ours.upper[others] - behind, theirs - behind, rtol=0.05)

    return [
        Contender("fastsel", lambda: fastsel.compare_with_best(outputs)),
        Contender("scipy.stats.dunnett", by_scipy, agree=agree),
    ]


@workload(tiny=10, full=300)
def champion(k):
    """Each design's share of 2,000 paths against its strongest rival."""
    costs = normal_outputs(k, 2000)

    def in_numpy():
        return [(own <= costs).mean(axis=1).min() for own in costs]

    return [
        Contender("fastsel", lambda: fastsel.champion(costs).share),
        Contender("NumPy", in_numpy, agree=same_values),
    ]


@workload(tiny=100, full=10**6, own=3)
def selection_formulas(k):
    """The papers' closed forms, for the best 10 of a million."""
    means = cases.random_normals(k).means
    return [
        Contender("ocba_m_allocation", lambda: fastsel.ocba_m_allocation(means, 1, 10, 30 * k)),
        Contender("approximate_pcs", lambda: fastsel.approximate_pcs(means, 1, 10, 30 * k)),
        Contender("subset_size", lambda: fastsel.subset_size(k, 10)),
    ]
