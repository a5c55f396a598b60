"""Each picture holds the result's own numbers, and renders."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy
from matplotlib.figure import Figure

import fastsel
from fastsel import plot

COSTS = fastsel.Costs(setup=64, holding=1, backlog=9)


@pytest.fixture
def ax():
    figure = Figure(layout="constrained")
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="png", dpi=30)


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label)).get_xydata()


def tick_names(ax):
    return [label.get_text() for label in ax.get_xticklabels()]


def twin_of(ax):
    return ax.figure.axes[1]


@pytest.mark.parametrize(("maximize", "order"), [(False, [1, 3, 0, 2]), (True, [2, 0, 3, 1])])
def test_allocation_runs_from_best_to_worst(ax, maximize, order):
    model = fastsel.NormalModel([3, 1, 4, 2], 0.5, maximize=maximize)
    selection = fastsel.select(model, 2, budget=300, rng=1)
    assert plot.allocation(selection, confidence=0.8, ax=ax) is ax
    assert tick_names(ax) == list(map(str, order))
    assert [bar.get_height() for bar in ax.patches] == selection.count[order].tolist()
    np.testing.assert_array_equal(line(twin_of(ax), "selected")[:, 1], selection.mean[order[:2]])
    ends = np.concatenate([bars.get_segments() for bars in twin_of(ax).collections])[:, :, 1]
    np.testing.assert_array_equal(ends.T, np.array(selection.interval(0.8))[:, order])


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (np.array([[20.0, 60], [2.5, 7]]), ["(2.5,7)", "(20,60)"]),
        (pd.Series(["$a^$", "b"], index=[1, 0]), ["b", "$a^$"]),
        ([(1, (2, 3)), {"x": 1}], ["{'x': 1}", "(1, (2, 3))"]),
    ],
)
def test_allocation_names_designs(ax, labels, names):
    selection = fastsel.select(fastsel.NormalModel([2, 1], 0), budget=20)
    assert tick_names(plot.allocation(selection, labels=labels, ax=ax)) == names


def test_allocation_of_many_designs_is_thinned_but_keeps_the_leaders(ax):
    selection = fastsel.select(fastsel.NormalModel(range(20_000), 0), 3, budget=200_000)
    ranks, means = line(twin_of(plot.allocation(selection, ax=ax)), "others").T
    assert len(ranks) < 1000
    assert ranks[:50].tolist() == list(range(4, 54))
    np.testing.assert_array_equal(means, ranks - 1)


def test_allocation_of_a_subset_names_the_designs_of_the_whole_model(ax):
    model = fastsel.NormalModel(range(1000), 0)
    selection = fastsel.select_ordinal(model, 2, subset=8, budget=80, rng=1)
    assert tick_names(plot.allocation(selection, ax=ax)) == list(map(str, selection.visited))


def test_allocation_of_a_failed_run(ax):
    with pytest.raises(fastsel.SimulationError) as failure:
        fastsel.select(fastsel.FunctionModel(lambda x, rng: 1 / x, [1, 0, 2]), budget=50)
    plot.allocation(failure.value.selection, ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == failure.value.selection.used


@pytest.mark.parametrize("runs", [1, 50])
def test_quality_is_drawn_by_rising_budget(ax, runs):
    model = fastsel.NormalModel(range(5), 6)
    curve = fastsel.evaluate(model, 2, truth=model.means, budgets=[200, 50], runs=runs, rng=1)
    plot.quality(curve, "eoc", label="ours", ax=ax)
    assert line(ax, "ours").tolist() == [[50, curve.eoc[1]], [200, curve.eoc[0]]]


def test_profile_shares_fill_the_bar(ax):
    selection = fastsel.select(fastsel.NormalModel(range(5), 6), budget=500)
    widths = [bar.get_width() for bar in plot.profile(selection, ax=ax).patches]
    assert sum(widths) == pytest.approx(1)
    assert widths[0] == pytest.approx(selection.profile.simulation / selection.profile.total)


@pytest.mark.parametrize(
    "policies",
    [
        [(3, 20)],
        [(s, s + 17) for s in range(60)],
        [(s, S) for s in range(10) for S in range(15, 25)] * 2,
    ],
    ids=["one", "on a line", "grid with repeats"],
)
def test_policy_costs_stars_the_cheapest(ax, policies):
    costs = np.hypot(*(np.array(policies) - (3, 20)).T)
    plot.policy_costs([*policies, (0, 1)], [*costs, np.nan], ax=ax)
    assert line(ax, "cheapest").tolist() == [[3, 20]]


def test_inventory_path_marks_orders_in_their_periods(ax):
    plot.inventory_path([[[4, -2, 7]]], pd.Series([0, 0, 12]), ax=ax)
    assert line(ax, "order").tolist() == [[3, 12]]
    assert line(ax, "closing level")[:3, 1].tolist() == [4, -2, 7]


def test_saa_bounds_of_one_item_of_a_catalogue(ax):
    demand, costs = scipy.stats.poisson([0.9, 3, np.nan]), fastsel.Costs(100, 1)
    with pytest.warns(UserWarning, match="not solved"):
        found = fastsel.saa_rq(demand, costs, lead_time=4, ready_rate=0.95, batch_size=64, rng=1)
    plot.saa_bounds(found, item=1, ax=ax)
    table = found.candidates[1]
    assert {*map(tuple, line(ax, "lower"))} <= {*zip(table.q, table.lower, strict=True)}
    assert line(ax, "(r, q)").tolist() == [[found.q[1], found.cost[1]]]
    for item in None, 3, slice(2), "a":
        with pytest.raises(ValueError, match="item must index one of"):
            plot.saa_bounds(found, item=item, ax=ax)
    with pytest.raises(ValueError, match="no policy to draw"):
        plot.saa_bounds(found, item=2, ax=ax)


@pytest.mark.parametrize(
    ("solver", "label", "steps", "median"),
    [
        (None, "4 of 6 paths order", [[4, 0], [4, 0.25], [6, 0.75], [9, 1]], 6),
        (sum, "6 paths", [[0, 0], [0, 2 / 6], [4, 0.5], [6, 5 / 6], [9, 1]], 4),
    ],
)
def test_omega_solutions_reach_one_half_at_the_median(ax, solver, label, steps, median):
    how = {"solver": solver} if solver else {"costs": COSTS}
    plot.omega_solutions(fastsel.omega_median([[0], [6], [4], [0], [9], [6]], **how), ax=ax)
    assert line(ax, label).tolist() == steps
    assert line(ax, "median")[0, 0] == median


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.allocation([1, 2]), "selection must be what select returns, got list"),
        (lambda: plot.profile([]), "selections is empty"),
        (lambda: plot.policy_costs([(1, 2)], [1, 2]), r"policies must have shape \(2, 2\)"),
        (lambda: plot.inventory_path(np.ones((2, 3))), "levels must be one path"),
        (lambda: plot.inventory_path([1, 2], [1]), "orders must have 2 periods"),
        (lambda: plot.inventory_path([1], ax=Figure()), "ax must be one matplotlib Axes"),
    ],
)
def test_bad_arguments_are_named(draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw()


def test_without_matplotlib_only_drawing_fails():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import fastsel; print(fastsel.plot.__name__)"
        "; fastsel.plot.inventory_path([1])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "fastsel.plot\n"
    assert "needs matplotlib: pip install matplotlib" in done.stderr


def test_forecast(ax):
    coming = fastsel.Forecast.from_paths([[[0, 0]] * 2, [[1, 4], [3, 8]]])
    plot.forecast(coming, [[0, 0, 0], [5, np.nan, 7]], item=1, ax=ax)
    np.testing.assert_array_equal(line(ax, "mean"), [[1, 2], [2, 6]])
    np.testing.assert_array_equal(line(ax, "history"), [[-2, 5], [-1, np.nan], [0, 7]])
    with pytest.raises(ValueError, match="item must be from 0 to 1"):
        plot.forecast(coming, item=2, ax=ax)


def test_backtests(ax):
    found = fastsel.compare_methods([[3, 5, 4, 6, 2, 5]] * 2, COSTS, rng=1)
    plot.backtests(found, ax=ax)
    for method, result in found.items():
        assert line(ax, method)[-1].tolist() == [2, result.cost.sum()]


def test_search(ax):
    found = fastsel.optimize(
        lambda x: fastsel.NormalModel(x[:, 0] ** 2, 1), [(-5, 5)], budget=1000, rng=1
    )
    plot.search(found, ax=ax)
    np.testing.assert_array_equal(
        line(ax, "leading").T, [found.history[x] for x in ("used", "mean")]
    )
