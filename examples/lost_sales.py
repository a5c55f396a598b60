"""Capped base stocks with lost sales, beside the optimal costs of Zipkin (2008)."""

import fastsel

WARM_UP, PERIODS = 100, 2000
OPTIMAL = {(4, 1): 4.04, (9, 2): 6.09, (19, 3): 8.36, (39, 4): 10.79}  # by penalty and lead time


def cost(policy, rng, penalty, lead_time, geometric=False):
    level, cap = policy
    due = [0] * lead_time
    on_hand = total = 0
    for period in range(WARM_UP + PERIODS):
        slot = period % lead_time
        order = min(cap, level - on_hand - sum(due))
        on_hand += due[slot]
        due[slot] = order
        demand = rng.geometric(1 / 6) - 1 if geometric else rng.poisson(5)
        if period >= WARM_UP:
            total += max(on_hand - demand, penalty * (demand - on_hand))
        on_hand = max(on_hand - demand, 0)
    return total / PERIODS


def policies(*case):
    designs = [(level, cap) for level in range(8, 52) for cap in range(3, 20)]
    return fastsel.CompiledModel(lambda policy, rng: cost(policy, rng, *case), designs)


if __name__ == "__main__":
    for case, optimal in OPTIMAL.items():
        model = policies(*case)
        found = fastsel.select(model, budget=60_000, crn=True, rng=1)
        best = found.best[0]
        print(f"{case}: {model.designs[best]} costs {found.mean[best]:.2f}; optimal is {optimal}")
