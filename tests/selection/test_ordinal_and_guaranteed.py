"""The procedures for very many designs, and for a guarantee."""

import numpy as np
import pytest
import scipy

import fastsel
from agreement import LIMIT
from sample_models import noisy

MONOTONE = fastsel.problems.monotone().model


@pytest.mark.parametrize("target", [{"budget": 10_000}, {"eoc": 0.05}])
def test_the_monotone_experiment_does_as_well_as_its_paper(target):
    options = {"subset": 100, "rule": "ocba_m", "increment": 40} | target
    runs = [fastsel.select_ordinal(MONOTONE, 5, rng=seed, **options) for seed in range(100)]
    assert np.mean([run.best.max() < 100 for run in runs]) >= 0.93
    assert {run.stopped_by for run in runs} == set(target)


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("redraw", [False, True])
def test_a_design_drawn_again_keeps_its_samples(redraw, crn):
    model = fastsel.NormalModel(np.arange(30) / 9, np.linspace(1, 2, 30), maximize=True)
    found = fastsel.select_ordinal(
        model, 2, subset=8, rounds=2, redraw=redraw, budget=2003, crn=crn, rng=1
    )
    assert len(found.visited) > 25
    assert found.count.sum() == found.used == 2003
    runs = fastsel.simulate(model, found.count.max(), crn=crn, rng=1)[found.visited]
    np.testing.assert_allclose(
        found.mean, [row[:n].mean() for row, n in zip(runs, found.count, strict=True)]
    )
    assert found.to_frame().query("selected")["design"].tolist() == sorted(found.best)


def test_without_redraw_a_replacement_is_all_new():
    found = fastsel.select_ordinal(
        MONOTONE.subset(range(19)), 1, subset=10, redraw=False, increment=5, budget=195, rng=1
    )
    assert len(found.visited) == 19


def test_a_trillion_designs():
    found = fastsel.select_ordinal(
        fastsel.FunctionModel(noisy, range(10**12)), 3, budget=9000, rng=1
    )
    assert found.subset == fastsel.subset_size(10**12, 3)
    assert found.best.tolist() == found.visited[:3].tolist()
    assert len(found.visited) > 3 * found.subset


def test_every_stopping_rule():
    for name, value in ("pcs", 0.9), ("approximate_pcs", 0.9):
        assert fastsel.select_ordinal(MONOTONE, 5, rng=1, **{name: value}).stopped_by == name
    ties = fastsel.NormalModel(np.zeros(200), 1)
    assert fastsel.select_ordinal(ties, 5, subset=20, pcs=0.99, rng=1).stopped_by == "limit"


@pytest.mark.parametrize("m", [1, 3])
def test_a_subset_of_all_designs(m):
    found = fastsel.select_ordinal(fastsel.NormalModel([9, 0, 5], 1), m, budget=100, rng=1)
    assert found.best.tolist() == [1, 2, 0][:m]


@pytest.mark.parametrize(("k", "m", "confidence"), [(2, 1, 0.6), (8, 3, 0.9)])
def test_the_guarantee_holds_when_all_others_are_just_too_bad(k, m, confidence):
    model = fastsel.NormalModel(
        -1.001 * (np.arange(k) < k - m), np.geomspace(1, 4, k), maximize=True
    )
    options = {"tolerance": 1, "confidence": confidence, "initial": 3}
    runs = [fastsel.select_guaranteed(model, m, rng=seed, **options) for seed in range(300)]
    good = np.mean([run.best.min() == k - m for run in runs])
    assert good > confidence - LIMIT * np.sqrt(confidence * (1 - confidence) / 300)


def test_the_bounds_share_no_more_than_the_whole_risk():
    procedure = fastsel.selection.guaranteed.Guaranteed(MONOTONE, 5, 10, False)
    procedure.aim(0.1, 0.95, None)
    looks = procedure._looks
    risk = len(MONOTONE) * scipy.stats.t.sf(procedure._factors * np.sqrt(looks), looks - 1).sum()
    assert 0.04 < risk < 0.05


def test_poor_designs_are_eliminated_early():
    found = fastsel.select_guaranteed(MONOTONE, 5, tolerance=0.05, rng=1)
    assert found.count[100:].max() == 10
    assert found.count[4:6].min() > 500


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
