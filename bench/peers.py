"""The comparison's problems in NGSolve: curved high-order elements, static condensation and sparse Cholesky."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import ngsolve as ng
import numpy as np
from netgen.csg import CSGeometry, Ellipsoid, Pnt, Sphere, Vec
from netgen.geom2d import SplineGeometry
from netgen.meshing import NgException
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from star import star_radius
from sweeps import Answer, Array

Vertices: TypeAlias = Sequence[tuple[float, float]]
Holes: TypeAlias = Sequence[tuple[float, float, float]]

SEMI_AXES = (2.5, 2.0, 1.6)

ng.ngsglobals.msg_level = 0
ng.SetHeapSize(500_000_000)


def polygon_geometry(vertices: Any, graded: Sequence[int] = ()) -> Any:
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(float(x), float(y), hpref=int(i in graded)) for i, (x, y) in enumerate(vertices)]
    for i, point in enumerate(points):
        geometry.Append(["line", points[i - 1], point], bc="edge")
    return geometry


def star_mesh(order: int, size: float, inclusions: Holes = ()) -> tuple[Any, Any]:
    """A polygon's mesh, finer where the star bends, and the deformation that bends its edges onto the star."""
    t = np.linspace(0, 2 * np.pi, 4001)
    steps = np.diff(star_radius(t, np) * np.exp(1j * t))
    turns = np.abs(np.angle(steps / np.roll(steps, 1)))
    count = np.append(0, np.cumsum(np.hypot(np.abs(steps) / size, turns / min(1.0, 1.5 * size + 0.2))))
    angles = np.interp(np.linspace(0, count[-1], int(count[-1]) + 1, endpoint=False), count, t)
    vertices = star_radius(angles, np)[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    geometry = polygon_geometry(vertices)
    for x, y, radius in inclusions:
        geometry.AddCircle((x, y), radius, leftdomain=2, rightdomain=1, bc="interface", maxh=0.7 * radius)
        geometry.SetMaterial(2, "inclusion")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=1.05 * size, grading=0.6, segmentsperedge=0.5))
    if inclusions:
        mesh.Curve(order)
    deformation = ng.GridFunction(ng.VectorH1(mesh, order=order))
    stretch = star_radius(ng.atan2(ng.y, ng.x), ng) / ng.sqrt(ng.x**2 + ng.y**2) - 1
    deformation.Set(stretch * ng.CF((ng.x, ng.y)), ng.BND, definedon=mesh.Boundaries("edge"))
    mesh.SetDeformation(deformation)
    return mesh, deformation


def read_deformed(function: Any, mesh: Any, deformation: Any, points: Array) -> Array:
    """Finds where each point came from in the straight mesh, by Newton's method."""
    mesh.UnsetDeformation()
    places = 0.9 * points
    for _ in range(12):
        located = mesh(*places.T.copy())
        if (located["nr"] < 0).any():
            return np.full(len(points), np.inf)
        slopes = np.eye(2) + ng.Grad(deformation)(located).reshape(-1, 2, 2)
        places = places - np.linalg.solve(slopes, (places + deformation(located) - points)[..., None])[..., 0]
    return np.asarray(function(located)).ravel()


def solve_dirichlet(mesh: Any, order: int, forcing: Any, values: Any) -> Any:
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, condense=True, symmetric=True).Assemble()
    load = ng.LinearForm(forcing * v * ng.dx).Assemble().vec
    solution = ng.GridFunction(space)
    if values is not None:
        solution.Set(values, ng.BND)
    load.data += form.harmonic_extension_trans * load
    solution.vec.data += (
        form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * (load - form.mat * solution.vec).Evaluate()
    )
    solution.vec.data += form.harmonic_extension * solution.vec
    solution.vec.data += form.inner_solve * load
    return solution


def star_poisson(points: Array, wavevector: tuple[float, float] | None, order: int, size: float) -> Answer:
    mesh, deformation = star_mesh(order, size)
    if wavevector is None:
        solution = solve_dirichlet(mesh, order, ng.CF(1), None)
    else:
        exact = (ng.sin(wavevector[0] * ng.x + 0.4) * ng.cos(wavevector[1] * ng.y)).Compile()
        solution = solve_dirichlet(mesh, order, (wavevector[0] ** 2 + wavevector[1] ** 2) * exact, exact)
    return lambda: read_deformed(solution, mesh, deformation, points)


