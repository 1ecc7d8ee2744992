"""Times sfe beside NGSolve and FINUFFT, from the shape to the answer: scripts/compare.sh [WORK]...

Both sides sweep their settings and are credited with their fastest run that meets the target, measured
at the same points against the same reference. Reading the answer at those points is not timed.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import assemblies
import finufft
import ngsolve
import numpy as np
import peers
import sfe
import solid_peers
import stepping
from solid_peers import ball_points
from star import STAR, star_points, star_radius
from sweeps import (
    Answer,
    Array,
    Setting,
    Work,
    describe,
    element_ladders,
    ladder,
    largest_error,
    plot,
    rematch,
    sweep,
    time_setting,
    tolerance_ladder,
)

L_SHAPE = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
# Trefethen and Betcke.
L_EIGENVALUES = np.array(
    [
        9.6397238440219,
        15.197251926454,
        2 * np.pi**2,
        29.521481114145,
        31.912635957138,
        41.474509890215,
        44.948487781351,
        5 * np.pi**2,
        5 * np.pi**2,
        56.709609887385,
    ]
)


def star_torsion(points: Array) -> Array:
    """-Laplace u = 1 with u = 0 on the star, by a double layer and the trapezoidal rule."""
    t = np.linspace(0, 2 * np.pi, 2400, endpoint=False)
    turn, radius, slope = np.exp(1j * t), star_radius(t, np), -3 * np.sin(5 * t)
    z, velocity = radius * turn, (slope + 1j * radius) * turn
    acceleration = (-15 * np.cos(5 * t) + 2j * slope - radius) * turn
    kernel = (velocity / (z - z[:, None] + np.eye(len(t)))).imag / len(t)
    np.fill_diagonal(kernel, 0.5 + (acceleration / velocity).imag / (2 * len(t)))
    density = np.linalg.solve(kernel, radius**2 / 4)
    inside = points @ np.array([1, 1j])
    return np.asarray((velocity / (z - inside[:, None])).imag / len(t) @ density - np.abs(inside) ** 2 / 4)


def star_work(title: str, target: float, wavevector: tuple[float, float] | None) -> Work:
    points = star_points()
    if wavevector is None:
        reference, exact, factor = star_torsion(points), "0", None
    else:
        reference = np.sin(wavevector[0] * points[:, 0] + 0.4) * np.cos(wavevector[1] * points[:, 1])
        exact, factor = f"sin({wavevector[0]}*x + 0.4)*cos({wavevector[1]}*y)", wavevector[0] ** 2 + wavevector[1] ** 2

    def ours(tolerance: float) -> Answer:
        forcing = "1" if factor is None else f"{factor}*{exact}"
        return partial(sfe.solve_poisson(sfe.curve(STAR), forcing, sfe.dirichlet(exact), tolerance=tolerance), points)

    theirs = element_ladders(partial(peers.star_poisson, points, wavevector), [14, 12, 10, 8, 16, 18, 20, 24], 1.2)
    return Work(title, target, largest_error(reference), tolerance_ladder(ours, target), theirs, partial(ours, target))


def medium_work(
    title: str, target: float, medium: Callable[[], sfe.Medium], peer: Callable[..., Answer], *given: Any
) -> Work:
    """A unit forcing on the star. The peer takes the points, what is given, the order and the size."""
    points = star_points()

    def ours(tolerance: float, grid: int = 0) -> Answer:
        return partial(sfe.solve_poisson(sfe.curve(STAR), 1, medium=medium(), tolerance=tolerance, grid=grid), points)

    solve = partial(peer, points, *given)
    with ngsolve.TaskManager():
        reference = solve(16, 0.1)()
    theirs = element_ladders(solve, [10, 8, 9, 12, 14, 7], 1.2)
    grids = [ladder("grid", partial(ours, each), [128, 144, 160, 180, 192, 216, 224, 240]) for each in (1e-4, 1e-5)]
    return Work(
        title,
        target,
        largest_error(reference),
        [*tolerance_ladder(ours, target), *grids],
        theirs,
        partial(ours, target),
    )


def inclusions_work() -> Work:
    circles = [(0.5, 0.3, 0.5), (-0.6, -0.3, 0.4), (1.75, 0.0, 0.25)]

    def medium() -> sfe.Medium:
        return sfe.Medium(
            regions=[sfe.Region(sfe.circle((x, y), radius), conductivity=100) for x, y, radius in circles]
        )

    return medium_work("the star with three inclusions", 1e-8, medium, peers.star_with_inclusions, circles, 100)


def graded_work() -> Work:
    medium = partial(sfe.Medium, conductivity="exp(log(1000)/2*sin(x + 0.3)*cos(0.8*y))")
    return medium_work("the graded star", 1e-7, medium, peers.graded_star, 1000)


def ellipsoid_work() -> Work:
    points = ball_points() * peers.SEMI_AXES
    exact = "exp(sin(x))*cos(y)*cos(z)"

    def ours(tolerance: float) -> Answer:
        shape = sfe.ellipsoid((0, 0, 0), peers.SEMI_AXES)
        return partial(
            sfe.solve_poisson(shape, f"(sin(x) - cos(x)^2 + 2)*{exact}", sfe.dirichlet(exact), tolerance=tolerance),
            points,
        )

    reference = np.exp(np.sin(points[:, 0])) * np.cos(points[:, 1]) * np.cos(points[:, 2])
    theirs = element_ladders(partial(peers.ellipsoid_poisson, points), [10, 9, 8, 11, 12, 14], 3.0)
    return Work("ellipsoid", 1e-7, largest_error(reference), tolerance_ladder(ours, 1e-7), theirs, partial(ours, 1e-7))


def eigen_work(target: float, levels: Iterable[int], orders: Iterable[int]) -> Work:
    def ours(tolerance: float) -> Answer:
        values = sfe.solve_eigen(sfe.polygon(L_SHAPE), 10, tolerance=tolerance).values
        return lambda: values

    # Lanczos's values are far better than its residual, but it takes time to find the second copy of a repeated one.
    solves = [partial(peers.polygon_eigenvalues, L_SHAPE, 100 * target, level) for level in levels]
    return Work(
        "ten eigenvalues of the L",
        target,
        lambda values: float(np.abs(values / L_EIGENVALUES - 1).max()),
        tolerance_ladder(ours, target),
        [each for solve in solves for each in element_ladders(solve, orders, 1.4)],
        partial(ours, target),
    )


def l_heat_work() -> Work:
    points = np.random.default_rng(1).uniform(0, 2, (540, 2))
    points = points[(points < 1).any(axis=1)]

    def ours(tolerance: float) -> Answer:
        solution = sfe.solve_heat(sfe.polygon(L_SHAPE), 0, 0.1, conditions=sfe.dirichlet(1), tolerance=tolerance)
        return partial(solution, points)

    with ngsolve.TaskManager():
        reference = peers.polygon_heat(L_SHAPE, points, 26, 10, 13, 0.25)()
    solves = [partial(peers.polygon_heat, L_SHAPE, points, terms, levels) for terms in (14, 16) for levels in (3, 4, 5)]
    theirs = [each for solve in solves for each in element_ladders(solve, [8, 7, 9, 10, 12], 1.4)]
    title = "an L whose edge jumps to 1"
    return Work(title, 1e-6, largest_error(reference), tolerance_ladder(ours, 1e-6), theirs, partial(ours, 1e-6))


def points_in(solution: sfe.Solution, upper: tuple[float, float]) -> Array:
    points = np.random.default_rng(1).uniform((0, 0), upper, (1500, 2))
    return np.asarray(points[solution.contains(points)][:400])


def plate_work(title: str, vertices: peers.Vertices, graded: list[int], depths: list[int], holes: peers.Holes) -> Work:
    def solve(tolerance: float) -> sfe.Solution:
        plate: sfe.Domain = sfe.polygon(vertices)
        for x, y, radius in holes:
            plate = plate.without(sfe.circle((x, y), radius))
        return sfe.solve_poisson(plate, 1, tolerance=tolerance)

    def ours(tolerance: float) -> Answer:
        return partial(solve(tolerance), points)

    points = points_in(solve(1e-2), np.max(vertices, axis=0))
    with ngsolve.TaskManager():
        reference = peers.plate_torsion(vertices, range(len(vertices)), holes, points, 8, 14, 1.5 * holes[0][2])()
    gradings = [(corners, levels) for corners in (range(len(vertices)), graded) for levels in depths]
    solves = [partial(peers.plate_torsion, vertices, corners, holes, points, levels) for corners, levels in gradings]
    theirs = [each for solve in solves for each in element_ladders(solve, [9, 10, 8], 0.7)]
    return Work(title, 1e-6, largest_error(reference), tolerance_ladder(ours, 1e-6), theirs, partial(ours, 1e-6))


def sink_work() -> Work:
    fins = [[(x + 1, 4), (x + 1, 29), (x, 29), (x, 4)] for x in range(25, -1, -5)]
    vertices = [(x / 1000, y / 1000) for x, y in [(0, 0), (26, 0), *[point for fin in fins for point in fin][1:-1]]]

    def solve(tolerance: float) -> sfe.Solution:
        conditions = [sfe.neumann(1e4 / 200, edges=[0]), sfe.robin(25, 200, 625)]
        return sfe.solve_poisson(sfe.polygon(vertices), 0, conditions, tolerance=tolerance)

    def ours(tolerance: float) -> Answer:
        return partial(solve(tolerance), points)

    points = points_in(solve(1e-2), (0.026, 0.029))
    with ngsolve.TaskManager():
        reference = peers.heat_sink(vertices, points, 8, 10, 0.001)()
    solves = [partial(peers.heat_sink, vertices, points, levels) for levels in (2, 1, 3)]
    theirs = [each for solve in solves for each in element_ladders(solve, [4, 3, 5, 6, 8], 0.015)]
    title = "a six-fin heat sink"
    return Work(title, 1e-6, largest_error(reference), tolerance_ladder(ours, 1e-6), theirs, partial(ours, 1e-6))


def ball_work() -> Work:
    points = ball_points()
    radii, n = np.linalg.norm(points, axis=1), np.arange(1, 12)
    reference = np.sinc(np.outer(radii, n)) @ (-2 * (-1.0) ** n * np.exp(-0.1 * (np.pi * n) ** 2))

    def ours(tolerance: float) -> Answer:
        return partial(sfe.solve_heat(sfe.sphere((0, 0, 0), 1), 1, 0.1, tolerance=tolerance), points)

    solves = [partial(peers.ball_heat, points, terms) for terms in (16, 14)]
    theirs = [each for solve in solves for each in element_ladders(solve, [9, 8, 10, 7, 12], 1.4)]
    title = "a ball cooling from 1"
    return Work(title, 1e-6, largest_error(reference), tolerance_ladder(ours, 1e-6), theirs, partial(ours, 1e-6))


def prism_work(
    title: str, vertices: peers.Vertices, reference: Callable[[Array], Array], meshes: list[tuple[int, float]]
) -> Work:
    """A unit forcing on a prism of height 1, compared at points that are 0.05 or more inside.

    Each of the peer's meshes has a count of layers at the edges, and a size.
    """
    points = np.random.default_rng(1).uniform((0, 0, 0), (*np.max(vertices, axis=0), 1), (1000, 3))
    inside = sfe.solve_poisson(sfe.extrusion(sfe.polygon(vertices), 0, 1), 1, tolerance=0.1).contains
    steps = 0.1 * np.array(list(np.ndindex(2, 2, 2))) - 0.05
    points = points[np.all([inside(points + step) for step in steps], axis=0)][:400]

    def ours(tolerance: float) -> Answer:
        return partial(sfe.solve_poisson(sfe.extrusion(sfe.polygon(vertices), 0, 1), 1, tolerance=tolerance), points)

    solve = partial(solid_peers.prism_torsion, vertices, points)
    theirs = [
        ladder(f"{levels} layers, h {size}, order", partial(solve, levels, size), range(4, 15))
        for levels, size in meshes
    ]
    with ngsolve.TaskManager():
        error = largest_error(reference(points))
    return Work(title, 1e-6, error, tolerance_ladder(ours, 1e-6), theirs, partial(ours, 1e-6))


def file_work() -> Work:
    """The reference is from graded elements on the exact polyhedron, and has four digits."""
    path = Path(__file__).parents[1] / "tests/data/plate_holes.stl"
    points = np.array([[60, 150, 6.35], [5, 150, 7], [12, 12, 7], [110, 154, 5], [48, 48, 6], [100, 298, 9]])
    reference = np.array([20.16039, 13.38585, 14.39744, 12.99108, 15.44786, 13.28557])

    def ours(tolerance: float) -> Answer:
        return partial(sfe.solve_poisson(sfe.read_shape(path), 1, tolerance=tolerance), points)

    solve = partial(solid_peers.file_torsion, path, points)
    theirs = [ladder(f"h {size}, order", partial(solve, size), range(3, 8)) for size in (40, 15, 8)]
    tolerances = [ladder("tolerance", ours, [1e-1, 1e-2, 3e-3, 1e-3])]
    return Work("a plate from an STL file", 1e-3, largest_error(reference), tolerances, theirs, partial(ours, 1e-3))


def nufft_work() -> Work:
    """The eye's nodes at N = 512. Both plans are made beforehand; ours also has to transform the grid values."""
    angles = np.linspace(np.pi / 8, 7 * np.pi / 8, 288, endpoint=False)
    arc = np.stack([3 * np.cos(angles), 3 * np.sin(angles) - 3 * np.cos(3 * np.pi / 8)], axis=1)
    nodes = 3 + np.concatenate([arc, -arc])
    values = np.random.default_rng(1).normal(size=(512, 512))
    modes = np.fft.fftshift(np.fft.fft2(values)) / values.size
    modes[0], modes[:, 0] = 0, 0
    first, second = (
        np.exp(1j * np.outer(nodes[:, axis].astype(np.longdouble), np.arange(-256, 256))).astype(complex)
        for axis in (0, 1)
    )
    reference = ((first @ modes) * second).sum(axis=1).real

    def repeated(apply: Callable[[], Array]) -> Answer:
        result = [apply() for _ in range(20)][-1]
        return lambda: result.real

    def theirs(threads: int) -> Iterator[Setting]:
        for accuracy in (1e-11, 1e-12, 1e-13):
            plan = finufft.Plan(
                2, (512, 512), eps=accuracy, isign=1, nthreads=threads, fftw=0
            )  # 0 asks for measured plans.
            plan.setpts(*np.ascontiguousarray(nodes.T))
            yield f"eps {accuracy}, {threads} threads", partial(repeated, partial(plan.execute, modes))

    interpolate = sfe.Interpolator(sfe.Grid((512, 512), (0, 0), (2 * np.pi, 2 * np.pi)), nodes)
    return Work(
        "20 type-2 NUFFTs",
        1e-12,
        largest_error(reference),
        [[("", partial(repeated, partial(interpolate, values)))]],
        [theirs(1), theirs(2)],
    )


