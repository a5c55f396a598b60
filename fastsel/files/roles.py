"""The role that a name gives its column, such as item, date or quantity."""

import re

from .names import plain

_ID = "(id|code|no|nr|nbr|num|number|nummer|key|ref)"
_THING = "(item|sku|product|part|article|artikel|articulo|produit|produkt|produc?to|material)"
_PLACE = (
    "(store|shop|outlet|branch|site|warehouse|whse|depot|dc|plant|(storage|stock)?location|sloc|"
    "(distribution|fulfill?ment)?cent(er|re)|werks?|lgort|lager(ort)?|filiale|magasin|entrepot|"
    "tienda|almacen|sucursal|agencia|loja|centro|negozio)"
)
_QTY = "(quantity|qty|menge|quantite|cantidad|quantidade|quantita|qtde?|qte)"
_OF = "(fiscal|calendar|kalender|iso|order|sales?|invoice|posting|billing|transaction|report)"
_BESIDE = "(stock|inventory|return|pack|case|reorder|forecast|plan|budget)"
_HELD = "(opening|closing|onhand|available|reserved|returned)"

# A name has the role of the first row that matches the whole of its `plain` form. Among the
# columns of one role, those of the earliest row are taken.
NAMES = (
    ("item", f"{_THING}{_ID}|stock{_ID}|(lineitem|(product)?variant|product|seller)?sku|uniqueid"),
    ("item", "matnr|(product)?(internalreference|defaultcode)"),  # SAP, Odoo
    ("item", f"{_THING}s?|productvariant"),
    ("item", f"(line)?{_THING}(name|title)|code|ean|upc|gtin|asin|series(id|name)?"),
    ("place", f"{_PLACE}({_ID}|name)?"),
    ("group", f"(dept|department|family|meal){_ID}?"),  # Walmart, Favorita
    ("group", f"({_THING}?category|cat){_ID}?"),
    ("group", "id"),
    ("date", "date|datum|fecha|data|datetime|timestamp|ds|dt"),
    ("date", "postingdate|pstngdate|buchungsdatum|buchdat|budat|createdat"),  # SAP, Shopify
    (
        "date",
        r"(?!upd|lastupd|lastmod|cand|vali|mand|sed)\w*(date|datum)(time)?|date(of|de|order)\w*",
    ),
    ("date", "week(ending|starting)|year(month|week)|wmyrwk"),
    ("year", f"{_OF}?(year|yr)({_ID}|of{_OF})?|fy|yyyy|jahr|annee|ann?o"),
    ("quarter", f"{_OF}?(quarter|qtr|quartal|trimestre){_ID}?"),
    ("month", f"{_OF}?(month|mnth|monat|mois|mese?)({_ID}|name|ofyear|of{_OF})?"),
    ("week", f"{_OF}?(week|wk|kw|woche|semaine|semana)({_ID}|ofyear|of{_OF})?"),
    ("day", f"{_OF}?(day|tag|jour|dia)({_ID}|ofmonth|of{_OF})?"),
    ("period", f"(fiscal|posting)?(periode?|time){_ID}?|timeidx"),
    (
        "clock",
        "hours?|hr|hourofday|minute|stunde|(uhr)?zeit|heure|hora|(weekday|day)name|weekday|wday|dow",
    ),
    ("clock", f"dayof(week|year)|index|unnamed0|(row|record|line){_ID}?|nr|no|sno"),
    ("quantity", f"({_QTY}|demand|anzahl)(units|pcs)?"),
    ("quantity", f"(lineitem|net|out|issued?|actual|productuom){_QTY}|{_QTY}(out|issued|change)"),
    ("ledger", f"(in|received|balance){_QTY}|{_QTY}(in|received|balance|aftertransaction)"),
    ("ledger", "receipts|received|(running|stock)?balance"),
    ("measure", f"{_HELD}{_QTY}|{_QTY}{_HELD}|(min|max)\\w*{_QTY}"),
    ("quantity", rf"(?!{_BESIDE})\w*(quantity|qty|menge)\w*|{_QTY}\w+|units|pieces|\w+ssold"),
    ("quantity", r"unitsales|salesunits|orderdemand|demandauni\w*|itemcnt\w*|num(sold|orders)|y"),
    (
        "quantity",
        "(daily|weekly|monthly)?sales|sold|usage|consumption|forecast|actuals?|issue[sd]|done|"
        rf"count|cases|{_BESIDE}\w*(quantity|qty|menge)\w*",
    ),
    ("in_stock", "(is)?instock(flag)?"),
    ("out_of_stock", "(is)?(outofstock|stockout|oos|soldout)(flag)?"),
    ("movement", "(movement|mvm?t|move|transaction|trans|entry|voucher|operation)type|mvt|bwart"),
    ("movement", r"bewegungsart|bwa|debitcredit\w*|shkzg"),
    ("movement", "movement|direction|inout|to|destinationlocation|locationdestid"),
    ("document", f"(order|invoice|receipt|ticket|transaction|document|voucher|po|bill){_ID}"),
    ("document", "invoice|voucher|transaction|(order)?reference|email"),
    ("customer", f"(customer|client)({_ID}|name)?"),
    ("cancelled", "(is)?cancell?ed(at|on)?"),
    ("status", "(order|financial|fulfill?ment|line)?status"),
    ("uom", "(base|stock|sales)?(unit(of(measure|entry))?|uom)|eun|bun|meins"),
    ("label", rf"\w*description|name|{_THING}text"),
)
DATE_PARTS = ("year", "quarter", "month", "week", "day", "period")

