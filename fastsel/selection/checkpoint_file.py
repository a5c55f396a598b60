"""The checkpoint file: a NumPy .npz of plain arrays and a JSON header. See docs/scaling-out.md."""

import contextlib
import glob
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fastsel_kernels.runtime.files import replacing

from ..core.memory import fits_in_memory

FORMAT, VERSION = "fastsel checkpoint", 2


class CheckpointError(ValueError):
    """A checkpoint that is damaged, too new, or from another selection. The file is untouched.

    Examples
    --------
    >>> import fastsel
    >>> issubclass(fastsel.CheckpointError, ValueError)
    True
    """


def write(path: Path, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new."""
    # Version 2 only adds named outputs, so a file without them stays open to earlier releases.
    version = VERSION if "outputs" in header["settings"] else 1
    text = json.dumps({"format": FORMAT, "version": version} | header)
    try:
        with replacing(path) as file:
            np.savez(file, header=np.array(text), **arrays)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(
            error.errno, f"checkpoint {path} cannot be written: {error.strerror}"
        ) from None


def remove_leftovers(path: Path) -> None:
    """Delete the half-written files of runs that were killed while they saved."""
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.tmp"):
        with contextlib.suppress(OSError):
            leftover.unlink()


def read(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the header and the arrays."""
    if not path.is_file():
        raise CheckpointError(f"checkpoint {path} is not a file")
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                fits_in_memory("its arrays", sum(each.file_size for each in archive.infolist()))
                if broken := archive.testzip():
                    raise ValueError(f"{broken} fails its checksum")
            file.seek(0)
            with np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            header = json.loads(arrays.pop("header").item())
            if header["format"] != FORMAT:
                raise ValueError("its header names another format")
            newer = header["version"] > VERSION
        except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged input
            raise damaged(path, error) from None
    if newer:
        raise CheckpointError(
            f"checkpoint {path} has format version {header['version']}, newer than this fastsel "
            f"reads ({VERSION}); upgrade fastsel"
        )
    return header, arrays


def damaged(path: Path, cause: object) -> CheckpointError:
    """Return the error for a file that cannot be used."""
    cause = f"it lacks {cause}" if isinstance(cause, KeyError) else cause
    return CheckpointError(f"checkpoint {path} is damaged or is no fastsel checkpoint: {cause}")
