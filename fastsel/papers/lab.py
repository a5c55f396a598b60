"""What the papers' modules share: how many runs to make, rows of figures, and plots."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.results import Row
from ..core.running import Runner
from ..models import Model
from ..selection import OrdinalSelection, select_ordinal

Panel = tuple[str, Callable[[Any], object]]  # a title, and what draws on the axes

_QUICK_SHARE = 50


def row(case: str, figure: str, ours: Any, paper: Any = None, error: float | None = None) -> Row:
    """Return one figure of ours, with its standard error, beside the paper's if it has one."""
    if isinstance(ours, float):
        ours = round(ours) if abs(ours) >= 1000 else float(f"{ours:.4g}")
    error = float(f"{error:.2g}") if error else None
    return {"case": case, "figure": figure, "ours": ours, "se": error, "paper": paper}


def mean_and_error(values: ArrayLike) -> tuple[Any, Any]:
    """Return the mean over runs, the last axis, and its standard error."""
    runs = np.asarray(values, float)
    return runs.mean(axis=-1), runs.std(axis=-1, ddof=1) / np.sqrt(runs.shape[-1])


def mean_row(case: str, figure: str, values: ArrayLike, paper: float | None = None) -> Row:
    """Return the row of a mean over runs."""
    mean, error = mean_and_error(values)
    return row(case, figure, mean, paper, error)


def listed(design: Iterable[float]) -> str:
    """Return a policy or a line's buffers as text."""
    return f"({','.join(f'{x:g}' for x in design)})"


@dataclass(frozen=True)
class Lab:
    """The settings for one paper. `how` holds the library's `rng`, `workers` and `executor`."""

    paper: str
    quick: bool
    folder: Path | None
    how: dict[str, Any]

    def runs(self, full: int) -> int:
        """Return how many runs to make of an experiment that deserves `full`."""
        return max(2, full // _QUICK_SHARE) if self.quick else full

    def ordinal_runs(self, runs: int, model: Model, **settings: Any) -> list[OrdinalSelection]:
        """Return independent runs of OO-OCBA_m. Their rounds are small, so each has one thread."""
        how = dict(self.how)
        seed, count = how.pop("rng"), self.runs(runs)
        selections = []
        with Runner((model, settings), progress=None, total=count, unit="runs", **how) as runner:
            for selection in runner.map(_one_run, ([seed, run] for run in range(count))):
                selections.append(selection)
                runner.progress.advance(1)
        return selections

    def draw(self, name: str, *lines: Sequence[Panel]) -> None:
        """Save lines of panels as one picture."""
        if self.folder is None:
            return
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5.5 * len(lines[0]), 4 * len(lines)), layout="constrained")
        grid = figure.subplots(len(lines), len(lines[0]), squeeze=False)
        for line, axes in zip(lines, grid, strict=True):
            for (title, draw), ax in zip(line, axes, strict=True):
                draw(ax)
                ax.set_title(title)
        figure.savefig(self.folder / f"{self.paper}-{name}.png", dpi=110)


def _one_run(shared: tuple[Model, dict[str, Any]], seed: list[int]) -> OrdinalSelection:
    model, settings = shared
    return select_ordinal(model, rule="ocba_m", rng=seed, workers=1, progress=False, **settings)
