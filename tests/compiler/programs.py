"""Simulators that use each part of the language. Plain Python is the twin of every one."""

import collections
import dataclasses
import enum
import functools
import math
from math import floor

import numba
import numpy as np

PROGRAMS = []
WEEK = [3, 1, 4, 1, 5, 9, 2]
CHAIN = np.array([[0.5, 0.5, 0.0], [0.1, 0.6, 0.3], [0.2, 0.0, 0.8]])
BEFORE = {0: [], 1: [0], 2: [0], 3: [1, 2]}
RAGGED = [[1.5], [2, 3], [4, 5, 6]]
PRICES = {"buy": 3, "sell": 5.5}
LONG = np.arange(1, 41) / 820
Order = collections.namedtuple("Order", "size due")


class Mode(enum.IntEnum):
    UP = 1
    DOWN = 2


@dataclasses.dataclass
class Plant:
    rate: float = 2.0

    def made(self, rng, hours):
        return rng.poisson(self.rate * hours)


PLANT = Plant()


def program(function):
    PROGRAMS.append(function)
    return function


@program
def whole_numbers(n, rng):
    a, b = rng.integers(-50, 50), rng.integers(1, 9) * (1 if rng.random() < 0.5 else -1)
    return {
        "floor": a // b,
        "rest": a % b,
        "ratio": a / b,
        "power": a**3,
        "signs": (-1) ** abs(a),
        "bits": (a & 12) | (a ^ b) + (a >> 2) + (a << n) + ~a,
        "half": round(a / 2),
        "inverse": b ** rng.integers(-2, 3),
        "tens": round(a * 5, -1),
        "pair": sum(divmod(a, b)),
        "gcd": math.gcd(a, b),
        "ways": math.comb(abs(a), n) + math.factorial(n),
        "bools": True + (a > 0),
    }


