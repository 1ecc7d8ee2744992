"""The comparison's problems in NGSolve: curved high-order elements, static condensation and sparse Cholesky."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import ngsolve as ng
import numpy as np
from netgen.csg import CSGeometry, Ellipsoid, Pnt, Vec
from netgen.geom2d import SplineGeometry
from netgen.meshing import NgException
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import LinearOperator, eigsh

Array: TypeAlias = NDArray[np.float64]
# Reads the result at the comparison's points, after the clock has stopped.
Answer: TypeAlias = Callable[[], Array]

SEMI_AXES = (2.5, 2.0, 1.6)

ng.ngsglobals.msg_level = 0
ng.SetHeapSize(500_000_000)


def star_radius(angle: Any, library: Any) -> Any:
    return 2 * (1 + 0.3 * library.cos(5 * angle))


def polygon_geometry(vertices: Any, graded: Sequence[int] = ()) -> Any:
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(float(x), float(y), hpref=int(i in graded)) for i, (x, y) in enumerate(vertices)]
    for i, point in enumerate(points):
        geometry.Append(["line", points[i - 1], point], bc="edge")
    return geometry


def star_mesh(order: int, size: float) -> tuple[Any, Any]:
    """A polygon's mesh, finer where the star bends, and the deformation that bends its edges onto the star."""
    t = np.linspace(0, 2 * np.pi, 4001)
    steps = np.diff(star_radius(t, np) * np.exp(1j * t))
    turns = np.abs(np.angle(steps / np.roll(steps, 1)))
    count = np.append(0, np.cumsum(np.hypot(np.abs(steps) / size, turns / min(1.0, 1.5 * size + 0.2))))
    angles = np.interp(np.linspace(0, count[-1], int(count[-1]) + 1, endpoint=False), count, t)
    vertices = star_radius(angles, np)[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    mesh = ng.Mesh(polygon_geometry(vertices).GenerateMesh(maxh=1.05 * size, grading=0.6, segmentsperedge=0.5))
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


def polygon_eigenvalues(vertices: Sequence[tuple[float, float]], levels: int, order: int, size: float) -> Answer:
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
    values = np.sort(eigsh(operator, 10, mass, sigma=0, OPinv=operator, tol=1e-7, return_eigenvectors=False))
    return lambda: values
