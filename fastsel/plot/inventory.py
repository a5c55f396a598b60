"""Pictures of inventory policies, paths and decisions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import real_array
from ..inventory import OmegaMedian
from ..inventory.rq import SampledRQPolicy
from .canvas import CHOSEN, MAIN, axes, check_result, count_along_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_FOR_CONTOURS = 50
_DEAREST_SHOWN = 2  # times the chosen policy's upper bound; tiny lots cost far more


def policy_costs(policies: ArrayLike, costs: ArrayLike, *, ax: "Axes | None" = None) -> "Axes":
    """Draw cost over the (s,S) plane, with a star on the cheapest policy.

    From 50 policies on the plane is filled with contours, which resolve the cheaper three quarters.

    Parameters
    ----------
    policies : array_like of shape (k, 2)
    costs : array_like of shape (k,)
        Such as `Selection.score`. Policies with NaN are left out.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> problem = fastsel.problems.ten()
    >>> ax = fastsel.plot.policy_costs(problem.model.policies, problem.truth)
    >>> ax.get_legend().get_texts()[0].get_text()
    'cheapest: (20, 60) at 118.94'
    """
    pairs, values = (
        real_array("policies", policies),
        real_array("costs", costs, ndim=1, missing=True),
    )
    if pairs.shape != (len(values), 2):
        raise ValueError(
            f"policies must have shape ({len(values)}, 2), an (s, S) a cost, got {pairs.shape}"
        )
    known = ~np.isnan(values)
    if not known.any():
        raise ValueError("costs must hold at least one number")
    ax, pairs, values = axes(ax), pairs[known], values[known]
    least, usual = np.quantile(values, [0, 0.75])
    spans_the_plane = np.linalg.matrix_rank(pairs - pairs[0]) == 2
    s, S = pairs.T
    drawn: Any
    if len(values) >= _FEWEST_FOR_CONTOURS and spans_the_plane and least < usual:
        from matplotlib.ticker import MaxNLocator

        levels = MaxNLocator(14).tick_values(least, usual)
        drawn = ax.tricontourf(s, S, values, levels=levels, extend="max")
        ax.use_sticky_edges = False  # leaves room for a star on the border
    else:
        drawn = ax.scatter(s, S, c=values, s=120)
    ax.figure.colorbar(drawn, ax=ax, label="cost")
    best = values.argmin()
    label = f"cheapest: ({s[best]:g}, {S[best]:g}) at {least:.5g}"
    ax.plot(s[best], S[best], "*", color=CHOSEN, markeredgecolor="white", ms=14, label=label)
    ax.set(xlabel="reorder point s", ylabel="order-up-to level S")
    ax.legend(loc="lower right")
    return ax


def inventory_path(
    levels: ArrayLike, orders: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw one item's closing level by period, with its shortages and orders.

    Parameters
    ----------
    levels, orders : array_like of shape (periods,)
        One row of what `SSModel.replay` or `backtest` returns.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.SSModel([(4, 10)], fastsel.Costs(holding=1), demand=[3], periods=6)
    >>> replay = model.replay([[3, 3, 5, 2, 8, 1]])
    >>> fastsel.plot.inventory_path(replay.levels[0, 0], replay.orders[0, 0]).get_ylabel()
    'units'
    """
    level = _one_path("levels", levels)
    order = np.zeros(len(level)) if orders is None else _one_path("orders", orders)
    if len(order) != len(level):
        raise ValueError(
            f"orders must have {len(level):,} periods as levels has, got {len(order):,}"
        )
    ax, edges = axes(ax), np.arange(len(level) + 1) + 0.5
    steps = np.append(level, level[-1])
    ax.plot(edges, steps, drawstyle="steps-post", color=MAIN, label="closing level")
    shade: dict[str, Any] = {"step": "post", "linewidth": 0}
    ax.fill_between(edges, steps.clip(min=0), color=MAIN, alpha=0.2, **shade)
    if level.min() < 0:
        ax.fill_between(edges, steps.clip(max=0), color="C3", alpha=0.6, label="backlog", **shade)
    if (placed := np.flatnonzero(order)).size:
        size = 6 if placed.size <= 60 else 2
        ax.plot(placed + 1, order[placed], "^", color=CHOSEN, ms=size, label="order")
    ax.axhline(0, color="black", linewidth=0.6)
    bottom, top = ax.get_ylim()
    ax.set(xlabel="period", ylabel="units", ylim=(bottom, top + 0.12 * (top - bottom)))
    count_along_x(ax)
    ax.legend(ncols=3, loc="upper center", frameon=False)
    return ax


