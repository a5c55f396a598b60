"""Running code in a fresh interpreter."""

import os
import subprocess
import sys


def start(code, folder=None, stderr=subprocess.PIPE, **environment):
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=folder,
        env=kept | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
    )


def output_of(process):
    try:
        printed, complaints = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, complaints) == (0, "")
    return printed.strip()
