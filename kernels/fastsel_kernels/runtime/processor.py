"""What the processor that Numba compiles for can do."""

import platform

import llvmlite.binding
from numba import config


def _features() -> str:
    if config.CPU_FEATURES is not None:
        return config.CPU_FEATURES
    try:
        return llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some platforms
        return ""


FEATURES = frozenset(name[1:] for name in _features().split(",") if name.startswith("+"))
# Whether a multiplication and an addition can share one rounding. Only old x86 processors cannot.
FUSES = "fma" in FEATURES or platform.machine().lower() not in ("x86_64", "amd64")
