"""From an ideal share of the budget, as the OCBA rules give, to one round's replications."""

from ..runtime.jit import Array, kernel


@kernel
def top_up(weights: Array, counts: Array, increment: int, wishes: Array) -> None:
    """Write wishes that sum to `increment` and top up the designs below their share.

    A design above its share keeps what it has, and the others share the rest. Each of those gets
    at least one replication if the round can afford it, as it would by rounding up.
    """
    k = counts.shape[1]
    for run in range(len(counts)):
        scale, below = 1e300, k + 1
        while True:  # each pass drops some designs, so the scale only falls
            held, weight, found = increment, 0.0, 0
            for i in range(k):
                if weights[run, i] * scale > counts[run, i]:
                    held, weight, found = held + counts[run, i], weight + weights[run, i], found + 1
            if found >= below:
                break
            scale, below = held / weight, found
        small, beyond = 0, 0.0
        for i in range(k):
            wishes[run, i] = max(weights[run, i] * scale - counts[run, i], 0.0)
            small += wishes[run, i] > 0
            beyond += max(wishes[run, i] - 1, 0.0)
        if small <= increment and beyond > 0:
            for i in range(k):
                if wishes[run, i] > 0:
                    wishes[run, i] = 1 + max(wishes[run, i] - 1, 0.0) * (increment - small) / beyond
