import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastsel import saa_study
from fastsel.demand.families import family_law
from fastsel.demand.laws import Empirical
from fastsel.inventory.rq.batches import Batches
from fastsel.inventory.rq.quantiles import quantile_function
from fastsel.inventory.rq.study import LAWS, period_law
from fastsel.inventory.rq.uniforms import DESIGNS


@given(
    sample=st.lists(st.floats(0, 40) | st.integers(0, 9), min_size=1, max_size=12),
    r=st.integers(-10, 45),
    q=st.integers(1, 30),
)
def test_tables_equal_direct_sums(sample, r, q):
    y = np.array(sample, float)
    levels = np.arange(r + 1, r + q + 1)[:, None] - y
    direct = levels.clip(0, 1).mean(), levels.clip(0).mean(), (-levels).clip(0).mean()
    tabled = Batches(y[None], 1).service(np.array([r], float), np.array([q], float))
    np.testing.assert_allclose(tabled.ravel(), direct, atol=1e-11)


@pytest.mark.parametrize("design", DESIGNS)
def test_each_number_is_uniform_and_independent_of_the_other_periods(design):
    periods = itertools.islice(DESIGNS[design](np.random.default_rng(0), 2000, 6), 34)
    first_draws = np.array([u[:, -1, 0] for u in periods])
    if design == "lhs":  # the first period's strata are left in order
        first_draws = first_draws[1:]
    assert min(stats.kstest(u, "uniform").pvalue for u in first_draws) > 0.001 / 34
    assert abs(np.triu(np.corrcoef(first_draws), 1)).max() < 5 / np.sqrt(2000)


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_each_stratum_has_one_draw(design):
    for u in itertools.islice(DESIGNS[design](np.random.default_rng(1), 3, 64), 34):
        assert (np.sort(np.floor(64 * u)) == np.arange(64)).all()


@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        (family_law(stats.poisson, {"mu": 4e3}), stats.poisson(4e3)),
        (family_law(stats.nbinom, {"n": 2, "p": 1e-6}), stats.nbinom(2, 1e-6)),
        (Empirical(np.array([1.0, 0, 1, 1])), stats.bernoulli(0.75)),
        *(
            (family_law(stats.gamma, {"a": a, "scale": 2}), stats.gamma(a, scale=2))
            for a in (0.001, 0.02, 0.3, 5, 1e5)
        ),
    ],
)
def test_quantiles_equal_scipy(law, frozen):
    u = np.append(np.random.default_rng(2).random(2000), [1e-9, 1 - 1e-9])
    np.testing.assert_allclose(quantile_function(law)(u), frozen.ppf(u), rtol=2e-5, atol=1e-200)


@pytest.mark.parametrize(("name", "variance"), list(zip(LAWS, (3.6, 8, 8 + 1 / 6), strict=True)))
def test_study_laws_have_the_stated_moments(name, variance):
    start, mass = period_law(name, 4, 3.6, 8).pmf(4)
    levels = start + np.arange(mass.size)
    # Sharing gamma demand between whole numbers adds about 1/6 to its variance.
    assert (mass @ levels, mass @ (levels - 3.6) ** 2) == pytest.approx((3.6, variance), rel=1e-3)


def test_study_is_near_the_papers_crude_and_latin_variances():
    study = saa_study(["lhs"], totals=[2000], rng=3)
    printed = [0.3843, 0.1392, 0.9693, 0.2869, 1.1145, 0.2769]
    np.testing.assert_allclose(study.lower_variance, printed, rtol=0.3)
    np.testing.assert_allclose(study.case_variances.mean(axis=1), study.gap_variance)
    assert (study.reduction[::2] == 0).all()
    assert study.compare("poisson", 2000).could_be_best.tolist() == [False, True]
    with pytest.raises(ValueError, match=r"total must be one of \[2000\]"):
        study.groups("poisson", 1000)


def test_a_study_row_depends_on_its_seed_alone():
    alone = saa_study(["crn"], totals=[100], repeats=1, rng=4, workers=1)
    among = saa_study(["sobol", "crn"], totals=[40, 100], repeats=1, rng=4, workers=2)
    rows = (among.total == 100) & (among.sampling != "sobol")
    np.testing.assert_array_equal(among.case_variances[rows], alone.case_variances)


@pytest.mark.parametrize(
    "options", [{"samplers": ["x"]}, {"samplers": []}, {"totals": [30]}, {"repeats": 0}]
)
def test_study_refusals(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must"):
        saa_study(**options)
