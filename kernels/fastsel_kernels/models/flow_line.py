"""Exponential machines in series, with blocking after service and an endless supply."""

import numpy as np

from ..random.streams import BLOCK, Batch, blocks_in_step, next_lanes, stream_at
from ..random.variates import exponential
from ..random.xoshiro import fill_words
from ..runtime.jit import Array, helper, kernel
from ..simd.lane_type import WIDTH, Lanes
from ..simd.lanes import convert, lane_numbers, maximum
from ..simd.memory import gather, halted, lane_array, load, store

_DRAWS_A_TILE = 64
_RING, _MIXED = range(2)


@helper
def _start(designs: Array, design: Lanes, work: tuple[Array, ...], block: int) -> None:
    means, lags, left, layout = work
    machines = means.shape[1]
    ring, mixed = 1, 0
    for machine in range(machines):
        store(means, (block, machine), gather(designs, machine, design))
    for machine in range(machines - 1):
        store(lags, (block, machine), gather(designs, machines + machine, design))
        for lane in range(WIDTH):
            mixed |= lags[block, machine, lane] != lags[block, machine, 0]
            while ring < lags[block, machine, lane]:
                ring = 2 * ring + 1
    # A ring no longer than this block needs stays in the fastest cache.
    layout[block, _RING], layout[block, _MIXED] = ring, mixed
    for slot in range(ring + 1):
        for machine in range(machines):
            store(left, (block, slot, machine), 0)


@helper
def _advance(work: tuple[Array, ...], block: int, tile: Array, done: int, jobs: int) -> Lanes:
    """Pass the next jobs down one block's lines, and return when the last of them leaves."""
    means, lags, left, layout = work
    machines, ring, mixed = means.shape[1], layout[block, _RING], layout[block, _MIXED]
    time, row = convert(0, np.float64), 0
    for job in range(done, done + jobs):
        time = convert(0, np.float64)
        for machine in range(machines):
            service = convert(load(tile, row), np.float64) * load(means, (block, machine))
            time = maximum(time, load(left, (block, (job - 1) & ring, machine))) + service
            if machine + 1 < machines:
                if mixed:
                    slot = ((job & ring) - load(lags, (block, machine))) & ring
                    offsets = slot * (machines * WIDTH) + lane_numbers()
                    time = maximum(time, gather(left, (block, 0, machine + 1), offsets))
                else:
                    slot_of_all = (job - lags[block, machine, 0]) & ring
                    time = maximum(time, load(left, (block, slot_of_all, machine + 1)))
            store(left, (block, job & ring, machine), time)
            row += 1
    return time


@kernel
def simulate_flow_line(
    batch: Batch, designs: Array, warmup: int, jobs: int, room: tuple[int, int], out: Array
) -> None:
    """Simulate each address's throughput.

    `designs` has a row of mean service times for each machine, then one of waiting places + 1 for
    each buffer. `room` is the most blocks that advance together and the length of the ring of
    departures, a power of two above every entry of the latter rows.
    """
    most, machines = room[0], (len(designs) + 1) // 2
    jobs_a_tile = max(1, _DRAWS_A_TILE // machines)
    tile, since = lane_array(jobs_a_tile * machines, np.float32), lane_array(most, np.float64)
    words = lane_array(len(tile), np.uint32)
    work = (
        lane_array((most, machines), np.float64),
        lane_array((most, machines), np.int32),
        lane_array((most, room[1], machines), np.float64),
        lane_array(most, np.int64),
    )
    at = 0
    while at < out.shape[1]:
        blocks = blocks_in_step(batch, at, most)
        for block in range(blocks):
            _start(designs, load(batch[2], (0, at + block * BLOCK)), work, block)
        stream, done = stream_at(batch, at, 0), 0
        while done < warmup + jobs and not halted(batch[3]):
            steps = min(jobs_a_tile, (warmup if done < warmup else warmup + jobs) - done)
            stream = fill_words(stream, words, steps * machines)
            for row in range(steps * machines):  # the addend makes time always pass
                store(tile, row, exponential(load(words, row), 1.0) + 2.0**-30)
            for block in range(blocks):
                time = _advance(work, block, tile, done, steps)
                if done + steps == warmup:
                    store(since, block, time)
                elif done + steps == warmup + jobs:
                    store(out, (0, at + block * BLOCK), jobs / (time - load(since, block)))
            done += steps
        at = next_lanes(at, blocks)
