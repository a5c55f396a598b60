"""Independent normal outputs."""

from ..random.streams import Batch, stream_at
from ..random.variates import normal
from ..runtime.jit import Array, kernel
from ..simd.lane_type import WIDTH
from ..simd.memory import gather, load, store


@kernel
def simulate_normal(batch: Batch, designs: Array, out: Array) -> None:
    """Draw one output an address. `designs` has a row of means and one of deviations."""
    for at in range(0, out.shape[1], WIDTH):
        design = load(batch[2], (0, at))
        noise = normal(stream_at(batch, at, 0))
        store(out, (0, at), gather(designs, 0, design) + gather(designs, 1, design) * noise)
