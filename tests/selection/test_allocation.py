"""The closed forms, the rules and the posterior estimates."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import fastsel
from fastsel.selection.estimates import Estimates, leaders
from fastsel.selection.rules import Round, checked_rule, counts_after
from fastsel.selection.stopping import posterior
from fastsel.selection.tally import Tally
from fastsel_kernels.selection.levelling import level
from fastsel_kernels.selection.narrowing import narrow

MEANS = 1 + np.arange(1, 21) / 10


def estimates_of(mean, variance, count, m, m3=0.0):
    mean, variance, count = (
        np.atleast_2d(x).copy() for x in np.broadcast_arrays(mean, variance, count)
    )
    moments = mean.astype(float), variance * (count - 1.0), m3 * np.ones(count.shape)
    tally = Tally(count, *moments, np.zeros((*count.shape, 0)))
    return Estimates.of(tally, m, False)


@pytest.mark.parametrize("boundary", [None, 1.55])
def test_table_1_of_alrefaei_almomani_and_alabed_alhadi(boundary):
    table = [26, 43, 83, 231, 2083, 2083, 231, 83, 43, 26, 17, 12, 9, 7, 6, 5, 4, 3, 3, 2]
    assert fastsel.ocba_m_allocation(MEANS, 1, 5, 5000, boundary=boundary).tolist() == table
    mirrored = fastsel.ocba_m_allocation(
        -MEANS, 1, 5, 5000, boundary=boundary and -boundary, maximize=True
    )
    assert mirrored.tolist() == table


def test_formula_18():
    found = [fastsel.approximate_pcs(MEANS, 1, 5, budget) for budget in (1000, 2000, 4000, 10_000)]
    np.testing.assert_allclose(found, [0.0051, 0.1283, 0.6107, 0.9865], atol=5e-5)
    assert (
        fastsel.approximate_pcs(MEANS, 1, 5, 20) == fastsel.approximate_pcs([1, 1], 1, 1, 99) == 0
    )
    assert fastsel.approximate_pcs(MEANS, 0, 5, 20) == 1


@given(k=st.integers(1, 400), m=st.integers(1, 6), fraction=st.sampled_from([0.01, 0.1, 0.29, 1]))
def test_subset_size_is_the_least_that_suffices(k, m, fraction):
    m = min(m, k)
    good, size = (
        max(m, int(round(fraction * k, 9))),
        fastsel.subset_size(k, m, good_fraction=fraction),
    )
    chances = [scipy.stats.hypergeom.sf(m - 1, k, good, n) for n in (size - 1, size)]
    assert chances[0] < 0.95 <= chances[1]


def test_subset_size_of_an_endless_space():
    assert fastsel.subset_size(10**12, 1) == 59  # 0.95**59 < 0.05 < 0.95**58
    assert fastsel.subset_size(10**12, 1, good_fraction=1e-12) == pytest.approx(0.95e12)


@given(
    values=st.lists(st.integers(0, 30), min_size=3, max_size=40), repeats=st.sampled_from([1, 99])
)
def test_leaders_break_ties_by_index(values, repeats):
    mean = np.tile(np.array(values, float), (2, repeats))
    assert (leaders(mean, 3) == mean.argsort(axis=1, kind="stable")[:, :3]).all()


designs = st.tuples(
    st.sampled_from([0, 1, 1 + 1e-15, -7, 1e9, 1e9 + 1, 1e-200, 1e130]),
    st.sampled_from([0, 1, 4, 1e-300, 1e260]),
    st.sampled_from([2, 10, 11, 10**9]),
)


@pytest.mark.parametrize("rule", ["narrowing", "levelling", "ocba_m", "ocba", "equal"])
@given(
    rows=st.lists(designs, min_size=1, max_size=8),
    m=st.integers(1, 8),
    increment=st.sampled_from([1, 7, 10**10]),
    left=st.sampled_from([None, 0, 10**6]),
    m3=st.sampled_from([0.0, -1.0, 1e280]),
)
def test_every_rule_spends_the_increment_exactly(rule, rows, m, increment, left, m3):
    m = 1 if rule == "ocba" else min(m, len(rows))
    estimates = estimates_of(*map(np.array, zip(*rows, strict=True)), m, m3)
    budget = None if left is None else int(estimates.count.sum()) + increment + left
    coming = Round(estimates.count, increment, m, budget)
    added = counts_after(checked_rule(rule, m)[1], estimates, coming) - estimates.count
    assert added.min() >= 0
    assert added.sum() == increment
    pcs, eoc = posterior(estimates, 0)
    assert 0 <= pcs[0] <= 1
    assert 0 <= eoc[0] < np.inf


def one_round(rule, estimates, increment):
    return counts_after(
        checked_rule(rule, estimates.m)[1], estimates, Round(estimates.count, increment)
    )[0]


def test_ocba_m_tops_up_to_the_closed_form():
    counts = one_round("ocba_m", estimates_of(MEANS, 1, 2, 5), 10**6 - 40)
    assert abs(counts - fastsel.ocba_m_allocation(MEANS, 1, 5, 10**6)).max() <= 20


def test_ocba_meets_its_defining_ratios():
    means, stds = np.array([0, 1, 2, 4.0]), np.array([2, 1, 3, 2.0])
    counts = one_round("ocba", estimates_of(means, stds**2, 2, 1), 10**7)
    ratios = counts[1:] / (stds[1:] / means[1:]) ** 2
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)
    assert counts[0] == pytest.approx(2 * np.linalg.norm(counts[1:] / stds[1:]), rel=1e-4)


def test_levelling_equals_its_plain_statement():
    rng = np.random.default_rng(1)
    mean, variance, count = rng.normal(size=300), rng.gamma(2, size=300), rng.integers(5, 90, 300)
    estimates, wishes = estimates_of(mean, variance, count, 20), np.empty((1, 300))
    level(
        (estimates.mean, estimates.variance, estimates.count),
        estimates.boundary,
        500,
        (3.0, 6.0),
        wishes,
    )
    shrunk = ((count - 1) * variance + 6 * np.sqrt(variance).mean() ** 2) / (count + 5)
    pair = mean.argsort()[19:21]
    boundary = np.average(mean[pair], weights=np.sqrt(count / shrunk)[pair])
    now, doubled = (n * (mean - boundary) ** 2 / shrunk + 3 * np.log(n) for n in (count, 2 * count))

    def wishes_at(height):
        return count * np.clip((height - now) / (doubled - now), 0, 1)

    height = scipy.optimize.brentq(lambda x: wishes_at(x).sum() - wishes.sum(), 0, 1e4)
    np.testing.assert_allclose(wishes[0], wishes_at(height), atol=1e-6)
    assert wishes.sum() == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize("allowance", [np.inf, 100.0])
def test_narrowing_equals_its_plain_statement(allowance):
    rng, k, m = np.random.default_rng(2), 40, 3
    # Designs lie so far apart that the kernel's histogram gives exact ranks.
    mean, count = rng.permutation(1.25 ** np.arange(k)) / 2000, rng.integers(20, 30, k)
    variance, m3 = np.full(k, 2.0), rng.normal(0, 2, k)
    mean *= np.where(np.isin(mean.argsort().argsort(), [1, 17, 33]), -1, 1)
    estimates, wishes = estimates_of(mean, variance, count, m, m3), np.empty((1, k))
    arrays = estimates.mean, estimates.variance, estimates.count, estimates.m3
    narrow(arrays, estimates.boundary, 200, (2 * m, allowance), wishes)
    pair = mean.argsort()[m - 1 : m + 1]
    distance = mean - np.average(mean[pair], weights=np.sqrt(count)[pair])
    towards_boundary = np.where(distance < 0, m3.clip(0).sum(), (-m3).clip(0).sum())
    sound = variance + abs(distance) * towards_boundary / (variance * count).sum()
    rate = distance**2 / sound
    rank = rate.argsort().argsort()
    penalty = 30 * (rank * np.sqrt(count) / allowance - 1).clip(0) * (rank >= 2 * m)
    now, doubled = (n * rate + 3 * np.log(n / sound**0.5) + penalty for n in (count, 2 * count))

    def wishes_at(height):
        return count * np.clip((height - now) / (doubled - now), 0, 1)

    height = scipy.optimize.brentq(lambda x: wishes_at(x).sum() - wishes.sum(), 0, 1e4)
    np.testing.assert_allclose(wishes[0], wishes_at(height), atol=1e-6)
    assert wishes.sum() == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize("tolerance", [0, 0.1])
@pytest.mark.parametrize(
    ("mean", "count", "m"),
    [
        ([0, 0.3], 10, 1),
        (1e9 + MEANS, 200, 5),
        (MEANS, np.maximum(fastsel.ocba_m_allocation(MEANS, 1, 5, 5000), 10), 5),
        (np.r_[0, np.ones(299)], np.r_[5000, np.full(299, 15)], 1),
        (np.arange(12) / 50, 100, 6),
    ],
)
def test_posterior_matches_sampling_from_it(mean, count, m, tolerance):
    estimates = estimates_of(mean, 1, count, m)
    freedom = estimates.count[0] - 1
    draws = np.random.default_rng(1).standard_t(freedom, (50_000, len(freedom))) / np.sqrt(
        freedom + 1
    )
    draws += estimates.mean[0] - estimates.mean[0, 0]
    good = draws[:, :m].max(axis=1) <= draws[:, m:].min(axis=1) + tolerance
    regret = draws[:, :m].mean(axis=1) - np.sort(draws, axis=1)[:, :m].mean(axis=1)
    pcs, eoc = posterior(estimates, tolerance)
    # Besides sampling error, the quadrature may be 3% off, and its bound on the regret 15%.
    assert 1 - pcs[0] == pytest.approx(
        1 - good.mean(), abs=4.5 * scipy.stats.sem(good) + 0.03 * (1 - good.mean())
    )
    assert eoc[0] == pytest.approx(
        regret.mean(), abs=4.5 * scipy.stats.sem(regret) + 0.15 * regret.mean()
    )
