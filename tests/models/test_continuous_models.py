"""CompoundSSModel and RQModel against a plain event loop and exact values."""

import heapq

import numpy as np
import pytest
import scipy

import fastsel
from agreement import assert_mean, assert_same_mean

COSTS = fastsel.Costs(setup=32, holding=1, backlog=5, unit=3)
SIZES = {1: 0.5, 2: 0.3, 7: 0.2}


def twin(rng, order, level, rate, lead_time, warmup, periods, continuous):
    """Run a calendar of events. `order(position)` gives the quantity and the setups."""
    end, position, now = warmup + periods, level, 0
    totals = dict.fromkeys(("ordering", "holding", "backlog", "ready_rate", "demand", "met"), 0.0)
    times = rng.uniform(0, end, rng.poisson(rate * end))
    sizes = rng.choice(list(SIZES), len(times), p=list(SIZES.values()))
    events = [(time, "demand", size) for time, size in zip(times, sizes, strict=True)]
    events += [(warmup, "mark", 0), (end, "mark", 0)]
    events += [] if continuous else [(time, "review", 0) for time in range(end)]
    heapq.heapify(events)
    while now < end:
        time, kind, size = heapq.heappop(events)
        span, counted, now = (time - now) * (now >= warmup), warmup <= time < end, time
        totals["holding"] += max(level, 0) * span
        totals["backlog"] += 5 * max(-level, 0) * span
        totals["ready_rate"] += (level > 0) * span
        if kind == "arrival":
            level += size
        elif kind == "demand":
            totals["demand"] += size * counted
            totals["met"] += min(size, max(level, 0)) * counted
            level, position = level - size, position - size
        if kind == ("demand" if continuous else "review"):
            quantity, setups = order(position)
            position += quantity
            totals["ordering"] += (32 * setups + 3 * quantity) * counted
            heapq.heappush(events, (now + rng.uniform(*lead_time), "arrival", quantity))
    fill_rate = totals.pop("met") / totals["demand"] if totals["demand"] else 1
    cost = totals["ordering"] + totals["holding"] + totals["backlog"]
    return {name: x / periods for name, x in (totals | {"cost": cost}).items()} | {
        "fill_rate": fill_rate
    }


def assert_like_the_twin(model, *arguments):
    rng = np.random.default_rng(1)
    ours, twins = (
        fastsel.measure(model, 20_000, rng=1)[0],
        [twin(rng, *arguments) for _ in range(1500)],
    )
    for name in model.measures:
        assert_same_mean(ours[name], [each[name] for each in twins])


@pytest.mark.parametrize(
    ("rate", "lead_time"),
    [
        (3, (0, 0)),
        (3, (1, 1)),
        (3, (2.5, 2.5)),
        (3, (0.1, 5.2)),
        (0.2, (0, 1)),
        (3, (9, 400)),
        (8, (0.5, 1)),
    ],
)
def test_compound_model_agrees_with_the_twin(rate, lead_time):
    model = fastsel.CompoundSSModel(
        [(8, 14)],
        COSTS,
        rate=rate,
        sizes=SIZES,
        periods=12,
        warmup=3,
        lead_time=lead_time,
        initial_level=5,
    )

    def order(position):
        return (14 - position, 1) if position <= 8 else (0, 0)

    assert_like_the_twin(model, order, 5, rate, lead_time, 3, 12, False)


@pytest.mark.parametrize(
    ("r", "q", "lead_time"), [(0, 3, 0), (-2, 5, 0.3), (12, 1, 2), (5, 9, 1.5), (40, 4, 100)]
)
def test_rq_model_agrees_with_the_twin(r, q, lead_time):
    model = fastsel.RQModel(
        [(r, q)], COSTS, rate=3, sizes=SIZES, lead_time=lead_time, horizon=11.5, warmup=2.5
    )

    def order(position):
        lots = max((r - position) // q + 1, 0)
        return lots * q, lots

    assert_like_the_twin(model, order, r + q, 3, (lead_time, lead_time), 2.5, 11.5, True)


@pytest.mark.parametrize("sizes", [{1: 1}, SIZES, {0.1: 0.5, 0: 0.1, 0.25: 0.4}, {np.pi / 3: 1}])
@pytest.mark.parametrize(("lead_time", "warmup"), [(0, 0), (0.4, 0), (2, 30), (9, 1)])
def test_the_two_rq_kernels_agree_path_by_path(sizes, lead_time, warmup, monkeypatch):
    def runs(most_orders, policies):
        monkeypatch.setattr(fastsel.models.continuous_rq, "MOST_ORDERS", most_orders)
        settings = {"lead_time": lead_time, "horizon": 90.5, "warmup": warmup}
        model = fastsel.RQModel(policies, COSTS, rate=2, sizes=sizes, **settings)
        return fastsel.measure(model, 40, crn=True, rng=1)

    policies = [(5, 1), (-3, 7), (20, 4), (0, 60)]
    queued, lagged = runs(np.inf, policies), runs(-1, policies)
    for name in queued.dtype.names:
        np.testing.assert_allclose(queued[name], lagged[name], rtol=1e-4, atol=1e-4)
    # A neighbour that needs more slots changes no bit.
    np.testing.assert_array_equal(runs(np.inf, policies[3:])[0], queued[3])


def test_law_kelton_exact_values_match_the_published_checks():
    ten = [118.94297, 125.76945, 119.31538, 123.64252, 121.34560]
    ten += [143.91331, 123.85099, 124.32251, 134.37891, 131.54452]
    np.testing.assert_allclose(fastsel.problems.ten().truth, ten, atol=1e-5)


@pytest.mark.parametrize("name", ["textbook", "ten", "fifteen", "thirty-nine"])
def test_law_kelton_problems_agree_with_their_exact_means(name):
    problem = fastsel.problems.NAMED[name]()
    assert_mean(fastsel.simulate(problem.model, 4000, rng=1), problem.truth)


@pytest.mark.parametrize(("rate", "periods"), [(0.001, 10**5), (900, 200), (10**5, 4)])
def test_base_stock_at_extreme_rates(rate, periods):
    """With no lead time each period opens at S, so the mean level is S - rate / 2."""
    top = int(2 * rate) + 50
    model = fastsel.CompoundSSModel(
        [(top - 1, top)], COSTS, rate=rate, sizes={1: 1}, periods=periods
    )
    runs = fastsel.measure(model, 128, rng=1)
    assert_mean(runs["demand"], rate)
    assert_mean(runs["holding"], top - rate / 2, rounding=1e-6 * top)
    assert not runs["backlog"].any()


def test_rq_with_thousands_of_orders_outstanding():
    r, mean = 5020, 5000
    model = fastsel.RQModel([(r, 1)], COSTS, rate=100, lead_time=50, horizon=1000, warmup=50)
    runs = fastsel.measure(model, 256, rng=1)
    assert_mean(runs["ready_rate"], scipy.stats.poisson.cdf(r, mean))
    assert_mean(runs["holding"] - runs["backlog"] / 5, r + 1 - mean)


def test_rq_without_lead_time_is_never_short():
    model = fastsel.RQModel([(0, 1)], COSTS, rate=1000, lead_time=0, horizon=300)
    runs = fastsel.measure(model, 32, rng=1)
    assert (runs["fill_rate"] == 1).all()
    assert not runs["backlog"].any()
