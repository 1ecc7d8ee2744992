"""The five-lobed star, and its heat problem."""

from typing import Any

import numpy as np
from sweeps import Array

STAR = [("2*(1 + 0.3*cos(5*t))*cos(t)", "2*(1 + 0.3*cos(5*t))*sin(t)", 0.0, 2 * np.pi)]
# It solves u_t = Laplace u, and gives the initial values and those on the edge.
STAR_HEAT = "exp(-2*t)*sin(x + 0.4)*cos(y)"


def star_radius(angle: Any, library: Any) -> Any:
    return 2 * (1 + 0.3 * library.cos(5 * angle))


def star_points(count: int = 400) -> Array:
    angles = 2.399963 * np.arange(count)
    radii = 0.95 * np.sqrt(np.linspace(0, 1, count)) * star_radius(angles, np)
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=1)


def star_heat(x: Any, y: Any, time: float, library: Any = np) -> Any:
    return float(np.exp(-2 * time)) * library.sin(x + 0.4) * library.cos(y)
