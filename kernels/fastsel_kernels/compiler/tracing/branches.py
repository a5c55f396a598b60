"""Branches, which some lanes take and others do not.

An assignment costs nothing. Lanes are blended only where two ways meet, so a variable that
nothing reads afterwards is never blended at all.
"""

import contextlib
from collections.abc import Callable
from typing import Any

from ..ir import Block, Guard, Loop
from .numbers import Numbers
from .recorder import DeadEndError
from .values import (
    UNSET,
    Array,
    Maybe,
    Spoilt,
    described,
    flatten,
    is_known,
    rebuilt,
)

_RESULT = "result"
_WORTH_SKIPPING = 20  # instructions; fewer cost less than a mispredicted jump


def _weight(block: Block) -> int:
    return sum(
        _WORTH_SKIPPING
        if isinstance(each, Loop)
        else _weight(each.body)
        if isinstance(each, Guard)
        else each.varying * (_WORTH_SKIPPING if each.op == "libm" else 1)
        for each in block
    )


def clash(first: Any, second: Any) -> Spoilt:
    """Return what a variable is that would have to hold either of two unlike things."""
    held = described(first), described(second)
    if isinstance(first, Array) and isinstance(second, Array):
        return Spoilt(
            "which array this is depends on the way taken; keep one array, and change it in place "
            "with a[:] = b, or make the arrays rows of one"
        )
    other = "one of another form" if held[0] == held[1] else held[1]
    return Spoilt(
        f"this is {held[0]} on one way through the function and {other} on another; "
        "use numbers for such a choice, as in 0 and 1, or math.inf for none yet"
    )


class Branches(Numbers):
    """Control flow over the variables in `state`. The ways are given as functions to trace."""

    meeting: Any = None  # when the branch that is being merged began, and the state after each way

    def merged(self, truth: Any, chosen: Any, other: Any) -> Any:
        """Return what a variable holds after two ways have met."""
        if chosen is other or isinstance(chosen, Spoilt):
            return chosen
        if isinstance(other, Spoilt):
            return other
        if isinstance(chosen, Maybe) or isinstance(other, Maybe):
            a, b = (x if isinstance(x, Maybe) else Maybe(x, True) for x in (chosen, other))
            value = (
                b.value
                if a is UNSET
                else a.value
                if b is UNSET
                else self.merged(truth, a.value, b.value)
            )
            is_set = self.select(truth, a.is_set, b.is_set)
            return value if isinstance(value, Spoilt) else Maybe(value, is_set)
        (form, first), (other_form, second) = flatten(chosen), flatten(other)
        if form != other_form:
            return self.reconciled(truth, chosen, other) or clash(chosen, other)
        pairs = zip(first, second, strict=True)
        return rebuilt(chosen, (self.select(truth, *pair) for pair in pairs))

    def reconciled(self, truth: Any, chosen: Any, other: Any) -> Any:
        """Return one value for two of different forms, if a later layer knows how."""

    def branch(self, truth: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        """Trace both ways, each for its own lanes, and return their merged results."""
        if is_known(truth):
            return yes() if truth else no()
        before, ends, began = self.state, [], next(self.clock)
        for test, way in (truth, yes), (self.negation(truth), no):
            self.state, mask = (
                dict(before),
                self.both(self.mask, test) if test.varying else self.mask,
            )
            with self.recording(mask) as block, contextlib.suppress(DeadEndError):
                result = way()
                ends.append(self.state | {_RESULT: result})
            if not test.varying:
                self.block.append(Guard(test, block))
            elif test in self.rare or _weight(block) >= _WORTH_SKIPPING:
                self.block.append(Guard(self.in_any_lane(mask), block))
            else:
                self.block += block
        self.state = before
        if not ends:
            raise DeadEndError
        self.meeting = began, ends
        first, last = ends[0], ends[-1]
        self.state = {
            name: self.merged(truth, first.get(name, UNSET), last.get(name, UNSET))
            for name in first | last
        }
        return self.state.pop(_RESULT)
