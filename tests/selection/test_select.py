"""`select` and `evaluate`, as a user calls them."""

import tracemalloc

import numpy as np
import pytest

import fastsel
from agreement import LIMIT
from sample_models import MODELS, assert_same_selection

TEN = fastsel.NormalModel(np.arange(1, 11), 6)
TWENTY = fastsel.NormalModel(1 + np.arange(1, 21) / 10, 1)
RULES = [None, "levelling", "ocba_m", "equal"]


@pytest.mark.parametrize("rule", RULES)
def test_the_best_three_of_ten_policies(rule):
    model = fastsel.problems.ten().model
    best = fastsel.select(model, 3, budget=10_000, rule=rule, rng=1).best
    assert model.policies[best].tolist() == [[20, 60], [30, 70], [20, 80]]


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_tally_is_that_of_the_simulated_replications(name, crn):
    model = MODELS[name]()
    selection = fastsel.select(model, 2, budget=1237, crn=crn, rng=5, workers=1)
    assert selection.count.sum() == selection.used == 1237
    runs = fastsel.simulate(model, selection.count.max(), crn=crn, rng=selection.seed)
    own = [row[:count] for row, count in zip(runs, selection.count, strict=True)]
    np.testing.assert_allclose(selection.mean, [row.mean() for row in own], rtol=1e-11)
    np.testing.assert_allclose(selection.variance, [row.var(ddof=1) for row in own], rtol=1e-10)
    ranked = np.argsort(-selection.score if model.maximize else selection.score)
    assert selection.best.tolist() == ranked[:2].tolist()
    for workers in 2, 5:
        again = fastsel.select(model, 2, budget=1237, crn=crn, rng=5, workers=workers)
        assert_same_selection(selection, again)


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("means", "stds", "m", "best"),
    [
        ([1, 1, 1, 9], 1, 3, {0, 1, 2}),
        ([1, 1, 1], 0, 2, {0, 1}),
        ([0.3, 0.1, 0.2], 0, 1, {1}),
        ([5, 0, 9], [0, 1, 0], 2, {0, 1}),
        ([2, 1, 3], 1, 3, {0, 1, 2}),
        ([4], 1, 1, {0}),
        ([-1, -9, -5], 1, 1, {1}),
        (1e9 + np.array([2, 0, 1]), 1, 2, {1, 2}),
        (1e-90 * np.array([2, 0, 1]), 1e-90, 2, {1, 2}),
    ],
)
def test_awkward_problems(means, stds, m, best, rule, crn):
    model = fastsel.NormalModel(means, stds)
    selection = fastsel.select(model, m, budget=3001, rule=rule, initial=40, crn=crn, rng=1)
    assert set(selection.best) == best
    assert selection.count.sum() == 3001
    assert (
        abs(selection.variance - model.stds**2)
        <= model.stds**2 * LIMIT * np.sqrt(2 / (selection.count - 1))
    ).all()
    assert selection.pcs > 0.99


def test_equal_allocation_is_equal():
    count = fastsel.select(TWENTY, 5, budget=1013, rule="equal", increment=7).count
    assert count.max() - count.min() == 1


@pytest.mark.parametrize(
    ("rule", "model", "m", "settings", "checked"),
    [
        ("equal", TEN, 3, (20, 50, 800), 0.83),
        ("ocba_m", TEN, 3, (20, 50, 800), 0.935),
        (None, TEN, 3, (20, 50, 800), 0.956),
        ("equal", TWENTY, 5, (10, 20, 4000), 0.83),
        ("ocba_m", TWENTY, 5, (10, 20, 4000), 0.87),
        (None, TWENTY, 5, (10, 20, 4000), 0.957),
    ],
)
def test_rules_reach_the_checked_probabilities(rule, model, m, settings, checked):
    initial, increment, budget = settings
    found = fastsel.evaluate(
        model,
        m,
        truth=model.means,
        budgets=[budget],
        runs=2000,
        rule=rule,
        initial=initial,
        increment=increment,
        rng=1,
    )
    limit = LIMIT * np.sqrt(2 * checked * (1 - checked) / 2000)
    assert -limit < found.pcs[0] - checked < (limit if rule else 1)


def test_the_default_rule_copes_with_many_designs():
    model = fastsel.NormalModel(np.random.default_rng(0).normal(0, 0.3, 10_000), 1)
    ours, theirs = (
        fastsel.evaluate(
            model,
            10,
            truth=model.means,
            budgets=[300_000],
            runs=10,
            rule=rule,
            initial=5,
            increment=4167,
            rng=1,
        )
        for rule in (None, "ocba_m")
    )
    assert ours.eoc < theirs.eoc / 3


