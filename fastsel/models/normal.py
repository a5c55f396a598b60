"""Designs with normal outputs: the test bed of selection procedures."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastsel_kernels.models.normal import simulate_normal

from ..core.checks import Floats, Ints, flag, real_array
from ..core.memory import fits_in_memory
from .base import KernelModel


class NormalModel(KernelModel):
    """Designs whose outputs are normal with given means and standard deviations.

    Parameters
    ----------
    means : array_like of shape (k,)
    stds : float or array_like of shape (k,)
    maximize : bool
        Whether a larger output is better.

    Examples
    --------
    >>> import fastsel
    >>> fastsel.simulate(fastsel.NormalModel([1, 2], 0), 3)
    array([[1., 1., 1.],
           [2., 2., 2.]])
    """

    _steps = 1

    def __init__(self, means: ArrayLike, stds: ArrayLike, *, maximize: bool = False) -> None:
        centres = np.atleast_1d(real_array("means", means, ndim=(0, 1)))
        spreads = real_array("stds", stds, ndim=(0, 1), low=0)
        if not centres.size:
            raise ValueError("means is empty; a model needs at least one design")
        if spreads.size not in (1, centres.size):
            raise ValueError(
                f"stds must be one number or one for each of the {centres.size:,} means, "
                f"got {spreads.size:,}"
            )
        fits_in_memory("the means and stds", 16 * centres.size)
        self._parameters = np.array(np.broadcast_arrays(centres, spreads))
        self.maximize = flag("maximize", maximize)

    @property
    def designs(self) -> Floats:
        """Each design's mean and standard deviation, of shape (k, 2)."""
        view = self._parameters.T
        view.flags.writeable = False
        return view

    @property
    def means(self) -> Floats:
        """The true means."""
        return self.designs[:, 0]

    @property
    def stds(self) -> Floats:
        """The true standard deviations."""
        return self.designs[:, 1]

    def _keep(self, chosen: Ints) -> None:
        self._parameters = np.ascontiguousarray(self._parameters[:, chosen])

    def _run_kernel(self, batch: Any, out: Floats) -> None:
        simulate_normal(batch, self._parameters, out)

    def _identity(self) -> tuple[Any, Any]:
        return self._parameters, None
