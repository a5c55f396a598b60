"""The guard that refuses a request before it takes too much memory."""

import contextlib
import ctypes
import functools
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


class TooLargeError(MemoryError, ValueError):
    """A request past a size limit, refused before any memory is taken.

    Examples
    --------
    >>> import fastsel
    >>> issubclass(fastsel.TooLargeError, MemoryError)
    True
    """


def _physical_memory() -> int:
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    # Windows' MEMORYSTATUSEX: its own size and the load in 32 bits each, then seven byte counts.
    status = (ctypes.c_uint64 * 8)(64)
    found = ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))  # type: ignore[attr-defined]
    return status[1] if found else 2**40


def _control_group_limits() -> Iterator[int]:
    """Yield the limit of this process's control group, and of each group that holds it."""
    groups = {PurePosixPath("/")}
    with contextlib.suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups |= {PurePosixPath(path), *PurePosixPath(path).parents}
    for group in groups:
        for name in (f".{group}/memory.max", f"memory{group}/memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):  # "max" stands for no limit
                yield int((_GROUPS / name).read_text("ascii"))


@functools.cache
def _machine_memory() -> int:
    return min([_physical_memory(), *_control_group_limits()])


def memory_limit() -> int:
    """Return the bytes that one request may take: half of what this process can have."""
    limit = _machine_memory()
    if sys.platform != "win32":
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY:
                limit = min(limit, cap)
    return limit // 2


def fits_in_memory(what: str, size: float, advice: str = "") -> None:
    """Raise `TooLargeError` if `what`, which takes `size` bytes, is past the memory limit."""
    if size > 2**24 and size > (limit := memory_limit()):
        raise TooLargeError(
            f"{what} would take {size / 2**30:,.1f} GiB of memory, too large for the limit of "
            f"{limit / 2**30:,.1f} GiB (half of what this process can have)"
            + (f"; {advice}" if advice else "")
        )