def solve_conduction(mesh: Any, order: int, conductivity: Any) -> Any:
    """A unit forcing, with u = 0 on the edge."""
    space = ng.H1(mesh, order=order, dirichlet="edge")
    u, v = space.TnT()
    solution = ng.GridFunction(space)
    solve = condensed_inverse(space, conductivity * ng.grad(u) * ng.grad(v) * ng.dx)
    solve(ng.LinearForm(v * ng.dx).Assemble().vec, solution.vec)
    return solution


def star_with_inclusions(points: Array, inclusions: Holes, contrast: float, order: int, size: float) -> Answer:
    mesh, deformation = star_mesh(order, size, inclusions)
    solution = solve_conduction(mesh, order, mesh.MaterialCF({"inclusion": contrast}, default=1))
    return lambda: read_deformed(solution, mesh, deformation, points)


def graded_star(points: Array, contrast: float, order: int, size: float) -> Answer:
    mesh, deformation = star_mesh(order, size)
    conductivity = ng.exp(float(np.log(contrast)) / 2 * ng.sin(ng.x + 0.3) * ng.cos(0.8 * ng.y)).Compile()
    solution = solve_conduction(mesh, order, conductivity)
    return lambda: read_deformed(solution, mesh, deformation, points)


def plate_mesh(vertices: Vertices, graded: Sequence[int], holes: Holes, levels: int, order: int, size: float) -> Any:
    geometry = polygon_geometry(vertices, graded)
    for x, y, radius in holes:
        # Two edges to a quarter: with one, no order follows the circle well.
        geometry.AddCircle((x, y), radius, leftdomain=0, rightdomain=1, bc="edge", maxh=0.7 * radius)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, grading=0.6, curvaturesafety=0.5, segmentsperedge=0.5))
    if graded:
        mesh.RefineHP(levels, factor=0.17)
    if holes:
        mesh.Curve(order)
    return mesh


def plate_torsion(
    vertices: Vertices, graded: Sequence[int], holes: Holes, points: Array, levels: int, order: int, size: float
) -> Answer:
    mesh = plate_mesh(vertices, graded, holes, levels, order, size)
    solution = solve_dirichlet(mesh, order, ng.CF(1), None)
    return lambda: np.asarray(solution(mesh(*points.T.copy()))).ravel()


def heat_sink(vertices: Vertices, points: Array, levels: int, order: int, size: float) -> Answer:
    """Heated through its first edge, and cooled by air on the rest. The mesh is geometric at the roots of the fins."""
    roots = [i for i, (_, y) in enumerate(vertices) if 0 < y < max(y for _, y in vertices)]
    mesh = plate_mesh(vertices, roots, [], levels, order, size)
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()
    cooled = ng.IfPos(ng.y - 1e-12, 1, 0)
    solve = condensed_inverse(space, 200 * ng.grad(u) * ng.grad(v) * ng.dx + 25 * cooled * u * v * ng.ds)
    solution = ng.GridFunction(space)
    solve(ng.LinearForm((625 * cooled + 1e4 * (1 - cooled)) * v * ng.ds).Assemble().vec, solution.vec)
    return lambda: np.asarray(solution(mesh(*points.T.copy()))).ravel()


def ellipsoid_poisson(points: Array, order: int, size: float) -> Answer:
    geometry = CSGeometry()
    geometry.Add(Ellipsoid(Pnt(0, 0, 0), *(Vec(*row) for row in np.diag(SEMI_AXES))))
    try:
        mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=1))
    except NgException:
        # Some of the coarsest sizes cannot be meshed.
        return lambda: np.full(len(points), np.inf)
    mesh.Curve(order)
    exact = ng.exp(ng.sin(ng.x)) * ng.cos(ng.y) * ng.cos(ng.z)
    solution = solve_dirichlet(mesh, order, ((ng.sin(ng.x) - ng.cos(ng.x) ** 2 + 2) * exact).Compile(), exact)
    return lambda: np.asarray(solution(mesh(*points.T.copy()))).ravel()


