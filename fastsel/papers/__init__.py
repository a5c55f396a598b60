"""The experiments of the five papers behind fastsel."""

import os
from concurrent.futures import Executor
from pathlib import Path

from ..core.checks import flag, one_of
from ..core.results import Row
from ..core.seeds import RandomSource, resolve_seed
from . import champion, large_scale, opportunity_cost, stopping_rules, variance_reduction
from .lab import Lab

__all__ = ["reproduce"]

PAPERS = {
    "opportunity-cost": opportunity_cost.reproduce,
    "variance-reduction": variance_reduction.reproduce,
    "large-scale": large_scale.reproduce,
    "champion": champion.reproduce,
    "stopping-rules": stopping_rules.reproduce,
}


def reproduce(
    paper: str,
    *,
    quick: bool = False,
    plots: str | os.PathLike[str] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> list[Row]:
    """Repeat one paper's experiments, as ``fastsel reproduce`` does.

    Parameters
    ----------
    paper : str
        "opportunity-cost", "variance-reduction", "large-scale", "champion" or "stopping-rules".
    quick : bool
        Whether to make few runs, for rough figures in seconds.
    plots : path, optional
        A folder for the pictures, which need matplotlib. By default none is drawn.
    rng, workers, executor
        As for `simulate`.

    Returns
    -------
    list of dict
        For each figure its `case`, its name as `figure`, `ours`, its `se` and the `paper`'s.

    Examples
    --------
    >>> import fastsel
    >>> list(fastsel.papers.reproduce("champion", quick=True, rng=1)[0])
    ['case', 'figure', 'ours', 'se', 'paper']
    """
    experiments = PAPERS[one_of("paper", paper, PAPERS)]
    folder = None if plots is None else Path(plots)
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
    how = {"rng": resolve_seed(rng), "workers": workers, "executor": executor}
    return list(experiments(Lab(paper, flag("quick", quick), folder, how)))
