"""Every distribution against SciPy's, with constant parameters and with ones that vary by lane."""

import numpy as np
import pytest
from scipy import stats

import fastsel
from compiler.test_language import defined

DRAWS = 2**21
LEVEL = 1e-5  # of some 150 tests
LAWS = {
    "random()": (stats.uniform, [()]),
    "uniform({}, {})": (lambda a, b: stats.uniform(a, b - a), [(-3.0, 7.5)]),
    "integers({}, {})": (stats.randint, [(0, 2), (-5, 12), (0, 10**5), (0, 3 * 2**50)]),
    "exponential({})": (lambda scale: stats.expon(scale=scale), [(1e-9,), (30.0,)]),
    "standard_exponential()": (stats.expon, [()]),
    "normal({}, {})": (stats.norm, [(1e6, 0.01)]),
    "standard_normal()": (stats.norm, [()]),
    "lognormal({}, {})": (lambda m, s: stats.lognorm(s, scale=np.exp(m)), [(0.0, 0.1), (2.0, 3.0)]),
    "gamma({}, {})": (
        lambda a, scale: stats.gamma(a, scale=scale),
        [(0.03, 1.0), (0.2, 2.0), (1.0, 1.0), (4.0, 0.5), (1e7, 1.0)],
    ),
    "standard_gamma({})": (stats.gamma, [(700.0,)]),
    "beta({}, {})": (stats.beta, [(0.1, 0.6), (0.5, 0.5), (2.0, 5.0), (1.0, 3e4)]),
    "triangular({}, {}, {})": (
        lambda a, c, b: stats.triang((c - a) / (b - a), a, b - a),
        [(0.0, 0.0, 1.0), (-1.0, 2.0, 9.0), (1.0, 4.0, 4.0)],
    ),
    "weibull({})": (stats.weibull_min, [(0.2,), (1.5,), (40.0,)]),
    "standard_t({})": (stats.t, [(0.7,), (30.0,)]),
    "standard_cauchy()": (stats.cauchy, [()]),
    "poisson({})": (stats.poisson, [(1e-3,), (4.0,), (29.9,), (30.0,), (900.0,), (1e10,)]),
    "binomial({}, {})": (
        stats.binom,
        [(1, 0.3), (20, 0.95), (59, 0.5), (61, 0.5), (400, 0.9), (10**9, 3e-9), (10**10, 0.4)],
    ),
    "negative_binomial({}, {})": (stats.nbinom, [(0.3, 0.02), (5.0, 0.6), (900.0, 0.1)]),
    "geometric({})": (stats.geom, [(0.999,), (0.2,), (1e-9,)]),
    "choice({})": (lambda n: stats.randint(0, n), [(7,)]),
    "choice(3, p=[{}, {}, {}])": (
        lambda *p: stats.rv_discrete(values=(range(3), p)),
        [(0.2, 0.0, 0.8), (1e-4, 0.5, 0.4999)],
    ),
}


def assert_fits(draws, law):
    """Pearson's test, on cells that halve down to a chance of 1e-5 in each tail."""
    tails = 2.0 ** -np.arange(7, 17)
    edges = np.unique(law.ppf(np.concatenate([tails, np.arange(1, 64) / 64, 1 - tails])))
    edges = edges[np.isfinite(edges) & (law.sf(edges) > 1e-5)]
    expected = np.diff(law.cdf(edges), prepend=0, append=1) * len(draws)
    found = np.bincount(np.searchsorted(edges, draws), minlength=len(expected))
    assert law.support()[0] <= draws.min() <= draws.max() <= law.support()[1]
    assert stats.chisquare(found, expected).pvalue > LEVEL


@pytest.mark.parametrize("call", LAWS)
def test_parameters_that_differ_by_lane(call):
    family, cases = LAWS[call]
    arguments = (f"d[{at}]" for at in range(3))
    function = defined(f"def simulate(d, rng):\n    return rng.{call.format(*arguments)}\n")
    draws = fastsel.simulate(fastsel.CompiledModel(function, cases), DRAWS, rng=1)
    for row, parameters in zip(draws, cases, strict=True):
        assert_fits(row, family(*parameters))


@pytest.mark.parametrize(
    "call",
    [
        call
        for call in LAWS
        if any(map(call.__contains__, ("gamma", "beta", "poisson", "binomial")))
    ],
)
def test_constant_parameters(call):
    family, cases = LAWS[call]
    outputs = ", ".join(f"'{case}': rng.{call.format(*case)}" for case in cases)
    model = fastsel.CompiledModel(
        defined(f"def simulate(d, rng):\n    return {{{outputs}}}\n"), [0]
    )
    draws = fastsel.measure(model, DRAWS, rng=2)[0]
    for parameters in cases:
        assert_fits(draws[str(parameters)], family(*parameters))


def test_the_far_tails_and_independence_along_a_stream():
    def tails(design, rng):
        beyond = large = 0
        before, products = rng.normal(), 0.0
        for _ in range(10_000):
            z = rng.normal()
            beyond += abs(z) > 5
            large += rng.exponential() > 14
            before, products = z, products + before * z
        return {"normal": beyond, "exponential": large, "products": products}

    runs, n = fastsel.measure(fastsel.CompiledModel(tails, [0]), 20_000, rng=1), 2e8
    for name, mean in ("normal", n * 2 * stats.norm.sf(5)), ("exponential", n * np.exp(-14)):
        assert abs(runs[name].sum() - mean) < 4 * mean**0.5
    assert abs(runs["products"].sum()) < 4 * n**0.5


def test_degenerate_parameters_give_numpy_s_constants():
    def ends(zero, rng):
        return (
            rng.poisson(zero)
            + rng.binomial(zero, 0.5)
            + rng.binomial(7, zero)
            + rng.gamma(zero)
            + rng.weibull(zero)
            + rng.exponential(zero)
            + rng.negative_binomial(3, 1 - zero)
            + rng.geometric(1 - zero)
            + rng.binomial(10, 1 - zero)
            + rng.normal(100, zero)
            + rng.poisson(0)
            + rng.gamma(0)
            + rng.geometric(1)
            - 1
        )

    assert np.unique(fastsel.simulate(fastsel.CompiledModel(ends, [0]), 1000)).tolist() == [111]
