import numpy as np
import pytest
from scipy import stats

from fastsel import compare_with_best
from fastsel.selection.comparisons import dunnett_quantile, tukey_groups


def with_moments(means, deviations, n=1920):
    z = stats.zscore(np.random.default_rng(0).normal(size=(len(means), n)), axis=1, ddof=1)
    return np.c_[means] + np.c_[deviations] * z


@pytest.mark.parametrize(
    ("others", "degrees", "quantile"), [(1, 2, 2.92), (2, 10, 2.15), (3, 10**6, 2.06), (9, 5, 3.30)]
)
def test_dunnetts_table(others, degrees, quantile):
    assert dunnett_quantile(0.95, others, degrees) == pytest.approx(quantile, abs=0.006)


def test_first_exhibit_of_unlu_and_rossetti():
    samples = with_moments([0.3999, 0.0795, 0.0173, 0.1393], [0.5749, 0.17, 0.0411, 0.4863])
    found = compare_with_best(samples)
    np.testing.assert_allclose(found.lower, [0, 0, -0.0879, 0], atol=1e-4)
    np.testing.assert_allclose(found.upper, [0.4083, 0.0879, 0, 0.1477], atol=1e-4)
    assert found.could_be_best.tolist() == [False, False, True, False]
    mirrored = compare_with_best(-samples, maximize=True)
    np.testing.assert_array_equal(mirrored.lower, -found.upper)
    np.testing.assert_array_equal(mirrored.difference, -found.difference)


def test_tukey_groups():
    gamma = with_moments([1.141, 0.207, 0.026, 0.277], [2.39, 0.741, 0.06, 0.851])
    assert tukey_groups(gamma, 0.95) == ["C", "B", "A", "B"]  # the paper's Table 6
    assert tukey_groups(with_moments([0, 0.05, 0.1], [1, 1, 1]), 0.95) == ["A", "AB", "B"]


@pytest.mark.parametrize(
    ("deviations", "options"),
    [
        ([1, 1, 1, 1], {}),
        ([1, 1, 1, 1], {"crn": True}),
        ([9, 1, 0.1, 1], {"pooled": False}),
        ([9, 1, 0.1, 1], {"pooled": False, "crn": True}),
    ],
)
def test_intervals_hold_together(deviations, options):
    rng, runs, misses = np.random.default_rng(1), 300, 0
    truth = np.array([-0.01, 0.01, 0.01, 0.5])
    for _ in range(runs):
        shared = 5 * rng.normal(size=8) * options.get("crn", 0)
        samples = rng.normal(np.c_[[0, 0.01, 0.01, 0.5]], np.c_[deviations], (4, 8)) + shared
        found = compare_with_best(samples, confidence=0.8, **options)
        misses += ((found.lower > truth) | (found.upper < truth)).any()
    # The pooled intervals are exact, so they may not be too wide either.
    least = stats.binom.ppf(0.001, runs, 0.2) if options.get("pooled", True) else 1
    assert least <= misses <= stats.binom.isf(0.001, runs, 0.2)


def test_constant_outputs_tie():
    assert compare_with_best([[1, 1], [1, 1], [2, 2]]).could_be_best.tolist() == [True, True, False]


@pytest.mark.parametrize("samples", [[[1, 2]], [[1], [2]], [1, 2], [[1, np.nan], [1, 2]]])
def test_bad_samples(samples):
    with pytest.raises(ValueError, match="samples"):
        compare_with_best(samples)
