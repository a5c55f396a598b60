"""Pictures of selections: where the budget and the time went, and how good the choice is."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import Ints, one_of
from ..selection import Allocation, Evaluation, Selection
from ..selection.results import Ranking
from .canvas import CHOSEN, MAIN, REST, axes, check_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED, _MOST_RANKS = 40, 1000
_MEASURES = {
    "pcs": "P(CS)",
    "eoc": "opportunity cost",
    "overlap": "share of the best m selected",
    "used": "replications spent",
}
_PHASES = {"simulation": MAIN, "allocation": CHOSEN, "stopping": "C2", "other": REST}


def _ranking(selection: Ranking) -> Ints:
    """Return the places in the selection's arrays, from the best design to the worst."""
    best, score = np.searchsorted(selection._designs(), selection.best), selection.score
    rest = np.delete(np.arange(len(score)), best)
    # Distance from the winner ranks the rest whichever way is better.
    behind = np.abs(score[rest] - score[best[0]]) if best.size else score[rest]
    infeasible = ~getattr(selection, "feasible", np.ones(len(score), bool))[rest]
    return np.concatenate([best, rest[np.lexsort((behind, infeasible))]])


def _confine(ax: "Axes", low: float, high: float) -> None:
    """Squeeze what is drawn, with its ticks and label, into this part of the axes' height."""
    bottom, top = ax.get_ylim()
    ax.locator_params(axis="y", nbins=5)
    ax.set_yticks([tick for tick in ax.get_yticks() if bottom <= tick <= top])
    whole = (top - bottom) / (high - low)
    ax.set_ylim(bottom - low * whole, top + (1 - high) * whole)
    ax.yaxis.label.set_y((low + high) / 2)


