"""The Law-Kelton inventory model as a plain function, for `CompiledModel`."""

import math

SIZES, CHANCES = (1, 2, 3, 4), (1 / 6, 1 / 3, 1 / 3, 1 / 6)


def law_kelton(design, rng):
    """The mean cost of 120 periods, event by event: reviews, deliveries and demands."""
    low, top = design[0], design[1]
    level, ordered, cost, now, review = 60, 0, 0.0, 0.0, 0.0
    demand, delivery = rng.exponential(0.1), math.inf
    while now < 120:
        event = min(review, demand, delivery)
        cost += (event - now) * (level if level > 0 else -5 * level)
        now = event
        if now == delivery:
            level += ordered
            delivery = math.inf
        elif now == demand:
            level -= rng.choice(SIZES, p=CHANCES)
            demand += rng.exponential(0.1)
        else:
            review += 1
            if level < low and now < 120:
                ordered = top - level
                cost += 32 + 3 * ordered
                delivery = now + rng.uniform(0.5, 1)
    return cost / 120
