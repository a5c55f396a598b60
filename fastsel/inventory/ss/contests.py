"""Holding the selections that searches ask for, those of several items at once where possible."""

from collections import defaultdict
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ...core.running import halt_flag
from ...models import SSModel
from ...selection import CheckpointError, Selection, select
from ...selection.together import select_together
from .effort import with_defaults

Result = TypeVar("Result")


class Contest(NamedTuple):
    """A selection among the policies of one grid."""

    model: SSModel
    m: int
    seed: int
    settings: dict[str, Any]  # the caller's, for `select`
    rough_cost: float | None  # given if the selection may stop early

    @property
    def arguments(self) -> dict[str, Any]:
        """The settings, with the defaults."""
        return with_defaults(self.settings, len(self.model), self.rough_cost)

    @property
    def can_join_others(self) -> bool:
        """Whether it is brief, on one thread, and has no setting that `select_together` lacks."""
        given = {name: x for name, x in self.settings.items() if x is not None}
        return bool(self.rough_cost) and given == {"workers": 1, "progress": False}

    def held(self) -> Selection:
        """Return the selection."""
        try:
            return select(self.model, self.m, rng=self.seed, **self.arguments)
        except CheckpointError:
            if not self.rough_cost:
                raise
        return self._replace(rough_cost=None).held()  # as release 0.2 began every grid


# A search, which pauses for each selection that it needs.
Steps: TypeAlias = Generator[Contest, Selection, Result]


def _held_together(contests: list[Contest]) -> list[Selection]:
    arguments = [contest.arguments for contest in contests]
    models, seeds = [each.model for each in contests], [each.seed for each in contests]
    effort = {name: arguments[0][name] for name in ("budget", "initial", "increment")}
    return select_together(models, contests[0].m, seeds, [x["eoc"] for x in arguments], **effort)


def finish(searches: Sequence[Steps[Result]]) -> list[Result | ValueError]:
    """Take the searches to their ends. Each gives what it would alone: a result, or its error."""
    results: dict[int, Result | ValueError] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while answers and not halt_flag()[0]:
        asked, answers = answers, {}
        alike: dict[tuple[int, int], dict[int, Contest]] = defaultdict(dict)
        for at, answer in asked.items():
            try:
                contest = searches[at].send(answer)
                if contest.can_join_others:
                    alike[len(contest.model), contest.m][at] = contest
                else:
                    answers[at] = contest.held()
            except StopIteration as end:
                results[at] = end.value
            except ValueError as error:
                results[at] = error
        for group in alike.values():
            try:
                answers |= zip(group, _held_together(list(group.values())), strict=True)
            except ValueError:  # only one at a time shows whose it is
                for at, contest in group.items():
                    try:
                        answers[at] = contest.held()
                    except ValueError as error:
                        results[at] = error
    return [results.get(at, ValueError("interrupted")) for at in range(len(searches))]
