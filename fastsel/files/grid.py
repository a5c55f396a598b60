"""The cells of a text file or workbook, as text."""

import codecs
import csv
import gzip
import io
import itertools
import os
import re
import unicodedata
import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Ints, shown
from ..core.memory import fits_in_memory

Source: TypeAlias = str | os.PathLike[str] | IO[Any]
Codes: TypeAlias = NDArray[np.int32]
Rows: TypeAlias = Iterator[tuple[int, list[str]]]  # each with its line number

SAMPLE_ROWS = 60
_BYTES_A_FILE_BYTE = 12  # the file, its decoded text and a code a cell
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


@dataclass(frozen=True)
class Grid:
    """Rows of cells, each held as an index into `texts`, so that a spelling is parsed once."""

    texts: list[str]  # texts[0] is the empty cell
    codes: Codes
    lines: Ints
    lengths: Ints  # cells in each row as written
    separator: str | None  # None for a workbook


class _Spellings(dict[str, int]):
    """Numbers each distinct cell, once it is trimmed."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.texts = [""]

    def __missing__(self, raw: str) -> int:
        is_clean = raw.isascii() and raw.isprintable() and raw[0] not in " ='" and raw[-1] != " "
        if is_clean or (text := _trimmed(raw)) == raw:
            code = self[raw] = len(self.texts)
            self.texts.append(raw)
        else:
            code = self[raw] = self[text]
        return code


def _trimmed(raw: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", raw)).split())
    if text.startswith('="') and text.endswith('"'):  # how exports guard leading zeros
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text  # and against formulas


def read_grid(
    source: Source, notes: list[str], encoding: str | None, separator: str | None, sheet: str | None
) -> Grid:
    """Return the cells of a file, whose kind is told by its content and not by its name."""
    data = _content(source)
    if isinstance(data, bytes) and data.startswith(_WORKBOOK_MARKS):
        return _grid(_workbook_rows(data, sheet, notes), None)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks, and this is a text file")
    if isinstance(data, str):
        data, encoding = data.encode(), "utf-8"
    lines = _decoded_lines(data, encoding or _encoding(data, notes))
    head = list(itertools.islice(lines, SAMPLE_ROWS))
    if head:
        head[0] = head[0].removeprefix("\ufeff")
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE):
            separator, head[0] = separator or declared[1], "\n"
    separator = {"tab": "\t", r"\t": "\t"}.get(separator or "", separator) or _separator(head)
    if len(separator) != 1:
        raise ValueError(f"--separator must be one character or 'tab', got {shown(separator)}")
    return _grid(_text_rows(itertools.chain(head, lines), separator), separator)


def _content(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        fits_in_memory("reading it", _BYTES_A_FILE_BYTE * os.path.getsize(source))
        data = Path(source).read_bytes()
    elif hasattr(source, "read"):
        data = source.read()
    else:
        raise TypeError(f"file must be a path or an open file, got {shown(source)}")
    if isinstance(data, bytes) and data.startswith(b"\x1f\x8b"):
        unpacked = bytearray()
        try:
            with gzip.open(io.BytesIO(data)) as packed:
                while block := packed.read(2**24):
                    unpacked += block
                    fits_in_memory("reading it", _BYTES_A_FILE_BYTE * len(unpacked))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"this gzip file is damaged ({error})") from None
        return bytes(unpacked)
    return data


def _encoding(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ValueError("this is neither a text table (CSV, TSV) nor a workbook (xlsx, xls, ods)")
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid:  # a stray byte is then refused with its line
        return "utf-8"
    foreign = b"\n".join(itertools.islice((x for x in data.splitlines() if not x.isascii()), 500))
    guess = "cp1252"
    # Western accents come singly, and a few of them are too little for a detector to go on.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", foreign):
        import charset_normalizer

        guess = getattr(charset_normalizer.from_bytes(foreign).best(), "encoding", guess)
    notes.append(
        f"the text is not UTF-8 and is read as {guess}; if names look wrong, set --encoding"
    )
    return guess


def _decoded_lines(data: bytes, encoding: str) -> Iterator[str]:
    try:
        data.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {shown(encoding)} is unknown; try cp1252 or utf-16") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"line {line} has the byte {data[error.start]:#x}, which is not {encoding} text; "
            "mend it, or name the file's code page with --encoding"
        ) from None
    return io.TextIOWrapper(io.BytesIO(data), encoding)


def _separator(head: list[str]) -> str:
    """Return the separator that splits the most rows, and then the most evenly."""
    lines = [line.strip(" \n") for line in head if line.strip()]

    def widths(separator: str) -> Counter[int]:
        # Quoted text is blanked first, since it may hold any separator.
        rows = re.sub(r'"[^"]*"', "q", "\n".join(lines)).split("\n")
        pattern = " +" if separator == " " else re.escape(separator)
        return Counter(len(re.findall(pattern, row)) for row in rows if separator in row)

    def score(separator: str) -> tuple[int, int]:
        found = widths(separator)
        return found.total(), max(found.values(), default=0)

    best = max("\t;|,", key=score)
    if not score(best)[0]:
        return " " if score(" ")[1] == len(lines) else ","
    return best


def _text_rows(lines: Iterable[str], separator: str) -> Rows:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} has a quotation mark out of place ({error})") from None


def _workbook_rows(data: bytes, sheet: str | None, notes: list[str]) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is None:
            sizes = {s.name: s.height * s.width for s in map(book.get_sheet_by_name, names)}
            sheet = max(sizes, key=sizes.__getitem__)
            if others := [name for name in names if sizes[name] and name != sheet]:
                notes.append(f"read the largest sheet, {sheet!r}, not {shown(others)}; see --sheet")
        elif sheet not in names:
            raise ValueError(f"--sheet must be one of {shown(names)}, got {shown(sheet)}")
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise ValueError(f"this cannot be read as a workbook ({error})") from None
    for line, row in enumerate(rows, 1):
        yield line, [str(c).removesuffix(".0") if isinstance(c, float) else str(c) for c in row]


def _grid(rows: Rows, separator: str | None) -> Grid:
    spellings = _Spellings()
    code_of = spellings.__getitem__
    cells: list[int] = []
    line_numbers, row_lengths = array("q"), array("q")
    for line, row in rows:
        cells.extend(map(code_of, row))
        line_numbers.append(line)
        row_lengths.append(len(row))
    if len(spellings.texts) == 1:
        raise ValueError("the file is empty")
    lengths = np.asarray(row_lengths)
    fits_in_memory("its cells", 16 * len(lengths) * int(lengths.max()))
    codes = np.zeros((len(lengths), lengths.max()), np.int32)
    codes[np.arange(codes.shape[1]) < lengths[:, None]] = cells
    return Grid(spellings.texts, codes, np.asarray(line_numbers), lengths, separator)
