"""The flow line against its recursion written plainly, and against its Markov chain."""

import math

import numpy as np
import pytest

import fastsel
from agreement import assert_mean, assert_same_mean


def twin(rates, buffers, warmup, jobs, replications, rng):
    left = np.zeros((len(rates), warmup + jobs + 1, replications))
    for j in range(1, warmup + jobs + 1):
        for i, rate in enumerate(rates):
            free = np.maximum(left[i - 1, j] if i else 0, left[i, j - 1])
            left[i, j] = free + rng.exponential(1 / rate, replications)
            if i < len(buffers) and j > buffers[i]:
                left[i, j] = np.maximum(left[i, j], left[i + 1, j - buffers[i] - 1])
    return jobs / (left[-1, -1] - left[-1, warmup])


@pytest.mark.parametrize(
    ("rates", "buffers", "warmup"),
    [([2], [], 0), ([3, 1], [0], 5), ([5, 1, 2, 1], [1, 10**9, 2], 0), ([1] * 70, [1] * 69, 3)],
)
def test_short_runs_agree_with_the_twin(rates, buffers, warmup):
    model = fastsel.FlowLineModel(rates, [buffers], jobs=20, warmup=warmup)
    twins = twin(rates, buffers, warmup, 20, 5000, np.random.default_rng(1))
    assert_same_mean(fastsel.simulate(model, 20_000, rng=1)[0], twins)


def test_exact_throughput_matches_known_values():
    assert fastsel.flow_line_throughput([1, 1, 1], [0, 0]) == pytest.approx(22 / 39, rel=1e-10)
    lines = [[4, 5, 5, 1, 0], [0, 0, 0, 0, 15]]
    found = fastsel.flow_line_throughput([5, 5, 5, 5, 10, 10], lines)
    np.testing.assert_allclose(found, [3.93997, 2.555185], atol=6e-6)
    assert fastsel.flow_line_throughput([6, 7, 7], [11, 7]) == pytest.approx(5.776, abs=5e-4)


@pytest.mark.parametrize(("ratio", "places"), [(0.5, 0), (1.01, 3000), (50, 400), (1e-3, 400)])
def test_two_machines_are_a_finite_queue(ratio, places):
    low, room = min(ratio, 1 / ratio), places + 2
    expected = min(ratio, 1) * (1 - low**room) / (1 - low ** (room + 1))
    assert fastsel.flow_line_throughput([ratio, 1], [places]) == pytest.approx(expected, rel=1e-9)


def test_long_runs_of_mixed_designs_agree_with_the_exact_throughput():
    rates, buffers = [5, 5, 5, 5, 10, 10], fastsel.buffer_allocations(15, 5)[::400]
    model = fastsel.FlowLineModel(rates, buffers, jobs=50_000, warmup=500)
    exact = fastsel.flow_line_throughput(rates, buffers)
    assert_mean(fastsel.simulate(model, 50, rng=1), exact)


@pytest.mark.parametrize(("places", "buffers"), [(15, 5), (0, 3), (4, 1)])
def test_buffer_allocations_lists_each_once(places, buffers):
    rows = fastsel.buffer_allocations(places, buffers)
    assert len(np.unique(rows, axis=0)) == len(rows) == math.comb(places + buffers - 1, places)
    assert (rows.sum(axis=1) == places).all()
    assert rows.min() >= 0


def test_three_machine_designs():
    model = fastsel.problems.three_machines(50).model
    assert len(model) == 57_624
    assert (model.rates.sum(axis=1) == 50).all()
    assert ((model.buffers + 1).sum(axis=1) == 50).all()
