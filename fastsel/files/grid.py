"""The cells of a text file, a workbook or a frame, as text."""

import codecs
import gzip
import io
import itertools
import os
import re
import unicodedata
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.checks import Ints, shown
from ..core.memory import fits_in_memory
from .frames import cell_text, frame_cells, is_frame, parquet_frame
from .guesses.spelling import encoding_of, separator_of
from .roles import role_of
from .splitting import Cells, Rows, gathered, split_text


class Frame(Protocol):
    """A pandas, polars or pyarrow table."""

    @property
    def columns(self) -> Any:
        """Its columns, or their names."""


Source: TypeAlias = str | os.PathLike[str] | IO[Any] | Frame
Codes: TypeAlias = NDArray[np.int32]

SAMPLE_ROWS = 60
_BYTES_A_FILE_BYTE = 12  # the file, its decoded text and a code a cell
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    "a .tsf or .arff file": re.compile(r"^@(relation|attribute) ", re.I | re.M),
    "JSON": re.compile(r'\A\s*(\[\s*)?\{\s*"'),
    "HTML or XML": re.compile(r"\A\s*<(\?xml|!doctype|html|table)", re.I),
}
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


@dataclass(frozen=True)
class Grid:
    """Rows of cells, each held as an index into `texts`, so that a spelling is parsed once."""

    texts: list[str]  # texts[0] is the empty cell
    codes: Codes
    lines: Ints
    lengths: Ints  # cells in each row as written
    separator: str | None  # None unless it is a text file
    is_frame: bool = False  # then its first line is known to be the header


def read_grid(
    source: Source,
    notes: list[str],
    encoding: str | None,
    separator: str | None,
    sheet: str | None,
    legacy: str | None = None,
    *,
    needs_times: bool = True,
) -> Grid:
    """Return the cells of a file, whose kind is told by its content and not by its name.

    `legacy` is an encoding that applies only if the text is not Unicode. Unless one `needs_times`,
    those of a large list of transactions are dropped.
    """
    data: Any = source if is_frame(source) else _content(source)
    if isinstance(data, bytes) and data.startswith(_WORKBOOK_MARKS):
        return _grid(gathered(_workbook_rows(data, sheet, notes)), None)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks, and this is none")
    if isinstance(data, bytes) and data.startswith(b"PAR1") and b"\0" in data:
        data = parquet_frame(data)
    if is_frame(data):
        return _grid(frame_cells(data), None, is_frame=True)
    if isinstance(data, str):
        data, encoding = data.encode(), "utf-8"
    data = _as_utf8(data, encoding or encoding_of(data, notes, legacy))
    if declared := re.match(rb'"?sep=([ -~\t])"?[^\S\n]*$', data, re.I | re.M):
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    head = [line.decode() for line in itertools.islice(io.BytesIO(data), SAMPLE_ROWS)]
    for name, mark in _OTHER_FORMATS.items():
        if mark.search("".join(head)):
            raise ValueError(f"this is {name}, which is not read; save the table as CSV or Parquet")
    separator = {"tab": "\t", r"\t": "\t"}.get(separator or "", separator) or separator_of(head)
    if len(separator) != 1:
        raise ValueError(f"--separator must be one character or 'tab', got {shown(separator)}")
    dated = [] if needs_times else _dates_of_lines(head[0].split(separator) if head else [])
    return _grid(split_text(data, separator, dated), separator)


def _dates_of_lines(names: list[str]) -> list[int]:
    """Return the columns of dates under a header that also names an item and a quantity."""
    roles = [role_of(name)[0] for name in names[:SAMPLE_ROWS]]
    is_long = {"item", "quantity"} <= set(roles) and not any(x.count('"') % 2 for x in names)
    return [column for column, role in enumerate(roles) if role == "date" and is_long]


def _content(source: Any) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        fits_in_memory("reading it", _BYTES_A_FILE_BYTE * os.path.getsize(source))
        data = Path(source).read_bytes()
    elif hasattr(source, "read"):
        data = source.read()
    else:
        raise TypeError(f"file must be a path, an open file or a frame, got {shown(source)}")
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


def _as_utf8(data: bytes, encoding: str) -> bytes:
    """Return the text without a byte-order mark, and with a line feed to end each line."""
    try:
        data = data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except LookupError:
        raise ValueError(f"--encoding {shown(encoding)} is unknown; try cp1252 or utf-16") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"line {line} has the byte {data[error.start]:#x}, which is not {encoding} text; "
            "mend it, or name the file's code page with --encoding"
        ) from None
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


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
        yield line, list(map(cell_text, row))


def _trimmed(raw: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", raw)).split())
    if text.startswith('="') and text.endswith('"'):  # how exports guard leading zeros
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text  # and against formulas


def _grid(found: Cells, separator: str | None, is_frame: bool = False) -> Grid:
    texts = [
        x
        if x.isascii() and x.isprintable() and x[:1] not in " ='" and x[-1] != " "
        else _trimmed(x)
        for x in found.spellings
    ]
    index = {"": 0}
    code_of = np.array([index.setdefault(text, len(index)) for text in texts], np.int32)
    if len(index) == 1:
        raise ValueError("the file is empty")
    lengths, cells = found.lengths, code_of[found.cells]
    shape = len(lengths), int(lengths.max())
    fits_in_memory("its cells", 16 * shape[0] * shape[1])
    if lengths.min() == shape[1]:
        codes = cells.reshape(shape)
    else:
        codes = np.zeros(shape, np.int32)
        codes[np.arange(shape[1]) < lengths[:, None]] = cells
    return Grid(list(index), codes, found.lines, lengths, separator, is_frame)
