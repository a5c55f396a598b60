"""Loops with a counter, which are written out in full where they are short."""

import math
from collections.abc import Callable
from typing import Any

from ..ir import CompileError
from .loops import Loops
from .values import is_known

_MOST_TRIED, _BUDGET = 32, 600  # passes and instructions, of a loop that is written out for speed
_MOST_UNROLLED = 512  # passes, of one that can be compiled in no other way


class Counting(Loops):
    """Counted loops."""

    _counters = 0  # that are running

    def repeat(
        self,
        count: Any,
        visit: Callable[[Any], None],
        stopped: Callable[[], Any] = bool,
        unroll: bool = False,
        refill: bool = False,
    ) -> None:
        """Trace `visit(i)` for i below `count`, until `stopped()`. Short loops are written out."""
        snapshot, short = self.snapshot(), is_known(count) and count <= _MOST_UNROLLED
        tried = is_known(count) and (unroll or count <= _MOST_TRIED)
        if tried and self._unrolled(count, visit, stopped, math.inf if unroll else _BUDGET):
            return
        self.restore(snapshot)
        self._counters += 1
        going, counter, bound = ((name, self._counters) for name in ("going", "counter", "bound"))

        def one_pass() -> None:
            visit(index := self.state[counter])
            index = index + 1 if is_known(index) else self.apply("+", index.kind, index, 1)
            more = self.compare("<", index, self.state[bound])
            self.state |= {counter: index, going: self.both(self.negation(stopped()), more)}

        try:
            self.state |= {going: self.compare(">", count, 0), counter: 0, bound: count}
            self.loop(going, one_pass, refill)
            del self.state[going], self.state[counter], self.state[bound]
        except CompileError:
            if not short:
                raise
            self.restore(snapshot)  # the body may need to know which pass it is in
            self._unrolled(count, visit, stopped, math.inf)
        finally:
            self._counters -= 1

    def _unrolled(
        self, count: int, visit: Callable[[Any], None], stopped: Any, budget: float
    ) -> bool:
        start = self.recorded
        for index in range(count):
            if (stop := stopped()) is True:
                break
            self.branch(stop, lambda: None, lambda index=index: visit(index))  # type: ignore[misc]
            if index + 1 < count and (self.recorded - start) * count > budget * (index + 1):
                return False
        return True
