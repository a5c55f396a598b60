"""The lanes against plain Python: hand-written programs, generated ones, and failures."""

import linecache
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastsel
from compiler.programs import PROGRAMS

DESIGNS = [0, 1, 2, 5]


def assert_lanes_equal_python(model, replications=12):
    lanes = fastsel.measure(model, replications, rng=1)
    for at in np.ndindex(lanes.shape):
        python = model.replay(*at, rng=1)
        python = python if isinstance(python, dict) else {"value": python}
        assert dict(zip(model.measures, lanes[at].item(), strict=True)) == python, at


@pytest.mark.parametrize("function", PROGRAMS, ids=lambda function: function.__name__)
def test_the_lanes_equal_plain_python(function):
    assert_lanes_equal_python(fastsel.CompiledModel(function, DESIGNS))


def defined(source):
    name, scope = f"<generated {hash(source)}>", {"np": np, "math": math, "TABLE": (3, -1, 4.5)}
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    exec(compile(source, name, "exec"), scope)
    return scope["simulate"]


class Writer:
    """Writes a random program that ends, and whose numbers stay small. It may well raise."""

    def __init__(self, seed):
        self.random, self.counters, self.helpers = random.Random(seed), 0, []

    def one_of(self, *options, depth):
        text = self.random.choice(options)
        while "$" in text:
            before, _, after = text.partition("$")
            make = {"i": self.whole, "x": self.number, "b": self.truth}[after[0]]
            text = before + make(depth - 1) + after[1:]
        return text

    def whole(self, depth):
        if depth <= 0:
            return self.random.choice(["i", "j", "k", "n", "3", "-2", "1", "rng.integers(-3, 5)"])
        return self.one_of(
            "($i + $i)",
            "($i - $i)",
            "($i * $i % 17)",
            "($i // ($i or 2))",
            "($i % 5)",
            "round($x)",
            "-$i",
            "min($i, $i)",
            "($i if $b else $i)",
            "whole[$i % 3]",
            "($i and $i)",
            "int($b)",
            "rng.poisson(2)",
            "int(np.argmin(long))",
            "$i",
            depth=depth,
        )

    def number(self, depth):
        if depth <= 0:
            return self.random.choice(
                ["x", "y", "i", "0.5", "-1.25", "rng.random()", "rng.normal()"]
            )
        calls = [f"{name}(n, $i, $x, long, rng)" for name in self.helpers]
        return self.one_of(
            "($x + $x)",
            "($x - $i)",
            "($x * $x % 9.5)",
            "($x / (abs($x) + 1))",
            "($x // 1.5)",
            "max($x, $x)",
            "($x if $b else $i)",
            "float(long[$i % 12 - 6])",
            "TABLE[$i % 3]",
            "float(sum(long[:$i]))",
            "rng.exponential(abs($x))",
            "$x",
            *calls,
            depth=depth,
        )

    def truth(self, depth):
        return self.one_of(
            "($x < $x)",
            "($i == $i)",
            "($i <= $x < $i)",
            "(rng.random() < 0.4)",
            *["($b and $b)", "($b or $b)", "(not $b)", "(j != 0 and 7 % j > 1)"] * (depth > 0),
            depth=depth,
        )

    def block(self, depth, in_loop):
        count = self.random.randint(1, 3)
        return [f"    {line}" for _ in range(count) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        if depth <= 0 or self.random.random() < 0.45:
            leaving = ["if $b: break", "if $b: continue"] * 2 * in_loop
            return [
                self.one_of(
                    "i = $i % 50",
                    "j += $i % 3",
                    "x = $x % 40",
                    "y -= $x % 3",
                    "x, y = y, $x % 7",
                    "whole[$i % 3] = $i % 9",
                    "long[$i % 12] += $x % 5",
                    "if $b and $b: return $x",
                    "whole = whole[1:] + [$i % 9]",
                    "late = $x % 3",
                    "y = late if $b and $b else y",
                    "j = whole[$i] if $b and $b else j",
                    *leaving,
                    depth=self.random.choice([2, 2, 3]),
                )
            ]
        self.counters += 1
        fuel = f"fuel{self.counters}"
        head = self.one_of(
            "if $b:",
            "if $b:",
            "for k in range($i % 6):",
            "for k in range(3):",
            "for k in range(40):" if depth == 1 else "for k in whole[:2]:",
            f"while ({fuel} := {fuel} - 1) > 0 and $b:",
            depth=2,
        )
        lines = [f"{fuel} = 9"] * ("while" in head) + [
            head,
            *self.block(depth - 1, in_loop or head[0] != "i"),
        ]
        return lines + (
            ["else:", *self.block(depth - 1, in_loop)] if self.random.random() < 0.4 else []
        )

    def program(self):
        start, end = (
            "    j, k, y, whole = 1, 0, 0, [1, n, 2]",
            "    return i + j + k + x + y + sum(whole)",
        )
        lines = [
            "def helper(n, i, x, long, rng):",
            start,
            "    late = 1",
            *self.block(1, False),
            end,
        ]
        self.helpers.append("helper")
        lines += ["def simulate(n, rng):", "    i, x, long = n, rng.random(), np.zeros(12)", start]
        lines += ["    if n < 9: late = 2" if self.random.random() < 0.8 else "    if n: late = 2"]
        return "\n".join(
            [
                *lines,
                *self.block(self.random.choice([2, 2, 3]), False),
                *self.block(1, False),
                end + " + long[3]\n",
            ]
        )


def check_generated(seed):
    source = Writer(seed).program()
    model = fastsel.CompiledModel(defined(source), DESIGNS)
    try:
        assert_lanes_equal_python(model, 6)
    except fastsel.SimulationError as error:
        with pytest.raises((IndexError, UnboundLocalError)) as raised:
            model.replay(error.design, error.replication, rng=1)
        assert raised.typename in str(error), source
        assert f"line {raised.traceback[-1].lineno + 1}\n" in str(error), source


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_generated_programs_equal_plain_python(seed):
    check_generated(seed)


def with_body(lines):
    return defined(
        "def simulate(n, rng):\n"
        + "".join(f"    {x}\n" for x in lines.split("|"))
        + "    return 0\n"
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("a = np.zeros(5)|a[n] = 1", "IndexError: index 5 is out of range"),
        ("a = np.zeros(n + 1)|x = a[-1 if n < 5 else -10**9]", "IndexError: index -1000000000"),
        ("a = np.zeros((9, 5))|x = a[0, n]", "IndexError"),
        ("x = 1|x = TABLE[n // 5 * 3]", "IndexError"),
        ("x = 1|x = 1 / (n - 5)", "ZeroDivisionError"),
        ("x = 1|x = rng.random() % (n - 5)", "ZeroDivisionError"),
        ("if n == 5:|    x = 1 // 0", "ZeroDivisionError"),
        ("x = 1|assert n < 5, 'too {many}'", "AssertionError: too {many}"),
        ("if n > 4:|    raise KeyError('no such')", "KeyError: no such"),
        ("if n < 5: x = 1|y = x", "UnboundLocalError: x is read before"),
        ("for i in range(5 - n): x = 1|y = x", "UnboundLocalError"),
        ("x = 1|x = rng.normal(0, 4 - n)", "ValueError: normal needs"),
        ("x = 1|x = rng.poisson(math.nan if n == 5 else 1)", "poisson needs"),
        ("x = 1|x = rng.choice(2, p=[0.5, 0.5 + n // 5])", "sum to 1"),
        ("x = 1|x = math.log(5 - n)", "log has no finite value at 0"),
        ("x = 1|x = math.exp(200 * n)", "exp has no finite value"),
        ("x = 1|x = (4.0 - n) ** 0.3", "no finite value"),
        ("x = 1|x = int(1e300 ** (n // 5))", "cannot be a whole number"),
        ("x = n // 5 + 1|for _ in range(99): x *= x|return x", "OverflowError"),
        ("x = 1|a = np.zeros(10**n * 100)", "may have 1,048,576 elements, not 10000000"),
        ("x = 1|x = min(np.zeros(5 - n))", "empty"),
    ],
)
def test_a_failure_names_its_line_design_and_replication(lines, message):
    model = fastsel.CompiledModel(with_body(lines), DESIGNS)
    with pytest.raises(fastsel.SimulationError) as raised:
        fastsel.simulate(model, 1, rng=1)
    assert str(raised.value).startswith("design 3 (5), replication 0: ")
    assert message in str(raised.value)
    assert f'>", line 3\n    {lines.split("|")[1].strip()}' in str(raised.value)
    assert np.isfinite(fastsel.simulate(model.subset([0, 1, 2]), 40)).all()


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        ("a = []|a.append(n)", "array of fixed length, and a count"),
        ("import heapq|heapq.heappush([], n)", "np.argmin"),
        ("x = 1|x = np.random.rand()", "take every draw from rng"),
        ("import random|x = random.random()", "take every draw from rng"),
        ("x = 1|x = rng.zipf(2)", "build it from rng.random"),
        ("x = 1|x = rng.choice(5, 2, replace=False)", "swap elements"),
        ("x = 1|try: x = 2|except Exception: pass", "test for the trouble with if"),
        ("x = 1|x = TABLE[n / 2]", "write int(...)"),
        ("x = 'up' if n else 'down'|y = x", "use numbers for such a choice"),
        ("global total|total = n", "use a local variable"),
        ("x = 1|TABLE[0] = n", ".copy()"),
        ("x = 1|x = simulate(n - 1, rng) if n else 0", "write a loop"),
        ("x = 1|x = undefined", "undefined is not defined"),
        ("x = 1|return n, n", "return a number, or a dict"),
        ("x = 1|yield n", "cannot be compiled"),
        ("x = 1|x = np.linalg.norm([n, 1])", "write it out"),
        ("x = 1|x = math.hypot(n, 3, 4)", "with 3 arguments; give it 2"),
        ("a = np.full(2, n / 2)|np.sin(a, a)", "with 2 arguments; give it 1"),
        ("a = np.full(2, n / 2)|np.floor(a, a)", "with 2 arguments; give it 1"),
        ("a = np.full(2, n / 2)|np.exp(a, a)", "with 2 arguments; give it 1"),
        ("x = 1|x = len(set(range(7)))", "set cannot be compiled"),
        ("x = 1|x = f'{n}' == '1'", "compare the numbers"),
        ("x = 1|x = {'x%d' % n: 1}", "keys must be constants"),
        ("a = np.full((2, 2), n)|x = a.sum(axis=2)", "one that the array has"),
        *(
            (f"a = np.full((2, 2), n)|x = np.{call}", "loop over the rows")
            for call in ("append(a, a)", "cumsum(a)", "roll(a, 1)", "sort(a)", "argsort(a)")
        ),
        ("x = 1|x = np.flatnonzero([[0, n], [0, 0]])", "loop over the rows"),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_advice(lines, advice):
    with pytest.raises(ValueError, match="FunctionModel") as raised:
        fastsel.CompiledModel(with_body(lines), DESIGNS)
    assert advice in str(raised.value)
    assert any(f"\n    {line}\n" in str(raised.value) for line in lines.split("|")[:2])


def test_exp_and_log_are_within_a_unit_in_the_last_place():
    def both(x, rng):
        return {"log": math.log(abs(x)), "exp": math.exp(min(x, 709.7))}

    generator = np.random.default_rng(1)
    x = np.concatenate([generator.normal(0, scale, 5000) for scale in (1e-3, 1, 300)])
    x = np.concatenate([x, 1 + x[:5000], [5e-324, 1e-310, 1.7e308, 1, -745, -740, -1e9]])
    lanes = fastsel.measure(fastsel.CompiledModel(both, x), 1)[:, 0]
    for name in "log", "exp":
        np.testing.assert_array_max_ulp(lanes[name], [both(each, None)[name] for each in x], 1)
