"""What a saved picture shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._core import InputError
from ._grid import padded_points


def as_picture(
    dimension: int,
    *,
    contours: int = 0,
    flux_lines: int = 0,
    window: tuple[ArrayLike, ArrayLike] | None = None,
    slices: Mapping[str, float | Sequence[float]] | None = None,
    range: tuple[float, float] | None = None,
    label: str = "",
    quantity: Literal["value", "flux"] = "value",
) -> tuple[object, ...]:
    if quantity not in ("value", "flux"):
        raise InputError(f"a picture's quantity must be 'value' or 'flux', not {quantity!r}")
    if slices is not None and not (isinstance(slices, Mapping) and set(slices) <= {"x", "y", "z"}):
        raise InputError("a picture's slices must be a dictionary by axis, such as {'z': [0, 0.5]}")
    for name, pair in (("window", window), ("range", range)):
        if pair is not None and len(pair) != 2:
            raise InputError(f"a picture's {name} must be a pair: the lower end and the upper")
    corners = None if window is None else padded_points(np.array(window), dimension, "the window's corners").tolist()
    planes = [("xyz".index(axis), float(at)) for axis, places in (slices or {}).items() for at in np.ravel(places)]
    ends = None if range is None else [float(end) for end in range]
    return contours, flux_lines, corners, planes, ends, label, quantity == "flux"
