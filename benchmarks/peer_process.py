"""Runs the functions under peers/ in the peers' own Python, whose pins conflict with ours."""

import atexit
import functools
import importlib
import json
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

ROOT = Path(__file__).parents[1]


class AbsentError(Exception):
    """The peers' environment, or a package in it, is not installed."""


def _send(message, stream):
    print(json.dumps(message, default=lambda array: array.tolist()), file=stream, flush=True)


@functools.cache
def _server():
    python = os.environ.get("FASTSEL_PEERS_PYTHON") or ROOT / ".venv-peers/bin/python"
    try:
        server = subprocess.Popen(
            [os.path.abspath(python), "-m", __name__],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
    except FileNotFoundError:
        raise AbsentError("run `make peers`") from None
    atexit.register(server.communicate)
    return server


def call(function, arguments):
    """Return the answer of a peer's function and the seconds that it took in its own process."""
    server = _server()
    _send([function, arguments], server.stdin)
    reply = json.loads(server.stdout.readline() or '{"error": "its process ended"}')
    if "absent" in reply:
        raise AbsentError(f"{reply['absent']} is not installed")
    if "error" in reply:
        raise RuntimeError(f"peer {function} failed: {reply['error']}")
    return reply["answer"], reply["seconds"]


def _reply(path, arguments):
    module, name = path.rsplit(".", 1)
    try:
        function = getattr(importlib.import_module(f"{__package__}.peers.{module}"), name)
        start = time.perf_counter()
        answer = function(*arguments)
        return {"answer": answer, "seconds": time.perf_counter() - start}
    except ModuleNotFoundError as error:
        if error.name.startswith(__package__):
            return {"error": str(error)}
        return {"absent": error.name}
    except Exception:
        return {"error": traceback.format_exc()}


if __name__ == "__main__":
    replies, sys.stdout = sys.stdout, sys.stderr  # peers print
    for line in sys.stdin:
        _send(_reply(*json.loads(line)), replies)
