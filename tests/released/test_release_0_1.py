"""A program written against release 0.1: every public Python name and keyword, flag, exit code and report key.

It must keep passing. Never edit it: a later release gets a file of its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sfe

os.environ["MPLBACKEND"] = "Agg"
PI = np.pi


def close(value, within=1e-6):
    return pytest.approx(value, abs=within)


def test_shapes(tmp_path):
    (tmp_path / "square.wkt").write_text("POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))")
    shapes = [
        (2, sfe.interval(lower=-1, upper=1)),
        (2, sfe.rectangle(lower=(0, 0), upper=(2, 1))),
        (PI, sfe.circle(center=(0, 0), radius=1)),
        (2 * PI, sfe.ellipse(center=(0, 0), semi_axes=(2, 1), angle=1)),
        (1, sfe.polygon(vertices=[(0, 0), (2, 0), (0, 1)])),
        (PI, sfe.curve(pieces=[("cos(t)", np.sin, 0, 2 * PI)])),
        (PI, sfe.level_set(function="x^2 + y^2 - 1", lower=(-2, -2), upper=(2, 2))),
        (2, sfe.periodic(lower=(0, 0), upper=(2, 1))),
        (4, sfe.read_shape(path=tmp_path / "square.wkt", scale=2, translate=(1, 0), part=0, smooth=False)),
        (1, sfe.box(lower=(0, 0, 0), upper=(1, 1, 1))),
        (4 * PI / 3, sfe.sphere(center=(0, 0, 0), radius=1)),
        (2 * PI, sfe.ellipsoid(center=(0, 0, 0), semi_axes=(1, 1, 1.5))),
        (PI**2 / 2, sfe.torus(center=(0, 0, 0), major_radius=1, minor_radius=0.5)),
    ]
    for measure, shape in shapes:
        assert isinstance(shape, sfe.Shape)
        assert sfe.solve_poisson(shape, tolerance=0.1).measure() == close(measure)
    domain = sfe.circle((0, 0), 1).without(hole=sfe.circle((0, 0), 0.5), name="core")
    assert (isinstance(domain, sfe.Domain), domain.dimension) == (True, 2)


def test_data_and_conditions():
    scaled: sfe.Data = sfe.formula(text="k*x", k=2)
    assert isinstance(scaled, sfe.Formula)
    narrowed = {"on": "outer", "edges": [0], "where": "x < 1"}
    assert sfe.robin(u=2, dudn=3, value=4, **narrowed) == sfe.Condition(u=2, dudn=3, value=4, **narrowed)
    assert sfe.dirichlet(value=4, **narrowed) == sfe.Condition(1, 0, 4, "outer", [0], "x < 1")
    condition = sfe.neumann(value=lambda nx: 2 * nx, **narrowed)
    assert (condition.u, condition.dudn, callable(condition.value)) == (0, 1, True)
    assert (condition.on, condition.edges, condition.where) == ("outer", [0], "x < 1")
    assert sfe.solve_poisson(sfe.interval(0, 2), 0, [condition, sfe.dirichlet(scaled)])(0.5) == close(1)


def test_solutions(tmp_path):
    u = sfe.solve_poisson(
        domain=sfe.circle((0, 0), 1), forcing=8, conditions=sfe.dirichlet(0), diffusivity=2, reaction=0
    )
    assert isinstance(u, sfe.Solution)
    assert (u(0.5, 0), u([0.5, 0]), *u.gradient(0.5, 0)) == close((0.75, 0.75, -1, 0))
    assert list(u.contains([0.5, 1.5], 0)) == [True, False]
    assert u.values().shape == u.grid.shape
    grid = sfe.Grid(shape=(2, 2), lower=(0, 0), upper=(1, 1))
    assert (grid.lower, grid.upper, grid.axes[0][1], grid.coordinates[1][0, 1]) == ((0, 0), (1, 1), 0.5, 0.5)
    assert u.values(grid=grid)[1, 1] == close(0.5)
    assert (u.measure(), u.integral(), u.flux()["outer"], u.time) == close((PI, PI / 2, -4 * PI, 0))
    assert np.concatenate(u.bounds) == close([-1, -1, 1, 1])
    report = u.report
    assert (u.converged, report.converged, report.limited_by, report.method) == (True, True, "", "auto")
    assert 0 < u.error_estimate == report.error_estimate <= 1e-8
    assert (report.backend in ("host", "cuda"), report.setup_seconds > 0, report.solve_seconds > 0) == (True,) * 3
    assert sfe.Report(0.5, False, "why", "auto", "host", 1, 2).solve_seconds == 2
    u.save(path=tmp_path / "u.csv", name="height")
    assert "height" in (tmp_path / "u.csv").read_text()
    axes = u.plot()
    assert u.plot(axes=axes, cmap="gray") is axes


def test_options():
    stages = []
    options = sfe.Options(
        tolerance=1e-3,
        method="fourier",
        grid=128,
        box=(-2, 2),
        regularity=0,
        corner_nodes="beside",
        forcing_derivatives=[2],
        backend="host",
        device=0,
        threads=1,
        memory_limit=1e9,
        progress=lambda stage, fraction: stages.append((stage, fraction)),
    )
    u = sfe.solve_poisson(sfe.interval(-1, 1), 2, **options)
    assert (u(0), u.grid.shape, u.report.method, bool(stages)) == (close(1, 1e-3), (128,), "fourier", True)
    assert sfe.solve_poisson(sfe.interval(-1, 1), 2, method="auto", corner_nodes="on", backend="auto")(0) == close(1)


def test_repeated_solves():
    solver = sfe.PoissonSolver(
        domain=sfe.interval(-1, 1), conditions=sfe.dirichlet(0), diffusivity=2, reaction=0, grid=128
    )
    (x,) = solver.grid.coordinates
    assert solver.boundary_normals == close(solver.boundary_nodes)
    assert solver.solve(forcing=4, boundary_values=[1])(0) == close(2)
    assert solver.solve(np.full_like(x, 4))(0) == close(1)
    found = solver.apply(forcing=np.full_like(x, 4), boundary_values=np.ones(len(solver.boundary_nodes)))
    assert found == close((2 - x**2) * solver.mask)


@pytest.mark.parametrize("start", ["fourth_order", "euler", "history"])
def test_heat(start):
    problem = {
        "domain": sfe.interval(0, PI),
        "initial": lambda x, t: np.exp(-t) * np.sin(x),
        "forcing": 0,
        "conditions": sfe.dirichlet(0),
        "diffusivity": 2,
        "reaction": 1,
        "nonlinear": lambda u, t, grid: 2 * u,
        "step": 0.025,
        "start": start,
        "euler_substeps": 20,
        "grid": 128,
    }
    frames = []
    u = sfe.solve_heat(end=0.5, every=10, snapshot=frames.append, **problem)
    assert (u(PI / 2), *(frame.time for frame in frames)) == close((np.exp(-0.5), 0.25, 0.5), 1e-3)
    stepper = sfe.HeatStepper(**problem)
    stepper.advance()
    stepper.advance(steps=19)
    assert (stepper.time, stepper.solution()(PI / 2)) == close((0.5, np.exp(-0.5)), 1e-3)
    assert stepper.values() == close(np.exp(-0.5) * np.sin(stepper.grid.axes[0]) * stepper.mask, 1e-3)


def test_eigenvalues(tmp_path):
    rod = sfe.interval(0, PI)
    pairs = sfe.solve_eigen(
        domain=rod, count=2, conditions=sfe.dirichlet(0), near=13, diffusivity=2, reaction=1, algorithm="block"
    )
    assert (isinstance(pairs, sfe.Eigenpairs), pairs.report.converged) == (True, True)
    assert (*pairs.values, abs(pairs.functions[0](PI / 4))) == close((9, 19, np.sqrt(2 / PI)), 1e-4)
    pairs.save(path=tmp_path / "modes.npy", name="mode")
    assert (len(np.load(tmp_path / "modes.npy")), len(pairs.plot().axes) >= 2) == (2, True)
    assert sfe.solve_eigen(rod, near=4.2, algorithm="power").values == close([4], 1e-4)


def test_spectral():
    grid, values = sfe.fourier_extension(domain=sfe.interval(-1, 1), function="exp(x)", grid=256, regularity=2)
    interpolate = sfe.Interpolator(grid=grid, points=[0.3], directions=[-1], backend="host", device=0, threads=1)
    assert (*interpolate(values), *interpolate(values=values, order=1)) == close((np.exp(0.3), -np.exp(0.3)), 1e-3)


def test_errors_and_version():
    for derived, bases in [
        (sfe.InputError, [sfe.Error, ValueError]),
        (sfe.LimitError, [sfe.InputError]),
        (sfe.InstabilityError, [sfe.InputError]),
        (sfe.DeviceError, [sfe.Error, RuntimeError]),
        (sfe.FileError, [sfe.Error, OSError]),
        (sfe.NotConvergedWarning, [RuntimeWarning]),
    ]:
        assert all(issubclass(derived, base) for base in bases)
    with pytest.raises(sfe.InputError):
        sfe.circle((0, 0), -1)
    with pytest.warns(sfe.NotConvergedWarning):
        sfe.solve_poisson(sfe.interval(0, 1), "sin(40*x)", grid=16, tolerance=1e-10)
    assert sfe.__version__.count(".") == 2


ROD = '[domain]\nshape = "interval"\nlower = -1\nupper = 1\n[equation]\nkind = "poisson"\n[output]\nprobes = [[0.5]]\n'
PACKAGE = [sys.executable, "-m", "sfe"]


@pytest.fixture(
    params=[PACKAGE, [str(Path(sys.executable).with_name("sfe"))], [os.environ.get("SFE_PROGRAM", "sfe")]],
    ids=["module", "script", "program"],
)
def run(request, tmp_path):
    (tmp_path / "rod.toml").write_text(ROD)

    def command(*arguments):
        result = subprocess.run([*request.param, *arguments], cwd=tmp_path, capture_output=True, text=True)
        return result.returncode, result.stdout

    return command


def test_commands_and_exit_codes(run, tmp_path):
    assert run("--version") == (0, f"sfe {sfe.__version__}\n")
    assert [run(*words)[0] for words in (["--help"], ["-h"], ["run", "--help"], ["doctor"])] == [0] * 4
    for kind in ("poisson", "heat", "eigen"):
        assert f'kind = "{kind}"' in run("init", kind, "-")[1]
        assert (run("init", kind)[0], (tmp_path / f"{kind}.toml").exists()) == (0, True)
    assert (run("init", "heat", "mine.toml")[0], (tmp_path / "mine.toml").exists()) == (0, True)
    assert run("run", "rod.toml")[0] == 0
    assert run("run", "rod.toml", "--set", "solver.backend=cuda", "--set", "solver.device=99")[0] == 1
    assert run("run", "rod.toml", "--set", "domain.upper=-2")[0] == 2


def test_report_keys(run):
    def report(code, *settings):
        found, output = run("run", "rod.toml", "--json", *(word for each in settings for word in ("--set", each)))
        assert found == code
        return json.loads(output)

    steady = report(0, "equation.forcing=2", "output.exact=1 - x^2", "output.files=u.csv", "solver.backend=host")
    assert (steady["converged"], steady["method"], steady["backend"]) == (True, "auto", "host")
    assert (steady["error_estimate"], steady["max_error"]) == close((0, 0), 1e-8)
    assert (len(steady["grid"]), steady["box"]["lower"][0] < -1, steady["box"]["upper"][0] > 1) == (1, True, True)
    assert (steady["measure"], steady["integral"], steady["flux"]["outer"]) == close((2, 4 / 3, -4))
    (probe,) = steady["probes"]
    assert (*probe["point"], probe["value"], *probe["gradient"]) == close((0.5, 0.75, -1))
    assert (steady["files"], steady["seconds"]["setup"] > 0, steady["seconds"]["solve"] > 0) == (["u.csv"], True, True)

    modes = report(0, "equation.kind=eigen", "eigen.count=2")
    assert modes["eigenvalues"] == close([PI**2 / 4, PI**2], 1e-4)
    assert np.abs(modes["probes"][0]["values"]) == close([np.sqrt(0.5), 1], 1e-4)

    missed = report(3, "equation.forcing=sin(40*x)", "solver.grid=16", "solver.tolerance=1e-10")
    assert (missed["converged"], missed["limited_by"]) == (False, "the given grid")
