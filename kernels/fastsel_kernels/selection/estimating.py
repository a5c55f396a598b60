"""From a tally's moments to estimates, and to the designs that lead."""

from ..runtime.jit import Array
from ..runtime.light import light_kernel


@light_kernel
def unpaired(counts: Array, means: Array, m2: Array, m3: Array, sign: float, out: Array) -> None:
    """Write, on the first axis of `out`, the mean, variance, degrees of freedom and M3."""
    for run in range(len(counts)):
        for i in range(counts.shape[1]):
            freedom = counts[run, i] - 1.0
            out[0, run, i], out[1, run, i] = sign * means[run, i], m2[run, i] / freedom
            out[2, run, i], out[3, run, i] = freedom, sign * m3[run, i]


@light_kernel
def least(values: Array, order: Array) -> None:
    """Write the columns of each row's least values, in order, by insertion into a short list."""
    listed = order.shape[1]
    for run in range(len(values)):
        for i in range(values.shape[1]):
            place = min(i, listed)
            while place and values[run, i] < values[run, order[run, place - 1]]:
                if place < listed:
                    order[run, place] = order[run, place - 1]
                place -= 1
            if place < listed:
                order[run, place] = i
