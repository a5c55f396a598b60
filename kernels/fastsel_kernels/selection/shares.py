"""From a rule's shares of the budget, or its wishes, to one round's replications."""

from ..runtime.jit import Array, helper
from ..runtime.light import light_kernel


@helper
def _total(values: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@light_kernel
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


@light_kernel
def round_off(
    wishes: Array, counts: Array, anchors: Array, increment: int, offset: float, target: Array
) -> None:
    """Write the counts after a round that is shared in proportion to the wishes, which it alters.

    `offset`, from 0 to 1, says where to round up. `anchors` is empty without pairing.
    """
    runs, k = counts.shape
    for run in range(runs):
        own, count = wishes[run], counts[run]
        if len(anchors):  # a replication can be paired only if the anchor has it too
            scale, most = increment / _total(own), 0.0
            for i in range(k):
                own[i] *= scale
                most = max(most, count[i] + own[i])
            own[anchors[run]] = most - count[anchors[run]]
        # Rounding the running sum gives each design its wish to within 1, and the exact total.
        total, running, given = _total(own), 0.0, 0
        for i in range(k):
            running += own[i]
            before, given = given, int(running / total * increment + offset)
            target[run, i] = count[i] + given - before


@light_kernel
def most_spent(counts: Array) -> int:
    """Return the replications of the run that has had most."""
    most = 0
    for run in range(len(counts)):
        spent = 0
        for i in range(counts.shape[1]):
            spent += counts[run, i]
        most = max(most, spent)
    return int(most)