def star_heat(points: Array, order: int, size: float) -> Answer:
    """BDF-4 from an exact history. The boundary data are one vector, scaled at each step."""
    mesh, deformation = star_mesh(order, size)
    space = ng.H1(mesh, order=order, dirichlet="edge")
    u, v = space.TnT()
    step = 1e-3
    mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat
    matrix = ng.BilinearForm((u * v + 12 * step / 25 * ng.grad(u) * ng.grad(v)) * ng.dx, symmetric=True).Assemble().mat
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    solution = ng.GridFunction(space)
    solution.Set(ng.sin(ng.x + 0.4) * ng.cos(ng.y))
    history = [(float(np.exp(2 * step * past)) * solution.vec).Evaluate() for past in range(4)]
    lift = (solution.vec - inverse * (matrix * solution.vec).Evaluate()).Evaluate()
    blend, load = lift.CreateVector(), lift.CreateVector()
    for n in range(1, 1001):
        blend.data = 48 / 25 * history[0] - 36 / 25 * history[1] + 16 / 25 * history[2] - 3 / 25 * history[3]
        load.data = mass * blend
        history.insert(0, history.pop())
        history[0].data = inverse * load + float(np.exp(-2 * step * n)) * lift
    solution.vec.data = history[0]
    return lambda: read_deformed(solution, mesh, deformation, points)


def polygon_eigenvalues(vertices: Vertices, accuracy: float, levels: int, order: int, size: float) -> Answer:
    """With a geometric mesh at vertex 3, the L-shape's re-entrant corner, and shift-invert Lanczos."""
    mesh = ng.Mesh(polygon_geometry(vertices, [3]).GenerateMesh(maxh=size))
    mesh.RefineHP(levels, factor=0.17)
    space = ng.H1(mesh, order=order, dirichlet="edge")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True).Assemble().mat
    mass_matrix = ng.BilinearForm(u * v * ng.dx).Assemble().mat
    mass = csr_matrix(mass_matrix.CSR())
    inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    given, found = stiffness.CreateColVector(), stiffness.CreateColVector()

    def invert(vector: Array) -> Array:
        given.FV().NumPy()[:] = vector
        found.data = inverse * given
        return np.array(found.FV().NumPy())

    operator = LinearOperator(mass.shape, invert, dtype=float)
    try:
        values = np.sort(eigsh(operator, 10, mass, sigma=0, OPinv=operator, tol=accuracy, return_eigenvectors=False))
    except ArpackError:
        # It breaks down now and then on a steeply graded mesh.
        values = np.full(10, np.inf)
    return lambda: values


@cache
def resolvent_series(terms: int) -> tuple[float, Array]:
    """The pole p and the series c for which exp(-x) is nearest to r sum c_j T_j(2r - 1), with r = 1 / (1 + p x)."""
    r = (1 + np.cos(np.pi * (np.arange(400) + 0.5) / 400)) / 2
    basis = r[:, None] * np.polynomial.chebyshev.chebvander(2 * r - 1, terms - 1)
    fits = []
    for pole in np.linspace(0.5, 3, 200) / terms:
        wanted = np.exp((1 - 1 / r) / pole)
        series = np.linalg.lstsq(basis, wanted)[0]
        fits.append((np.abs(basis @ series - wanted).max(), float(pole), series))
    return min(fits, key=lambda fit: fit[0])[1:]


def condensed_inverse(space: Any, integrand: Any) -> Callable[[Any, Any], None]:
    """Sets `result` to the solution for a load, which it destroys."""
    form = ng.BilinearForm(integrand, condense=True, symmetric=True).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")

    def solve(load: Any, result: Any) -> None:
        load.data += form.harmonic_extension_trans * load
        result.data = inverse * load
        result.data += form.harmonic_extension * result
        result.data += form.inner_solve * load

    return solve


def cool_from_one(mesh: Any, order: int, end: float, terms: int) -> Any:
    """From u = 1 with u = 0 on the boundary: one factorisation, and a Chebyshev series in the resolvent."""
    pole, series = resolvent_series(terms)
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    solve = condensed_inverse(space, (u * v + pole * end * ng.grad(u) * ng.grad(v)) * ng.dx)
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
    load = ng.LinearForm(v * ng.dx).Assemble().vec
    previous, present, image = (load.CreateVector() for _ in range(3))
    solve(load, present)
    result = ng.GridFunction(space)
    result.vec.data = float(series[0]) * present
    for j in range(1, terms):
        load.data = mass * present
        solve(load, image)
        previous.data = 2 * image - present if j == 1 else (4 * image - 2 * present - previous).Evaluate()
        previous, present = present, previous
        result.vec.data += float(series[j]) * present
    return result