def allocation(
    selection: Selection | Allocation,
    *,
    labels: Sequence[Any] | None = None,
    confidence: float = 0.95,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each design's replications and, above them, its mean with a confidence interval.

    Designs run from best to worst. More than 40 go by rank on a log scale, which is thinned to at
    most 1,000 ranks.

    Parameters
    ----------
    selection : Selection or Allocation
    labels : sequence, optional
        A name for each design of the model, such as ``model.designs``. By default, its index.
    confidence : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        It holds the replications. The means are on a twin.

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel([3, 1, 2], 1)
    >>> ax = fastsel.plot.allocation(fastsel.select(model, budget=200, rng=1), labels="abc")
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['b', 'c', 'a']
    """
    check_result("selection", selection, Ranking, "select")
    labels = getattr(selection, "designs", None) if labels is None else labels
    order, designs, (low, high) = (
        _ranking(selection),
        selection._designs(),
        selection.interval(confidence),
    )
    if labels is not None and len(labels) <= designs[-1]:
        raise ValueError(f"labels must name every design of the model, got only {len(labels):,}")
    ax, k, m = axes(ax), len(order), len(selection.best)
    named, ranks = k <= _MOST_NAMED, np.arange(1, k + 1)
    if k > _MOST_RANKS:
        ranks = np.unique(np.geomspace(1, k, _MOST_RANKS).round().astype(int))
    twin: Any = ax.twinx()
    feasible = getattr(selection, "feasible", np.ones(k, bool))[order[ranks - 1]]
    for at, colour, name in (
        (ranks[ranks <= m], CHOSEN, "selected"),
        (ranks[(ranks > m) & feasible], MAIN, "others"),
        (ranks[~feasible], REST, "infeasible"),
    ):
        if not at.size:
            continue
        places = order[at - 1]
        if named:
            ax.bar(at, selection.count[places], color=colour, alpha=0.6)
        else:
            ax.vlines(at, 0, selection.count[places], color=colour, alpha=0.6)
        twin.vlines(at, low[places], high[places], color=colour, alpha=1 if named else 0.3)
        twin.plot(at, selection.mean[places], "o", color=colour, ms=4 if named else 2, label=name)
    if named:
        names = [_name(labels, design) for design in designs[order]]
        upright = k * max(map(len, names)) <= 45
        ax.set_xticks(ranks, names, rotation=0 if upright else 90, parse_math=False)
        ax.tick_params(axis="x", labelsize="medium" if k <= 20 else "small")
        ax.set(xlabel="design, best first", xlim=(0, k + 1))
    else:
        ax.set(xscale="log", xlabel=f"rank among {k:,} designs")
    ax.set(ylabel="replications", ylim=(0, 1.05 * int(selection.count.max(initial=1))))
    twin.set_ylabel(f"mean and {100 * confidence:g}% interval")
    _confine(ax, 0, 0.42)
    _confine(twin, 0.45, 1)
    twin.legend(loc="lower right", bbox_to_anchor=(1, 0.25), frameon=False)
    return ax


def _name(labels: Any, design: int) -> str:
    label = design if labels is None else getattr(labels, "iloc", labels)[design]
    if isinstance(label, np.ndarray) and label.ndim == 1:
        return f"({','.join(f'{x:g}' if isinstance(x, float) else str(x) for x in label)})"
    return str(label)


def quality(
    evaluation: Evaluation,
    measure: str = "pcs",
    *,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw P(CS) or opportunity cost against budget, in a band of two standard errors.

    Call it again with the same `ax` to compare rules or settings.

    Parameters
    ----------
    evaluation : Evaluation
    measure : {"pcs", "eoc", "overlap", "used"}
    label : str, optional
        The curve's name in the legend.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> model = fastsel.NormalModel(range(10), 6)
    >>> curve = fastsel.evaluate(model, 3, truth=model.means, budgets=[200, 400], runs=100)
    >>> fastsel.plot.quality(curve, "eoc").get_ylabel()
    'opportunity cost'
    """
    check_result("evaluation", evaluation, Evaluation, "evaluate")
    title = _MEASURES[one_of("measure", measure, _MEASURES)]
    order = evaluation.budgets.argsort()
    budgets = evaluation.budgets[order]
    value, error = (getattr(evaluation, name)[order] for name in (measure, f"{measure}_se"))
    ax = axes(ax)
    (line,) = ax.plot(budgets, value, marker="o" if len(budgets) <= 30 else "", ms=3, label=label)
    most = 1 if measure in ("pcs", "overlap") else None
    band = np.clip([value - 2 * error, value + 2 * error], 0, most)
    ax.fill_between(budgets, *band, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.set(xlabel="budget (replications)", ylabel=title)
    if label is not None:
        ax.legend()
    return ax


def profile(selections: Selection | Iterable[Selection], *, ax: "Axes | None" = None) -> "Axes":
    """Draw the share of wall time that each phase took, a bar a selection.

    Parameters
    ----------
    selections : Selection or iterable of them
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> models = [fastsel.NormalModel(range(k), 5) for k in (10, 100)]
    >>> fastsel.plot.profile([fastsel.select(model, budget=5000) for model in models]).get_xlabel()
    'share of wall time'
    """
    runs = list(selections) if isinstance(selections, Iterable) else [selections]
    if not runs:
        raise ValueError("selections is empty; it needs at least one")
    for run in runs:
        check_result("each of selections", run, Selection, "select")
    *timed, _ = _PHASES
    totals = np.array([run.profile.total for run in runs])
    shares = np.array([[getattr(run.profile, phase) for run in runs] for phase in timed]) / totals
    shares = np.vstack([shares, np.maximum(1 - shares.sum(axis=0), 0)])
    ax, rows = axes(ax), -np.arange(len(runs))
    starts = shares.cumsum(axis=0) - shares
    for (phase, colour), share, start in zip(_PHASES.items(), shares, starts, strict=True):
        ax.barh(rows, share, left=start, height=0.6, color=colour, label=phase)
    ax.set_yticks(rows, [f"k = {len(run.mean):,}\n{run.profile.total:.3g} s" for run in runs])
    ax.set(xlim=(0, 1), ylim=(rows[-1] - 0.6, 1), xlabel="share of wall time")
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.legend(ncols=len(_PHASES), loc="upper center", frameon=False, columnspacing=1)
    return ax
