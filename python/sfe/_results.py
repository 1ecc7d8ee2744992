"""Solutions and eigenpairs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._data import Data, as_field
from ._grid import Array, Grid, from_core, padded_points, to_core
from ._medium import Medium, as_medium
from ._options import Options, as_options
from ._picture import as_picture
from ._shapes import Domain, Shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class NotConvergedWarning(RuntimeWarning):
    """The tolerance was not reached. The best result is still returned."""


@dataclass(frozen=True)
class Report:
    """How a result was made, and how far to trust it. The estimate is relative, like the tolerance."""

    error_estimate: float
    converged: bool
    limited_by: str
    method: str
    backend: str
    setup_seconds: float
    solve_seconds: float
    unseen_width: float = 0.0
    backend_reason: str = ""
    route: str = ""
    relaxed: bool = False
    """No tolerance was given, and the default would have taken long, so an estimate of 1e-3 or less was accepted."""


@dataclass(frozen=True)
class TotalErrors:
    """Estimates of the absolute errors in a solution's totals."""

    measure: float
    integral: float
    flux: dict[str, float]
    inflow: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Extreme:
    """A least or a greatest value, with an estimate of its absolute error. It is infinite at a point source."""

    value: float
    point: tuple[float, ...]
    error: float


@dataclass(frozen=True)
class Statistics:
    """What u is like over the domain, a region or a named part of the boundary."""

    measure: float
    mean: float
    mean_error: float
    minimum: Extreme
    maximum: Extreme


@dataclass(frozen=True)
class InitialValues:
    """What a solution at t = 0 reads."""

    initial: Data
    diffusivity: float
    medium: Medium | None
    options: Options


def warn_unless_converged(report: Report) -> None:
    if not report.converged:
        message = f"the tolerance was not reached; the error estimate is {report.error_estimate:.1e}"
        warnings.warn(f"{message}. Limited by: {report.limited_by}", NotConvergedWarning, stacklevel=3)


