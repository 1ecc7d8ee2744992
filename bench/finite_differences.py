"""Times sfe beside what a GPU user would write: second-order finite differences and conjugate gradients in CuPy.

Both step the star's heat problem to t = 1, on the GPU if CuPy and sfe find one, and otherwise on the host with NumPy.
Each side is credited with its fastest grid and count of steps whose true error meets the target.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import sfe
from star import STAR, STAR_HEAT, star_heat, star_points, star_radius
from sweeps import Answer, Array, Setting, Work, describe, largest_error, rematch, sweep

HALF_WIDTH = 2.7
CENTRE = np.s_[1:-1, 1:-1]
NEIGHBOURS = {(1, 0): np.s_[2:, 1:-1], (-1, 0): np.s_[:-2, 1:-1], (0, 1): np.s_[1:-1, 2:], (0, -1): np.s_[1:-1, :-2]}


def in_star(x: Any, y: Any, xp: Any) -> Any:
    return xp.hypot(x, y) < star_radius(xp.arctan2(y, x), xp)


def share_inside(x: Any, y: Any, dx: float, dy: float, xp: Any) -> Any:
    """How far along each link from a point of the star its edge lies, by bisection."""
    share = xp.full(x.shape, 0.5)
    for halving in range(2, 32):
        share += xp.where(in_star(x + share * dx, y + share * dy, xp), 0.5**halving, -(0.5**halving))
    return share


def conjugate_gradients(apply: Callable[[Any], Any], jacobi: Any, load: Any, u: Any, accuracy: float, xp: Any) -> Any:
    """Improves the guess u until the residual, over the diagonal, has this root mean square."""
    residual = load - apply(u)
    direction = scaled = jacobi * residual
    product = xp.vdot(residual, scaled)
    # Each look at the residual makes the host wait for a GPU, so it takes a few iterations between them.
    while float(xp.vdot(scaled, scaled)) > accuracy**2 * u.size:
        for _ in range(4):
            image = apply(direction)
            length = product / xp.vdot(direction, image)
            u += length * direction
            residual -= length * image
            scaled = jacobi * residual
            before, product = product, xp.vdot(residual, scaled)
            direction = scaled + product / before * direction
    return u


def interpolate(values: Array, points: Array) -> Array:
    """By cubics, so that reading adds nothing to the error. Each point must be two cells or more inside."""
    place = (points + HALF_WIDTH) * (len(values) - 1) / (2 * HALF_WIDTH)
    cell = np.floor(place).astype(int)
    offsets = np.arange(-1, 3)
    weights = (place - cell)[..., None] ** np.arange(4) @ np.linalg.inv(np.vander(offsets, increasing=True))
    near = values[cell[:, 0, None, None] + offsets[:, None], cell[:, 1, None, None] + offsets]
    return np.asarray(np.einsum("pi,pj,pij->p", weights[:, 0], weights[:, 1], near))


def finite_differences(xp: Any, points: Array, cells: int, steps: int, accuracy: float) -> Answer:
    """Crank-Nicolson, with the five-point stencil. A link that the edge cuts at a share s ends there, on the data, and
    has the weight 1/s, which is second-order and keeps the matrix symmetric (Gibou, Fedkiw, Cheng and Kang, 2002).
    """
    cell, step = 2 * HALF_WIDTH / cells, 1 / steps
    x, y = xp.meshgrid(*[xp.linspace(-HALF_WIDTH, HALF_WIDTH, cells + 1)] * 2, indexing="ij")
    inside = in_star(x, y, xp)
    weight = step / (2 * cell**2)
    diagonal, edge_load = xp.full(x.shape, 1 + 4 * weight), xp.zeros(x.shape)
    for (i, j), neighbour in NEIGHBOURS.items():
        cut = inside[CENTRE] & ~inside[neighbour]
        from_x, from_y = x[CENTRE][cut], y[CENTRE][cut]
        share = share_inside(from_x, from_y, i * cell, j * cell, xp)
        diagonal[CENTRE][cut] += weight * (1 / share - 1)
        edge_load[CENTRE][cut] += (
            weight / share * star_heat(from_x + share * i * cell, from_y + share * j * cell, 0, xp)
        )
    coupling = weight * inside[CENTRE]

    def apply(u: Any) -> Any:
        result = diagonal * u
        result[CENTRE] -= coupling * (u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2])
        return result

    jacobi = 1 / diagonal
    history = [inside * star_heat(x, y, 0, xp)]
    for n in range(steps):
        # (1 + dt/2 A) u[n + 1] = (1 - dt/2 A) u[n] + the edge's data at both times
        u = history[0]
        load = 2 * u - apply(u) + float(np.exp(-2 * n * step) + np.exp(-2 * (n + 1) * step)) * edge_load
        guess = sum(factor * past for factor, past in zip(([1], [2, -1], [3, -3, 1])[min(n, 2)], history, strict=True))
        history = [conjugate_gradients(apply, jacobi, load, guess, accuracy / weight, xp), *history[:2]]
    values = history[0] if xp is np else history[0].get()
    return partial(interpolate, values, points)


def smooth_extension(backend: Any, points: Array, grid: int, steps: int) -> Answer:
    conditions = sfe.dirichlet(STAR_HEAT)
    stepper = sfe.HeatStepper(sfe.curve(STAR), STAR_HEAT, 1 / steps, conditions=conditions, grid=grid, backend=backend)
    stepper.advance(steps)
    stepper.wait()
    return lambda: stepper.solution()(points)


def star_work(xp: Any, target: float) -> Work:
    # Far enough from the edge for the peer's cubics on its coarsest grid.
    points = 0.85 * star_points()

    def ours(steps: int) -> Iterator[Setting]:
        solve = partial(smooth_extension, "host" if xp is np else "cuda", points)
        for grid in (32, 48, 64, 80, 96, 128, 192, 256):
            yield f"grid {grid}, {steps} steps", partial(solve, grid, steps)

    def theirs(steps: int, accuracy: float) -> Iterator[Setting]:
        for cells in np.rint(0.5 / np.sqrt(target) * 1.2 ** np.arange(8)).astype(int).tolist():
            label = f"grid {cells}, {steps} steps, residual {accuracy:.0e}"
            yield label, partial(finite_differences, xp, points, cells, steps, accuracy)

    # The errors in time are about 4 dt^4 and dt^2 / 2.
    our_ladders = [ours(round(factor / target**0.25)) for factor in (2, 1.5, 3)]
    their_steps = [round(factor / target**0.5) for factor in (1, 0.7, 1.5)]
    their_ladders = [theirs(steps, share * target / steps) for share in (0.1, 0.5) for steps in their_steps]
    error = largest_error(star_heat(points[:, 0], points[:, 1], 1))
    return Work("heat on the star", target, error, our_ladders, their_ladders)


def array_library() -> Any:
    if find_spec("cupy") is None:
        return np
    import cupy

    return cupy if cupy.cuda.is_available() else np


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", type=float, help="relative errors")
    xp = array_library()
    # The peer's sweep for the last takes many minutes on a host.
    targets = parser.parse_args().targets or [1e-3, 1e-4, 1e-5][: 2 if xp is np else 3]
    # CUDA's start, and the compiling of CuPy's kernels, are charged to neither.
    for ladders in (star_work(xp, 1e-3).ours, star_work(xp, 1e-3).theirs):
        next(iter(next(iter(ladders))))[1]()
    print(f"| target | sfe | finite differences in {xp.__name__} | peer's time over ours |\n" + "|---" * 4 + "|")
    for target in targets:
        work = star_work(xp, target)
        best = [work.fastest(sweep(work, side)) for side in (work.ours, work.theirs)]
        if best[0] and best[1]:
            rematch(work, [best[0], best[1]])
        ratio = f"{best[1].seconds / best[0].seconds:.3g}" if best[0] and best[1] else ""
        print(f"| {target:g} | {' | '.join(map(describe, best))} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
