"""The procedure for very many designs."""

import numpy as np
import pytest

import fastsel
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
