"""Going through sequences and comprehensions."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..ir import CompileError
from .expressions import Expressions, Nested
from .recorder import DeadEndError
from .subscripts import Walk
from .values import LONGEST_LISTED, is_known


def _is_comprehension(value: Any) -> bool:
    return isinstance(value, Nested) and hasattr(value.node, "generators")


class Iteration(Expressions):
    """For each member of an iterable, something is traced."""

    def each(
        self,
        iterable: Any,
        visit: Callable[[Any], None],
        stopped: Callable[[], Any] = bool,
        **how: bool,
    ) -> None:
        """Trace `visit(member)` for each member, until `stopped()`. `how` goes to `repeat`."""
        if _is_comprehension(iterable):
            return self._generate(iterable, visit, stopped, how)
        # As a variable, it is kept when a lane is paused, and its memory is not taken.
        key = "iterable", self.path, len(self.state)
        self.state[key] = iterable
        self.repeat(
            self.length(iterable),
            lambda at: visit(self.member(self.state[key], at)),
            stopped,
            **how,
        )
        del self.state[key]

    def _generate(self, lazy: Nested, visit: Any, stopped: Any, how: dict[str, bool]) -> None:
        consumer, clauses, owner = self.frame, lazy.node.generators, lazy.frame
        how = how | {"refill": False}

        def filtered(level: int, conditions: list[Any]) -> None:
            if conditions:
                rest = lambda: filtered(level, conditions[1:])  # noqa: E731
                self.branch(self.test(conditions[0]), rest, lambda: None)
            elif level + 1 < len(clauses):
                go_through(level + 1, self.value(clauses[level + 1].iter))
            else:
                member = self.value(lazy.node.elt)
                with self.entered(consumer):
                    visit(member)

        def go_through(level: int, iterable: Any) -> None:
            def bind(member: Any) -> None:
                self.assign(clauses[level].target, member)
                filtered(level, clauses[level].ifs)

            self.each(iterable, bind, stopped, **how)

        with (
            self.new_frame(lazy.node, owner.source, owner.function, owner) as frame,
            self.entered(frame),
        ):
            go_through(0, lazy.values)

    def sequence(self, iterable: Any) -> Any:
        """Return something that can be indexed, with the members of an iterable."""
        if not _is_comprehension(iterable):
            return iterable
        length = self.length(iterable.values)
        is_table = self.shape_of(iterable.values) or isinstance(iterable.values, Walk)
        if is_known(length) and (length <= LONGEST_LISTED or not is_table):
            snapshot = self.snapshot()
            with contextlib.suppress(_UncertainLengthError):
                return self.new_list(self._listed(iterable))
            self.restore(snapshot)
        return self._stored(iterable, length)

    def _listed(self, lazy: Nested) -> list[Any]:
        members, block = [], self.block

        def collect(member: Any) -> None:
            if self.block is not block:
                raise _UncertainLengthError
            members.append(member)

        self.each(lazy, collect, unroll=True)
        return members

    def _stored(self, lazy: Nested, most: Any) -> Any:
        """Return a comprehension as a list in memory, whose length only the kernel may know."""
        if len(lazy.node.generators) > 1:
            raise CompileError("this comprehension has no constant length; fill an array in a loop")
        snapshot = self.snapshot()
        samples: list[Any] = []
        with contextlib.suppress(DeadEndError):
            self.each(lazy, samples.append)
        self.restore(snapshot)
        row = self.shape_of(samples[-1]) if samples else ()
        if row is None or not is_known(*row):
            raise CompileError(
                "a long list, or one of changing length, may hold only numbers or rows of a "
                "constant length; use np.zeros((rows, columns))"
            )
        array, count = self.allocate((most, *row), None, is_list=True), ("count", self.path)

        def append(member: Any) -> None:
            self.set_subscript(array, self.state[count], member)
            self.state[count] = self.arithmetic("+", self.state[count], 1)

        self.state[count] = 0
        self.each(lazy, append)
        length = self.state.pop(count)
        return replace(array, shape=(length, *row)) if lazy.node.generators[0].ifs else array


class _UncertainLengthError(Exception):
    """A comprehension's member comes about only on a condition."""
