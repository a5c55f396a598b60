"""Echelon base stocks for four stages in series, beside the optima of Shang and Song (2003)."""

import itertools

import fastsel


def cost(levels, rng, holding, backlog):
    """Step by one lead time, in which demand is Poisson with mean 16 * 0.25."""
    position, total = list(levels), 0.0
    for step in range(10 + 500):
        demand = rng.poisson(4)
        net = [each - demand for each in position]
        position = [min(levels[stage], net[stage + 1]) for stage in range(3)] + [levels[3]]
        if step >= 10:
            total += sum(rate * stock for rate, stock in zip(holding, net, strict=True))
            total += (backlog + sum(holding)) * max(-net[0], 0)
    return total / 500


def base_stocks(*case):
    designs = list(itertools.product(range(6, 14), range(8, 19), range(12, 24), range(17, 30)))
    return fastsel.CompiledModel(lambda levels, rng: cost(levels, rng, *case), designs)


if __name__ == "__main__":
    model = base_stocks((0.25, 2.5, 2.5, 0.25), 99)
    found = fastsel.select(model, budget=400_000, crn=True, rng=1)
    best = found.best[0]
    print(f"{model.designs[best]} costs {found.mean[best]:.2f}; published (11, 14, 18, 26), 74.564")
