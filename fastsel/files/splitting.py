"""Cutting text into cells: any text by the csv module, and large regular text by NumPy."""

import csv
import io
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..core.checks import Ints
from .grouping import distinct

Rows: TypeAlias = Iterable[tuple[int, list[str]]]  # each with its line number

_LARGE = 2**18  # bytes; a smaller file is read before pandas is imported
_CELLS_A_BLOCK = 2**20
_LONGEST_CELL = 2**12
_QUOTED = re.compile(r' *"([^"]*(?:""[^"]*)*)"')
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)


class Cells(NamedTuple):
    """A file's cells, row after row, each as an index into `spellings`."""

    spellings: list[str]
    cells: Any
    lines: Ints
    lengths: Ints


def split_text(data: bytes, separator: str, dated: Sequence[int] = ()) -> Cells:
    """Return the cells of UTF-8 text whose lines end in a line feed.

    The `dated` columns may lose their times of day, which make nearly every cell a new spelling.
    """
    in_bulk = len(data) > _LARGE and separator.isascii() and separator not in ' "'
    return (in_bulk and split_in_bulk(data, separator, dated)) or gathered(
        text_rows(data, separator)
    )


def gathered(rows: Rows) -> Cells:
    """Return the cells of rows that come one by one."""
    index: defaultdict[str, int] = defaultdict(lambda: len(index))
    cells, lines, lengths = array("i"), array("q"), array("q")
    for line, row in rows:
        cells.extend(map(index.__getitem__, row))
        lines.append(line)
        lengths.append(len(row))
    return Cells(list(index), np.asarray(cells), np.asarray(lines), np.asarray(lengths))


def text_rows(data: bytes, separator: str) -> Rows:
    """Yield each row of the text."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} has a quotation mark out of place ({error})") from None


def split_in_bulk(
    data: bytes, separator: str, dated: Sequence[int] = (), block_cells: int = _CELLS_A_BLOCK
) -> Cells | None:
    """Return the cells, or None if a quotation mark stands anywhere but around a whole cell.

    `pandas.read_csv` is no substitute, since it tells neither a row's line nor its length.
    """
    spellings: list[str] = []
    cells, lines, lengths, line = [], [], [], 1
    bytes_a_cell = min(len(data), _LARGE) // (1 + data.count(separator.encode(), 0, _LARGE))
    for block in _blocks(data, block_cells * min(bytes_a_cell, 32)):
        text = np.frombuffer(block, np.uint8)
        ends = _cell_ends(text, separator, b'"' in block)
        if not ends.size or ends[-1] != len(block) - 1:  # a quotation never ends
            return None
        sizes = np.diff(ends, prepend=-1) - 1
        if sizes.max() > _LONGEST_CELL:
            return None
        starts = ends - sizes
        last = np.flatnonzero(text[ends] == ord("\n"))
        length = np.diff(last, prepend=-1)
        row_starts, breaks = last - length + 1, np.count_nonzero(text == ord("\n"))
        if breaks == len(last):
            lines.append(line + np.arange(breaks))
        else:
            lines.append(
                line + np.searchsorted(np.flatnonzero(text == ord("\n")), starts[row_starts])
            )
        for column in dated if b":" in block else ():
            _cut_times(text, starts, sizes, row_starts[length > column] + column)
        first, which = _distinct_cells(block, starts, sizes)
        spans = zip(starts[first].tolist(), sizes[first].tolist(), strict=True)
        found = [block[start : start + size].decode() for start, size in spans]
        if b'"' in block and not _unquote(found):
            return None
        cells.append((which + len(spellings)).astype(np.int32))
        spellings += found
        lengths.append(length)
        line += int(breaks)
    return Cells(spellings, np.concatenate(cells), np.concatenate(lines), np.concatenate(lengths))


def _blocks(data: bytes, size: int) -> Iterator[bytes]:
    """Yield the text in pieces that end with a row."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + size) + 1 or len(data)
        quotes = data.count(b'"', start, end) if data.find(b'"', start, end) >= 0 else 0
        while quotes % 2 and end < len(data):
            further = data.find(b"\n", end) + 1 or len(data)
            quotes, end = quotes + data.count(b'"', end, further), further
        yield data[start:end].removesuffix(b"\n") + b"\n"
        start = end


def _cell_ends(text: Any, separator: str, has_quotes: bool) -> Ints:
    """Return where the separators and line feeds are that stand outside quotation marks."""
    is_end = (text == ord(separator)) | (text == ord("\n"))
    if not has_quotes:
        return np.flatnonzero(is_end)
    marks = np.flatnonzero(is_end | (text == ord('"')))
    is_quote = text[marks] == ord('"')
    return marks[~(is_quote | np.logical_xor.accumulate(is_quote))]


def _cut_times(text: Any, starts: Ints, sizes: Ints, cells: Ints) -> None:
    """Shorten those of these cells that go on, after a date, like " 9:30" or "T09:30"."""
    colons = np.append(np.flatnonzero(text == ord(":")), len(text) - 1)
    colon = colons[np.searchsorted(colons, starts[cells])]
    inside = (colon < starts[cells] + sizes[cells]) & (colon > starts[cells] + 8)
    cells, colon = cells[inside], colon[inside]
    end = np.where(text[colon - 2] == ord(" "), colon - 2, colon - 3)
    is_timed = (text[end] == ord(" ")) | (text[end] == ord("T"))
    cells, end = cells[is_timed], end[is_timed]
    starts[cells] += text[starts[cells]] == ord('"')
    sizes[cells] = end - starts[cells]


def _distinct_cells(block: bytes, starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Do as `distinct` for cells, which are compared eight bytes at a time."""
    from pandas import factorize

    words: Any = np.ndarray(len(block), "<u8", block + bytes(8), strides=(1,))

    def numbered(at: Ints, left: Ints) -> Any:
        return factorize(words[at] & _FIRST_BYTES[np.minimum(left, 8)], size_hint=2**10)

    which, seen = numbered(starts, sizes)
    count, done, longer = len(seen), 8, np.flatnonzero(sizes > 8)
    while longer.size:
        left = sizes[longer] - done
        word, seen = numbered(starts[longer] + done, left)
        pair, seen = factorize(which[longer] * len(seen) + word, size_hint=2**10)
        which[longer] = count + pair
        count, done, longer = count + len(seen), done + 8, longer[left > 8]
    return distinct(which)


def _unquote(spellings: list[str]) -> bool:
    for position, spelling in enumerate(spellings):
        if '"' in spelling:
            if not (quoted := _QUOTED.fullmatch(spelling)):
                return False
            spellings[position] = quoted[1].replace('""', '"')
    return True