def polygon_heat(vertices: Vertices, points: Array, terms: int, levels: int, order: int, size: float) -> Answer:
    """The edge jumps from 0 to 1. The mesh is geometric at vertex 3."""
    mesh = ng.Mesh(polygon_geometry(vertices, [3]).GenerateMesh(maxh=size))
    mesh.RefineHP(levels, factor=0.17)
    cooled = cool_from_one(mesh, order, 0.1, terms)
    return lambda: 1 - np.asarray(cooled(mesh(*points.T.copy()))).ravel()


def ball_heat(points: Array, terms: int, order: int, size: float) -> Answer:
    geometry = CSGeometry()
    geometry.Add(Sphere(Pnt(0, 0, 0), 1))
    try:
        mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=0.5))
    except NgException:
        return lambda: np.full(len(points), np.inf)
    mesh.Curve(order)
    cooled = cool_from_one(mesh, order, 0.1, terms)
    return lambda: np.asarray(cooled(mesh(*points.T.copy()))).ravel()


@dataclass(frozen=True)
class Fronts:
    """Parallel fronts of u_t = epsilon^2 Laplace u + (1 - u^2)(u + bias), too far apart to feel each other.

    Each is tanh(distance / (sqrt(2) epsilon)), and so about 2 sqrt(2) epsilon wide: by default 1% of the star.
    """

    epsilon: float = 0.018
    bias: float = 0.3
    end: float = 4.0
    places: tuple[float, ...] = (-1.9, -1.1, -0.4, 0.3, 1.0, 1.8)

    @property
    def offset(self) -> int:
        """What keeps their sum between -1 and 1."""
        return len(self.places) % 2 - 1

    def exact(self, x: Any, y: Any, t: Any, tanh: Callable[[Any], Any]) -> Any:
        across, width = 0.8 * x + 0.6 * y, 2**0.5 * self.epsilon
        fronts = (tanh((-1) ** i * (across - at) / width + self.bias * t) for i, at in enumerate(self.places))
        return self.offset + sum(fronts)

    def formula(self) -> str:
        width = 2**0.5 * self.epsilon
        fronts = (
            f"tanh({(-1) ** i}*(0.8*x + 0.6*y - {at})/{width} + {self.bias}*t)" for i, at in enumerate(self.places)
        )
        return " + ".join([str(self.offset), *fronts])


def step_fronts(mesh: Any, order: int, fronts: Fronts, steps: int) -> Any:
    """BDF-4 from an exact history, with the reaction taken at the extrapolated u."""
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    step, time = fronts.end / steps, ng.Parameter(0)
    implicit = 12 * step / 25
    exact = fronts.exact(ng.x, ng.y, time, lambda z: 1 - 2 / (ng.exp(2 * z) + 1)).Compile()
    form = ng.BilinearForm(
        (u * v + implicit * fronts.epsilon**2 * ng.grad(u) * ng.grad(v)) * ng.dx, condense=True, symmetric=True
    ).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    solution, blend, ahead = (ng.GridFunction(space) for _ in range(3))
    history = []
    for past in range(4):
        time.Set(-past * step)
        solution.Set(exact)
        history.append(solution.vec.CreateVector())
        history[-1].data = solution.vec
    load = ng.LinearForm((blend + implicit * (1 - ahead * ahead) * (ahead + fronts.bias)).Compile() * v * ng.dx)
    for n in range(1, steps + 1):
        blend.vec.data = 48 / 25 * history[0] - 36 / 25 * history[1] + 16 / 25 * history[2] - 3 / 25 * history[3]
        ahead.vec.data = 4 * history[0] - 6 * history[1] + 4 * history[2] - history[3]
        time.Set(n * step)
        solution.Set(exact, ng.BND)
        load.Assemble()
        load.vec.data += form.harmonic_extension_trans * load.vec
        solution.vec.data += inverse * (load.vec - form.mat * solution.vec).Evaluate()
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load.vec
        history.insert(0, history.pop())
        history[0].data = solution.vec
    return solution


def star_fronts(points: Array, fronts: Fronts, steps: int, order: int, size: float) -> Answer:
    mesh, deformation = star_mesh(order, size)
    solution = step_fronts(mesh, order, fronts, steps)
    return lambda: read_deformed(solution, mesh, deformation, points)


def ball_fronts(points: Array, fronts: Fronts, steps: int, order: int, size: float) -> Answer:
    geometry = CSGeometry()
    geometry.Add(Sphere(Pnt(0, 0, 0), 1))
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.Curve(order)
    solution = step_fronts(mesh, order, fronts, steps)
    return lambda: np.asarray(solution(mesh(*points.T.copy()))).ravel()