@program
def past_the_floats(n, rng):
    state = rng.integers(1, 2**31)
    for _ in range(20):
        state = (1103515245 * state + 12345) % 2**31
    return {"state": state, "last digit": (2**53 + n) % 10, "shifted": (n << 57) // 7 % 1000}


@program
def floats(n, rng):
    x, y = rng.normal(0, 10), rng.uniform(-2, 2)
    cents = rng.integers(0, 10_000) / 1000
    return {
        "floor": x // y,
        "rest": x % y,
        "tenth": n // 0.1,
        "huge": x * 1e30 % 7.0,
        "round": round(cents, 2),
        "cut": int(x) + floor(x) + math.ceil(y),
        "root": math.sqrt(abs(x)),
        "square": y * y,
        "libm": math.sin(x) + math.erf(y) + math.atan2(x, y) + abs(x) ** y + math.log10(10**n),
        "clip": np.clip(x, -1, n) + np.sign(y) + np.maximum(x, y) + math.copysign(1, y),
    }


@program
def guards(n, rng):
    k, row = rng.integers(-2, 9), [1, 2, 3]
    first = k != 0 and 12 // k
    second = (0 <= k < 3 and row[k]) or -1
    third = math.sqrt(k) if k >= 0 else WEEK[k]
    if n > 100:
        first = 1 / 0 + row[7]
    return first + 10 * second + third + (1 < k <= rng.integers(9) != 4) + (k in (1, n)) + (not k)


@program
def exits(n, rng):
    total = 0
    for i in range(40):
        if rng.random() < 0.2:
            continue
        for j in range(n, -1, -2):
            if rng.random() < 0.1:
                break
            if rng.random() < 0.01:
                return total - 0.5
            total += i * j
        else:
            total += 1000
        if total > 9000:
            break
    while True:
        total += 1
        if rng.random() < 0.3:
            return total + i


@program
def uneven_lengths(n, rng):
    """The kind of loop in which lanes are refilled."""
    start, seen, steps = rng.normal(), np.zeros(3), 0
    level = start
    while abs(level) < n + 2:
        level += rng.normal()
        steps += 1
        seen[steps % 3] += level
        if rng.random() < 0.02:
            break
    return start + seen.max() + steps + rng.random()


@program
def search_with_a_limit(n, rng):
    limit = n + rng.integers(3)
    for attempt in range(200):
        if rng.poisson(3.0) > limit:
            return attempt
    return -1


@program
def local_arrays(n, rng):
    grid, counts, flags = np.zeros((3, 5)), np.zeros(20, dtype=int), [False] * 4
    for _ in range(30):
        i, j = rng.integers(3), rng.integers(-5, 5)
        grid[i, j] += rng.random()
        grid[i][0] -= 1
        counts[rng.integers(20)] += 1.7
        flags[i] = not flags[i]
    row = grid[n % 3]
    row *= 2
    return {
        "sum": sum(grid[1]),
        "at": grid.argmax() + np.argmin(counts),
        "most": max(counts) + grid.min(),
        "flags": sum(flags) + any(flags) + flags.count(True),
        "column": grid[:, -1].sum(),
        "axis": grid.max(axis=0)[2],
        "mask": (counts > 1).sum(),
        "size": grid.size + len(counts),
    }


@program
def arrays_as_long_as_the_design(n, rng):
    free, table = [0.0] * (n + 1), np.ones((n + 1, 40 * n + 1))
    for now in range(25):
        first = free.index(min(free))
        free[first] = max(free[first], now) + rng.exponential(3)
        table[first, -1] += now
    idle = [i for i in range(n + 1) if free[i] < 27]
    return sorted(free)[0] + len(idle) + sum(idle) + table[:, -1].max() + sum(free[1:])


@program
def shifting(n, rng):
    pipeline, ages, ring = [0] * 3, np.zeros(4), np.arange(5.0)
    growing = [1.0] * (n + 1)
    for _ in range(50):
        pipeline = pipeline[1:] + [rng.poisson(2)]  # noqa: RUF005
        ages[1:] = ages[:-1]
        ages[0] = pipeline[0]
        fresh = np.roll(ring, 1) * 0.5 + ages[n % 4]
        ring = fresh
        growing = growing[1:] + [ring[0]]  # noqa: RUF005
        if rng.random() < 0.1:
            ages = np.zeros(4)
    return (
        sum(pipeline)
        + ages[::-1][0]
        + ring[0] * (np.ones(5, dtype=int) @ np.arange(5))
        + growing[0]
    )


@program
def whole_arrays(n, rng):
    x, rows = rng.normal(size=5), [[0.0] * (n + 1) for _ in range(3)]
    rows[rng.integers(3)][n] = 2
    longer = np.concatenate((x[x > 0], np.append(x[:1], n)))
    return {
        "order": np.argsort(x)[1] + len(np.flatnonzero(x < 0)) + np.searchsorted(np.sort(x), 0),
        "joined": longer[-2] * len(longer) + np.where(x > 0, x, 0).max() + np.cumsum(x)[2],
        "tuples": max((1, n), (1, 2))[1] + rows[1][n],
    }


@program
def slices_of_tuples(n, rng):
    own, cut = (rng.random(), 2, n), rng.integers(4)
    return {"constant": sum(WEEK[:n]) + len(WEEK[cut::2]), "own": sum(own[cut:], 0.0)}


@program
def constant_ranges(n, rng):
    return {
        "python": sum(range(5)) + math.prod(range(1, 5)) + sorted(range(7, 0, -1))[n],
        "numpy": np.array(range(9))[n] + np.mean(range(8)) + np.cumsum(range(7))[n],
    }


@program
def matrices(n, rng):
    table, row = np.array([[1, n, 2], [3, 4, rng.integers(9)]]), np.array([2, 7 + n, 1])
    return {
        "by a column": (table @ row)[1] + np.dot([[1, n], [3, 4]], [5, 6])[0],
        "by a row": (row[:2] @ table)[2] + np.dot([5, n], [[1, 2], [3, 4]])[1],
        "by a table": (table.T @ table)[2, 1] + table.dot(table.T)[0, 1],
        "chain": (CHAIN @ np.array([4, 0, 0]))[n % 3],
        "masks": ((row > 1) + (row > 2)).sum() + (~np.multiply(row > 1, row > 2)).sum(),
        "open end": np.clip(row, 2, None).sum(),
    }


@program
def rows_of_lists(n, rng):
    rows, other = [[0, 1], [2, n], [4, 5]], rng.integers(3)
    rows[0], rows[other] = rows[other], rows[0]
    table = np.array(rows)
    listed = table.tolist()
    listed[0][0] = 9
    return {"swapped": 10 * rows[other][0] + rows[0][1], "copied": table[0, 0] + listed[0][0]}


@program
def constant_text(n, rng):
    outputs = {"equal": "a" + "b" == "ab"}
    for at in range(2):
        outputs["x" + str(at)] = n + at
        outputs["y%d" % at] = n - at  # noqa: UP031
    return outputs


@program
def aliases(n, rng):
    a = [1, 2, n]
    b, c = a, list(a)
    b[0] += rng.integers(5)
    a[1], a[2] = a[2], a[1]
    rows = [[0] * 3 for _ in range(2)]
    rows[n % 2][rng.integers(3)] = 2.5
    pick = [0.1, 0.9] if rng.random() < 0.5 else [0.7, n]
    pick[0] += 1
    twice = [[0] * 2] * 2
    twice[0][0] = n
    first, *others = a
    return (
        a[0]
        + c[0]
        + b[1]
        + sum(row_maxima(rows))
        + pick[0] * pick[1]
        + first
        + len(others)
        + twice[1][0]
    )


def row_maxima(rows):
    return [max(row) for row in rows]


@program
def constants(n, rng):
    state, finish, total = 0, [0.0] * 4, 0.0
    for day in range(30):
        state = rng.choice(3, p=CHAIN[state])
        total += WEEK[day % 7] * PRICES["sell"] - CHAIN[state, 1] + PLANT.made(rng, 2) + Mode.DOWN
    for task, before in BEFORE.items():
        finish[task] = max((finish[other] for other in before), default=0) + rng.random()
    for index, (row, weight) in enumerate(zip(RAGGED, reversed(WEEK), strict=False), 1):
        total += index * sum(row) * weight
    return (
        total + finish[-1] + np.cumsum(WEEK)[n] + {0: 5, 1: 7}.get(n, 9) + rng.choice(LONG, p=LONG)
    )


@numba.njit
def compiled_helper(rng, stock, scale=2):
    stock[0] -= rng.integers(0, 3)
    if stock[0] < 0:
        return 0, stock[0] * scale
    return 1, 0


def scaled(x, *more, by, **named):
    return (x + sum(more) + named["plus"]) * by


TRIPLED = functools.partial(scaled, by=3, plus=1)


@program
def calls(n, rng, extra=(1, 2.5)):
    stock, served, calls = np.array([n + 2.0]), 0, 0

    def count(step=1):
        nonlocal calls
        calls += step

    for _ in range(6):
        ok, owed = compiled_helper(rng, stock)
        served += ok + owed
        if ok:
            count()
    order = Order(n, due=rng.random())
    soonest = min(range(3), key=lambda i: abs(i - order.due * 3))
    print("only a replay prints", f"{rng.random():.2f}")
    outputs = {"value": TRIPLED(served, *extra) + calls + order.size}
    outputs["soonest"] = soonest + (again := rng.random()) * again
    return outputs


@program
def streams(n, rng):
    before = rng.random()
    arrivals, services = rng.spawn(2)
    machines, total = rng.spawn(n + 1), 0.0
    for _ in range(12):
        total += arrivals.random() - machines[rng.integers(n + 1)].normal()
        total += (arrivals if total > 0 else services).random()
    return before + total + services.spawn(1)[0].random()


@program
def every_draw(n, rng):
    return {
        "uniform": rng.uniform(-n, 3),
        "integers": rng.integers(10**n * 1000, endpoint=True),
        "choice": rng.choice([2, 4.5, n], p=(0.2, 0.3, 0.5)),
        "lognormal": rng.lognormal(sigma=n),
        "gamma": rng.gamma(n / 2 + 0.1) + rng.standard_gamma(2.5),
        "beta": rng.beta(n + 0.3, 2) + rng.beta(2, 3),
        "triangular": rng.triangular(0, n, 9),
        "weibull": rng.weibull(n),
        "geometric": rng.geometric(1 / (n + 1)),
        "poisson": rng.poisson(20 * n) + 1000 * rng.poisson(20),
        "t": rng.standard_t(n + 1) + rng.standard_cauchy(),
        "binomial": rng.binomial(100 * n, 0.8) + 1000 * rng.binomial(9, 0.5),
        "negative": rng.negative_binomial(n + 1, 0.2) + 1000 * rng.negative_binomial(2, 0.2),
        "sized": rng.standard_exponential(n + 1)[-1] + rng.normal([1, 2], 3, size=(2, 2))[1, 0],
    }
