"""(r,q) policies for a table of histories: each item by the solver that suits it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ...core.checks import Floats, unwarned
from ...core.costs import Costs
from .exact import optimal_rq, rq_cost
from .saa import saa_rq

_FIELDS = ("r", "q", "cost", "ready_rate", "lower", "upper", "fill_rate")
_OPTIONAL = ("ready_rate", "fill_rate", "review")
_FINEST_MEAN = 50  # units, to which a fractional history is scaled before it is rounded
_LEAST_RECENT, _ERRORS_OF_AN_ITEM, _ERRORS_OF_ALL, _LEAST_MISS = 6, 3, 2, 0.01


@dataclass(frozen=True)
class HistoryPolicies:
    """Histories with each item's costs, lead time, targets and review period; NaN where unset."""

    demand: Floats
    values: dict[str, Floats]
    distribution: str

    def solve(self, method: str | None, saa: dict[str, Any]) -> dict[str, Any]:
        """Return the columns of the policies, with "method" and "reason"."""
        count, is_set = len(self.demand), {n: ~np.isnan(self.values[n]) for n in _OPTIONAL}
        found: dict[str, Any] = {name: np.full(count, np.nan) for name in _FIELDS}
        methods, reasons = np.full(count, "exact", object), np.full(count, "", object)
        reasons[~(self.demand > 0).any(axis=1)] = "no demand"
        is_exact_only = is_set["fill_rate"] | is_set["review"]
        if self.distribution == "history":
            fraction = "a lead time that is no whole number of periods needs --distribution"
            reasons[self.values["lead_time"] % 1 > 0] = f"{fraction} poisson or nbinom"
            is_fractional = (self.demand % 1 > 0).any(axis=1)
            methods[is_fractional & is_set["ready_rate"]] = "saa"
            methods[is_fractional & is_exact_only] = "rounded"
        if method == "saa":
            methods[:], reasons[is_exact_only] = method, "saa takes no fill rate or review period"
        elif method:
            methods[methods == "saa"] = method
        kinds = np.column_stack([methods == "saa", methods == "rounded", *is_set.values()])
        for kind in np.unique(kinds[reasons == ""], axis=0):
            which = np.flatnonzero((kinds == kind).all(axis=1) & (reasons == ""))
            scale = self._scales(which) if kind[1] else 1
            policy = self.policy(which, saa if kind[0] else None, scale)
            for name in _FIELDS[:-1]:
                found[name][which] = getattr(policy, name, policy.cost) / (
                    scale if name in ("r", "q") else 1
                )
            reasons[which] = policy.reason
            if (solved := which[policy.reason == ""]).size:
                found["fill_rate"][solved] = self._fill_rates(solved, found["r"], found["q"])
        fill_rates = found.pop("fill_rate")
        return found | {
            "method": np.where(reasons == "", methods, ""),
            "fill_rate": fill_rates,
            "reason": reasons,
        }

    def policy(self, which: Any, saa: dict[str, Any] | None, scale: Any = 1) -> Any:
        """Solve items that have the same options set, with demand counted in 1 / `scale` units."""
        demand, costs, options = self._problem(which, scale)
        with unwarned():
            if saa is None:
                return optimal_rq(demand, costs, packs=True, **options)
            return saa_rq(demand, costs, packs=True, **options, **saa)

    def _scales(self, which: Any) -> Floats:
        demand = self.demand[which]
        scales = 10 ** np.ceil(np.log10(_FINEST_MEAN / np.nanmean(demand, axis=1)))
        is_rounded = (demand % 1 > 0).any(axis=1) & (self.distribution == "history")
        return np.where(is_rounded, np.maximum(scales, 1), 1)

    def _problem(self, which: Any, scale: Any) -> tuple[Any, Costs, dict[str, Any]]:
        demand: Any = self.demand[which]
        if self.distribution != "history":
            mean, periods = np.nanmean(demand, axis=-1), np.count_nonzero(demand >= 0, axis=-1)
            variance = np.nanvar(demand, axis=-1) * periods / np.maximum(periods - 1, 1)
            p = mean / np.maximum(variance, mean * (1 + 1e-6))  # it cannot vary less than a Poisson
            fits = {"poisson": (mean,), "nbinom": (mean * p / (1 - p), p)}
            demand = getattr(scipy.stats, self.distribution)(*fits[self.distribution])
        elif np.ndim(scale):
            demand = np.rint(demand * scale[:, None])
        own = {name: x[which] for name, x in self.values.items() if not np.isnan(x[which]).all()}
        rates = {
            n: np.nan_to_num(own[n]) / scale for n in ("holding", "backlog", "unit") if n in own
        }
        options = {name: own[name] for name in ("lead_time", *_OPTIONAL) if name in own}
        return demand, Costs(own["setup"], **rates), options

    def _fill_rates(self, which: Any, r: Floats, q: Floats) -> Floats:
        demand, costs, options = self._problem(which, scale := self._scales(which))
        policies = np.rint(np.column_stack([r[which], q[which]]) * scale[:, None])
        timing = {name: options[name] for name in ("lead_time", "review") if name in options}
        with unwarned():  # an item may be too large to table
            return rq_cost(policies, demand, costs, packs=True, **timing).fill_rate

    def recent_service(self, item: int, r: float, q: float) -> tuple[float, float, float]:
        """Return the ready rate and fill rate on the history's last third, and its lead times.

        The position is spread evenly over (r, r + q], as it is in the long run.
        """
        history = self.demand[item][~np.isnan(self.demand[item])]
        lead_time, review = (
            self.values["lead_time"][item],
            np.nan_to_num(self.values["review"][item]),
        )
        start = lead_time if review else max(lead_time - 1, 0)
        reach = start + max(review, 1)
        ends = np.arange(max(2 * len(history) / 3, reach) // 1 + 1, len(history) + 1)
        if len(ends) < _LEAST_RECENT or not q > 0:
            return np.nan, np.nan, 0
        totals, starts = np.r_[0, history.cumsum()], ends - reach
        offsets = np.r_[0, lead_time, start + np.arange(max(review, 1) + 1)][:, None]
        sums = np.interp(starts + offsets, np.arange(len(totals)), totals)
        room = r + q - (sums[1:] - sums[0])
        ready = np.clip(room / q, 0, 1)
        unit = not (history % 1).any()
        stock = (
            np.maximum(room, 0) * (room + unit) - np.maximum(room - q, 0) * (room - q + unit)
        ) / (2 * q)
        demand = (room[1] - room[-1]).sum()
        fill = (stock[1] - stock[-1]).sum() / demand if demand else 1.0
        return (ready[2:] if review else ready[0]).mean(), fill, len(ends) / reach

    def recent_misses(self, r: Floats, q: Floats) -> dict[str, tuple[float, Any]]:
        """Return the mean rate and the worst items of each target missed by more than chance."""
        *rates, runs = np.array([*map(self.recent_service, range(len(r)), r, q)]).T
        found = {}
        for name, rate in zip(("ready_rate", "fill_rate"), rates, strict=True):
            target = self.values[name]
            if (which := np.flatnonzero(~np.isnan(rate + target))).size:
                short, variance = (
                    (target - rate)[which],
                    (target * (1 - target))[which] / runs[which],
                )
                worst = which[short > _ERRORS_OF_AN_ITEM * np.sqrt(variance)]
                chance = _ERRORS_OF_ALL * np.sqrt(variance.sum()) / len(which)
                if short.mean() > max(chance, _LEAST_MISS) or len(worst) > 0.02 * len(which):
                    found[name] = rate[which].mean(), worst if worst.size else which[short > 0]
        return found
