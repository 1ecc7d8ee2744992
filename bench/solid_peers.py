"""Solids with edges in NGSolve: tetrahedra from Netgen, graded toward the edges, and references for them."""

from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from peers import Vertices, polygon_geometry, solve_dirichlet
from sweeps import Answer, Array

# Each layer of elements toward an edge is this share of the last.
GRADING = 0.25


def torsion_on(mesh: Any, points: Array, order: int) -> Answer:
    solution = solve_dirichlet(mesh, order, ng.CF(1), None)
    return lambda: np.asarray(solution(mesh(*points.T.copy()))).ravel()


def prism_torsion(vertices: Vertices, points: Array, levels: int, size: float, order: int) -> Answer:
    """-Laplace u = 1 on a polygon's prism of height 1. Grading only the re-entrant edge is far worse."""
    wire = occ.WorkPlane().MoveTo(*vertices[0])
    for vertex in vertices[1:]:
        wire = wire.LineTo(*vertex)
    solid = wire.Close().Face().Extrude(1)
    for edge in solid.edges:
        edge.hpref = 1
        for end in edge.vertices:
            end.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=size))
    if levels:
        mesh.RefineHP(levels, factor=GRADING)
    return torsion_on(mesh, points, order)


def file_torsion(path: Path, points: Array, size: float, order: int) -> Answer:
    """A binary STL is sewn into its exact polyhedron, since Netgen's own STL mesher cuts corners and errs by 6%."""
    record = [("normal", "f4", 3), ("corners", "f4", (3, 3)), ("spare", "u2")]
    faces = [
        occ.Face(occ.Wire([occ.Segment(occ.Pnt(*corners[i]), occ.Pnt(*corners[i - 2])) for i in range(3)]))
        for corners in np.fromfile(path, dtype=record, offset=84)["corners"].tolist()
    ]
    solid = occ.Solid(occ.Sew(faces, 1e-4)).UnifySameDomain()
    return torsion_on(ng.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=size)), points, order)


def cube_series(points: Array) -> Array:
    """The unit cube's torsion: a double sine series, with the third direction in closed form."""
    n = np.arange(1, 1200, 2) * np.pi
    rate = np.hypot(n[:, None], n)
    values = []
    for x, y, z in points:
        along = 1 - (np.exp(-rate * z) + np.exp(rate * (z - 1))) / (1 + np.exp(-rate))
        values.append((np.sin(n * x) / n) @ (16 * along / rate**2) @ (np.sin(n * y) / n))
    return np.array(values)


def prism_series(vertices: Vertices, points: Array) -> Array:
    """A sine series in z of plane solves. At 0.05 from the walls, the terms that it drops are below 1e-9."""
    mesh = ng.Mesh(polygon_geometry(vertices, range(len(vertices))).GenerateMesh(maxh=0.08))
    mesh.RefineHP(10, factor=0.2)
    space = ng.H1(mesh, order=12, dirichlet=".*")
    u, v = space.TnT()
    load = ng.LinearForm(v * ng.dx).Assemble().vec
    plane, z = ng.GridFunction(space), points[:, 2]
    values = z * (1 - z) / 2
    for k in np.arange(1, 50, 2) * np.pi:
        form = ng.BilinearForm((ng.grad(u) * ng.grad(v) + k**2 * u * v) * ng.dx, symmetric=True).Assemble()
        plane.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load
        values += 4 / k * np.sin(k * z) * (plane(mesh(*points[:, :2].T.copy())).ravel() - 1 / k**2)
    return np.asarray(values)


def ball_points() -> Array:
    directions = np.random.default_rng(1).normal(size=(400, 3))
    radii = np.linspace(0, 0.95**3, 400) ** (1 / 3)
    return np.asarray(directions * (radii / np.linalg.norm(directions, axis=1))[:, None])
