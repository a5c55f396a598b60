"""Base stocks for a perishable item, beside the returns of Farrington and others (2025)."""

import fastsel

# Life, lead time, waste cost and whether the oldest is sold first: the best level and its return.
PUBLISHED = {(2, 1, 7, False): (5, -1565), (3, 2, 7, True): (10, -1456)}


def discounted(level, rng, life, lead_time, waste, oldest_first):
    stock = [0] * (life + lead_time)  # from the oldest on the shelf to today's order
    total, weight = 0.0, 1.0
    for day in range(100 + 365):
        stock[-1] = order = min(max(level - sum(stock), 0), 10)
        short = round(rng.gamma(4))
        for age in range(life) if oldest_first else reversed(range(life)):
            sold = min(stock[age], short)
            stock[age] -= sold
            short -= sold
        if day >= 100:
            total -= weight * (3 * order + 5 * short + waste * stock[0] + sum(stock[1:life]))
            weight *= 0.99
        stock = [*stock[1:], 0]
    return total


def levels(*case):
    return fastsel.CompiledModel(lambda x, rng: discounted(x, rng, *case), range(16), maximize=True)


if __name__ == "__main__":
    for case, published in PUBLISHED.items():
        found = fastsel.select(levels(*case), budget=20_000, crn=True, rng=1)
        best = found.best[0]
        print(f"{case}: level {best} returns {found.mean[best]:.0f}; published {published}")
