"""The decisions of the methods that keep to review periods, packs and minimum orders."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.checks import Floats
from ...core.running import Runner
from ...demand.forecasting.fitting import fit
from ...demand.forecasting.outlooks import Given, Learnt, Outlook
from .correcting import learnt_outlook
from .deciding import decisions, horizons_of
from .rolling import Decide, Trial
from .stock import Stock
from .terms import Terms

_PERIODS_AVERAGED = 13


def orders_from(
    trial: Trial, outlook: Outlook, terms: Terms, is_due: Any, runner: Runner[Any]
) -> Floats:
    """Return the orders of `replenish`. One that would arrive after the paths end is not placed."""
    rows = np.arange(len(terms.table))
    room = outlook.longest - terms["lead_time"]
    terms = terms.changed(review=np.clip(room, 1, terms["review"]))
    horizons = horizons_of(outlook, rows, terms, trial.lookahead) * (is_due & (room > 0))
    answers = np.concatenate([*decisions(outlook, rows, terms, horizons, runner)])
    return np.where(horizons, answers[:, 0], 0)


def replenish_from_past(trial: Trial, runner: Runner[Any]) -> Decide:
    """Return what `replenish` orders when it is given the periods so far."""
    rows = np.arange(len(trial.actual))

    def decide(t: int, stock: Stock) -> Floats:
        if not (is_due := trial.is_due(t)).any():
            return np.zeros(len(rows))
        drawing, terms = (trial.season, trial.paths, trial.seed), trial.terms_in(t, stock)
        outlook, terms, reasons = learnt_outlook(trial.actual[:, :t], rows, terms, drawing, runner)
        return orders_from(trial, outlook, terms, is_due & (reasons == ""), runner)

    return decide


def replenish_from_paths(
    trial: Trial, paths_in: Callable[[int], Floats], runner: Runner[Any]
) -> Decide:
    """Return what `replenish` orders from each period's paths, of shape (items, paths, periods)."""
    return lambda t, stock: orders_from(
        trial, Given(paths_in(t)), trial.terms_in(t, stock), trial.is_due(t), runner
    )


def own_paths(trial: Trial, runner: Runner[Any], t: int) -> Floats:
    """Return the paths that `forecast` draws from the periods before `t`, with 0 for none."""
    outlook = Learnt(fit(trial.actual[:, :t], trial.season, runner)[0], trial.paths, trial.seed)
    periods = min(trial.window(t).stop - t, outlook.longest)
    return outlook.draw(np.full(len(trial.actual), periods)).transpose(0, 2, 1)


def recent_mean(histories: Floats) -> Floats:
    """Return the mean of the known ones among the last periods, or 0."""
    recent = histories[:, -_PERIODS_AVERAGED:]
    return np.nansum(recent, axis=1) / np.maximum((recent >= 0).sum(axis=1), 1)


def periods_of_cover(trial: Trial) -> Decide:
    """Return the rule that tops the position up to so many periods of the recent mean."""

    def decide(t: int, stock: Stock) -> Floats:
        mean, terms = recent_mean(trial.actual[:, :t]), trial.terms
        short, pack = np.maximum(trial.cover * mean - stock.position, 0), terms["pack"]
        least = np.maximum(short, terms["minimum"])
        orders = np.where(pack, pack * np.ceil(least / np.where(pack, pack, 1) - 1e-9), least)
        return np.where(trial.is_due(t) & (short > 1e-9 * mean), orders, 0)

    return decide
