"""Notes: what a reader left out, merged or assumed. Each ends as a warning that names the file."""

import contextlib
import os
import warnings
from collections.abc import Iterator

from .frames import is_frame
from .grid import Source


def _name_of(file: Source) -> str:
    if isinstance(file, str | os.PathLike):
        return os.fspath(file)
    return "frame" if is_frame(file) else getattr(file, "name", "file")


@contextlib.contextmanager
def noting(file: Source, notes: list[str]) -> Iterator[list[str]]:
    """Collect notes, and add them to `notes`. They and errors start with the file's name."""
    name, own = _name_of(file), list[str]()
    try:
        yield own
    except ValueError as error:
        error.args = (f"{name}: {error}",)
        raise
    notes += [f"{name}: {note}" for note in dict.fromkeys(own)]


@contextlib.contextmanager
def reporting(file: Source) -> Iterator[list[str]]:
    """Do as `noting`, and then warn of each note."""
    notes: list[str] = []
    with noting(file, notes) as own:
        yield own
    for note in notes:
        warnings.warn(note, stacklevel=4)
