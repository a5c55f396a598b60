"""Allocation from results that were made elsewhere."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastsel

RESULTS = {"a": [3.0, 4.0, 5.0], "b": [1.0, 2.5], "c": [90.0, 91.0, 89.0, 90.5]}


@pytest.mark.parametrize("crn", [False, True])
def test_a_round_is_select_s_round(crn):
    model = fastsel.FunctionModel(lambda x, rng: x + (3 + x) * rng.normal(), range(8))
    outputs = fastsel.simulate(model, 10, crn=crn, rng=1)
    plan = fastsel.allocate(outputs, 2, increment=60, crn=crn, budget=140)
    whole = fastsel.select(model, 2, budget=140, initial=10, increment=60, crn=crn, rng=1)
    np.testing.assert_allclose(plan.count + plan.extra, whole.count, atol=1)  # of rounding
    assert np.ptp(plan.extra) > 5


@pytest.mark.parametrize(("m", "crn"), [(1, False), (2, False), (1, True)])
def test_contenders_hold_the_best(m, crn):
    """The hardest case: all tie, and the best have few and noisy results."""
    rng, runs, held = np.random.default_rng(m), 400, 0
    counts, spreads = [3, 4, 30, 12, 50], [5, 3, 0.2, 1, 2]
    for _ in range(runs):
        common = 4 * crn * rng.normal(size=50)
        results = [common[:n] + rng.normal(0, s, n) for n, s in zip(counts, spreads, strict=True)]
        held += {*range(m)} <= {*fastsel.allocate(results, m, crn=crn).contenders}
    assert held / runs > 0.95 - 2 * np.sqrt(0.95 * 0.05 / runs)


def test_clear_losers_are_out_and_get_nothing():
    plan = fastsel.allocate(RESULTS, increment=6)
    assert (plan.designs, plan.best.tolist(), plan.extra[2]) == (["a", "b", "c"], [1], 0)
    assert plan.contenders.tolist() == [1, 0]
    assert fastsel.allocate(RESULTS, maximize=True).contenders.tolist() == [2]
    np.testing.assert_allclose(plan.variance, [np.var(x, ddof=1) for x in RESULTS.values()])


def test_pairing_sees_through_common_noise():
    common = np.random.default_rng(0).normal(0, 50, 12)
    results = [common + np.arange(12) % 2, common[:9] + 3]
    assert len(fastsel.allocate(results).contenders) == 2
    assert fastsel.allocate(results, crn=True).contenders.tolist() == [0]


@settings(max_examples=60)
@given(
    st.lists(st.lists(st.integers(-5, 5), min_size=2, max_size=6), min_size=1, max_size=6),
    st.integers(0, 500),
    st.integers(1, 6),
    st.booleans(),
)
def test_extra_sums_to_the_increment(results, increment, m, crn):
    plan = fastsel.allocate(results, m := min(m, len(results)), increment=increment, crn=crn)
    assert plan.extra.sum() == increment
    assert plan.extra.min() >= 0
    assert len(plan.best) == m
    assert set(plan.best) <= set(plan.contenders)
    assert 0 <= plan.pcs <= 1


def test_frames():
    rows = [(name, x) for name, outputs in RESULTS.items() for x in outputs]
    frame, expected = pd.DataFrame(rows, columns=["who", "y"]), fastsel.allocate(RESULTS).to_frame()
    pd.testing.assert_frame_equal(fastsel.allocate(frame).to_frame(), expected)
    named = fastsel.allocate(frame.assign(z=0)[["z", "y", "who"]], design="who", output="y")
    pd.testing.assert_frame_equal(named.to_frame(), expected)


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        ({"a": [1, 2], "b": [3]}, {}, "design 'b' has one result"),
        ({"a": [1, "crashed"]}, {}, r"results\['a'\]"),
        ({"a": [1, np.nan]}, {}, r"results\['a'\]"),
        ({}, {}, "empty"),
        (5, {}, "must be a dict"),
        (RESULTS, {"m": 4}, "at most the number of designs"),
        (RESULTS, {"increment": -1}, "increment"),
        (RESULTS, {"increment": 5, "budget": 10}, "budget must cover"),
        (pd.DataFrame({"d": [1, 1], "y": [1, "x"]}), {}, "column 'y'"),
        (pd.DataFrame({"d": [1, 1], "y": [1, 2]}), {"output": "z"}, "one of the columns 'd', 'y'"),
    ],
)
def test_bad_input(results, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fastsel.allocate(results, **options)
