"""The works of bench/compare.py that take time steps."""

from functools import partial
from typing import Any

import numpy as np
import peers
import sfe
from solid_peers import ball_points
from star import STAR, STAR_HEAT, star_heat, star_points
from sweeps import Answer, Work, element_ladders, ladder, largest_error


def heat_work() -> Work:
    points, exact = star_points(), STAR_HEAT

    def ours(options: dict[str, Any], grid: int) -> Answer:
        stepper = sfe.HeatStepper(sfe.curve(STAR), exact, 1e-3, conditions=sfe.dirichlet(exact), grid=grid, **options)
        stepper.advance(1000)
        return lambda: stepper.solution()(points)

    grids = [48, 64, 80, 90, 96, 108, 112, 120, 128, 144, 160, 192, 256]
    # An unknown with a name is stepped on ghost points.
    routes: dict[str, dict[str, Any]] = {"grid": {}, "ghost points, grid": {"unknowns": ["u"], "tolerance": 1e-5}}

    def asked() -> Answer:
        return partial(
            sfe.solve_heat(sfe.curve(STAR), exact, 1, conditions=sfe.dirichlet(exact), tolerance=1e-7), points
        )

    reference = star_heat(points[:, 0], points[:, 1], 1)
    theirs = element_ladders(partial(peers.star_heat, points), [8, 6, 7, 10, 12], 2.0)
    return Work(
        "1,000 BDF-4 steps on the star",
        1e-7,
        largest_error(reference),
        [ladder(name, partial(ours, options), grids) for name, options in routes.items()],
        theirs,
        asked,
    )


def fronts_work() -> Work:
    """Both sides take the fewest steps that leave room for their error in space."""
    points, fronts, steps = star_points(4000), peers.Fronts(), 40
    exact = fronts.formula()
    problem: dict[str, Any] = {
        "conditions": sfe.dirichlet(exact),
        "diffusivity": fronts.epsilon**2,
        "nonlinear": lambda u, t, grid: (1 - u * u) * (u + fronts.bias),
        "start": "history",
    }

    def ours(grid: int) -> Answer:
        stepper = sfe.HeatStepper(sfe.curve(STAR), exact, fronts.end / steps, grid=grid, **problem)
        stepper.advance(steps)
        return lambda: stepper.solution()(points)

    def asked() -> Answer:
        return partial(sfe.solve_heat(sfe.curve(STAR), exact, fronts.end, tolerance=1e-5, **problem), points)

    return Work(
        "Allen-Cahn on the star",
        1e-5,
        largest_error(fronts.exact(points[:, 0], points[:, 1], fronts.end, np.tanh)),
        [ladder("grid", ours, [768, 896, 960, 1024, 1152, 1280, 1440])],
        element_ladders(partial(peers.star_fronts, points, fronts, steps), [14, 10], 0.07),
        asked,
    )


def ball_fronts_work() -> Work:
    """Three fronts, each 3% of the ball wide. sfe starts from one time, and the peer from an exact history."""
    points, fronts, steps = ball_points(), peers.Fronts(0.06 / 8**0.5, end=2, places=(-0.5, 0.05, 0.6)), 5
    exact = fronts.formula()
    problem: dict[str, Any] = {
        "conditions": sfe.dirichlet(exact),
        "diffusivity": fronts.epsilon**2,
        "forcing": f"(1 - u^2)*(u + {fronts.bias})",
        "tolerance": 1e-2,
    }

    def ours(grid: int) -> Answer:
        stepper = sfe.HeatStepper(sfe.sphere((0, 0, 0), 1), exact, fronts.end / steps, grid=grid, **problem)
        stepper.advance(steps)
        return lambda: stepper.solution()(points)

    return Work(
        "Allen-Cahn in a ball",
        1e-3,
        largest_error(fronts.exact(points[:, 0], points[:, 1], fronts.end, np.tanh)),
        [ladder("grid", ours, [160, 180, 200])],
        # The last takes 11 GB.
        [ladder("order 6, h", partial(peers.ball_fronts, points, fronts, 16, 6), [0.14, 0.112])],
        patience=200,
    )
