"""The models that several workloads share, set up as the baselines have them."""

import numpy as np
import scipy

import fastsel

LINE_RATES = np.array([5.0, 5, 5, 5, 10, 10])
LINE_BUFFERS = np.array([4, 5, 5, 1, 0])


def law_kelton(policies=((20, 60),), periods=120):
    return fastsel.CompoundSSModel(
        policies,
        fastsel.Costs(setup=32, holding=1, backlog=5, unit=3),
        rate=10,
        sizes={1: 1 / 6, 2: 1 / 3, 3: 1 / 3, 4: 1 / 6},
        periods=periods,
        lead_time=(0.5, 1),
        initial_level=60,
        strict=True,
    )


def poisson_ss(policies=((14, 62),), periods=1000):
    costs = fastsel.Costs(setup=64, holding=1, backlog=9)
    return fastsel.SSModel(policies, costs, demand=scipy.stats.poisson(20), periods=periods)


def policy_grid(k):
    return [(10 + i % 40, 60 + i // 40) for i in range(k)]


def random_normals(k):
    return fastsel.NormalModel(np.random.default_rng(0).normal(0, 0.3, k), np.ones(k))


def selecting(k, budget):
    model = random_normals(k)
    return lambda: fastsel.select(model, 10, budget=budget, rng=1, workers=1)
