"""Telling someone who waits for the compiler what it is that they wait for."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

_SILENT_SECONDS = 2.0
_waited, _told = 0.0, False  # in this process


def someone_is_watching() -> bool:
    """Return whether errors go to a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _tell(what: str) -> None:
    global _told
    _told = True
    message = f"compiling {what} for this processor; later runs take it from the cache"
    print(f"fastsel: {message}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def announced(what: str) -> Iterator[None]:
    """Name what is being compiled, once, if this process's compiling passes two seconds."""
    global _waited
    if _told or not someone_is_watching():
        yield
        return
    start, timer = time.monotonic(), threading.Timer(_SILENT_SECONDS - _waited, _tell, [what])
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        _waited += time.monotonic() - start
