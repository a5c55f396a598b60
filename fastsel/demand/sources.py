"""A parsed demand: an array of laws, one for each item or period, each made on request."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.checks import Floats, Ints, float_array, real_array, warn_user
from .families import described, family_law, lacks
from .laws import Empirical, ItemError, Law

_TRACE = 1e-3  # mass below zero that is clipped without a warning


def warn_if_clipped(name: str, mass_below_zero: float) -> None:
    """Warn, at the user's line, when more than a trace of a demand is negative."""
    if mass_below_zero > _TRACE:
        warn_user(f"{mass_below_zero:.1%} of {name} is below zero and is clipped to zero")


class Source(ABC):
    """Laws of a period's demand, at the places of an array. Shape () is one law."""

    shape: tuple[int, ...] = ()
    is_history = False

    @abstractmethod
    def law(self, place: int) -> Law:
        """Return the law at a place in the flattened shape, or raise `ItemError`."""

    def only_law(self, name: str) -> Law:
        """Return the law of a demand that is to be simulated, which must be one item's."""
        if math.prod(self.shape) != 1:
            raise ValueError(
                f"{name} must be one item's, a 1-D history or a distribution with scalar "
                f"parameters, since a model simulates one item; got items of shape {self.shape}"
            )
        return self.law(0)

    def faults(self) -> Iterator[tuple[int, str]]:
        """Yield each place that has no law, with the reason."""
        for place in self._doubtful_places():
            try:
                self.law(place)
            except ItemError as error:
                yield place, str(error)

    def check(self) -> None:
        """Raise for the first place that has no law."""
        for place, reason in self.faults():
            at = ", ".join(map(str, np.unravel_index(place, self.shape)))
            raise ValueError(f"{reason} at [{at}]" if at else reason)

    def _doubtful_places(self) -> Sequence[int]:
        return range(math.prod(self.shape))

    def key(self, place: int) -> Any:
        """Return something that is equal for places that are known to have the same law."""
        return place

    def draw(self, places: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Return independent draws, `count` rows with a column for each of the places."""
        draws = np.empty((count, len(places)))
        for place in np.unique(places).tolist():
            columns = places == place
            draws[:, columns] = self.law(place).draw((count, int(columns.sum())), rng)
        return draws


class OneLaw(Source):
    """A law that is already made."""

    def __init__(self, law: Law) -> None:
        self._law = law

    def law(self, place: int) -> Law:
        """Return the law."""
        return self._law


class Several(Source):
    """A list of demands with the same items. The list is the last axis."""

    def __init__(
        self, name: str, entries: Sequence[Source], shape: tuple[int, ...] | None = None
    ) -> None:
        if len(shapes := {entry.shape for entry in entries}) > 1:
            raise ValueError(f"{name} must have the same items in each entry, got shapes {shapes}")
        self._entries = entries
        self.shape = (*shapes.pop(), len(entries)) if shape is None else shape
        self.is_history = all(entry.is_history for entry in entries)

    def law(self, place: int) -> Law:
        """Return the law at a place in the flattened shape."""
        row, entry = divmod(place, len(self._entries))
        return self._entries[entry].law(row)


class Histories(Source):
    """A row of past periods for each item, NaN where one is missing."""

    is_history = True

    def __init__(self, name: str, history: Floats) -> None:
        self._name, self.shape, self.rows = (
            name,
            history.shape[:-1],
            history.reshape(-1, history.shape[-1]),
        )

    def law(self, place: int) -> Law:
        """Return the law of an item's known periods."""
        history = self.rows[place]
        bad = (history < 0) | (history == math.inf)
        if bad.any():
            at = int(np.argmax(bad))
            where = f"{self._name}[{place}, {at}]" if self.shape else f"{self._name}[{at}]"
            raise ItemError(f"{where} must be finite and at least 0, got {history[at]:g}")
        known = history[~np.isnan(history)]
        if not known.size:
            raise ItemError(f"{self._name} is missing (NaN) in every period")
        return Empirical(known)

    def only_law(self, name: str) -> Law:
        """Return the one item's law. A model clips what is below zero, as for a distribution."""
        negative = (self.rows < 0) & np.isfinite(self.rows)
        if not negative.any() or len(self.rows) != 1:
            return super().only_law(name)
        warn_if_clipped(name, negative.sum() / np.count_nonzero(~np.isnan(self.rows)))
        return Histories(name, np.where(negative, 0, self.rows)[0]).law(0)


class Distributions(Source):
    """The laws of a frozen distribution whose parameters may be arrays."""

    def __init__(self, name: str, frozen: Any) -> None:
        self._name, self._family = name, frozen.dist
        names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        arrays = {key: float_array(f"{name}'s {key}", value) for key, value in given.items()}
        self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        self._parameters = {k: np.broadcast_to(x, self.shape).ravel() for k, x in arrays.items()}
        with np.errstate(all="ignore"):
            low = np.atleast_1d(self._family.support(**self._parameters)[0])  # NaN if invalid
            self._valid = np.broadcast_to(low < math.inf, math.prod(self.shape)).copy()
            for values in self._parameters.values():
                self._valid &= ~np.isnan(values)
            if (low < 0).any():
                below = np.atleast_1d(self._family.cdf(-1e-9, **self._parameters))
                warn_if_clipped(name, np.max(below, initial=0, where=self._valid))

    def law(self, place: int) -> Law:
        """Return the law at a place in the flattened parameters."""
        parameters = {name: float(values[place]) for name, values in self._parameters.items()}
        if not self._valid[place]:
            law = described(self._family, parameters)
            raise ItemError(f"{self._name} has invalid parameters: {law}")
        return family_law(self._family, parameters)

    def _doubtful_places(self) -> Sequence[int]:
        return np.flatnonzero(~self._valid).tolist()

    def key(self, place: int) -> Any:
        """Return the parameters at a place."""
        return tuple(values[place] for values in self._parameters.values())

    def draw(self, places: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Return SciPy's own draws, unless it would find each by a slow and unsure search."""
        if lacks(self._family, "_rvs") and lacks(self._family, "_ppf") and not self.law(0).whole:
            return super().draw(places, count, rng)
        parameters = {name: values[places] for name, values in self._parameters.items()}
        for name, values in parameters.items():  # NumPy refuses a float for a binomial's n
            if ((np.floor(values) == values) & (np.abs(values) < 2**31)).all():
                parameters[name] = values.astype(np.int64)
        drawn = self._family.rvs(**parameters, size=(count, len(places)), random_state=rng)
        return np.maximum(real_array(f"{self._name}'s draws", drawn), 0)