def _one_path(name: str, values: ArrayLike) -> Any:
    path = real_array(name, values)
    if not path.size or np.squeeze(path).ndim > 1:
        raise ValueError(f"{name} must be one path of one or more periods, got shape {path.shape}")
    return path.ravel()


def saa_bounds(policy: SampledRQPolicy, *, item: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the sampled bounds on the best cost at each order quantity q, and the chosen policy.

    Parameters
    ----------
    policy : SampledRQPolicy
    item : int or tuple of int, optional
        Which item of a catalogue to draw.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> found = fastsel.saa_rq([0, 2, 1], fastsel.Costs(20, 1), lead_time=2, ready_rate=0.9, rng=0)
    >>> fastsel.plot.saa_bounds(found).get_xlabel()
    'order quantity q'
    """
    check_result("policy", policy, SampledRQPolicy, "saa_rq")
    r, q, cost, upper, table, reason = _of_item(
        policy, item, "r", "q", "cost", "upper", "candidates", "reason"
    )
    if reason:
        raise ValueError(f"the item has no policy to draw: {reason}")
    table = table[(table.lower <= _DEAREST_SHOWN * upper) | (table.q == q)]
    table = table[table.q.argsort()]
    ax = axes(ax)
    ax.fill_between(table.q, table.lower, table.upper, color=MAIN, alpha=0.2, linewidth=0)
    size = 4 if len(table) <= 60 else 0
    ax.plot(table.q, table.upper, "v-", color=MAIN, ms=size, linewidth=1, label="upper bound")
    ax.plot(table.q, table.lower, "^-", color="C2", ms=size, linewidth=1, label="lower bound")
    ax.plot(q, cost, "*", color=CHOSEN, ms=14, label=f"(r, q) = ({r:g}, {q:g}) at {cost:.5g}")
    ax.set(xlabel="order quantity q", ylabel="cost a period")
    count_along_x(ax)
    ax.legend()
    return ax


def omega_solutions(decision: OmegaMedian, *, item: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution of the ω-solutions, with its median and the median's interval.

    Where the decision is first whether to order, the curve is of the paths that do.

    Parameters
    ----------
    decision : OmegaMedian
    item : int or tuple of int, optional
        Which of several items to draw.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> decision = fastsel.omega_median([[4], [0], [7]], fastsel.Costs(setup=5))
    >>> fastsel.plot.omega_solutions(decision).get_legend().get_texts()[0].get_text()
    '2 of 3 paths order'
    """
    check_result("decision", decision, OmegaMedian, "omega_median")
    solutions, order, median, lower, upper = _of_item(
        decision, item, "solutions", "order", "median", "lower", "upper"
    )
    drawn, label = solutions, f"{len(solutions):,} paths"
    ordering = solutions[solutions > 0]
    # A solver's median is of every solution, lot sizing's of those that order.
    if ordering.size and median == np.quantile(ordering, 0.5, method="lower"):
        drawn, label = ordering, f"{len(ordering):,} of {label} order"
    ax = axes(ax)
    values, counts = np.unique(drawn, return_counts=True)
    shares = np.append(0, counts.cumsum() / len(drawn))
    ax.step(np.append(values[0], values), shares, where="post", color=MAIN, label=label)
    ax.axhline(0.5, color="black", linewidth=0.6, linestyle=":")
    ax.axvline(median, color=CHOSEN, linestyle="--", label=f"median {median:g}")
    if np.isfinite([lower, upper]).all():
        label = f"its interval, {lower:g} to {upper:g}"
        ax.axvspan(lower, upper, color=CHOSEN, alpha=0.2, linewidth=0, label=label)
    ax.set(xlabel="ω-solution: the best first order on a path", ylabel="cumulative share")
    ax.legend(loc="lower right", title=f"decision: {order:g}")
    return ax


def _of_item(result: Any, item: Any, *names: str) -> list[Any]:
    """Return these fields of one item of a result."""
    values, shape = [getattr(result, name) for name in names], np.shape(result.lower)
    if item is None and not shape:
        return values
    numbers = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    try:
        number = numbers.item() if item is None else numbers[item].item()
    except (IndexError, ValueError):
        raise ValueError(f"item must index one of the {shape} items, got {item!r}") from None
    return [value[np.unravel_index(number, shape)] for value in values] if shape else values