class Solution:
    """A function on the domain, which may be complex. Immutable."""

    def __init__(
        self,
        solution: _core.Solution,
        domain: Domain,
        regions: Sequence[Shape] = (),
        starts: Mapping[str, InitialValues] | None = None,
    ) -> None:
        self._solution, self._domain, self._regions = solution, domain, regions
        self._starts = starts if starts and _core.reads_initial_values(solution) else {}
        self._start = self._starts.get("")
        self.grid: Grid = from_core(solution.grid())
        self.report: Report = Report(*solution.report())

    def __reduce__(self) -> tuple[Any, ...]:
        if self.unknowns:
            return _joined_fields, (self.fields,), {"report": self.report}
        if self.is_complex:
            return _joined_parts, (self.real, self.imag), {"report": self.report}
        if self._start and _core.is_piecewise(self._solution):
            return _initial_solution, (self._domain, self._regions, self._start), {"report": self.report}
        return _unpacked_solution, (_core.pack_solutions([self._solution]), self._domain, self._regions, self._start)

    def __repr__(self) -> str:
        return f"<sfe.Solution on {' x '.join(map(str, self.grid.shape))} points, good to {self.error_estimate:.0e}>"

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The names of a problem's several unknowns, or none. Such a solution otherwise stands for the first."""
        return tuple(self._solution.unknowns())

    @property
    def fields(self) -> dict[str, Solution]:
        """Each of those by itself."""
        return {
            name: Solution(self._solution.field(name), self._domain, self._regions, _alone(self._starts.get(name)))
            for name in self.unknowns
        }

    @property
    def is_complex(self) -> bool:
        return self._solution.is_complex()

    @property
    def real(self) -> Solution:
        return Solution(self._solution.real(), self._domain, self._regions) if self.is_complex else self

    @property
    def imag(self) -> Solution:
        """Only of a complex solution."""
        return Solution(self._solution.imag(), self._domain, self._regions)

    def _read(self, read: Callable[[_core.Solution], Any]) -> Any:
        if not self.is_complex:
            return read(self._solution)
        real, imaginary = read(self._solution.real()), read(self._solution.imag())
        if isinstance(real, dict):
            return {name: complex(value, imaginary[name]) for name, value in real.items()}
        return real + 1j * imaginary

    def _points(self, coordinates: tuple[ArrayLike, ...]) -> Array:
        points = coordinates[0] if len(coordinates) == 1 else np.stack(np.broadcast_arrays(*coordinates), axis=-1)
        return padded_points(points, len(self.grid.shape))

    def __call__(self, *coordinates: ArrayLike) -> Any:
        """The values at `u(x, y)` or `u(points)`, in the domain or on its boundary: a number or an array."""
        points = self._points(coordinates)
        return self._read(lambda part: part.values_at(points)).reshape(points.shape[:-1])[()]

    def gradient(self, *coordinates: ArrayLike) -> NDArray[Any]:
        """The gradients, with their components on the last axis."""
        points = self._points(coordinates)
        slopes: NDArray[Any] = self._read(lambda part: part.gradients_at(points))
        return slopes.reshape(points.shape)[..., : len(self.grid.shape)]

    def error_at(self, *coordinates: ArrayLike) -> Any:
        """Estimates of the absolute errors at points, which allow for any edge or jump nearby."""
        points = self._points(coordinates)
        return self._solution.errors_at(points).reshape(points.shape[:-1])[()]

    def contains(self, *coordinates: ArrayLike) -> NDArray[np.bool_]:
        points = self._points(coordinates)
        return np.array(self._solution.contains(points), dtype=np.bool_).reshape(points.shape[:-1])

    def values(self, grid: Grid | None = None) -> NDArray[Any]:
        """The values on the solver's grid or on another, with NaN outside the domain."""
        own = grid or self.grid
        values: NDArray[Any] = self._read(lambda part: part.values_on(to_core(own)))
        return values.reshape(own.shape)

    @property
    def error_estimate(self) -> float:
        return self.report.error_estimate

    @property
    def converged(self) -> bool:
        return self.report.converged

    @property
    def time(self) -> float:
        return self._solution.time()

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corners of the domain's bounding box."""
        lower, upper = self._solution.bounds()
        return np.array(lower[: len(self.grid.shape)]), np.array(upper[: len(self.grid.shape)])

    def measure(self) -> float:
        """The domain's length, area or volume."""
        return self._solution.measure()

    def integral(self) -> Any:
        return self._read(_core.Solution.integral)

    def flux(self) -> dict[str, Any]:
        """The integral of the outward slope over each shape's boundary and each named condition's, by name."""
        return dict(self._read(_core.Solution.flux))

    def inflow(self) -> dict[str, Any]:
        """The same of the conductivity times that slope."""
        return dict(self._read(_core.Solution.inflow))

    def total_errors(self) -> TotalErrors:
        return TotalErrors(*self._solution.total_errors())

    def _statistics(self, found: _core._Statistics) -> Statistics:
        least, most = (Extreme(value, tuple(point[: len(self.grid.shape)]), error) for value, point, error in found[3:])
        return Statistics(*found[:3], least, most)

    def statistics(self) -> Statistics:
        """The mean and the extremes over the domain, of a real solution or of one part of a complex one."""
        return self._statistics(self._solution.statistics())

    def parts(self) -> dict[str, Statistics]:
        """The same by region, with "domain" for what no region covers, and by named condition."""
        return {name: self._statistics(found) for name, found in self._solution.parts().items()}

    def save(self, path: str | PathLike[str], name: str = "u", **picture: Any) -> None:
        """Writes .vti, .vtp, .npy, .csv or .png, whole or not at all.

        A .png heeds `contours`, `flux_lines`, `window`, `slices`, `range`, `label` and `quantity`.
        """
        self._solution.save(path, name, as_picture(self._domain.dimension, **picture))

    def plot(self, axes: Axes | None = None, *, contours: int = 0, flux_lines: int = 0, **style: Any) -> Axes:
        """Draws a line in 1D, a colour map in 2D, or the middle z slice in 3D, with Matplotlib. If complex, |u|."""
        from ._plot import plot_solution

        return plot_solution(self, axes, style, contours, flux_lines)


