"""A disk cache of machine code that cannot go stale.

Numba's own cache checks only the file that defines a function, so an edited helper leaves old code
in use, and two processes can race on its index. Here an entry is one file, written atomically and
named by a hash of everything that shaped it, every source file of this package included.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from .files import replacing

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = 32
_MOST_PROGRAMS = 1000


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


# Taken at import, so that it describes the code in memory even if the files change afterwards.
_SOURCES = _digest([path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))])


def _folders() -> list[Path]:
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "fastsel")]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    homeless = not os.path.isabs(user_cache)
    return [_PACKAGE / "__pycache__"] + ([] if homeless else [Path(user_cache, "fastsel")])


def _drop_oldest(folder: Path) -> None:
    """Keep the cache bounded, since every edit of a user's compiled function adds an entry."""
    if len(entries := list(folder.glob("*.program_*.nbc"))) > _MOST_PROGRAMS:
        for old in sorted(entries, key=os.path.getmtime)[: -_MOST_PROGRAMS // 2]:
            old.unlink(missing_ok=True)


class SourceKeyedCache(NullCache):
    """Stands in for a dispatcher's cache. Where nothing is writable, it compiles each time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _file_name(self, signature: Any, context: Any) -> str:
        versions = sys.version, numba.__version__, llvmlite.__version__
        settings = numba.config.BOUNDSCHECK, repr(numba.config.OPT)
        build = _digest(str(signature), context.codegen().magic_tuple(), versions, settings)
        return f"{self._name}-{_SOURCES}-{build}.nbc"

    def holds_any(self) -> bool:
        """Return whether the function has been compiled before, for whichever signature."""
        with contextlib.suppress(OSError):
            return any(any(folder.glob(f"{self._name}-{_SOURCES}-*")) for folder in _folders())
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the stored compilation for a signature, or None."""
        for folder in _folders():
            try:
                content = (folder / self._file_name(sig, target_context)).read_bytes()
            except OSError:
                continue
            checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(body).digest() == checksum:
                # Loading needs only the runtime; a full refresh would import the whole compiler.
                rtsys.initialize(target_context)
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(body))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store a compilation in the first folder that takes it."""
        if cres.library.has_dynamic_globals:
            return
        body = serialize.dumps(cres._reduce())
        for folder in _folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / self._file_name(sig, cres.target_context)) as file:
                    file.write(hashlib.sha256(body).digest() + body)
                if folder.parent == _PACKAGE:  # other folders may serve other installs
                    for old in folder.glob(f"{self._name}-*.nbc"):
                        if _SOURCES not in old.name:
                            old.unlink(missing_ok=True)
                _drop_oldest(folder)
                return
