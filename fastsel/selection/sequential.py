"""Sequential allocation over all designs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastsel_kernels.random.streams import BLOCK

from ..core.checks import warn_user, whole
from ..models.base import Model
from ..models.replicating import MOST_REPLICATIONS
from .estimates import Estimates
from .procedure import Procedure, State
from .rules import Round, UserRule, checked_rule, counts_after
from .stopping import Targets

_SHARE_OF_SPENT = 1 / 8
_USUAL_INITIAL = 10
_FIRST_SHARE = 1 / 5  # of a known budget, for the first round
_SHARE_OF_BUDGET = 1 / 24  # for a later one
_MANY_DESIGNS = 2**16  # beyond this, rounds are dear enough to be made fewer
_TASKS_A_WORKER = 8  # in a round, so that the wait at its end is a small part of it


class Sequential(Procedure):
    """Each round, a rule shares an increment among the designs, until a target is met."""

    name = "select"
    targets: Targets

    def __init__(
        self,
        model: Model,
        m: int,
        initial: int | None,
        crn: bool,
        on_failure: str,
        rule: str | UserRule | None,
        increment: int | None,
    ) -> None:
        super().__init__(model, m, _USUAL_INITIAL if initial is None else initial, crn, on_failure)
        self._rule_name, self._rule = checked_rule(rule, self.m)
        self._increment = None if increment is None else whole("increment", increment, 1)
        self._open_initial, self._open_rule = initial is None, rule is None

    @property
    def plans_by_budget(self) -> bool:
        """Whether the whole run depends on its budget, and not its last round alone."""
        return self._rule_name == "narrowing"

    @property
    def is_wary(self) -> bool:
        """Whether the targets allow for repeated looks. Levelling stops as release 0.1 did."""
        return self._rule_name != "levelling"

    def aim(self, columns: int, budget: int | None, *criteria: Any) -> None:
        """Set the budget, pcs, eoc and tolerance, for a first round of `columns` designs."""
        if self._open_initial and self.plans_by_budget and budget is not None:
            share = int(whole("budget", budget, 0, MOST_REPLICATIONS) * _FIRST_SHARE) // columns
            self.initial = min(max(share, 2), _USUAL_INITIAL)
        self.targets = Targets.checked((columns, self.initial), budget, *criteria)
        self.budget, self.tolerance = self.targets.budget, self.targets.tolerance

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"rule": self._rule_name, "increment": self._increment}

    def adopt(self, settings: dict[str, Any]) -> None:
        if self._open_initial:
            self.initial = whole("initial", settings["initial"], 2, MOST_REPLICATIONS)
        if self._open_rule and settings.get("rule") == "levelling":  # release 0.1's default
            self._rule_name, self._rule = checked_rule("levelling", self.m)

    def targets_met(self, estimates: Estimates) -> dict[str, NDArray[np.bool_]]:
        """Return, for each posterior target that is set, the runs that have reached it."""
        if self.targets.pcs is None and self.targets.eoc is None:
            return {}
        return self.targets.met(estimates, self._grown if self.is_wary else None)

    @property
    def _grown(self) -> float:
        return self.used / (self.initial * self.breadth)

    def for_the_rule(self, estimates: Estimates) -> Estimates:
        """Return the estimates by which the next round is shared."""
        return estimates.favoured(self.tolerance)

    def stopped_by(self, estimates: Estimates) -> str | None:
        for criterion, reached in self.targets_met(estimates).items():
            if reached[0]:
                return criterion
        return self.targets.when_spent if self.used >= self.budget else None

    @property
    def _horizon(self) -> int | None:
        return self.budget if self.plans_by_budget and self.targets.given else None

    def default_increment(self, used: int) -> int:
        """Return a share of what is spent, in whole blocks of lanes, so that rounds are few."""
        size = used * _SHARE_OF_SPENT
        if self._horizon is not None:
            size = min(size, self._horizon * _SHARE_OF_BUDGET)
            size = max(size, min(3 * (len(self.model) - _MANY_DESIGNS), used))
        return BLOCK * max(1, int(size) // BLOCK)

    def check_rounds(self, filled_by: int) -> None:
        # Default rounds grow, so it is the one halfway through the budget that is typical.
        used = max(self.used, self.budget // 2) if self.targets.given else self.used
        size = self._increment or self.default_increment(used)
        if size * self.state.target.shape[0] < filled_by:
            warn_user(
                f"rounds of {size:,} replications leave some of the executor's workers idle, "
                f"since it takes {filled_by:,} to give each a task; pass "
                f"increment={_TASKS_A_WORKER * filled_by} or more"
            )

    def next_round(self, estimates: Estimates) -> State:
        state, used = self.state, self.used
        increment = min(self._increment or self.default_increment(used), self.budget - used)
        coming = Round(state.done, increment, state.rounds, self._horizon)
        target = counts_after(self._rule, self.for_the_rule(estimates), coming)
        return State(state.tally, target, state.designs, state.rounds + 1, state.elsewhere)


def require_a_target(**criteria: object) -> None:
    """Raise unless some criterion says when to stop."""
    if all(value is None for value in criteria.values()):
        raise ValueError(f"say when to stop: give at least one of {', '.join(criteria)}")
