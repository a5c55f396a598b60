"""Numbers as people write them: decimal commas, grouped thousands, accountants' minus signs."""

import math
import re

from .names import folded

_MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "<na>",
        "nan",
        "null",
        "none",
        "\\n",
        ".",
        "-",
        "--",
        "–",
        "—",
    ]
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    mark = f"[{group} '’]"
    whole = rf"[1-9]\d{{0,2}}(?:{mark}\d{{2,3}})*{mark}\d{{3}}|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(text: str) -> bool:
    """Return whether a cell says that it has no value."""
    return text.casefold() in _MISSING


def parse_number(text: str, decimal: str) -> float | None:
    """Return a cell's value under this decimal mark: NaN if missing, None if it is no number."""
    if is_missing(text):
        return math.nan
    text = folded(text).replace("−", "-")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    if not _NUMBER[decimal].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(",", "."))
    return value if abs(value) < 1e100 else None  # so that no sum overflows


def is_number(text: str) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return not is_missing(text) and any(parse_number(text, mark) is not None for mark in ".,")


def decimal_mark(texts: list[str], separator: str | None, notes: list[str]) -> str:
    """Return the decimal mark that these cells use, or raise if they leave it open."""
    proof: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for text in texts:
        if "." in text or "," in text:
            point, comma = parse_number(text, "."), parse_number(text, ",")
            if (point is None) != (comma is None):
                proof.setdefault("." if comma is None else ",", text)
            elif point != comma and not is_missing(text):
                doubtful.setdefault("," if "," in text else ".", text)
    if len(proof) == 2:
        raise ValueError(
            f"{proof['.']!r} has a decimal point but {proof[',']!r} a decimal comma; "
            "make them agree, and name the mark with --decimal"
        )
    if proof or not doubtful:
        return next(iter(proof), ".")
    if separator not in (",", None):
        text = next(iter(doubtful.values()))
        raise ValueError(
            f"{text!r} may be {parse_number(text, '.'):g} or {parse_number(text, ','):g}; "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    if text := doubtful.get(",", ""):
        notes.append(f"{text!r} is read as {parse_number(text, '.'):g}; if not, set --decimal ,")
    return "."
