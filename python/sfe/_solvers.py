"""The solvers. They release the GIL while they work."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._data import Conditions, Data, as_conditions, as_field, broadcast_result
from ._grid import Array, CoreGrid, Grid, from_core, real_array
from ._options import Options, as_options, choice
from ._results import Eigenpairs, Solution, warn_unless_converged
from ._shapes import Domain

Nonlinear: TypeAlias = Callable[[Array, float, Grid], Any]
Start: TypeAlias = Literal["fourth_order", "euler", "history"]


def solve_poisson(
    domain: Domain,
    forcing: Data = 0,
    conditions: Conditions = (),
    *,
    diffusivity: float = 1,
    reaction: float = 0,
    **options: Unpack[Options],
) -> Solution:
    """Solves `-diffusivity * Laplace(u) + reaction * u = forcing`. With no conditions, u = 0 on the boundary."""
    dimension = domain.dimension
    arguments = as_field(forcing, dimension), as_conditions(conditions, dimension), as_options(options, dimension)
    solution = Solution(_core.solve_poisson(domain._domain, *arguments, diffusivity, reaction))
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
        **options: Unpack[Options],
    ) -> None:
        dimension = domain.dimension
        arguments = as_conditions(conditions, dimension), as_options(options, dimension)
        self._solver = _core.poisson_solver(domain._domain, *arguments, diffusivity, reaction)
        # Without the GIL, nothing else would keep two threads out of one solver.
        self._lock = threading.Lock()
        self.grid: Grid = from_core(self._solver.grid())
        self.mask: NDArray[np.bool_] = self._solver.mask().reshape(self.grid.shape)
        nodes = self._solver.boundary_nodes().reshape(-1, 7)
        self.boundary_nodes: Array = nodes[:, :dimension]
        self.boundary_normals: Array = nodes[:, 4 : 4 + dimension]

    def _on_grid(self, forcing: ArrayLike, batched: bool) -> Array:
        array = real_array(forcing, "the forcing")
        if (array.shape[-len(self.grid.shape) :] if batched else array.shape) != self.grid.shape:
            raise _core.InputError(f"the forcing has shape {array.shape} but the grid has shape {self.grid.shape}")
        return array

    def solve(self, forcing: Data | NDArray[Any] = 0, boundary_values: Sequence[Data] = ()) -> Solution:
        """Solves for data or an array on the grid, and optionally one new value for each condition."""
        dimension = len(self.grid.shape)
        if isinstance(boundary_values, str):
            raise _core.InputError("boundary_values must be a list, with one entry for each condition")
        values = [as_field(each, dimension) for each in boundary_values]
        with self._lock:
            if isinstance(forcing, np.ndarray):
                solution = Solution(self._solver.solve_array(self._on_grid(forcing, batched=False), values))
            else:
                solution = Solution(self._solver.solve(as_field(forcing, dimension), values))
        warn_unless_converged(solution.report)
        return solution

    def apply(self, forcing: ArrayLike, boundary_values: ArrayLike = ()) -> Array:
        """The fast path: grid values in and out, for one right-hand side or a stack, with no error estimate.

        `boundary_values` has the values at `boundary_nodes` for each; by default the conditions' own are used.
        The result is 0 outside the domain.
        """
        array = self._on_grid(forcing, batched=True)
        result = np.empty_like(array)
        with self._lock:
            self._solver.apply(array, real_array(boundary_values, "the boundary values"), result)
        return result


def _heat_problem(
    dimension: int,
    initial: Data,
    forcing: Data,
    conditions: Conditions,
    coefficients: tuple[float, float],
    nonlinear: Nonlinear | None,
    start: tuple[Start, int],
) -> _core.HeatProblem:
    def term(time: float, core_grid: CoreGrid, u: Array) -> Array:
        grid = from_core(core_grid)
        # Outside the domain u is 0, where a term such as log(u) need not be defined.
        with np.errstate(divide="ignore", invalid="ignore"):
            return broadcast_result(nonlinear(u.reshape(grid.shape), time, grid) if nonlinear else 0, grid.shape)

    data = as_field(initial, dimension), as_field(forcing, dimension), as_conditions(conditions, dimension)
    scheme = choice("start", start[0], ("fourth_order", "euler", "history"))
    return _core.heat_problem(*data, *coefficients, term if nonlinear else None, scheme, start[1])


def solve_heat(
    domain: Domain,
    initial: Data,
    end: float,
    *,
    forcing: Data = 0,
    conditions: Conditions = (),
    diffusivity: float = 1,
    reaction: float = 0,
    nonlinear: Nonlinear | None = None,
    step: float | None = None,
    start: Start = "fourth_order",
    euler_substeps: int = 1,
    every: int = 0,
    times: ArrayLike = (),
    snapshot: Callable[[Solution], object] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Solves `u_t - diffusivity * Laplace(u) + reaction * u = forcing + nonlinear(u, t, grid)` up to `end`.

    `snapshot` gets the solution at each of `times`, after each `every` steps, and at the end
    unless only `times` is given.
    """

    def take(solution: _core.Solution) -> None:
        if snapshot:
            snapshot(Solution(solution))

    problem = _heat_problem(
        domain.dimension, initial, forcing, conditions, (diffusivity, reaction), nonlinear, (start, euler_substeps)
    )
    schedule = end, step or 0, every, take if snapshot else None, real_array(times, "the times").ravel().tolist()
    solution = Solution(_core.solve_heat(domain._domain, problem, *schedule, as_options(options, domain.dimension)))
    warn_unless_converged(solution.report)
    return solution


class HeatStepper:
    """The heat equation at one resolution and one step size."""

    def __init__(
        self,
        domain: Domain,
        initial: Data,
        step: float,
        *,
        forcing: Data = 0,
        conditions: Conditions = (),
        diffusivity: float = 1,
        reaction: float = 0,
        nonlinear: Nonlinear | None = None,
        start: Start = "fourth_order",
        euler_substeps: int = 1,
        **options: Unpack[Options],
    ) -> None:
        problem = _heat_problem(
            domain.dimension, initial, forcing, conditions, (diffusivity, reaction), nonlinear, (start, euler_substeps)
        )
        self._stepper = _core.heat_stepper(domain._domain, problem, step, as_options(options, domain.dimension))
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

    def values(self) -> Array:
        """The present grid values, which are 0 outside the domain."""
        with self._lock:
            return self._stepper.values().reshape(self.grid.shape)

    def solution(self) -> Solution:
        """The present solution. Its error estimate costs a second, coarser run."""
        with self._lock:
            solution = Solution(self._stepper.solution())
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
    **options: Unpack[Options],
) -> Eigenpairs:
    """The `count` smallest eigenvalues of `-diffusivity * Laplace + reaction`, or those closest to `near`."""
    dimension = domain.dimension
    power = choice("algorithm", algorithm, ("block", "power")) == 1
    problem = count, near, as_conditions(conditions, dimension), diffusivity, reaction, power
    pairs = Eigenpairs(_core.solve_eigen(domain._domain, *problem, as_options(options, dimension)))
    warn_unless_converged(pairs.report)
    return pairs
