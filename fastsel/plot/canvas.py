"""What the pictures share: their axes, colours and argument checks."""

from typing import TYPE_CHECKING, Any

from ..core.checks import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAIN, CHOSEN, REST = "C0", "C1", "0.6"


def axes(ax: "Axes | None") -> "Axes":
    """Return `ax`, or the axes of a new figure. Only here is matplotlib first imported."""
    try:
        from matplotlib.axes import Axes
    except ImportError:
        raise ImportError("fastsel.plot needs matplotlib: pip install matplotlib") from None
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {shown(ax)}")
    return ax


def check_result(name: str, value: Any, kind: type, source: str) -> None:
    """Raise unless `value` is the kind of result that the function `source` returns."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what {source} returns, got {type(value).__name__}")


def count_along_x(ax: "Axes") -> None:
    """Put the ticks of the x axis at whole numbers."""
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