def test_rounds_grow_with_the_logarithm_of_the_budget_and_memory_not_at_all():
    fastsel.select(TEN, 3, budget=200)
    peaks = []
    for budget in 3 * 10**6, 3 * 10**7:
        tracemalloc.start()
        profile = fastsel.select(TEN, 3, budget=budget, rng=1, workers=1).profile
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert profile.rounds < 120
    assert profile.simulation + profile.allocation + profile.stopping <= profile.total
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("crn", [False, True])
def test_stopping_targets_deliver(crn):
    model = fastsel.NormalModel(np.arange(10) / 5, np.linspace(0.7, 3, 10))
    options = {"truth": model.means, "budgets": [10**6], "runs": 1000, "crn": crn, "rng": 1}
    sure, cheap = (
        fastsel.evaluate(model, 3, pcs=0.95, **options),
        fastsel.evaluate(model, 3, eoc=0.01, **options),
    )
    assert sure.pcs > 0.95 - LIMIT * np.sqrt(0.95 * 0.05 / 1000)
    assert cheap.eoc < 0.01 + LIMIT * cheap.eoc_se
    assert max(sure.used, cheap.used) < 10**4


def test_the_first_target_met_is_named():
    def reason(**targets):
        return fastsel.select(TWENTY, 5, rng=1, **targets).stopped_by

    assert reason(pcs=0.9, eoc=1e-9, budget=10**6) == "pcs"
    assert reason(pcs=0.9999, eoc=0.01, budget=10**6) == "eoc"
    assert reason(pcs=0.9999, eoc=1e-9, budget=300) == "budget"


def test_exact_ties_end_at_the_limit_unless_they_are_tolerated():
    model = fastsel.NormalModel(np.zeros(10), 1)
    endless = fastsel.select(model, 5, pcs=0.99, rng=1)
    assert (endless.stopped_by, endless.used) == ("limit", 10**6)
    assert fastsel.select(model, 5, pcs=0.99, tolerance=0.2, rng=1).stopped_by == "pcs"


def shared_noise(mean, n, rng):
    common = rng.normal(0, 30, n)
    return (
        mean + common + np.random.default_rng([rng.integers(2**60), int(10 * mean)]).normal(size=n)
    )


def test_pairing_sees_through_shared_noise():
    means = np.arange(8) / 2
    model = fastsel.FunctionModel(shared_noise, means, batched=True)
    options = {"truth": means, "budgets": [400], "runs": 60, "rng": 1, "workers": 1}
    assert fastsel.evaluate(model, 3, crn=True, **options).pcs > 0.9
    assert fastsel.evaluate(model, 3, crn=False, **options).pcs < 0.3


def test_paired_scores_are_mean_differences_on_shared_replications():
    model = MODELS["period"]()
    selection = fastsel.select(model, 2, budget=5 * 101, rule="equal", crn=True, rng=1)
    np.testing.assert_allclose(selection.score, selection.mean)


def test_a_rule_of_ones_own():
    def last_only(mean, variance, count, m, increment):
        assert mean.shape == variance.shape == count.shape == (1, 10)
        return np.arange(10) == 9

    assert fastsel.select(TEN, budget=200, rule=last_only).count.tolist() == [10] * 9 + [110]


def test_evaluate_scores_the_selection_that_select_makes():
    model = fastsel.NormalModel(np.arange(10), 20, maximize=True)
    for seed in range(5):
        best = fastsel.select(model, 3, budget=300, rng=seed).best
        found = fastsel.evaluate(model, 3, truth=model.means, budgets=[300], runs=1, rng=seed)
        assert found.eoc[0] == pytest.approx(8 - best.mean())
        assert (found.overlap[0], found.pcs[0]) == ((best >= 7).mean(), best.min() == 7)


def test_evaluate_does_not_depend_on_how_runs_are_grouped(monkeypatch):
    def curve():
        return fastsel.evaluate(
            TEN, 3, truth=TEN.means, budgets=[400, 150, 400], runs=50, rng=1
        ).to_frame()

    whole = curve()
    monkeypatch.setattr(fastsel.selection.experiments, "_CELLS_AT_ONCE", 70)
    assert curve().equals(whole)
    assert whole["used"].tolist() == [400, 150, 400]


def test_tied_true_means_are_interchangeable():
    model = fastsel.NormalModel([0, 50, 50, 99], 1)
    assert fastsel.evaluate(model, 2, truth=model.means, budgets=40, runs=20, rng=1).pcs == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 11}, "m must be at most the number of designs, 10, got 11"),
        ({"m": 0}, "m must be at least 1"),
        ({"budget": 99, "initial": 10}, "budget must cover the initial samples.*100, got 99"),
        ({"budget": 19}, "budget must cover the initial samples.*20, got 19"),
        ({"on_failure": "skip"}, "on_failure must be one of"),
        ({"budget": None}, "give at least one of budget, pcs, eoc"),
        ({"budget": 10**18}, "budget must be at most"),
        ({"initial": 1}, "initial must be at least 2"),
        ({"increment": 0}, "increment must be at least 1"),
        ({"pcs": 1}, "pcs must be above 0 and below 1"),
        ({"eoc": 0}, "eoc must be above 0"),
        ({"tolerance": -1}, "tolerance must be at least 0"),
        ({"rule": "best"}, "rule must be one of"),
        ({"rule": "ocba", "m": 2}, "selects one design"),
        ({"rule": lambda *_: [1, 2]}, r"weights of shape \(1, 10\)"),
        ({"rule": lambda *_: np.zeros(10)}, "all zero"),
        ({"rule": lambda *_: np.full(10, np.nan)}, "must be finite"),
    ],
)
def test_bad_arguments_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        fastsel.select(TEN, **{"budget": 200} | options)
