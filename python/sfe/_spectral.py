"""The Fourier extension and the non-uniform FFT, by themselves."""

import threading
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._data import Data, as_field
from ._grid import Array, Grid, from_core, padded_points, real_array, to_core
from ._options import Options, as_options
from ._shapes import Domain


def fourier_extension(domain: Domain, function: Data, **options: Unpack[Options]) -> tuple[Grid, Array]:
    """Extends a function to a periodic box by low Fourier modes, with `regularity` continuous derivatives."""
    arguments = as_field(function, domain.dimension), as_options(options, domain.dimension)
    core_grid, values = _core.fourier_extension(domain._domain, *arguments)
    grid = from_core(core_grid)
    return grid, values.reshape(grid.shape)


class Interpolator:
    """Reads the trigonometric interpolant of grid values, less its Nyquist modes, at fixed points."""

    def __init__(
        self,
        grid: Grid,
        points: ArrayLike,
        directions: ArrayLike | None = None,
        *,
        backend: Literal["auto", "host", "cuda"] = "auto",
        device: int = 0,
        threads: int = 0,
    ) -> None:
        core_grid, dimension = to_core(grid), len(grid.shape)
        places = padded_points(points, dimension)
        along = np.empty(0) if directions is None else padded_points(directions, dimension, "directions")
        options = as_options({"backend": backend, "device": device, "threads": threads}, dimension)
        self._interpolator = _core.interpolator(core_grid, places, along, options)
        self._grid_shape, self._shape = tuple(grid.shape), places.shape[:-1]
        self._lock = threading.Lock()

    def __call__(self, values: ArrayLike, order: int = 0) -> Array:
        """The derivative of this order along each point's direction; order 0 is the value."""
        array = real_array(values, "the values")
        if array.shape != self._grid_shape:
            raise _core.InputError(f"the values have shape {array.shape} but the grid has shape {self._grid_shape}")
        with self._lock:
            return self._interpolator.read(array, order).reshape(self._shape)