class Eigenpairs:
    """Ascending eigenvalues, with multiplicity, and eigenfunctions that are orthonormal, weighted by the capacity."""

    def __init__(self, pairs: _core.Eigenpairs, domain: Domain, regions: Sequence[Shape] = ()) -> None:
        self._pairs, self._domain, self._regions = pairs, domain, regions
        self.values: Array = pairs.values()
        self.functions: list[Solution] = [Solution(each, domain, regions) for each in pairs.functions()]
        self.report: Report = Report(*pairs.report())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked_pairs, (_core.pack_pairs(self._pairs), self._domain, self._regions)

    def __repr__(self) -> str:
        return f"<sfe.Eigenpairs {self.values}, good to {self.report.error_estimate:.0e}>"

    def save(self, path: str | PathLike[str], name: str = "u", **picture: Any) -> None:
        """Writes all the eigenfunctions as .vti, .vtp, .npy, .csv or .png."""
        self._pairs.save(path, name, as_picture(self._domain.dimension, **picture))

    def plot(self) -> Figure:
        """Draws one panel for each eigenfunction."""
        from ._plot import plot_pairs

        return plot_pairs(self)


def _unpacked_solution(data: bytes, domain: Domain, regions: Sequence[Shape], start: InitialValues | None) -> Solution:
    initial = as_field(start.initial, domain.dimension) if start else None
    options = as_options(start.options if start else {}, domain.dimension)
    shapes = [each._shape for each in regions]
    return Solution(
        _core.unpack_solutions(data, domain._domain, shapes, initial, options)[0], domain, regions, _alone(start)
    )


def _alone(start: InitialValues | None) -> dict[str, InitialValues]:
    return {"": start} if start else {}


def _joined_fields(fields: dict[str, Solution]) -> Solution:
    first = next(iter(fields.values()))
    joined = _core.joined_fields(list(fields), [each._solution for each in fields.values()])
    return Solution(
        joined, first._domain, first._regions, {name: own._start for name, own in fields.items() if own._start}
    )


def _joined_parts(real: Solution, imaginary: Solution) -> Solution:
    return Solution(_core.joined_parts(real._solution, imaginary._solution), real._domain, real._regions)


def _initial_solution(domain: Domain, regions: Sequence[Shape], start: InitialValues) -> Solution:
    data = as_field(start.initial, domain.dimension), _core.constant(0)
    # A region's forcing plays no part, and may read other unknowns.
    medium = start.medium and replace(
        start.medium, regions=[replace(each, forcing=None) for each in start.medium.regions]
    )
    problem = _core.heat_problem(*data, [], start.diffusivity, 0, None, 0, 1, as_medium(medium, domain.dimension))
    return Solution(
        _core.initial_solution(domain._domain, problem, as_options(start.options, domain.dimension)),
        domain,
        regions,
        _alone(start),
    )


def _unpacked_pairs(parts: list[bytes], domain: Domain, regions: Sequence[Shape]) -> Eigenpairs:
    return Eigenpairs(_core.unpack_pairs(parts, domain._domain, [each._shape for each in regions]), domain, regions)


def save_history(solutions: Sequence[Solution], probes: ArrayLike, path: str | PathLike[str], name: str = "u") -> None:
    """Writes .csv or .png, with each solution's values at the probes and its integral, against its time."""
    if not solutions:
        raise _core.InputError("a history needs at least one time")
    dimension = len(solutions[0].grid.shape)
    points = padded_points(probes if np.size(probes) else np.empty((0, dimension)), dimension)
    _core.save_history([each._solution for each in solutions], points, path, name)
