"""The solvers. They release the GIL while they work."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._data import (
    SAMPLE_WIDTH,
    ComplexResultError,
    Condition,
    Conditions,
    Data,
    as_conditions,
    as_field,
    as_forcing,
)
from ._device import DeviceArray, Link, on_device
from ._grid import Array, Grid, from_core, real_array
from ._heat import ByUnknown, HeatArguments, Memory, Nonlinear, Start
from ._medium import Medium, as_medium, in_medium, region_shapes
from ._options import Options, as_options, choice
from ._results import Eigenpairs, Solution, warn_unless_converged
from ._shapes import Domain


def solve_poisson(
    domain: Domain,
    forcing: Data = 0,
    conditions: Conditions = (),
    *,
    diffusivity: complex = 1,
    reaction: complex = 0,
    medium: Medium | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Solves `-diffusivity * Laplace(u) + reaction * u = forcing`, or the steady equation of a medium.

    With no conditions, u = 0 on the boundary. The forcing may depend on u. If any coefficient or datum is complex, so
    is the solution.
    """
    dimension = domain.dimension
    a, c, medium = in_medium(diffusivity, reaction, medium)
    listed = [conditions] if isinstance(conditions, Condition) else list(conditions)

    def solve(by_parts: bool) -> _core.Solution:
        data = as_forcing(forcing, dimension, by_parts), as_conditions(listed, dimension, by_parts)
        settings = as_options(options, dimension)
        return _core.solve_poisson(domain._domain, *data, settings, a, c, as_medium(medium, dimension, by_parts))

    # Only a call shows whether a callable is complex.
    try:
        found = solve(by_parts=False)
    except ComplexResultError:
        found = solve(by_parts=True)
    solution = Solution(found, domain, region_shapes(medium))
    warn_unless_converged(solution.report)
    return solution


class PoissonSolver:
    """The same equation at one resolution, factored once for any number of right-hand sides."""

    def __init__(
        self,
        domain: Domain,
        conditions: Conditions = (),
        *,
        diffusivity: float = 1,
        reaction: float = 0,
        medium: Medium | None = None,
        **options: Unpack[Options],
    ) -> None:
        dimension = domain.dimension
        arguments = as_conditions(conditions, dimension), as_options(options, dimension)
        a, c, whole = in_medium(diffusivity, reaction, medium)
        self._solver = _core.poisson_solver(domain._domain, *arguments, a, c, as_medium(whole, dimension))
        self._domain, self._regions, self._link = domain, region_shapes(medium), Link(arguments[1])
        # Without the GIL, nothing else would keep two threads out of one solver.
        self._lock = threading.Lock()
        self.grid: Grid = from_core(self._solver.grid())
        self.mask: NDArray[np.bool_] = self._solver.mask().reshape(self.grid.shape)
        nodes = self._solver.boundary_nodes().reshape(-1, SAMPLE_WIDTH)
        self.boundary_nodes: Array = nodes[:, :dimension]
        self.boundary_normals: Array = nodes[:, 4 : 4 + dimension]

    def _check_shape(self, shape: tuple[int, ...], batched: bool) -> None:
        if (shape[-len(self.grid.shape) :] if batched else shape) != self.grid.shape:
            raise _core.InputError(f"the forcing has shape {shape} but the grid has shape {self.grid.shape}")

    def _on_grid(self, forcing: ArrayLike, batched: bool) -> Array:
        array = real_array(forcing, "the forcing")
        self._check_shape(array.shape, batched)
        return array

    def solve(self, forcing: Data | NDArray[Any] = 0, boundary_values: Sequence[Data] = ()) -> Solution:
        """Solves for data or an array on the grid, and optionally one new value for each condition."""
        dimension = len(self.grid.shape)
        if isinstance(boundary_values, str):
            raise _core.InputError("boundary_values must be a list, with one entry for each condition")
        values = [as_field(each, dimension) for each in boundary_values]
        with self._lock:
            if isinstance(forcing, np.ndarray):
                found = self._solver.solve_array(self._on_grid(forcing, batched=False), values)
            else:
                found = self._solver.solve(as_field(forcing, dimension), values)
        solution = Solution(found, self._domain, self._regions)
        warn_unless_converged(solution.report)
        return solution

    def apply(self, forcing: Any, boundary_values: Any = (), *, out: Any = None) -> Any:
        """The fast path: grid values in and out, for one right-hand side or a stack, with no error estimate.

        `boundary_values` has the values at `boundary_nodes` for each; by default the conditions' own are used.
        The result is 0 outside the domain. It is `out` if that is given, and otherwise a NumPy array, or a
        `DeviceArray` for a forcing on the GPU.
        """
        if on_device(forcing):
            return self._apply_on_device(forcing, boundary_values, out)
        if on_device(boundary_values) or on_device(out):
            raise _core.InputError("the forcing is on the host, so the boundary values and `out` must be too")
        array = self._on_grid(forcing, batched=True)
        result = np.empty_like(array) if out is None else _writable(out, array.shape)
        with self._lock:
            self._solver.apply(array, real_array(boundary_values, "the boundary values"), result)
        return result if out is None else out

    def _apply_on_device(self, forcing: Any, boundary_values: Any, out: Any) -> Any:
        link = self._link
        with self._lock:
            given = link.borrow(forcing, "the forcing")
            shape = tuple(given.shape)
            self._check_shape(shape, batched=True)
            has_values = on_device(boundary_values) or real_array(boundary_values, "the boundary values").size > 0
            values = link.take(boundary_values, "the boundary values") if has_values else None
            result = link.empty(shape) if out is None else out
            target = link.borrow(result, "`out`", shape, writable=True)
            _core.apply_on_device(self._solver, given, values, target)
            for each in filter(None, (given, values, target)):
                link.core.keep(each)
        return result