WORKS: dict[str, Callable[[], Work]] = {
    "nufft": nufft_work,
    "torsion": partial(star_work, "star-torsion", 1e-10, None),
    "wave": partial(star_work, "star-wave", 1e-10, (12.3, 9.7)),
    "ripples": partial(star_work, "40 wavelengths across the star", 1e-9, (40.0, 31.5)),
    "ellipsoid": ellipsoid_work,
    "l-holes": partial(
        plate_work, "an L with three holes", L_SHAPE, [3], [4, 5], [(0.5, 0.5, 0.2), (1.5, 0.5, 0.2), (0.5, 1.5, 0.2)]
    ),
    "sink": sink_work,
    "plate": partial(
        plate_work,
        "a plate with 100 holes",
        [(0, 0), (10, 0), (10, 10), (0, 10)],
        [],
        [1],
        [(i + 0.5, j + 0.5, 0.25) for i in range(10) for j in range(10)],
    ),
    "cube": partial(
        prism_work,
        "a cube",
        [(0, 0), (1, 0), (1, 1), (0, 1)],
        solid_peers.cube_series,
        [(1, 0.5), (2, 0.5), (0, 0.25), (1, 0.3), (2, 0.3), (3, 0.5), (0, 0.5)],
    ),
    "l-prism": partial(
        prism_work, "an L-shaped prism", L_SHAPE, partial(solid_peers.prism_series, L_SHAPE), [(4, 0.5), (5, 0.5)]
    ),
    "stl": file_work,
    "die": assemblies.die_work,
    "step": assemblies.bracket_work,
    "pins": assemblies.pins_work,
    "inclusions": inclusions_work,
    "graded": graded_work,
    "l-heat": l_heat_work,
    "ball": ball_work,
    "eigen": partial(eigen_work, 1e-6, (4, 5, 6), (5, 6, 7, 8, 9)),
    "eigen-9": partial(eigen_work, 1e-9, (7, 8, 9), (9, 10, 11, 12, 14)),
    "heat": stepping.heat_work,
    "fronts": stepping.fronts_work,
    "ball-fronts": stepping.ball_fronts_work,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", help=f"any of {', '.join(WORKS)}; by default all")
    parser.add_argument("--plot", type=Path, help="where to write the plot of error against time")
    arguments = parser.parse_args()
    print("| work | target | sfe | peer | peer's time over ours | sfe, asked for the target |\n" + "|---" * 6 + "|")
    works = {name: WORKS[name]() for name in arguments.works or WORKS}
    for name, work in works.items():
        # NGSolve's idle threads spin, so they live only during its own sweep.
        work.runs = [sweep(work, work.ours)]
        asked = time_setting(work, ("", work.asked), 1 if name == "fronts" else 3) if work.asked else None
        peer_threads = nullcontext if name == "nufft" else ngsolve.TaskManager
        with peer_threads():
            work.runs.append(sweep(work, work.theirs))
        best = [work.fastest(runs) for runs in work.runs]
        if best[0] and best[1]:
            rematch(work, [best[0], best[1]], peer_threads)
        cells = [describe(run) for run in best]
        ratio = f"{float(f'{best[1].seconds / best[0].seconds:.2g}'):g}" if best[0] and best[1] else ""
        if best[0] and not best[1]:
            nearest = min(work.runs[1], key=lambda run: run.error)
            cells[1] = f"error {nearest.error:.0e} after {nearest.seconds:.3g} s ({nearest.label})"
            ratio = f"over {int(nearest.seconds / best[0].seconds)}"
        direct = f"{asked.seconds:.3g} s (error {asked.error:.0e})" if asked else ""
        print(f"| {work.title} | {work.target:g} | {cells[0]} | {cells[1]} | {ratio} | {direct} |", flush=True)
    if arguments.plot:
        plot([work for name, work in works.items() if name != "nufft"], arguments.plot)


if __name__ == "__main__":
    main()
