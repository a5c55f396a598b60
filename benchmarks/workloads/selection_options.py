"""What the options of a selection cost, each beside the same selection without it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fastsel
from benchmarks import cases
from benchmarks.harness import Contender, workload

RUN = {"rng": 1, "workers": 1}


def spaced_normals(k):
    """Return designs of which the first five are the best, by 0.1."""
    return fastsel.NormalModel(np.r_[np.zeros(5), np.linspace(0.1, 0.3, k - 5)], 1)


def same_best(ours, theirs):
    assert set(ours.best) == set(theirs.best), f"designs {ours.best} and {theirs.best}"


@workload(tiny=40, full=600)
def select_constrained(k):
    """The cheapest (s,S) policy with a fill rate of 0.97, beside sharing the budget equally."""
    model, each = cases.poisson_ss(cases.policy_grid(k)), 100

    def ours():
        floor = {"fill_rate": (0.97, None)}
        return fastsel.select(model, constraints=floor, budget=each * k, **RUN).best[0]

    def equally():
        outputs = fastsel.measure(model, each, **RUN)
        return outputs["cost"].mean(axis=1), outputs["fill_rate"].mean(axis=1)

    def agree(best, means):
        costs, fill_rates = means
        assert fill_rates[best] > 0.969, f"a fill rate of {fill_rates[best]}"
        np.testing.assert_allclose(costs[best], costs[fill_rates >= 0.97].min(), rtol=0.01)

    return [Contender("fastsel", ours), Contender("measure, equal shares", equally, agree=agree)]


@workload(tiny=10, full=2000)
def select_to_pcs(k):
    """The best 5 normal designs to a `pcs` of 0.99, beside a budget of as many replications."""
    select = partial(fastsel.select, spaced_normals(k), 5, **RUN)
    to_target = partial(select, pcs=0.99, budget=10**9)
    return [
        Contender("fastsel", to_target),
        Contender(
            "fastsel, to a budget", partial(select, budget=to_target().used), agree=same_best
        ),
    ]


def _fails_below_zero(mean, rng):
    return mean + rng.normal() if mean >= 0 else np.nan


@workload(tiny=20, full=1000)
def select_excluding_failures(k):
    """A compiled model in which a tenth of the designs give NaN, beside one without those."""
    sound = spaced_normals(k).means
    select = partial(fastsel.select, m=5, budget=2000 * k, **RUN)
    failing, clean = (
        fastsel.CompiledModel(_fails_below_zero, means)
        for means in (np.r_[sound, -np.ones(k // 10)], sound)
    )

    def agree(ours, theirs):
        assert len(ours.failed) == k // 10, f"{len(ours.failed)} designs failed"
        same_best(ours, theirs)

    return [
        Contender("fastsel", partial(select, failing, on_failure="exclude")),
        Contender("fastsel, none fails", partial(select, clean), agree=agree),
    ]


@workload(tiny=100, full=30_000)
def select_checkpointed(k):
    """A selection that is saved, and then read back as finished."""
    select = partial(fastsel.select, cases.random_normals(k), 10, budget=30 * k, **RUN)

    def saved_and_resumed():
        with tempfile.TemporaryDirectory() as folder:
            select(checkpoint=Path(folder, "run.npz"))
            return select(checkpoint=Path(folder, "run.npz")).mean

    return [
        Contender("fastsel", saved_and_resumed),
        Contender("fastsel, unsaved", lambda: select().mean, agree=np.testing.assert_array_equal),
    ]


def within(tolerance, truth):
    """Return the check that two selections are as good as each other, to the tolerance."""

    def agree(ours, theirs):
        worst = truth[ours.best].max(), truth[theirs.best].max()
        np.testing.assert_allclose(*worst, rtol=0, atol=tolerance)

    return agree


@workload(tiny=5, full=40)
def select_guaranteed_crn(k):
    """The best 3 (s,S) policies to within 0.2, under common and under independent numbers."""
    policies = np.array(cases.policy_grid(k))
    model = fastsel.problems.law_kelton(policies)
    select = partial(fastsel.select_guaranteed, model, 3, tolerance=0.2, **RUN)
    agree = within(0.2, fastsel.problems.law_kelton_exact.expected_cost(policies))
    return [
        Contender("fastsel", partial(select, crn=True)),
        Contender("fastsel, independent", select, agree=agree),
    ]


def _coin(chance, rng):
    return rng.random() < chance


@workload(tiny=10, full=200)
def select_guaranteed_bounded(k):
    """The 3 coins that fall heads least, to within 0.01, with and without assuming normality."""
    chances = np.linspace(0.3, 0.7, k)
    model = fastsel.CompiledModel(_coin, chances)
    select = partial(fastsel.select_guaranteed, model, 3, tolerance=0.01, **RUN)
    return [
        Contender("fastsel", partial(select, bounds=(0, 1))),
        Contender("fastsel, as if normal", select, agree=within(0.01, chances)),
    ]