def _writable(out: Any, shape: tuple[int, ...]) -> Array:
    array: Any = out if isinstance(out, np.ndarray) or not hasattr(out, "__dlpack__") else np.from_dlpack(out)
    if not (
        isinstance(array, np.ndarray) and array.dtype == np.float64 and array.flags.carray and array.shape == shape
    ):
        raise _core.InputError(f"`out` must be a float64, C-contiguous and writable array of shape {shape}")
    return cast(Array, array)


def solve_heat(
    domain: Domain,
    initial: ByUnknown[Data],
    end: float,
    *,
    unknowns: Sequence[str] = (),
    forcing: ByUnknown[Data] = 0,
    conditions: ByUnknown[Conditions] = (),
    diffusivity: ByUnknown[float] = 1,
    reaction: ByUnknown[float] = 0,
    nonlinear: Nonlinear | None = None,
    nonlinear_memory: Memory = "host",
    step: float | None = None,
    start: Start = "fourth_order",
    euler_substeps: int = 1,
    every: int = 0,
    times: ArrayLike = (),
    snapshot: Callable[[Solution], object] | None = None,
    medium: ByUnknown[Medium | None] = None,
    **options: Unpack[Options],
) -> Solution:
    """Solves `u_t - diffusivity * Laplace(u) + reaction * u = forcing + nonlinear(u, t, grid)` up to `end`.

    `snapshot` gets the solution at each of `times`, after each `every` steps, and at the end
    unless only `times` is given. With `every` the run takes steps, where `times` needs none.

    With `unknowns`, each has such an equation, and a forcing may read them all by name.
    """
    given = HeatArguments(unknowns, initial, forcing, conditions, diffusivity, reaction, medium)

    def take(solution: _core.Solution) -> None:
        if snapshot:
            snapshot(Solution(solution, domain, given.regions, given.starts(options.get("inspect_points", ()))))

    settings = as_options(options, domain.dimension)
    problem = given.problem(domain.dimension, (nonlinear, nonlinear_memory, Link(settings)), (start, euler_substeps))
    schedule = end, step or 0, every, take if snapshot else None, real_array(times, "the times").ravel().tolist()
    solution = Solution(_core.solve_heat(domain._domain, problem, *schedule, settings), domain, given.regions)
    warn_unless_converged(solution.report)
    return solution


