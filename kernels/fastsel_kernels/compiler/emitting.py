"""The fourth stage: a program as LLVM code, with its jumps, its memory and its ways to stop."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .instructions import F64, I8, I32, I64, Instructions, element_type
from .ir import COUNT, FIRST_BUFFER, LARGEST_WHOLE, Kind
from .pruning import Place, Step

# Why a kernel ended, if not at the fault of that number.
FINISHED, HALTED, NEEDS_INTEGERS = -1, -2, -3
_PASSES_A_POLL = 1024


class Emitter(Instructions):
    """Emits a kernel's body. `arrays` maps the name of each argument to a pointer to its data."""

    def __init__(self, builder: Any, width: int, arrays: dict[str, Any]) -> None:
        super().__init__(builder, width)
        self._arrays = arrays
        self._count = self._setting(COUNT)
        self._start = builder.block
        self._slots: dict[Any, Any] = {}
        self._done = builder.append_basic_block("done")
        self._faulting = builder.append_basic_block("fault")
        self._faults: list[tuple[Any, ...]] = []

    def _setting(self, place: int) -> Any:
        return self.builder.load(self.builder.gep(self._arrays["settings"], [I32(place)]))

    def _slot(self, name: Any, llvm_type: Any) -> Any:
        """Return a variable that starts at zero, and which LLVM will keep in a register."""
        if name not in self._slots:
            self._slots[name] = cgutils.alloca_once(self.builder, llvm_type)
            with self.builder.goto_block(self._start):
                self.builder.store(llvm_type(None), self._slots[name])
        return self._slots[name]

    def _stop_if(self, truth: Any, *report: Any) -> None:
        with self.builder.if_then(truth, likely=False):
            self._stop(*report)

    def _stop(self, *report: Any) -> None:
        for place, entry in enumerate(report):
            entry = F64(entry) if isinstance(entry, int) else entry
            self.builder.store(entry, self.builder.gep(self._arrays["report"], [I32(place)]))
        self.builder.branch(self._done)

    def _watch(self, value: Any) -> None:
        """Keep the greatest size of a whole number that is held in a float."""
        slot, size = (
            self._slot(("peak", isinstance(value.type, ir.DoubleType)), value.type),
            self.intrinsic("fabs", value),
        )
        peak = self.builder.load(slot)
        self.builder.store(
            self.builder.select(self.builder.fcmp_ordered(">", size, peak), size, peak), slot
        )

    def _poll(self) -> None:
        builder = self.builder
        for scalar, llvm_type in (True, F64), (False, self.type_of(Kind.FLOAT, True)):
            peak = self.spread(builder.load(self._slot(("peak", scalar), llvm_type)))
            over = builder.fcmp_ordered(">", peak, self.spread(F64(LARGEST_WHOLE)))
            self._stop_if(self.any(over), NEEDS_INTEGERS)
        halt = builder.load_atomic(self._arrays["halt"], "monotonic", 1)
        self._stop_if(builder.icmp_unsigned("!=", halt, I8(0)), HALTED)

    def _check(self, fault: int, lanes: Any, culprit: Any) -> None:
        """Leave for the one block that reports a fault, with all that it needs."""
        with self.builder.if_then(self.any(lanes), likely=False):
            self._faults.append(
                (self.builder.block, I32(fault), self.bits(lanes), self.spread(culprit))
            )
            self.builder.branch(self._faulting)

    def _report_fault(self) -> None:
        builder = self.builder
        builder.position_at_end(self._faulting)
        if not self._faults:
            return builder.unreachable()
        phis = [builder.phi(value.type) for value in self._faults[0][1:]]
        for block, *values in self._faults:
            for phi, value in zip(phis, values, strict=True):
                phi.add_incoming(value, block)
        fault, lanes, culprit = phis
        self._poll()  # a whole number that has lost digits can cause any fault
        lane = builder.cttz(lanes, cgutils.true_bit)
        position = self.lane(
            builder.load(self._slot("positions", self.type_of(Kind.I32, True))), lane
        )
        self._stop(
            builder.sitofp(fault, F64), builder.sitofp(position, F64), self.lane(culprit, lane)
        )

    def _buffer(self, place: Place) -> tuple[Any, Any]:
        """Return a pointer to a buffer's elements, and how many a lane may use."""
        builder, element = self.builder, element_type(place.kind)
        if place.region == "stack":
            if place not in self._slots:  # with a spare row, to which idle lanes write
                rows = ir.ArrayType(self.type_of(place.kind, True), place.size + 1)
                self._slot(place, rows)
            return builder.bitcast(self._slots[place], element.as_pointer()), I32(place.size)
        first, room = I64(place.number), I32(place.size)
        if place.region == "scratch":
            if place not in self._slots:
                with builder.goto_block(self._start):
                    start, size = (
                        self._setting(FIRST_BUFFER + 2 * place.number + i) for i in (0, 1)
                    )
                    self._slots[place] = start, builder.trunc(size, I32)
            first, room = self._slots[place]
        return builder.bitcast(
            builder.gep(self._arrays[place.region], [first]), element.as_pointer()
        ), room

    def _access(self, place: Place, at: Any, value: Any = None, lanes: Any = None) -> Any:
        """Read or write elements. An idle lane's index is garbage, so every one is clamped."""
        builder, (data, rows_in_use) = self.builder, self._buffer(place)
        scattered = isinstance(at.type, ir.VectorType)
        room = self.spread(rows_in_use) if scattered else rows_in_use
        at = self.intrinsic("umin", at, room)
        if scattered and value is not None:
            at = builder.select(lanes, at, room)
        rows = 1 if place.region == "constants" else self.width

        def pointer(lane: int, index: Any) -> Any:
            offset = builder.add(builder.mul(builder.zext(index, I64), I64(rows)), I64(lane % rows))
            return builder.gep(data, [offset])

        if scattered and value is None:  # scalar loads, since hardware gathers are no faster
            return self.by_lane(lambda *where: builder.load(pointer(*where)), at)
        if scattered:
            for lane in range(self.width):
                cell = pointer(lane, self.lane(at, I32(lane)))
                builder.store(self.lane(value, I32(lane)), cell)
            return None
        row = builder.bitcast(pointer(0, at), self.type_of(place.kind, rows > 1).as_pointer())
        old = builder.load(row, align=4)
        return (
            old
            if value is None
            else builder.store(builder.select(lanes, self.spread(value), old), row, align=4)
        )

    def _take(self, idle: Any) -> Any:
        """Give the next addresses to the idle lanes; -1 to any for which none is left."""
        builder, slot = self.builder, self._slot("taken", I64)
        held = self._slot("positions", self.type_of(Kind.I32, True))

        def take(_: int, wanted: Any, position: Any) -> Any:
            taken = builder.load(slot)
            given = builder.and_(wanted, builder.icmp_signed("<", taken, self._count))
            builder.store(builder.add(taken, builder.zext(given, I64)), slot)
            return builder.select(
                given, builder.trunc(taken, I32), builder.select(wanted, I32(-1), position)
            )

        builder.store(positions := self.by_lane(take, idle, builder.load(held)), held)
        return positions

    def _cell(self, name: str, row: int, position: Any, kind: Kind) -> Any:
        builder = self.builder
        column = builder.sext(self.intrinsic("smax", position, I32(0)), I64)
        cell = builder.gep(
            self._arrays[name], [builder.add(builder.mul(self._count, I64(row)), column)]
        )
        return builder.bitcast(cell, element_type(kind).as_pointer())

    def _output(self, row: int, positions: Any, numbers: Any, lanes: Any) -> None:
        spare = self.builder.gep(self._arrays["report"], [I32(2)])
        for lane in map(I32, range(self.width)):
            cell = self._cell("out", row, self.lane(positions, lane), Kind.FLOAT)
            self.builder.store(
                self.lane(numbers, lane), self.builder.select(self.lane(lanes, lane), cell, spare)
            )

    def _step(self, step: Step, args: list[Any], kinds: list[Kind]) -> Any:
        builder = self.builder
        match step.op:
            case "const":
                return element_type(step.kind)(step.detail)
            case "setting":
                return self._setting(step.detail)
            case "width":
                return I64(self.width)
            case "waiting":
                return builder.icmp_signed("<", builder.load(self._slot("taken", I64)), self._count)
            case "idle":
                return builder.zext(builder.ctpop(builder.not_(self.bits(args[0]))), I64)
            case "take":
                return self._take(args[0])
            case "input":
                return self.by_lane(
                    lambda _, at: builder.load(self._cell("inputs", step.detail, at, step.kind)),
                    args[0],
                )
            case "output":
                return self._output(step.detail, *args)
            case "recall":
                return builder.load(self._slot(step.detail, self.type_of(step.kind, True)))
            case "save":
                return builder.store(self.spread(args[0]), self._slots[step.detail])
            case "capacity":
                return builder.zext(self._buffer(step.detail)[1], I64)
            case "load" | "store":
                return self._access(step.detail, *args)
            case "check":
                culprit = self.converted(args[1], kinds[1], Kind.FLOAT) if args[1:] else F64(0)
                return self._check(step.detail, args[0], culprit)
        value = self.computed(step, args, kinds)
        if step.detail is True:
            self._watch(value)
        return value

    def emit(self, steps: tuple[Step, ...]) -> None:
        """Emit a whole program."""
        builder = self.builder
        values: list[Any] = []
        last_use = {arg: at for at, step in enumerate(steps) for arg in step.args}
        builder.branch(body := builder.append_basic_block())
        builder.position_at_end(body)
        # Each open guard or loop: its step, and the blocks before, of and after it.
        opened: list[tuple[int, Any, Any, Any]] = []
        for at, step in enumerate(steps):
            args, value = [values[arg] for arg in step.args], None
            if step.op in ("guard", "loop"):
                inside, after = builder.append_basic_block(), builder.append_basic_block()
                opened.append((at, builder.block, inside, after))
                builder.cbranch(args[0], inside, after) if args else builder.branch(inside)
                builder.position_at_end(inside)
            elif step.op == "carried":
                value = builder.phi(self.type_of(step.kind, step.varying))
                with builder.goto_block(before := opened[-1][1]):
                    value.add_incoming(self.spread(args[0]) if step.varying else args[0], before)
            elif step.op == "exit":
                builder.cbranch(args[0], rest := builder.append_basic_block(), opened[-1][3])
                builder.position_at_end(rest)
            elif step.op == "end" and steps[opened[-1][0]].op == "loop":
                self._close_loop(*opened.pop()[2:], args)
            elif step.op == "end":
                first, before, _, after = opened.pop()
                inside = builder.block
                builder.branch(after)
                builder.position_at_end(after)
                for inner in range(first, at):
                    if last_use.get(inner, 0) > at and not isinstance(values[inner], ir.Constant):
                        phi = builder.phi(values[inner].type)
                        phi.add_incoming(values[inner], inside)
                        phi.add_incoming(phi.type(None), before)
                        values[inner] = phi
            else:
                value = self._step(step, args, [steps[arg].kind for arg in step.args])
            values.append(value)
        self._poll()
        self._stop(FINISHED)
        self._report_fault()
        builder.position_at_end(self._done)

    def _close_loop(self, head: Any, after: Any, pairs: list[Any]) -> None:
        builder, slot = self.builder, self._slot("passes", I32)
        phis = pairs[::2]
        lasts = [
            self.spread(x) if isinstance(phi.type, ir.VectorType) else x
            for phi, x in zip(phis, pairs[1::2], strict=True)
        ]
        builder.store(passes := builder.add(builder.load(slot), I32(1)), slot)
        with builder.if_then(
            builder.icmp_unsigned("==", builder.and_(passes, I32(_PASSES_A_POLL - 1)), I32(0)),
            likely=False,
        ):
            self._poll()
        for phi, last in zip(phis, lasts, strict=True):
            phi.add_incoming(last, builder.block)
        builder.branch(head)
        builder.position_at_end(after)
