"""What column names say about their columns, and how names and counts are put in messages."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_SUFFIX = "(id|code|no|nr|num|number|key|ref)"
_THING = "(item|sku|product|part|article|artikel|articulo|produit|produkt|producto|material)"

# For each role, patterns from the surest to the least sure. They match a whole `plain` name.
ROLES = {
    "item": (
        f"{_THING}{_SUFFIX}|stock{_SUFFIX}|artikelnummer|sku|uniqueid",
        f"{_THING}s?",
        f"{_THING}name|code|ean|upc|gtin|series",
    ),
    "date": (
        "date|datum|fecha|data|datetime|timestamp|ds",
        r"(?!upd|cand|vali|mand|sed)\w*(date|datum)(time)?|date(of|de)\w+|week(ending|starting)",
        f"(period|periode|day|week|month|quarter|year|time|tag|woche|monat){_SUFFIX}?"
        "|year(month|week)",
    ),
    "quantity": (
        r"(quantity|qty|demand|menge|quantite|cantidad|anzahl)(units|pcs)?",
        r"\w*(quantity|qty|menge)\w*|units(sold)?",
        "sales|sold|usage|consumption|forecast",
    ),
}
_TOTAL = re.compile(
    r"(grand|sub)?totals?|sum|summe|gesamt(ergebnis|summe)?|totalgeneral|average|avg"
)
_CALENDAR = re.compile(rf"{ROLES['date'][2]}|weekday|dayofweek|dow|index|unnamed0|row|nr|no")
_NO_DEMAND = re.compile(
    r"^(is|has)[_ ]|\b(price|cost|revenue|temperature|holiday|weekend|promo(tion)?|discount|"
    r"lead ?time|on ?hand|id)\b|^(stock|inventory|setup|holding|backlog|store|customer)$"
)


def folded(text: str) -> str:
    """Return `text` as it is compared: without regard to letter case or width."""
    return unicodedata.normalize("NFKC", text).casefold()


def plain(name: str) -> str:
    """Return a column name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def named_for(role: str, names: list[str]) -> list[int]:
    """Return the columns whose names most surely give them this role."""
    plains = [plain(name) for name in names]
    for pattern in map(re.compile, ROLES[role]):
        if found := [column for column, name in enumerate(plains) if pattern.fullmatch(name)]:
            return found
    return []


def is_total(text: str) -> bool:
    """Return whether a label marks a row or column of sums."""
    return bool(_TOTAL.fullmatch(plain(text)))


def is_calendar(name: str) -> bool:
    """Return whether a column counts rows or holds a part of the date."""
    return name in ("t", "#") or bool(_CALENDAR.fullmatch(plain(name)))


def is_no_demand(name: str) -> bool:
    """Return whether a column's name speaks of something other than demand."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()
    return bool(_NO_DEMAND.search(words))


def listed(names: Iterable[object], most: int = 4) -> str:
    """Return the first few names, quoted, and how many more there are."""
    texts = [str(name) for name in names]
    quoted = ", ".join(
        repr(text if len(text) <= 40 else text[:37] + "...") for text in texts[:most]
    )
    return quoted + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: Any, noun: str) -> str:
    """Return "1 item" or "2 items"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
