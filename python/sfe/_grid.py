"""Grids, and the conversion of points and arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

Array: TypeAlias = NDArray[np.float64]
CoreGrid: TypeAlias = tuple[int, Sequence[int], Sequence[float], Sequence[float]]


def real_array(values: ArrayLike, what: str) -> Array:
    only_dlpack = hasattr(values, "__dlpack__") and not hasattr(values, "__array__")
    array = np.from_dlpack(cast(Any, values)) if only_dlpack else np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {array.dtype}")
    return np.asarray(array, dtype=np.float64, order="C")


def real_number(value: Any, what: str) -> float:
    array = real_array(value, what)
    if array.ndim != 0:
        raise InputError(f"{what} must be one number")
    return float(array)


def padded_points(points: ArrayLike, dimension: int, what: str = "points") -> Array:
    """Points with three coordinates on their last axis. In 1D that axis may be left out."""
    array = real_array(points, what)
    if dimension == 1 and (array.ndim < 2 or array.shape[-1] != 1):
        array = array[..., np.newaxis]
    if array.ndim == 0 or array.shape[-1] != dimension:
        raise InputError(f"{what} must have {dimension} coordinates on the last axis, but the shape is {array.shape}")
    result = np.zeros((*array.shape[:-1], 3))
    result[..., :dimension] = array
    return result


def triple(point: ArrayLike, dimension: int, what: str) -> list[float]:
    padded = padded_points(point, dimension, what)
    if padded.size != 3:
        raise InputError(f"{what} must be one point of {dimension} coordinates")
    return [float(value) for value in padded.flat]


@dataclass(frozen=True)
class Grid:
    """A uniform periodic grid: `lower` is its first point, and `upper` that point's periodic image."""

    shape: tuple[int, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]

    @property
    def axes(self) -> tuple[Array, ...]:
        """The coordinates along each axis."""
        sides = zip(self.shape, self.lower, self.upper, strict=True)
        return tuple(low + (high - low) / count * np.arange(count, dtype=np.float64) for count, low, high in sides)

    @property
    def coordinates(self) -> tuple[Array, ...]:
        """One array of the grid's shape for each coordinate."""
        return tuple(np.meshgrid(*self.axes, indexing="ij"))


def from_core(grid: CoreGrid) -> Grid:
    dimension, shape, lower, upper = grid
    return Grid(tuple(shape[:dimension]), tuple(lower[:dimension]), tuple(upper[:dimension]))


def to_core(grid: Grid) -> CoreGrid:
    dimension = len(grid.shape)
    if not 1 <= dimension <= 3:
        raise InputError("a grid must have 1, 2 or 3 axes")
    return (
        dimension,
        (*grid.shape, 1, 1)[:3],
        triple(grid.lower, dimension, "lower"),
        triple(grid.upper, dimension, "upper"),
    )
