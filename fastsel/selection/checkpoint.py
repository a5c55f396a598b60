"""Saving a selection at intervals, and taking it up again."""

import os
import time
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from fastsel_kernels.models.pieces import COUNT, DESIGN

from ..core.checks import Floats, Ints, shown, warn_user
from ..core.seeds import RandomSource, resolve_seed
from ..models.jobs import Failure
from . import checkpoint_file
from .checkpoint_file import CheckpointError
from .fingerprint import fingerprint
from .procedure import Procedure, State
from .tally import Tally
from .witnesses import Witnesses, marks

_LEAST_INTERVAL = 0.5  # seconds
_WAIT_PER_WRITE = 20  # so that writing takes at most about 5% of the time
_TALLY = tuple(field.name for field in fields(Tally))
_SETTINGS_OF_RELEASE_0_1 = {"bounds": None, "paired": False}


class Checkpoint:
    """One procedure's file."""

    def __init__(self, path: str | os.PathLike[str], procedure: Procedure) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise TypeError(f"checkpoint must be a file's path, got {shown(path)}")
        # Resolved now, since a simulator may change directory and a link should stay a link.
        self._path = Path(os.path.realpath(os.path.expanduser(path)))
        self._procedure = procedure
        model = procedure.model
        problem, self._code = model._identity()
        self._header: dict[str, Any] = {
            "settings": procedure.settings(),
            "model": {"type": type(model).__name__, "size": len(model), "maximize": model.maximize},
            "problem": fingerprint(problem, sharp=False),
            "code": fingerprint(self._code, sharp=False),
        }
        if self._code is not None:  # designs may be any objects
            self._header["designs"] = fingerprint(problem, sharp=True)
        self._witnesses = Witnesses()
        self._saved_at: tuple[int, int] | None = None
        self._due = 0.0

    @property
    def is_current(self) -> bool:
        """Whether the file holds every replication and failure so far."""
        return self._saved_at == self._progress

    @property
    def _progress(self) -> tuple[int, int]:
        return self._procedure.used, len(self._procedure.failed)

    def open(self, rng: RandomSource, **run: Any) -> int:
        """Resume the procedure if the file exists, or else start it. Return the seed.

        `run` says where a function's witnesses are run.
        """
        if not self._path.exists():
            self._procedure.start(seed := resolve_seed(rng))
            self._header["seed"] = seed
            self.save()  # a path that cannot be written fails now, not hours in
            return seed
        header, arrays = checkpoint_file.read(self._path)
        asked = None if rng is None else resolve_seed(rng)
        try:
            header["settings"] = _SETTINGS_OF_RELEASE_0_1 | header["settings"]
            self._procedure.adopt(header["settings"])
            self._header["settings"] = self._procedure.settings()
            self._check_problem(header, asked)
            self._header["seed"] = seed = resolve_seed(int(header["seed"]))
            self._procedure.start(seed)
            self._procedure.resume(*self._restored(header, arrays))
        except (CheckpointError, MemoryError):
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise checkpoint_file.damaged(self._path, error) from None
        state = self._procedure.state
        if (planned := state.elsewhere + int(state.target.sum())) > self._procedure.budget:
            raise CheckpointError(
                f"checkpoint {self._path} has spent or begun {planned:,} replications, more than "
                f"the budget of {self._procedure.budget:,}; pass a budget of at least that"
            )
        if self._code is not None and len(self._witnesses.means):
            self._check_witnesses(seed, header.get("code") == self._header["code"], run)
        checkpoint_file.remove_leftovers(self._path)
        self._saved_at, self._due = self._progress, time.monotonic() + _LEAST_INTERVAL
        return seed

    def _refuse(self, difference: str) -> CheckpointError:
        return CheckpointError(
            f"checkpoint {self._path} is from another problem: {difference}; "
            "repeat the first call, or use another file"
        )

    def _check_problem(self, header: dict[str, Any], seed: int | None) -> None:
        for group, prefix in ("settings", ""), ("model", "model's "):
            for name, value in self._header[group].items():
                if header[group][name] != value:
                    raise self._refuse(f"its {prefix}{name} is {header[group][name]}, not {value}")
        digests = ("problem", "designs") if "designs" in header else ("problem",)
        if any(header[name] != self._header.get(name) for name in digests):
            raise self._refuse("its model has other designs or parameters")
        if seed is not None and header["seed"] != seed:
            raise self._refuse(f"its seed is {header['seed']}, not {seed}")

    def _check_witnesses(self, seed: int, same_code: bool, run: dict[str, Any]) -> None:
        job = self._procedure.job(seed)._replace(bounds=None, tolerant=False)
        again = self._witnesses.rerun(job, **run)
        if not (changed := again.differing(self._witnesses)).size:
            return
        if not same_code or not again.differing(again.rerun(job, **run)).size:
            raise self._refuse(f"its model's function gave other outputs for design {changed[0]}")
        warn_user(
            f"the function has randomness that is not from rng, so checkpoint {self._path} is "
            "resumed without a check that what the function reads is unchanged"
        )

    def _restored(
        self, header: Any, arrays: Any
    ) -> tuple[State, tuple[Ints, Tally], dict[int, Failure]]:
        """Return the stored state, checked so that no kernel can index past an array."""
        procedure, size = self._procedure, len(self._procedure.model)
        designs, left = _array(arrays, "designs", np.int64, 1), _array(arrays, "left", np.int64, 1)
        tally = _tally(arrays, "", len(designs) or size, procedure)
        archived = _tally(arrays, "left_", len(left), procedure)
        target = _array(arrays, "target", np.int64, 2)
        pieces = _array(arrays, "witnesses", np.int64, 2)
        self._witnesses = Witnesses(pieces, _array(arrays, "witness_means", np.float64, 1))
        failed = {int(d): Failure(int(at), str(why)) for d, at, why in header.get("failed", ())}
        listed = [*designs.tolist(), *left.tolist()]
        if (
            target.shape != tally.count[:1].shape
            or (tally.count != tally.count[:1]).any()
            or (target < np.maximum(tally.count, procedure.initial)).any()
            or not procedure.m <= target.size <= procedure.breadth
            or len(set(listed)) != len(listed)
            or (procedure.breadth == size and len(listed) not in (0, size))
            or any(not 0 <= design < size for design in failed)
            or pieces.shape != (len(self._witnesses.means), 4)
            or (pieces[:, COUNT] < 1).any()
            or (np.concatenate([designs, left, pieces[:, DESIGN]]) >= size).any()
        ):
            raise ValueError("its arrays do not fit together")
        state = State(tally, target, designs, int(header["rounds"]), int(archived.count[0].sum()))
        return state, (left, archived), failed

    def record(self, pieces: Ints, summaries: Floats) -> None:
        """Note finished work, and save if it is time."""
        if self._code is not None:
            sizes = len(self._procedure.model), self._procedure.state.target.size
            self._witnesses = self._witnesses.joined_by(pieces, marks(summaries), *sizes)
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write the present state, unless the file has it."""
        if self.is_current:
            return
        began, state = time.monotonic(), self._procedure.state
        left, archived = self._procedure.archive()
        arrays = {"target": state.target, "designs": state.designs, "left": left}
        arrays |= {name: getattr(state.tally, name) for name in _TALLY}
        arrays |= {f"left_{name}": getattr(archived, name) for name in _TALLY}
        witnesses = {"witnesses": self._witnesses.pieces, "witness_means": self._witnesses.means}
        failed = [[design, *failure] for design, failure in self._procedure.failed.items()]
        progress = {"rounds": state.rounds, "failed": failed}
        checkpoint_file.write(self._path, self._header | progress, arrays | witnesses)
        self._saved_at, now = self._progress, time.monotonic()
        self._due = now + max(_LEAST_INTERVAL, _WAIT_PER_WRITE * (now - began))


def _array(arrays: dict[str, Any], name: str, dtype: type, ndim: int) -> Any:
    array = np.ascontiguousarray(arrays[name].astype(dtype, casting="equiv"))
    sound = (array >= 0) if dtype is np.int64 or name.endswith("m2") else np.isfinite(array)
    if array.ndim != ndim or not sound.all():
        raise ValueError(f"its array {name!r} has the wrong shape or impossible values")
    return array


def _tally(arrays: dict[str, Any], prefix: str, columns: int, procedure: Procedure) -> Tally:
    # Release 0.1 kept no M3, so its replications show no skew.
    arrays = {f"{prefix}m3": np.zeros(arrays[f"{prefix}m2"].shape)} | arrays
    kinds = (np.int64, 2), (np.float64, 2), (np.float64, 2), (np.float64, 2), (np.float64, 3)
    parts = [_array(arrays, prefix + name, *kind) for name, kind in zip(_TALLY, kinds, strict=True)]
    shape, has_cells = (len(procedure.outputs) or 1, columns), parts[-1].size > 0
    if any(part.shape[:2] != shape for part in parts) or (has_cells and not procedure.paired):
        raise ValueError("its arrays do not fit together")
    return Tally(*parts)
