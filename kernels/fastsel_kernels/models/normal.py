"""Independent normal outputs."""

from ..random.streams import Batch, stream_at
from ..random.variates import normal
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import HALF
from ..simd.memory import gather, half, load, store


@helper
def _draw_all(batch: Batch, designs: Array, out: Array) -> None:
    key, shared, addresses, halt = batch
    narrow = key, shared, half(addresses, 0), halt
    for at in range(0, out.shape[1], HALF):
        design, noise = load(narrow[2], (0, at)), normal(stream_at(narrow, at, 0))
        value = gather(designs, 0, design) + gather(designs, 1, design) * noise
        store(half(out, 0), (0, at), value)


@kernel
def simulate_normal(batch: Batch, designs: Array, out: Array) -> None:
    """Draw one output an address. `designs` has a row of means and one of deviations."""
    _draw_all(batch, designs, out)
