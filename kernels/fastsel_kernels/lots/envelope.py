"""The lower envelope of a growing set of lines, as Federgruen and Tzur's ordered list.

The list holds the lines that are lowest somewhere, by rising slope, each with the break-even point
at which it takes over from its predecessor as x falls. It is a skip list searched from its head, so
an operation takes expected time logarithmic in how far down the list it reaches.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper
from .double_double import below, over, plus

LINE = np.dtype(
    [
        ("slope", np.complex128),
        ("intercept", np.complex128),
        ("takes_over", np.complex128),
        ("margin", np.float64),  # within this much of another line, the two tie
        ("tower", np.int32),  # its first row of links
        ("height", np.int32),
    ],
    align=True,
)
LEVELS = 16
_HEAD = 0  # line 0 is no line: every level is a ring through it
_BACK, _ON = 0, 1

# Lines are numbered from 1. Links are int32 (rows, 2), with `link_rows` rows.
Envelope: TypeAlias = tuple[Array, Array]


def link_rows(lines: int) -> int:
    """Return the rows of links that are enough for this many lines."""
    return 2 * (lines + LEVELS)


@helper
def clear(envelope: Envelope) -> None:
    """Empty the list."""
    lines, links = envelope
    lines[_HEAD].tower, lines[_HEAD].height = 0, LEVELS
    for level in range(LEVELS):
        links[level, _BACK] = links[level, _ON] = _HEAD


@helper
def _step(envelope: Envelope, line: int, level: int, way: int) -> int:
    return envelope[1][envelope[0][line].tower + level, way]


@helper
def _join(envelope: Envelope, left: int, right: int, level: int) -> None:
    lines, links = envelope
    links[lines[left].tower + level, _ON] = right
    links[lines[right].tower + level, _BACK] = left


@helper
def _last_before(envelope: Envelope, key: complex, by_slope: bool) -> int:
    """Return the last line whose slope is below `key`, or else whose break-even is above it."""
    lines = envelope[0]
    at, level, rising = _HEAD, 0, True
    while level >= 0:
        ahead = _step(envelope, at, level, _ON)
        line = lines[ahead]
        if ahead != _HEAD and (below(line.slope, key) if by_slope else below(key, line.takes_over)):
            if rising and level < LEVELS - 1:
                level += 1
            else:
                at = ahead
        else:
            level, rising = level - 1, False
    return at


@helper
def _link(envelope: Envelope, line: int, left: int) -> None:
    lines = envelope[0]
    for level in range(lines[line].height):
        while lines[left].height <= level:
            left = _step(envelope, left, level - 1, _BACK)
        _join(envelope, line, _step(envelope, left, level, _ON), level)
        _join(envelope, left, line, level)


@helper
def _unlink(envelope: Envelope, line: int) -> None:
    for level in range(envelope[0][line].height):
        left, right = _step(envelope, line, level, _BACK), _step(envelope, line, level, _ON)
        _join(envelope, left, right, level)


@helper
def _break_even(lines: Array, flat: int, steep: int, newest_wins: bool) -> complex:
    """Return the x below which `steep` is chosen over `flat`."""
    if steep == _HEAD:
        return complex(-np.inf)
    if flat == _HEAD:
        return complex(np.inf)
    margin = max(lines[flat].margin, lines[steep].margin)
    lead = plus(lines[flat].intercept, -lines[steep].intercept)
    favoured = (steep > flat) == newest_wins
    lead = plus(lead, complex(margin if favoured else -margin))
    run = plus(lines[steep].slope, -lines[flat].slope)
    if run.real * 1e290 <= abs(lead.real):
        return complex(np.inf if lead.real > 0 or (lead.real == 0 and favoured) else -np.inf)
    point = over(lead, run)
    # Where costs are all zero there is no margin, and a tie falls on the point itself.
    return complex(point.real, np.nextafter(point.imag, np.inf)) if favoured else point


@helper
def _build_tower(envelope: Envelope, line: int) -> None:
    """Give a line a height that is random in effect: each level holds a quarter of the last."""
    lines = envelope[0]
    bits = np.uint64(line) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    tower, height = lines[line - 1].tower + lines[line - 1].height, 1
    while bits < np.uint64(2**62) and height < LEVELS and tower + height < 2 * line + LEVELS:
        bits, height = bits << np.uint64(2), height + 1
    lines[line].tower, lines[line].height = tower, height


@helper
def add(
    envelope: Envelope,
    line: int,
    slope: complex,
    intercept: complex,
    margin: float,
    newest_wins: bool,
) -> None:
    """Add the next line, numbered `line`, and drop those that it leaves lowest nowhere."""
    lines = envelope[0]
    lines[line].slope, lines[line].intercept, lines[line].margin = slope, intercept, margin
    _build_tower(envelope, line)
    left = _last_before(envelope, slope, True)
    right = _step(envelope, left, 0, _ON)
    starts = _break_even(lines, left, line, newest_wins)
    ends = _break_even(lines, line, right, newest_wins)
    if not below(ends, starts):
        return
    _link(envelope, line, left)
    while left != _HEAD and not below(starts, lines[left].takes_over):
        _unlink(envelope, left)
        left = _step(envelope, line, 0, _BACK)
        starts = _break_even(lines, left, line, newest_wins)
    lines[line].takes_over = starts
    while right != _HEAD:
        beyond = _step(envelope, right, 0, _ON)
        if below(complex(-np.inf) if beyond == _HEAD else lines[beyond].takes_over, ends):
            lines[right].takes_over = ends
            return
        _unlink(envelope, right)
        right = beyond
        ends = _break_even(lines, line, right, newest_wins)


@helper
def lowest(envelope: Envelope, x: complex) -> int:
    """Return the line that is lowest at `x`."""
    return _last_before(envelope, x, False)
