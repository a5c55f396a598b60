"""The picture of a search."""

from typing import TYPE_CHECKING

import numpy as np

from ..selection import Optimum
from .canvas import CHOSEN, MAIN, REST, axes, check_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def search(optimum: Optimum, *, confidence: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw each round's leading and median mean, and the winner's fresh estimate.

    A leader's mean rests on few replications and flatters it. The first rounds may be off the
    scale, so that the later ones can be read.

    Parameters
    ----------
    optimum : Optimum
    confidence : float
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import fastsel
    >>> def build(x):
    ...     return fastsel.NormalModel(x[:, 0] ** 2, 1)
    >>> fastsel.plot.search(fastsel.optimize(build, [(-5, 5)], budget=1000)).get_xlabel()
    'replications'
    """
    check_result("optimum", optimum, Optimum, "optimize")
    (low, high), history, ax = optimum.interval(confidence), optimum.history, axes(ax)
    ax.plot(history["used"], history["median"], color=REST, label="median design")
    ax.plot(history["used"], history["mean"], color=MAIN, label="leading design")
    label = f"winner, with a {100 * confidence:g}% interval"
    ax.errorbar(optimum.used, optimum.mean, (high - low) / 2, fmt="o", color=CHOSEN, label=label)
    later = history["median"][len(history["used"]) // 10 :]
    shown = np.concatenate([later, history["mean"][1:], [low, high]])
    if margin := np.ptp(shown) / 20:
        ax.set_ylim(shown.min() - margin, shown.max() + margin)
    ax.set(xlabel="replications", ylabel="mean output")
    ax.legend(frameon=False)
    return ax
