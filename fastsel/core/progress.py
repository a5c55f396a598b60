"""The progress bar: shown on a terminal or in a notebook once work has run for a second."""

import importlib.util
import sys
import time
from typing import Any

from fastsel_kernels.runtime.notice import someone_is_watching

from .checks import flag

_DELAY = 1.0


def _bar_class() -> Any:
    # In a notebook without ipywidgets, tqdm.auto warns before it falls back to text.
    widgets = "ipykernel" in sys.modules and importlib.util.find_spec("ipywidgets")
    return importlib.import_module("tqdm.auto" if widgets else "tqdm").tqdm


class Progress:
    """A tqdm bar that costs nothing, not even its import, until it is due."""

    def __init__(self, show: bool | None, total: float | None, unit: str, done: int = 0) -> None:
        asked = None if show is None else flag("progress", show)
        self._wanted = someone_is_watching() if asked is None else asked
        self._due = time.monotonic() + (0 if asked else _DELAY)
        self._options = {"total": total, "unit": f" {unit}", "leave": bool(asked)}
        self._done = done
        self._bar: Any = None

    def advance(self, amount: int) -> None:
        """Count finished work."""
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif self._wanted and time.monotonic() >= self._due:
            self._bar = _bar_class()(initial=self._done, unit_scale=True, **self._options)

    def close(self) -> None:
        """Take the bar down."""
        if self._bar is not None:
            self._bar.close()
