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
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,30}}(?:[{mark}][0-9]+)?") for mark in ".,"}
_YES_OR_NO = {
    **dict.fromkeys(("true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sí"), "1"),
    **dict.fromkeys(("false", "f", "no", "n", "nein", "falsch", "non", "faux"), "0"),
}


def is_missing(text: str) -> bool:
    """Return whether a cell says that it has no value."""
    return text.casefold() in _MISSING


def parse_number(text: str, decimal: str) -> float | None:
    """Return a cell's value under this decimal mark: NaN if missing, None if it is no number."""
    if _PLAIN[decimal].fullmatch(text):
        return float(text.replace(",", "."))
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


def as_digit(text: str) -> str:
    """Return a yes or a no as 1 or 0, and any other cell as it is."""
    return _YES_OR_NO.get(text.casefold(), text)
