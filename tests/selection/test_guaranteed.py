"""The guarantee, and the margins that it rests on."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import fastsel
from agreement import LIMIT
from fastsel.selection.margins import Sample, bounded_margin, normal_margin
from fastsel.selection.tally import whole_cells
from fastsel_kernels.models.pieces import cell_width
from sample_models import assert_same_selection

MONOTONE = fastsel.problems.monotone().model


def coins(chances, **options):
    return fastsel.FunctionModel(
        lambda p, n, rng: rng.random(n) < p, chances, batched=True, **options
    )


def repeated(model, runs, m=1, **options):
    return [fastsel.select_guaranteed(model, m, rng=i, workers=1, **options) for i in range(runs)]


def assert_at_least(outcomes, chance):
    assert np.mean(outcomes) > chance - LIMIT * np.sqrt(chance * (1 - chance) / len(outcomes))


def sample_of(values):
    return Sample(*np.array([[len(values)], [values.var(ddof=1)], [len(values) - 1], [0]]))


def test_the_normal_margin_is_where_a_bayes_factor_reaches_its_threshold():
    values = np.random.default_rng(1).normal(size=30)
    margin = normal_margin(sample_of(values), 0.01)[0]
    t = margin / scipy.stats.sem(values)

    def factor(worth):
        def weighted(effect):
            density = scipy.stats.nct.pdf(t, 29, effect * 30**0.5) / scipy.stats.t.pdf(t, 29)
            return density * scipy.stats.halfnorm.pdf(effect, scale=worth**-0.5)

        return scipy.integrate.quad(weighted, 0, 2)[0]

    # The closed form gives away a little, by bounding the other side's part of the mixture.
    assert 1 <= factor(8) * 0.7 * 0.01 < 1.01


@pytest.mark.parametrize("risk", [0.2, 0.02])
@pytest.mark.parametrize("chance", [None, 0.02, 0.5, 0.98])
def test_margins_hold_at_all_sample_sizes_together(chance, risk):
    rng, count = np.random.default_rng(1), np.arange(2, 401) * np.ones((2000, 1))
    noise = (
        rng.normal(size=(2000, 400))
        if chance is None
        else rng.binomial(1, chance, (2000, 400)) - chance
    )
    mean = noise.cumsum(axis=1)[:, 1:] / count
    variance = np.maximum((noise**2).cumsum(axis=1)[:, 1:] - count * mean**2, 0) / (count - 1)
    sample = Sample(count, variance, count - 1, 0 * count)
    margin = normal_margin(sample, risk) if chance is None else bounded_margin(sample, risk, 1)
    assert_at_least((mean + margin >= 0).all(axis=1), 1 - risk)
    assert np.median(margin[:, -1]) < 5 * noise.std() / 20 + 0.02  # and they are not vacuous


@given(st.integers(1, 2**40))
def test_whole_cells_are_the_ends_of_a_counts_cell(count):
    below, above = (whole_cells(np.array([count]), up)[0] for up in (False, True))
    assert below == count - count % cell_width(count)
    assert above == count + -count % cell_width(count)


@pytest.mark.parametrize(
    ("k", "m", "confidence"), [(2, 1, 0.6), (8, 3, 0.9), (8, 6, 0.9), (14, 2, 0.6)]
)
def test_the_guarantee_holds_when_all_others_are_just_too_bad(k, m, confidence):
    model = fastsel.NormalModel(
        -1.001 * (np.arange(k) < k - m), np.geomspace(1, 4, k), maximize=True
    )
    runs = repeated(model, 300, m, tolerance=1, confidence=confidence, initial=3)
    assert_at_least([run.best.min() == k - m for run in runs], confidence)


@pytest.mark.parametrize(("k", "most"), [(2, 310), (10, 2450), (100, 30_000)])
def test_what_the_guarantee_spends(k, most):
    runs = repeated(
        fastsel.NormalModel(0.201 * (np.arange(k) > 0), 1),
        1000 // k + 100 * (k == 10),
        tolerance=0.2,
    )
    assert np.mean([run.used for run in runs]) < most


def test_common_random_numbers_make_it_cheap():
    def correlated(design, n, rng):
        noise = rng.normal(size=(n, 11))
        return 0.201 * (design != 4) + 0.9**0.5 * noise[:, 10] + 0.1**0.5 * noise[:, design]

    model = fastsel.FunctionModel(correlated, range(10), batched=True)
    runs = repeated(model, 60, tolerance=0.2, crn=True)
    assert_at_least([run.best[0] == 4 for run in runs], 0.95)
    assert np.mean([run.used for run in runs]) < 500
    assert_same_selection(
        runs[3], fastsel.select_guaranteed(model, tolerance=0.2, crn=True, rng=3, workers=3)
    )


@pytest.mark.filterwarnings("ignore:the guarantee is in doubt")
@pytest.mark.parametrize("options", [{}, {"bounds": (0, 1)}, {"crn": True}])
@pytest.mark.parametrize("maximize", [False, True])
def test_rare_events_do_not_fool_it(maximize, options):
    model = coins([0.001, 0.04] if maximize else [0.04, 0.001], maximize=maximize)
    runs = repeated(model, 80, tolerance=0.02, **options)
    assert_at_least([run.best[0] == 1 for run in runs], 0.95)


def test_plain_skew_is_reported_unless_bounds_answer_for_it():
    model = coins([0.001] * 15 + [0.04], maximize=True)
    with pytest.warns(UserWarning, match="too skewed for the normal theory"):
        found = fastsel.select_guaranteed(model, tolerance=0.02, rng=1)
    assert found.skewed
    assert 15 not in found.skewed
    assert "skewed=<" in repr(found)
    assert fastsel.select_guaranteed(model, tolerance=0.02, bounds=(0, 1), rng=1).skewed == ()


@pytest.mark.parametrize("k", [3, 20])
@pytest.mark.parametrize("step", [0, 1])
def test_constant_designs_are_doubted_but_not_for_ever(k, step):
    found = fastsel.select_guaranteed(fastsel.NormalModel(step * np.arange(k), 0), tolerance=1e-9)
    assert (found.stopped_by, found.best[0]) == ("guarantee", 0)
    assert 300 < found.count.min() <= found.count.max() < 6000


def test_poor_designs_are_eliminated_early():
    found = fastsel.select_guaranteed(MONOTONE, 5, tolerance=0.05, rng=1)
    assert np.median(found.count[100:]) <= 15
    assert found.count[100:].max() < 50
    assert found.count[4:6].min() > 500


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((1, 0), "low below high"),
        ((0, 1, 2), "low below high"),
        ((0, np.inf), "finite"),
        ((0, 0.5), r"design 1, replication 0: the output 1 is outside bounds=\(0, 0.5\)"),
    ],
)
def test_wrong_bounds_are_refused(bounds, message):
    with pytest.raises(ValueError, match=message):
        fastsel.select_guaranteed(coins([0, 1]), tolerance=0.1, bounds=bounds, on_failure="exclude")


def test_a_checkpoint_keeps_its_bounds(tmp_path):
    options = {"tolerance": 0.1, "checkpoint": tmp_path / "run.npz"}
    first = fastsel.select_guaranteed(coins([0.3, 0.5]), bounds=(0, 1), **options)
    assert_same_selection(
        first, fastsel.select_guaranteed(coins([0.3, 0.5]), bounds=[0, 1], **options)
    )
    with pytest.raises(fastsel.CheckpointError, match="its bounds is"):
        fastsel.select_guaranteed(coins([0.3, 0.5]), **options)


def test_guaranteed_ends_on_ties_constants_and_budgets():
    for means, stds, m in (np.zeros(5), 1, 2), (np.full(3, 1e9), 0, 1), ([1], 1, 1), ([1, 2], 1, 2):
        found = fastsel.select_guaranteed(fastsel.NormalModel(means, stds), m, tolerance=0.3, rng=1)
        assert found.stopped_by == "guarantee"
    short = fastsel.select_guaranteed(
        fastsel.NormalModel([0, 0], 1), tolerance=1e-3, budget=999, rng=1
    )
    assert short.stopped_by == "budget"
    assert short.used <= 999
    with pytest.raises(ValueError, match="tolerance must be above 0"):
        fastsel.select_guaranteed(MONOTONE, tolerance=0)
