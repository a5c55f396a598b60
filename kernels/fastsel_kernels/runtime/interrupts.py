"""Keeping Ctrl-C from being lost while a kernel is compiled or loaded.

Python discards an exception that is raised in a finaliser or in a callback from C, and LLVM's
bindings run thousands of those.
"""

import contextlib
import signal
import threading
import traceback
from collections.abc import Iterator
from types import FrameType


def _would_be_lost(frame: FrameType | None) -> bool:
    return any(
        each.f_code.co_name == "__del__"
        or each.f_globals.get("__name__", "").startswith("llvmlite.binding")
        for each, _ in traceback.walk_stack(frame)
    )


@contextlib.contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Raise KeyboardInterrupt at once where that is safe, and otherwise on leaving."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def note(_: int, frame: FrameType | None) -> None:
        nonlocal pressed
        pressed = True
        if not _would_be_lost(frame):
            raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, note)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
