"""Draw a selection among 600 policies, as best-policies.png in the working folder."""

import matplotlib.pyplot as plt
from scipy.stats import poisson

import fastsel

policies = [(s, S) for s in range(0, 40, 2) for S in range(40, 100, 2)]
costs = fastsel.Costs(setup=64, holding=1, backlog=9)
model = fastsel.SSModel(policies, costs, demand=poisson(20), periods=1000)
selection = fastsel.select(model, m=3, budget=50_000, crn=True, rng=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
fastsel.plot.policy_costs(model.policies, selection.score, ax=left).set_title("600 policies")
fastsel.plot.allocation(selection, ax=right).set_title("Where the replications went")
figure.savefig("best-policies.png", dpi=90)
