"""Series and their keys: making them from columns, naming them, and finding them in other files."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..core.checks import Ints
from .grouping import combined
from .names import folded, listed, plain
from .reading import Keys
from .roles import named_for, role_of
from .table import Table


def told_apart(names: Iterable[str]) -> list[str]:
    """Return the names, with " (2)" and so on after one that has come before."""
    names = list(names)
    taken, uses = set(names), Counter[str]()
    for position, name in enumerate(names):
        uses[name] += 1
        if uses[name] > 1:
            while f"{name} ({uses[name]})" in taken:
                uses[name] += 1
            names[position] = f"{name} ({uses[name]})"
    return names


def codes_of(keys: Mapping[str, Sequence[str]]) -> list[str]:
    """Return one distinct code a series: its keys, with slashes between."""
    return told_apart(map("/".join, zip(*keys.values(), strict=True)))


def with_keys(columns: dict[str, Any], codes: list[str], keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return an answer's columns with one for each key after "item", if there are several keys."""
    if len(keys) < 2:
        return columns
    position = {code: at for at, code in enumerate(codes)}
    rows = [position[code] for code in columns["item"]]
    taken = {plain(name) for name in [*columns, "note", "seed"]}
    added = {
        f"{key}_key" if plain(key) in taken else key: x[rows].tolist() for key, x in keys.items()
    }
    return {"item": columns["item"]} | added | columns


def key_labels(table: Table, column: int, keep_case: bool) -> tuple[list[str], Ints]:
    """Do as `Table.labels`, but with one label, the commonest, for codes that differ in case."""
    labels, which = table.labels(column)
    spellings: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        spellings.setdefault(label if keep_case else folded(label), []).append(position)
    if len(spellings) == len(labels):
        return labels, which
    merged = [" = ".join(labels[p] for p in ps) for ps in spellings.values() if len(ps) > 1]
    table.notes.append(
        f"merged codes that differ in letter case: {listed(merged)}; see --keep-case"
    )
    uses, number = np.bincount(which), np.empty(len(labels), np.int64)
    for label_number, positions in enumerate(spellings.values()):
        number[positions] = label_number
    return [labels[max(ps, key=uses.__getitem__)] for ps in spellings.values()], number[which]


def series_of(table: Table, columns: list[int], keep_case: bool) -> tuple[Keys, Ints]:
    """Return the series that these columns name, and the one that each row belongs to."""
    if not columns:
        return {}, np.zeros(len(table.lines), np.int64)
    labelled = [key_labels(table, column, keep_case) for column in columns]
    first, which = combined(*(which for _, which in labelled))
    names = told_apart(table.names[column] or "item" for column in columns)
    values = ([labels[n] for n in numbers[first].tolist()] for labels, numbers in labelled)
    return dict(zip(names, values, strict=True)), which


def without_keys(keys: Keys, dropped: list[str]) -> tuple[Keys, Ints]:
    """Return the series that the other keys leave, and the one that each of these becomes."""
    kept = {name: values for name, values in keys.items() if name not in dropped}
    first, which = combined(*(np.unique(x, return_inverse=True)[1] for x in kept.values()))
    return {name: [values[n] for n in first] for name, values in kept.items()}, which


def item_key(names: list[str]) -> str:
    """Return the key that names the product, which is the last unless its name says so."""
    return names[(named_for("item", names) or [-1])[0]]


def positions_of(wanted: list[str], codes: list[str], products: Sequence[str] = ()) -> list[int]:
    """Return the series with these codes, or else with these products."""
    known: dict[str, list[int]] = {}
    for names, form in (products, folded), (codes, folded), (products, str), (codes, str):
        found: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            found.setdefault(form(name), []).append(position)
        known |= found
    if absent := [name for name in wanted if name not in known and folded(name) not in known]:
        raise ValueError(f"there is no item {listed(absent)}; the items are {listed(codes)}")
    chosen = (p for name in wanted for p in known[name if name in known else folded(name)])
    return list(dict.fromkeys(chosen))


def shared_keys(keys: list[str], names: list[str]) -> dict[str, int]:
    """Return the column of another file that holds each key, by its name or else by its role."""
    plains = list(map(plain, names))
    found = {key: plains.index(plain(key)) for key in keys if plain(key) in plains}
    for key in keys:
        role = "item" if key == item_key(keys) and not role_of(key)[0] else role_of(key)[0]
        alike = [c for c in named_for(role, names) if c not in found.values()] if role else []
        if key not in found and alike:
            found[key] = alike[0]
    return {key: found[key] for key in keys if key in found}


def matches(ours: list[list[str]], theirs: list[list[str]], keep_case: bool) -> tuple[Ints, Ints]:
    """Number two files' series, given key by key, so that the same series has the same number."""
    exact = keep_case or any(len(set(map(folded, key))) < len(set(key)) for key in ours)
    index: dict[tuple[str, ...], int] = {}

    def numbered(keys: list[list[str]]) -> Ints:
        rows = zip(*(key if exact else map(folded, key) for key in keys), strict=True)
        return np.array([index.setdefault(row, len(index)) for row in rows], np.int64)

    own, other = numbered(ours), numbered(theirs)
    if not np.isin(own, other).any():
        found, wanted = (map("/".join, zip(*keys, strict=True)) for keys in (theirs, ours))
        raise ValueError(f"its items ({listed(found)}) are none of the demand's ({listed(wanted)})")
    return own, other