# Matches any word of a name that has no other role.
_MEASURE = re.compile(
    r"^(is|has) |\b(price|cost|revenue|profit|margin|tax|temp(erature)?|holiday|weekend|discount|"
    r"(on)?promo(tion)?|lead ?time|on ?hand|preis|prix|precio|customers|freight|cogs)\b|"
    r"^(stock|inventory|setup|holding|backlog|order)( level)?$"
)
_CODE = re.compile(r"\b(id|zip|postal)\b| number$|#$")
# Names with a role that may also name an item, a sales channel or a state.
ALSO_GOODS = {"plant", "cat", "meal", "family", "balance", "shop", "outlet", "depot", "dc", "no"}
# What a column of movements calls those that are no demand. The numbers are SAP's.
NO_DEMAND = re.compile(
    r"receipt|receiv|purchas|inbound|incoming|restock|transfer|adjust|adjmt|scrap|reconcil|opening|eingang|"
    r"entrada|/stock|^(in|gr|r|rc?pt|rct|buy|([137]\d\d|5[0-356]\d)(\.0)?)$",
    re.IGNORECASE,
)
ISSUED = re.compile(
    r"issue|sale|ship|deliver|consum|usage|ausgang|salida|^(out|gi|i|iss|sell|sold)$", re.IGNORECASE
)
RETURNED = re.compile(r"return|refund|revers|^(2\d2|602|65[1357])(\.0)?$", re.IGNORECASE)

_ROW_OF_NAME = re.compile("|".join(f"(?P<row{n}>{row[1]})" for n, row in enumerate(NAMES)))
_CHILD_TABLE = re.compile(r"^[\w ]*lines?(_ids)?/|\([\w ]*items?\)$", re.I)  # Odoo, ERPNext
_TOTAL = re.compile(
    r"(grand|sub)?totals?|sum|summe|gesamt(ergebnis|summe)?|totalgeneral|average|avg"
)


def role_of(name: str) -> tuple[str, int]:
    """Return the role that a name gives its column, "" for none, and its row of `NAMES`."""
    if match := _ROW_OF_NAME.fullmatch(plain(_CHILD_TABLE.sub("", name))):
        row = int(str(match.lastgroup).removeprefix("row"))
        return NAMES[row][0], row
    if name in ("t", "#"):
        return "clock", len(NAMES)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()
    role = "measure" if _MEASURE.search(words) else "code" if _CODE.search(words) else ""
    return role, len(NAMES)


def surest(role: str, roles: dict[int, tuple[str, int]]) -> list[int]:
    """Return the columns that most surely have this role, given each column's `role_of`."""
    best = min((found for found in roles.values() if found[0] == role), default=None)
    return [column for column, found in roles.items() if found == best]


def named_for(role: str, names: list[str]) -> list[int]:
    """Return the columns whose names most surely give them this role."""
    return surest(role, dict(enumerate(map(role_of, names))))


def is_total(text: str) -> bool:
    """Return whether a label marks a row or column of sums."""
    return text[:1].isalpha() and bool(_TOTAL.fullmatch(plain(text)))
