"""Writing a file in one step, so that a crash or a second writer leaves the old one or the new."""

import contextlib
import os
import secrets
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # seconds


def _replace(source: Path, target: Path) -> None:
    # Windows refuses for as long as another program, such as a virus scanner, holds either file.
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    os.replace(source, target)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of `path` once it is written."""
    # Not from tempfile, which on Windows tries name after name in a folder that is read-only.
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            yield file
        _replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