class HeatStepper:
    """The heat equation at one resolution and one step size."""

    def __init__(
        self,
        domain: Domain,
        initial: ByUnknown[Data],
        step: float,
        *,
        unknowns: Sequence[str] = (),
        forcing: ByUnknown[Data] = 0,
        conditions: ByUnknown[Conditions] = (),
        diffusivity: ByUnknown[float] = 1,
        reaction: ByUnknown[float] = 0,
        nonlinear: Nonlinear | None = None,
        nonlinear_memory: Memory = "host",
        start: Start = "fourth_order",
        euler_substeps: int = 1,
        medium: ByUnknown[Medium | None] = None,
        **options: Unpack[Options],
    ) -> None:
        settings = as_options(options, domain.dimension)
        given = HeatArguments(unknowns, initial, forcing, conditions, diffusivity, reaction, medium)
        self._domain, self._regions, self._link = domain, given.regions, Link(settings)
        problem = given.problem(domain.dimension, (nonlinear, nonlinear_memory, self._link), (start, euler_substeps))
        self.unknowns: tuple[str, ...] = tuple(given.unknowns)
        self._stepper = _core.heat_stepper(domain._domain, problem, step, settings)
        self._lock = threading.Lock()
        self.grid: Grid = from_core(self._stepper.grid())
        self.mask: NDArray[np.bool_] = self._stepper.mask().reshape(self.grid.shape)

    @property
    def time(self) -> float:
        return self._stepper.time()

    def advance(self, steps: int = 1) -> None:
        with self._lock:
            # In parts, so that Ctrl-C is heard.
            while steps > 16:
                self._stepper.advance(16)
                steps -= 16
            self._stepper.advance(steps)

    def wait(self) -> None:
        """Waits for a GPU's queued steps, and raises if they went unstable."""
        with self._lock:
            self._stepper.wait()

    @overload
    def values(self, memory: Literal["host"] = "host") -> Array: ...
    @overload
    def values(self, memory: Literal["device"]) -> DeviceArray: ...
    def values(self, memory: Memory = "host") -> Array | DeviceArray:
        """The present grid values, which are 0 outside the domain. Later steps do not change them.

        With `unknowns`, those are the first axis.
        """
        shape = (len(self.unknowns), *self.grid.shape) if self.unknowns else self.grid.shape
        with self._lock:
            if choice("memory", memory, ("host", "device")) == 0:
                return self._stepper.values(len(self.unknowns) or 1).reshape(shape)
            result = self._link.empty(shape)
            _core.copy_to_device(self._stepper, self._link.borrow(result, "the result", writable=True))
            return result

    def solution(self) -> Solution:
        """The present solution. Its error estimate costs a second, coarser run."""
        with self._lock:
            solution = Solution(self._stepper.solution(), self._domain, self._regions)
        warn_unless_converged(solution.report)
        return solution


def solve_eigen(
    domain: Domain,
    count: int = 1,
    conditions: Conditions = (),
    *,
    near: float | None = None,
    diffusivity: float = 1,
    reaction: float = 0,
    algorithm: Literal["block", "power"] = "block",
    medium: Medium | None = None,
    **options: Unpack[Options],
) -> Eigenpairs:
    """The `count` smallest eigenvalues of `-diffusivity * Laplace + reaction`, or those closest to `near`."""
    dimension = domain.dimension
    power = choice("algorithm", algorithm, ("block", "power")) == 1
    a, c, whole = in_medium(diffusivity, reaction, medium)
    problem = count, near, as_conditions(conditions, dimension), a, c, power, as_medium(whole, dimension)
    pairs = Eigenpairs(
        _core.solve_eigen(domain._domain, *problem, as_options(options, dimension)), domain, region_shapes(medium)
    )
    warn_unless_converged(pairs.report)
    return pairs
