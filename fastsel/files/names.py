"""Names as they are compared, and as they are put in messages."""

import re
import shlex
import unicodedata
from collections.abc import Iterable
from typing import Any


def folded(text: str) -> str:
    """Return `text` as it is compared: without regard to letter case or width."""
    return unicodedata.normalize("NFKC", text).casefold()


def plain(name: str) -> str:
    """Return a column name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def listed(names: Iterable[object], most: int = 4) -> str:
    """Return the first few names, quoted, and how many more there are."""
    texts = [str(name) for name in names]
    quoted = ", ".join(
        repr(text if len(text) <= 40 else text[:37] + "...") for text in texts[:most]
    )
    return quoted + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def typed(names: Iterable[str], before: str = "") -> str:
    """Return names as the value of a flag, ready to be pasted into a shell."""
    return shlex.quote(before + ",".join(f'"{x}"' if "," in x else x for x in names))


def counted(count: Any, noun: str) -> str:
    """Return "1 item" or "2 items"."""
    return f"{count:,} {noun}{'' if count == 1 or noun == 'series' else 's'}"
