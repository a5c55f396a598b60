import numpy as np
from sim_tools.ovs.fixed_budget import OCBAM
from sim_tools.ovs.toy_models import custom_gaussian_model


def correct_selections(means, stds, m, budget, initial, increment, runs):
    """Whether each run of OCBAM found the m largest means."""
    np.random.seed(1)  # noqa: NPY002  (its models draw from the global state)
    best = set(np.argsort(means)[-m:])
    correct = []
    for _ in range(runs):
        model = custom_gaussian_model(means, stds)
        solver = OCBAM(model, len(means), budget, increment, n_0=initial, m=m, obj="max")
        with np.errstate(invalid="ignore"):  # its running variance can start below zero
            correct.append(set(solver.solve()) == best)
    return correct
