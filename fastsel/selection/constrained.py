"""Selection by any output of a model, among the designs that keep bounds on others."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Floats, Ints, flag, one_of, warn_user
from ..models.simulation import output_names
from .constraints import (
    CERTAIN,
    Constraints,
    Feasibility,
    bounds_of,
    checked_constraints,
    standardised,
)
from .estimates import Estimates, leaders
from .procedure import sample_statistics
from .results import ConstrainedSelection
from .sequential import Sequential
from .stopping import EQUAL_OUTPUTS_TRUSTED, assessed
from .visited import Visited


class Constrained(Sequential):
    """The tally has a row an output, the objective first.

    The rules see one number a design: how far it is from changing the answer, in standard
    deviations, and negative if it is selected. docs/constraints.md gives the reasons.
    """

    name = "select with named outputs"
    result = ConstrainedSelection
    _feasibility: Feasibility  # of the latest estimates

    def follow(
        self,
        objective: str | None,
        constraints: Constraints | None,
        maximize: bool | None,
        **run: Any,
    ) -> None:
        """Set the outputs' parts. `run` says where a function is called to learn their names."""
        names = output_names(self.model, self.tolerant, **run)
        first = names[0] if objective is None else one_of("objective", objective, names)
        self._names = [first, *(name for name in names if name != first)]
        self.outputs, self._known = tuple(map(names.index, self._names)), Visited(len(names))
        usual = self.model.maximize or first in self.model._gains
        self.maximize = usual if maximize is None else flag("maximize", maximize)
        self._constraints = checked_constraints({} if constraints is None else constraints, names)
        self._bounds = bounds_of(self._constraints, self._names)
        if self._bounds and self.targets.eoc is not None:
            raise ValueError(
                "eoc cannot be a target with constraints, since an infeasible design has no "
                "opportunity cost; use pcs with a tolerance"
            )

    def settings(self) -> dict[str, Any]:
        constraints = {name: list(ends) for name, ends in self._constraints.items()}
        own = {"outputs": self._names, "constraints": constraints, "maximize": self.maximize}
        return super().settings() | own

    def estimates(self) -> Estimates:
        tally = self.state.tally
        self._feasibility = Feasibility.of(tally, self._bounds)
        return Estimates.of(tally.row(0), self.m, self.maximize, ~self._feasibility.looks_feasible)

    def _leading(self, estimates: Estimates) -> Ints:
        """Return the best m + 1 of the columns that look feasible, or as many as there are."""
        return estimates.order[0, self._feasibility.looks_feasible[estimates.order[0]]]

    def _contest(self, estimates: Estimates) -> Estimates | None:
        """Return the objective's estimates with sound variances, or None if under m are feasible.

        If no other design looks feasible, the m-th stands on both sides of the boundary.
        """
        if len(leading := self._leading(estimates)) < self.m:
            return None
        order = np.append(leading, leading[-1])[None, : self.m + 1]
        contest = replace(estimates, order=order).favoured(self.tolerance)
        return replace(contest, variance=contest.sound_variance())

    def for_the_rule(self, estimates: Estimates) -> Estimates:
        if not self._bounds:
            return super().for_the_rule(estimates)
        leading, behind = self._leading(estimates), np.full(len(self.columns), -CERTAIN)
        if (contest := self._contest(estimates)) is not None:
            mean, variance, (inside, outside) = (
                contest.mean[0],
                contest.variance[0],
                contest.boundary[0],
            )
            errors = np.sqrt(variance / contest.count[0])[[inside, outside]] + 1e-300
            level = (mean[outside] - mean[inside]) * errors[0] / errors.sum()
            behind = standardised(mean - mean[inside] - level, variance)
            if inside == outside or not variance.any():  # the selected have no rival to fear
                behind[leading] = np.where(np.arange(len(leading)) < self.m, -CERTAIN, CERTAIN)
        faults = np.vstack([self._feasibility.excess, behind])
        # A selected design loses by any one fault; another must mend all of its own to win.
        distance = np.sqrt(np.square(np.maximum(faults, 0)).sum(axis=0))
        distance[leading[: self.m]] = faults[:, leading[: self.m]].max(axis=0)
        mean, ones = distance[None], np.ones(estimates.mean.shape)
        order = leaders(mean, estimates.order.shape[1])
        return replace(estimates, mean=mean, variance=ones, m3=0 * ones, order=order, centred=True)

    def _pcs(self, estimates: Estimates) -> float:
        """Return the chance that the selected are feasible, and no better design is."""
        best, chance = self._leading(estimates)[: self.m], self._feasibility.chance
        threat, contest = chance.copy(), self._contest(estimates)
        if contest is not None and contest.variance.any():
            threat[best] = 1
            return float(chance[best].prod() * (1 - assessed(contest, threat[None])[0, 0]))
        threat[best] = 0
        if contest is not None:
            threat[contest.mean[0] >= contest.mean[0, best[-1]]] = 0
        return float(chance[best].prod() * (1 - threat).prod())

    def targets_met(self, estimates: Estimates) -> dict[str, NDArray[np.bool_]]:
        if not self._bounds or self.targets.pcs is None:
            return super().targets_met(estimates)
        # Equal outputs may be an event that is yet to be seen.
        unvaried = self._feasibility.unvaried or not self.state.tally.m2.any()
        trusted = not unvaried or self.state.done.min() >= EQUAL_OUTPUTS_TRUSTED[0]
        return self.targets.met_by(self._pcs(estimates), None, np.array([trusted]), self._grown)

    def verdict(self, estimates: Estimates) -> tuple[Ints, float, float]:
        if not self._bounds:
            return super().verdict(estimates)
        return self._leading(estimates)[: self.m], self._pcs(estimates), np.nan

    def _by_design(self, own: Any, others: Any) -> Any:
        """Return values of the columns and of the designs that have left them, in order."""
        designs = np.concatenate([self.columns, self.archive()[0]])
        return np.concatenate([own, np.broadcast_to(others, len(designs) - len(own))])[
            designs.argsort()
        ]

    def findings(self, estimates: Estimates | None) -> dict[str, Any]:
        fields, tally, archived = super().findings(estimates), self.state.tally, self.archive()[1]
        means: dict[str, Floats] = {}
        variances: dict[str, Floats] = {}
        for row, name in enumerate(self._names):
            own, others = sample_statistics(tally.row(row)), sample_statistics(archived.row(row))
            means[name] = self._by_design(own["mean"], others["mean"])
            variances[name] = self._by_design(own["variance"], others["variance"])
        # After an interrupt, some designs may have too few replications to be judged.
        judged = np.flatnonzero((tally.count[0] >= 2) & ~self._failing())
        feasible, chance = np.zeros(len(self.columns), bool), np.where(self._failing(), 0, np.nan)
        if len(judged):
            found = Feasibility.of(tally.take(judged), self._bounds)
            feasible[judged], chance[judged] = found.looks_feasible, found.chance
        feasible = self._by_design(feasible, False)
        if len(judged) < len(self.columns) and self._bounds:
            loss = fields["score"] * (-1 if self.maximize else 1)
            order = leaders(np.where(feasible, loss, np.inf)[None], self.m)[0]
            fields["best"] = order[feasible[order]]
        named = {"objective": self._names[0], "constraints": self._constraints}
        statistics = {"means": means, "variances": variances, "feasible": feasible}
        return fields | named | statistics | {"p_feasible": self._by_design(chance, 0.0)}

    def warn_if_short(self) -> None:
        """Warn if fewer than m designs looked feasible at the end."""
        excess, feasible = self._feasibility.excess, self._feasibility.looks_feasible
        if (found := int(feasible.sum())) >= self.m:
            return
        means = self.state.tally.mean
        faults = np.square(np.maximum(excess, 0)).sum(axis=0)
        # Outputs that do not vary are all equally far in standard deviations.
        plain: Any = sum(
            np.maximum(sign * means[row] - limit, 0) for row, sign, limit in self._bounds
        )
        nearest = np.lexsort((plain, faults, feasible))[0]
        values = ", ".join(
            f"{name} {means[self._names.index(name), nearest]:.6g}" for name in self._constraints
        )
        lack = f"only {found:,} of the m={self.m:,} designs asked for" if found else "no design"
        warn_user(
            f"{lack} look{'s' * (found < 2)} feasible, so best holds {found or 'none'}; "
            f"the nearest other is design {self.columns[nearest]}, with {values}"
        )
