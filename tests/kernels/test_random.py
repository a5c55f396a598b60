"""The generators against published vectors, and the variates against SciPy."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import fastsel
from agreement import assert_mean
from fastsel.demand.tables import from_demand, listed
from fastsel_kernels.random import tables
from fastsel_kernels.random.philox import philox
from fastsel_kernels.random.streams import EVERY_DESIGN, RUN_SHIFT, stream_at
from fastsel_kernels.random.variates import exponential, partner
from fastsel_kernels.random.xoshiro import fill_words
from fastsel_kernels.simd.elementary import log32, log64, sin64
from fastsel_kernels.simd.lane_type import WIDTH
from fastsel_kernels.simd.lanes import convert
from fastsel_kernels.simd.memory import load, store


@njit
def philox_words(low, high, key):
    out = np.empty((4, WIDTH), np.uint32)
    words = philox(convert(low, np.uint64), convert(high, np.uint64), key)
    for row in range(4):
        store(out, row, words[row])
    return out


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # kat_vectors of Random123
        ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_known_answers(counter, key, expected):
    def words(text):
        return np.array([int(word, 16) for word in text.split()], "<u4")

    found = philox_words(*words(counter).view("<u8"), *words(key).view("<u8"))
    assert (found == words(expected)[:, None]).all()


def test_xoshiro_known_answers():
    @njit
    def first_words(state, out):
        fill_words((load(state, 0), load(state, 1), load(state, 2), load(state, 3)), out, len(out))

    out = np.empty((10, WIDTH), np.uint32)
    first_words(np.repeat(np.arange(1, 5, dtype=np.uint32), WIDTH).reshape(4, WIDTH), out)
    # The reference implementation's, as the rand_xoshiro crate lists them.
    expected = [641, 1573767, 3222811527, 3517856514, 836907274]
    expected += [4247214768, 3867114732, 1355841295, 495546011, 621204420]
    assert (out == np.array(expected)[:, None]).all()


def test_no_two_addresses_share_a_stream():
    @njit
    def states(batch, source):
        out = np.empty((4, batch[2].shape[1]), np.uint32)
        for at in range(0, out.shape[1], WIDTH):
            stream = stream_at(batch, at, source)
            for row in range(4):
                store(out, (row, at), stream[row])
        return out

    designs = [0, 1, 2**32 - 1, 2**32, 2**32 + 1, 10**12, 2**53, EVERY_DESIGN]
    numbers = [*range(12), 2**32 - 1, 2**32, 2**32 + 1, 2**40 - 1]
    numbers = [run << RUN_SHIFT | number for run in (0, 1, 2**23 - 1) for number in numbers]
    addresses = np.array(np.meshgrid(designs, numbers)).reshape(2, -1)
    halt = np.zeros(1, np.uint8)
    found = np.hstack(
        [
            states((np.uint64(key), 0, addresses, halt), source)
            for key in (0, 1)
            for source in (0, 1)
        ]
    )
    assert len(np.unique(found, axis=1).T) == 4 * addresses.shape[1]


def lanewise(function, values, dtype):
    @njit
    def apply(values, out):
        for at in range(0, len(values), WIDTH):
            store(out, at, function(load(values, at)))

    out = np.empty(len(values), dtype)
    apply(values, out)
    return out


def test_elementary_functions_meet_their_stated_accuracy():
    rng = np.random.default_rng(0)
    x = np.exp(rng.normal(size=4096) * rng.choice([1e-4, 0.3, 10], 4096))
    np.testing.assert_allclose(lanewise(log64, x, float), np.log(x), rtol=1e-15)
    narrow = x.astype(np.float32)
    found = lanewise(njit(lambda x: log32(x, 0, 1.0)), narrow, float)
    np.testing.assert_allclose(found, np.log(narrow.astype(float)), rtol=5e-7)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 4096)
    np.testing.assert_allclose(lanewise(sin64, angles, float), np.sin(angles), rtol=1e-15)


def even_words(count):
    return ((np.arange(count) + 0.5) * 2**32 / count).astype(np.uint32)


def test_exponential_is_the_inverse_distribution_function():
    words = np.r_[0, even_words(2**14 - 2), 2**32 - 1].astype(np.uint32)
    found = lanewise(njit(lambda word: exponential(word, 3.0)), words, float)
    exact = -3 * np.log((words % 2**31 | 1) / 2**31)
    np.testing.assert_allclose(found, exact, rtol=5e-7, atol=3e-7)
    assert found.min() >= 0


def test_partner_is_uniform_over_any_range_of_words():
    for start in 0, 123_456_789, 2**32 - 2**16:
        partners = lanewise(partner, np.arange(start, start + 2**16).astype(np.uint32), np.uint32)
        assert abs(np.sort(partners) / 2**16 - np.arange(2**16)).max() < 10  # chance gives 200


def test_normal_outputs_are_normal_and_independent():
    x = fastsel.simulate(fastsel.NormalModel([0, 0], 1), 500_000, rng=1)
    assert scipy.stats.kstest(x.ravel(), "norm").pvalue > 1e-4
    tail = 2 * scipy.stats.norm.sf(3.5)
    assert scipy.stats.binomtest(int((abs(x) > 3.5).sum()), x.size, tail).pvalue > 1e-4
    for first, second in (x[0], x[1]), (x[0, 1:], x[0, :-1]):
        assert scipy.stats.pearsonr(first, second).pvalue > 1e-4


@njit
def _draw(table, words, draws):
    tables.draw(table, words, len(words), draws)


def drawn(distribution, words):
    draws = np.empty((len(words) // WIDTH, WIDTH))
    _draw(distribution.table(), words.reshape(-1, WIDTH), draws)
    return draws.ravel()


@given(
    weights=st.lists(st.integers(0, 40), min_size=1, max_size=70).filter(any),
    step=st.sampled_from([1, 2, 0.5, 10**6]),
)
def test_listed_values_are_drawn_by_exactly_their_share_of_words(weights, step):
    weights[int(np.argmax(weights))] += 4096 - sum(weights)
    values = 3 + step * np.arange(len(weights), dtype=float)
    draws = drawn(listed(values, np.array(weights, float)), even_words(4096))
    assert [(draws == value).sum() for value in values] == weights


class Triangle(scipy.stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x


@pytest.mark.parametrize(
    "make",
    [
        lambda s: s.poisson(0.05),
        lambda s: s.poisson(20, loc=3),
        lambda s: s.poisson([20]),
        lambda s: s.poisson(1e6),
        lambda s: s.poisson(4, loc=0.5),
        lambda s: s.nbinom(0.5, 0.01),
        lambda s: s.randint(0, 10**9),
        lambda s: s.zipf(4.5),
        lambda s: s.betabinom(30, 2, 3),
        lambda s: s.rv_discrete(values=([0.5, 2, 700], [0.2, 0.7, 0.1])),
        lambda s: s.gamma(0.3, scale=10),
        lambda s: s.lognorm(1, scale=50),
        lambda s: s.norm(100, 10),
        lambda s: s.uniform(2, 3),
        lambda s: Triangle(a=0, b=1)(),
    ],
)
def test_any_distribution_is_drawn_by_its_own_law(make):
    law = make(scipy.stats)
    words = np.random.default_rng(1).integers(2**32, size=2**21, dtype=np.uint32)
    draws = drawn(from_demand("demand", law), words)
    assert_mean(draws, np.squeeze(law.mean()))
    for level in np.quantile(draws, [0.001, 0.1, 0.5, 0.9, 0.999], method="lower"):
        assert_mean(draws <= level, np.squeeze(law.cdf(level)))


def test_quantiles_reach_far_into_both_tails():
    law, words = (
        scipy.stats.lognorm(1),
        np.resize(np.uint32([0, 5, 2**31 - 1, 2**31, 2**32 - 1]), WIDTH),
    )
    np.testing.assert_allclose(
        drawn(from_demand("demand", law), words), law.ppf((words + 0.5) / 2**32), rtol=1e-5
    )


def test_demand_below_zero_is_clipped_with_a_warning():
    with pytest.warns(UserWarning, match="15.9% of demand is below zero"):
        draws = drawn(from_demand("demand", scipy.stats.norm(1, 1)), even_words(2**16))
    assert draws.mean() == pytest.approx(1.0833, abs=1e-3)
    with pytest.warns(UserWarning, match="25.0% of demand"):
        assert from_demand("demand", [-2, 0, 1, 1]).values.tolist() == [0, 1]
    with pytest.warns(UserWarning, match="below zero"):
        draws = drawn(from_demand("demand", scipy.stats.randint(-2, 3)), even_words(2**16))
    assert draws.mean() == pytest.approx(0.6, abs=1e-3)
