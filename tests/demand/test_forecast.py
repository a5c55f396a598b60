"""Forecasts: the kernels against plain twins, calibration on known laws, and awkward histories."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fastsel
from fastsel import Forecast, forecast
from fastsel.demand.forecasting.fitting import Fit
from fastsel.demand.forecasting.outlooks import Learnt
from fastsel_kernels.forecasts import seasons, smoothing


def patchy(seed, pattern, periods):
    rng = np.random.default_rng(seed)
    history = rng.poisson(np.resize(pattern, periods)).astype(float)
    history[rng.random(periods) < 0.1] = np.nan
    return history


def test_smoothing_against_weighted_means():
    history, index = patchy(1, [3, 9, 6], 40), np.array([0.5, 1.5, 1])
    unseen, prior = np.resize([0.6, 1.4, 1], 40), np.arange(6) / 5
    out = np.empty((1, 40)), np.zeros((1, 6)), np.empty((1, 7))
    smoothing.smooth(history[None], (index[None], unseen[None]), prior, 0.9, out)
    known, levels = np.flatnonzero(history >= 0), np.zeros((40, 6))
    for t in range(known[0], 40):
        past = known[known <= t]
        weights = (1 - np.array(smoothing.RATES)[:, None]) ** np.arange(len(past))[::-1]
        sold, exposed = weights @ history[past], weights @ index[past % 3]
        levels[t] = (sold + sold[0] / exposed[0] / 10) / (exposed + 1 / 10)
    at = known[levels[known - 1, 0] * (known > 0) > 0]
    fading = 0.99 ** np.arange(len(at))[::-1]
    squares = (history[at, None] - levels[at - 1] * unseen[at, None]) ** 2
    losses = fading / (unseen[at] * levels[at - 1, 0] + history[at] / 2) @ squares
    weights = np.exp(-0.12 * fading.sum() * np.minimum(np.log(losses / losses.min()), 1) - prior)
    blend, errors = levels @ weights / weights.sum(), np.zeros(6)
    np.testing.assert_allclose(out[0][0], blend)
    for t in range(2, 39):
        if (ahead := known[(known > t) & (known <= t + 4)]).size:
            mean, weight = blend[t] * unseen[ahead], np.maximum(unseen[ahead], 1) ** -0.75
            error, power = (history[ahead] - mean) * weight, mean**0.75 * weight
            own = [len(ahead) / 4, error @ error, mean @ weight**2, power @ power]
            errors = 0.9 * errors + [*own, error.sum() ** 2 - own[1], power.sum() ** 2 - own[3]]
    np.testing.assert_allclose(out[1][0], errors)


def test_seasonal_indices_against_leaving_each_period_out():
    history, index, unseen = patchy(2, [4, 12, 8, 16, 5], 33), np.ones(5), np.ones(33)
    seasons.refine(history, np.ones(33), index, unseen)
    starts, place = np.clip(np.arange(33) - 2, 0, 28), np.arange(33) % 5
    expected = np.array([np.nanmean(history[at : at + 5]) for at in starts]) * (history >= 0)
    excess = np.nan_to_num(history - expected)
    totals, excesses = np.bincount(place, expected), np.bincount(place, excess)
    told = (excesses[place] - excess) / (totals[place] * (1 + 0.5 / 33) - expected)
    along = told @ excess
    trust = min(along / (expected @ told**2), 1) * (
        1 - (2.5 * np.sum((told * excess / along) ** 2)) ** 2
    )
    assert trust > 0.5
    np.testing.assert_allclose(index, 1 + trust * excesses / totals)
    np.testing.assert_allclose(unseen, 1 + trust * told)


@pytest.mark.parametrize(
    ("mean", "variance", "is_whole"),
    [(0.2, 0.5, True), (5, 5, True), (900, 4e4, True), (2.5, 4, False)],
)
def test_paths_have_the_law_and_the_correlation_asked_for(mean, variance, is_whole):
    spreads, count = np.array([[variance / mean, 0, 0.3]]), 100_000
    one = np.ones(1, np.int64)
    fit = Fit(np.array([mean], float), np.ones((1, 1)), one, spreads, np.array([is_whole]), one)
    paths = Learnt(fit, count, 1).draw(np.array([3]))[0]
    if is_whole and mean < 100:
        p = mean / variance * (1 - 1e-9)
        law, offset = stats.nbinom(mean * p / (1 - p), p), 0
    else:
        law, offset = stats.gamma(mean**2 / variance, scale=variance / mean), is_whole / 2
    points = np.quantile(paths[1], [0.1, 0.5, 0.9, 0.99], method="lower")
    found = (paths[1, :, None] <= points).mean(axis=0)
    # Four standard errors, and half the mass of the widest cell of the table.
    np.testing.assert_allclose(found, law.cdf(points + offset), atol=2 / count**0.5 + 0.0034)
    assert np.corrcoef(paths)[0, 2] == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("kind", ["steady", "lumpy", "drifting", "seasonal", "fractional"])
def test_the_sum_over_a_lead_time_is_calibrated(kind):
    rng, items = np.random.default_rng(3), 2000
    means = rng.uniform(10, 60, (items, 1)) * np.ones(124)
    if kind == "drifting":
        means *= np.exp(rng.normal(0, 0.05, means.shape).cumsum(axis=1))
    if kind == "seasonal":
        means *= np.resize(rng.uniform(0.4, 2, 52), 124)
    demand = rng.poisson(means * (rng.gamma(0.5, 2, means.shape) if kind == "lumpy" else 1))
    demand = demand * rng.gamma(9, 0.001, means.shape) if kind == "fractional" else demand
    sums = forecast(demand[:, :120], 4, paths=300, rng=1).paths.sum(axis=2)
    covered = (demand[:, 120:].sum(axis=1) <= np.quantile(sums, 0.9, axis=1)).mean()
    assert covered == pytest.approx(0.9, abs=4 * (0.09 / items) ** 0.5)


def test_a_new_item_borrows_the_season_and_its_padding_is_no_demand():
    pattern = np.array([1, 1, 1, 1, 2, 4, 0.5])
    demand = np.random.default_rng(4).poisson(np.resize(pattern, 70) * 50, (30, 70)).astype(float)
    demand[0, :-3], demand[1, :-10] = np.nan, 0
    found = forecast(demand, 7, rng=1)
    assert found.season == 7
    np.testing.assert_allclose(found.mean[:2], [50 * pattern] * 2, rtol=4 / 325**0.5)


def test_items_keep_their_own_patterns_and_swings():
    patterns = np.array([[1, 1, 1, 3]] * 20 + [[1, 1, 1, 1], [3, 1, 1, 1]]) * 100
    demand = np.random.default_rng(5).poisson(np.tile(patterns, 30))
    np.testing.assert_allclose(forecast(demand, 4, season=4, rng=1).mean, patterns, rtol=0.1)


def test_a_peak_that_all_items_had_last_year_is_expected_again():
    means = np.where(np.arange(54) == 4, 90, 30)
    found = forecast(np.random.default_rng(6).poisson(means, (100, 54)), 4, season=52, rng=1)
    assert found.mean.mean(axis=0)[2] > 60 > 35 > found.mean.mean(axis=0)[1]


def test_stock_outs_and_a_spike_are_not_demand_but_a_step_is():
    steady = np.random.default_rng(7).poisson(20, 80).astype(float)
    out, spiked, stepped = np.r_[steady[:70], [np.nan] * 10], steady.copy(), steady.copy()
    spiked[60:62], stepped[-6:] = 1e9, 500
    means = [forecast(history, 1, rng=1).mean[0] for history in (out, spiked, stepped)]
    assert means[:2] == pytest.approx([20, 20], abs=3)
    assert means[2] > 400


def test_the_unit_of_fractional_demand_changes_nothing():
    history = np.random.default_rng(8).gamma(3, 2, (5, 60))
    means = [forecast(history * unit, 2, rng=1).mean / unit for unit in (1, 1e-6, 1e6)]
    np.testing.assert_allclose(means[1:], [means[0]] * 2, rtol=0.01)


def test_bad_items_get_a_reason_and_change_no_other():
    good = np.random.default_rng(9).poisson(5, (3, 30))
    bad = np.ones((4, 30)) * [[np.nan], [-1], [np.inf], [1e300]]
    with pytest.warns(UserWarning, match="4 of 7 items were not forecast"):
        found = forecast(np.r_[bad, good], 2, rng=1)
    assert ["missing" in found.reason[0], "got -1" in found.reason[1]] == [True, True]
    assert np.isnan(found.mean[:4]).all()
    np.testing.assert_array_equal(found.paths[4:], forecast(good, 2, rng=1).paths)
    with pytest.raises(ValueError, match="missing"):
        forecast([np.nan], 1)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(
        st.sampled_from([0, 0, 1, 2, 7, 0.3, 1e-30, 1e12, 1e50, np.nan]), min_size=1, max_size=60
    ),
    st.sampled_from([None, 1, 2, 7, 12, 10**9]),
    st.integers(1, 3),
)
def test_any_history_gives_finite_paths(values, season, items):
    history = np.array([np.roll([*values, 1], shift) for shift in range(items)])
    paths = forecast(history, 3, season=season, paths=20, rng=1).paths
    assert np.isfinite(paths).all() and (paths >= 0).all()


def test_shapes_workers_and_the_solvers_that_take_a_forecast():
    history = np.random.default_rng(10).poisson(9, (2, 3000, 60))
    one, two = (forecast(history, 3, paths=200, rng=1, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(one.paths, two.paths)
    assert (one.paths.shape, one.quantile([0.1, 0.9]).shape) == ((2, 3000, 200, 3), (2, 2, 3000, 3))
    small, costs = forecast([[4, 5, 6], [7]], 6, rng=1), fastsel.Costs(9, 1, 9)
    assert list(small.to_frame()) == ["item", "period", "mean", "p5", "p50", "p95"]
    for solver in fastsel.omega_median, fastsel.hindsight_order:
        assert solver(small, costs).order.tolist() == solver(small.paths, costs).order.tolist()
    assert forecast(np.empty((0, 5)), 2).mean.shape == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([], 1), {}, "at least one period"),
        (([1], 0), {}, "horizon"),
        (([1], 1), {"season": 0}, "season"),
        ((["a"], 1), {}, "array of numbers"),
        ((stats.poisson(3), 1), {}, "demand_paths"),
        (([1], 10_000), {"paths": 1e10}, "too large"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        forecast(*arguments, **options)


KEYS = {"unique_id": ["b", "b", "a", "a"], "ds": pd.to_datetime(["2024-02", "2024-01"] * 2)}
MIDDLE = np.array([20.5, 10.5, 40.5, 30.5])
SPREAD = 2 * stats.norm.ppf(0.9)


@pytest.mark.parametrize(
    "names",
    [
        ("ETS-lo-80", "ETS", "ETS-hi-80"),
        ("N-HiTS-lo-80.0", "N-HiTS-median", "N-HiTS-hi-80.0"),
        ("m-q-10", "m-q-50", "m-q-90"),
        ("m_ql0.1", "m_ql0.5", "m_ql0.9"),
        ("0.1", "0.5", "0.9"),
        ("P10", "P50", "P90"),
        None,
    ],
)
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_of_quantiles(names, library):
    values = MIDDLE - SPREAD, MIDDLE, MIDDLE + SPREAD
    frame = pd.DataFrame(KEYS | dict(zip(names or (0.1, 0.5, 0.9), values, strict=True)))
    if names is None:
        frame = frame.melt(list(KEYS), var_name="quantile").astype({"quantile": float})
    if library == "polars":
        frame = pytest.importorskip("polars").DataFrame(frame.to_dict("list"))
    found = Forecast.from_quantiles(frame, rng=1)
    assert found.items.tolist() == ["b", "a"]
    np.testing.assert_allclose(found.mean, [[10.5, 20.5], [30.5, 40.5]])
    np.testing.assert_allclose(found.paths.std(axis=1), 2, rtol=0.01)


def test_quantiles_that_cross_and_their_correlation():
    found = Forecast.from_quantiles([[60.5] * 2, [50.5] * 2], [0.5, 0.9], correlation=0.5, rng=1)
    assert found.quantile(0.9) == pytest.approx(60.5, abs=4 * 7.8 * 1.71 / 1000**0.5)
    assert np.corrcoef(found.paths.T)[0, 1] == pytest.approx(0.5, abs=4 * 0.75 / 1000**0.5)


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        ({"ETS": MIDDLE}, [0, 1, 2, 3], "no sample paths and no quantiles"),
        ({"y": MIDDLE}, [0, 1, 2, 3], "read_demand"),
        ({"a-hi-80": MIDDLE, "b-hi-80": MIDDLE}, [0, 1, 2, 3], "model="),
        ({"p50": MIDDLE, "p90": MIDDLE}, [0, 1, 2], "as many periods"),
        ({"p50": MIDDLE, "p90": MIDDLE}, [0, 0, 2, 3], "each once"),
        ({"p90": MIDDLE}, [0, 1, 2, 3], "two or more"),
    ],
)
def test_frames_that_are_refused(columns, rows, message):
    with pytest.raises(ValueError, match=message):
        Forecast.from_quantiles(pd.DataFrame(KEYS | columns).iloc[rows])
