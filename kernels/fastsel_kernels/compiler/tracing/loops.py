"""Loops, which lanes may leave one by one.

A loop is first traced as if it changed nothing, and then again until all that it changes is
carried. Lanes that have left run on with garbage, and what they held on leaving is kept aside.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..ir import Guard, Kind, Loop, Value
from .branches import Branches, clash
from .recorder import DeadEndError
from .values import (
    UNSET,
    Maybe,
    Spoilt,
    described,
    flatten,
    is_known,
    kind_of,
    parts,
    rebuilt,
    same,
    varies,
)

_IDLE_PASSES = 6  # of a whole block of lanes, which is about what a refill costs
_ZEROS = {Kind.BOOL: False, Kind.INT: 0, Kind.WHOLE: 0}


@dataclass
class _Carried:
    """What a loop is known to change from one pass to the next."""

    numbers: dict[Any, tuple[Kind, bool]] = field(default_factory=dict)  # by variable and place
    blanks: dict[Any, Any] = field(default_factory=dict)  # for variables that it sets first
    spoilt: dict[Any, Spoilt] = field(default_factory=dict)


class Loops(Branches):
    """Loops over the variables in `state`."""

    running: Any = None  # with refilling, the lanes that are in the middle of the main loop

    def loop(self, going: Any, one_pass: Callable[[], None], refill: bool = False) -> None:
        """Trace `one_pass` for as long as the variable `going` holds, which it must update."""
        if self.state[going] is False:
            return
        carried = self.facts.loops.setdefault((self.path, going), _Carried())
        snapshot = self.snapshot()
        while not self._try_loop(going, one_pass, carried, refill):
            self.restore(snapshot)

    def _try_loop(
        self, going: Any, one_pass: Callable[[], None], carried: _Carried, refill: bool
    ) -> bool:
        """Trace the loop once, and return whether it changed no more than `carried` says."""
        for name, blank in carried.blanks.items():
            if self.state.get(name, UNSET) is UNSET:
                self.state[name] = Maybe(blank, False)
        self.state |= carried.spoilt
        entering, slots = self._resume(carried.numbers) if refill else (self.mask, {})
        heads = self._open(carried)
        head = dict(self.state)
        with self.recording(entering) as body:
            loop, leaving = Loop(body, pauses=refill), {}
            if refill or varies(head[going]):
                leaving = self._mask_passes(loop, heads, head[going], refill)
            else:
                self.emit("exit", None, self.flag(head[going]))
            loop.mask = alive = self.mask
            try:
                one_pass()
            except DeadEndError:
                self.state = head
            if not self._close(loop, carried, head, heads):
                return False
        self.block.append(loop if entering is True else Guard(self.in_any_lane(entering), [loop]))
        self.state = head
        for name in {name: None for name, _ in leaving}:
            numbers = enumerate(flatten(head[name])[1])
            self.state[name] = rebuilt(head[name], (leaving.get((name, i), x) for i, x in numbers))
        if refill:
            self._pause(slots, entering, alive)
        return True

    def _open(self, carried: _Carried) -> dict[Any, tuple[Value, Value]]:
        """Put a carried value in place of each number that changes; return it with its first."""
        heads = {}
        for name in {name: None for name, _ in carried.numbers if name in self.state}:
            numbers = flatten(self.state[name])[1]
            for place, first in enumerate(numbers):
                if (name, place) in carried.numbers:
                    kind, varying = self._joined(first, *carried.numbers[name, place])
                    numbers[place] = Value("carried", (), kind, varying)
                    heads[name, place] = numbers[place], self.convert(first, kind)
            self.state[name] = rebuilt(self.state[name], iter(numbers))
        return heads

    def _joined(self, number: Any, kind: Kind, varying: bool) -> tuple[Kind, bool]:
        varying |= varies(number)
        return self.common_kind([kind, kind_of(number)], varying), varying

    def _close(self, loop: Loop, carried: _Carried, head: dict[Any, Any], heads: Any) -> bool:
        """Give each carried value its next; or else note what more changes, and return False."""
        settled = True
        for name, last in self.state.items():
            first = head.get(name, UNSET)
            if isinstance(first, Spoilt):
                continue
            if isinstance(first, Maybe) and not isinstance(last, Maybe | Spoilt):
                last = Maybe(last, True)
            if first is last and not any(name == other for other, _ in heads):
                continue
            (form, before), (last_form, after) = flatten(first), flatten(last)
            if form != last_form:
                settled = False
                self._note_new_form(carried, name, first, last)
                continue
            for place, (old, new) in enumerate(zip(before, after, strict=True)):
                if (name, place) in heads and self._joined(new, old.kind, old.varying) == (
                    old.kind,
                    old.varying,
                ):
                    number, start = heads[name, place]
                    loop.carried.append((number, start, self.convert(new, old.kind)))
                elif not same(old, new):
                    settled = False
                    carried.numbers[name, place] = self._joined(new, kind_of(old), varies(old))
        return settled

    def _note_new_form(self, carried: _Carried, name: Any, first: Any, last: Any) -> None:
        if isinstance(last, Spoilt):
            carried.spoilt[name] = last
        elif first is not UNSET:
            ends = [x.value if isinstance(x, Maybe) else x for x in (first, last)]
            self.meeting = None
            self.reconciled(True, *ends)
            carried.spoilt[name] = clash(*ends)
        elif all(
            kind_of(x) or isinstance(x, Maybe | tuple | dict | str | None) for x in parts(last)
        ):
            zeros = (_ZEROS.get(kind_of(x), 0.0) for x in flatten(last.value)[1])
            carried.blanks[name] = rebuilt(last.value, zeros)
        else:
            carried.spoilt[name] = Spoilt(
                f"this is {described(last.value)} from an earlier pass of a loop; make it before "
                "the loop, and change it in place"
            )

    def _mask_passes(self, loop: Loop, heads: Any, going: Any, refill: bool) -> dict[Any, Value]:
        """Start a pass that only some lanes make. Return each number as its lane last saw it."""
        present = Value("carried", (), Kind.BOOL, True)
        leaving = {}
        for place, (number, _) in heads.items():
            kind = self.common_kind([number.kind], True)
            kept = Value("carried", (), kind, True)
            leaving[place] = self.emit("select", kind, present, self.convert(number, kind), kept)
            loop.carried.append((kept, self.convert(0, kind), leaving[place]))
        entering, self.mask = self.flag(self.mask), self.both(present, going)
        loop.carried.append((present, entering, self.flag(self.mask)))
        go_on = self.in_any_lane(self.mask)
        if refill:
            idle = Value("carried", (), Kind.INT, False)
            more = self.apply(
                "+", Kind.INT, idle, self.emit("idle", Kind.INT, self.mask, varying=False)
            )
            loop.carried.append((idle, self.convert(0, Kind.INT), more))
            patient = self.compare(
                "<", idle, self.apply("*", Kind.INT, self.emit("width", Kind.INT), _IDLE_PASSES)
            )
            go_on = self.both(
                go_on, self.either(patient, self.negation(self.emit("waiting", Kind.BOOL)))
            )
        self.emit("exit", None, go_on)
        return leaving

    def _resume(self, changing: dict[Any, tuple[Kind, bool]]) -> tuple[Value, dict[Any, Any]]:
        """Join the paused lanes, with all that they held, to the fresh ones."""
        slots: dict[Any, Any] = {}
        for name, held in self.state.items():
            numbers = flatten(held)[1]
            for place, number in enumerate(numbers):
                if not is_known(number) or (name, place) in changing:
                    kind = self._joined(
                        number, *changing.get((name, place), (kind_of(number), True))
                    )[0]
                    kind = self.common_kind([kind], True)
                    slots[name, place] = paused = self.emit(
                        "recall", kind, detail=len(slots) + 1, varying=True
                    )
                    numbers[place] = self.emit(
                        "select", kind, self.mask, self.convert(number, kind), paused
                    )
            if any((name, place) in slots for place in range(len(numbers))):
                self.state[name] = rebuilt(held, iter(numbers))
        return self.either(self.mask, self.running), slots

    def _pause(self, slots: dict[Any, Any], entering: Value, alive: Value) -> None:
        """Keep what the lanes still in the loop hold, and go on with those that have left it."""
        for (name, place), slot in slots.items():
            self.emit(
                "save",
                None,
                self.convert(flatten(self.state[name])[1][place], slot.kind),
                detail=slot.detail,
            )
        self.emit("save", None, alive, detail=self.running.detail)
        self.mask, self.running = self.both(entering, self.negation(alive)), None
